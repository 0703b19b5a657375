"""A tile problem on one grid as a Boolean formula.

Space and time are kept apart. Each patch has a tile and an orientation, each merge a set of tiles,
and each task a time. Two of them that have a tile in common must come one after the other. What the
solver learns about the geometry therefore holds at every step.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import NamedTuple

from ...layouts.floor_plan import Home
from ...layouts.grid import Cell, Grid, Rect
from ..sites import Site
from .formula import FALSE, TRUE, Formula, Timeline
from .problem import Junction, Tenant, TileProblem

Tiles = dict[Cell, int]


class Move(NamedTuple):
    tenant: int
    event: int
    site: Site


@dataclass(frozen=True)
class Solution:
    """The first site of each tenant; by event, the times and the tiles of the regions."""

    sites: tuple[Site, ...]
    moves: tuple[Move, ...]
    times: dict[int, int]
    regions: dict[int, tuple[Cell, ...]]


class _Holder(NamedTuple):
    """Holds tiles from `delay` steps after the event `first` until the event `last`."""

    first: int | None
    delay: int
    last: int | None
    tiles: Tiles


class Pose(NamedTuple):
    """Where a patch is, and whether its Z edges (or, of a run, that run) look north and south."""

    tiles: Tiles
    upright: int


class _Move(NamedTuple):
    event: int
    happens: int


class Encoding:
    """`homes` has, by tenant, the home of its birth and those that it moves to in given steps.

    Others keep to `places`. With `may_move`, the problem's movable tenants may each move once.
    With `symmetric`, mirror images of a layout are left out.
    """

    def __init__(
        self,
        problem: TileProblem,
        grid: Grid,
        horizon_steps: int,
        *,
        homes: Mapping[int, Sequence[Home]],
        places: Collection[Cell],
        may_move: bool,
        symmetric: bool,
    ) -> None:
        self.formula = Formula()
        self.timeline = Timeline(self.formula, problem, horizon_steps)
        self._add, self._new = self.formula.add, self.formula.new
        self._problem, self._grid, self._horizon_steps = problem, grid, horizon_steps
        self._cells = [cell for cell in grid.whole.cells if cell not in grid.dead]
        self._beside = {
            (cell, vertical): [n for n in _beside(cell, vertical) if n in self._cells]
            for cell, vertical in product(self._cells, (True, False))
        }
        self._places = places
        self._regions: dict[int, Tiles] = {}
        self._poses: list[list[Pose]] = []
        self._moves: list[list[_Move]] = [[] for _ in problem.tenants]
        for index, tenant in enumerate(problem.tenants):
            first = next((home for home in homes.get(index, ()) if home.step is None), None)
            self._poses.append([self._pose(first, at_port=tenant.at_port)])
            for home in homes.get(index, ()):
                if home.step is not None:
                    self._allow_move(index, home)
            if may_move and index in problem.movable:
                self._allow_move(index, None)
        for junction in problem.junctions:
            self._join(junction)
        self._keep_apart()
        if symmetric and problem.junctions:
            self._break_symmetry()

    def first_pose(self, tenant: int) -> Pose:
        return self._poses[tenant][0]

    def decode(self, model: Iterable[int]) -> Solution:
        true = set(model)

        def chosen(tiles: Tiles) -> tuple[Cell, ...]:
            return tuple(cell for cell, literal in tiles.items() if literal in true)

        def site(pose: Pose) -> Site:
            block = Rect(*chosen(pose.tiles)[0])
            return Site.plain(block, "north-south" if pose.upright in true else "east-west")

        return Solution(
            sites=tuple(site(poses[0]) for poses in self._poses),
            moves=tuple(
                Move(tenant, move.event, site(pose))
                for tenant, moves in enumerate(self._moves)
                for move, pose in zip(moves, self._poses[tenant][1:], strict=True)
                if move.happens in true
            ),
            times=self.timeline.decode(true),
            regions={event: chosen(tiles) for event, tiles in self._regions.items()},
        )

    def _pose(self, home: Home | None, *, at_port: bool = False) -> Pose:
        cells = [
            cell
            for cell in self._cells
            if not at_port or (cell in self._grid.ports and is_on_border(cell, self._grid))
            if (cell in self._places if home is None else home.block == Rect(*cell))
        ]
        tiles = {cell: self._new() if len(cells) > 1 else TRUE for cell in cells}
        self._add(*tiles.values())
        self.formula.at_most_one(tiles.values())
        if home is None or home.z_edges is None:
            return Pose(tiles, self._new())
        return Pose(tiles, TRUE if home.z_edges == "north-south" else FALSE)

    def _copy(self, source: Pose, target: Pose, *conditions: int) -> None:
        unless = [-condition for condition in conditions]
        for cell in self._cells:
            here, there = source.tiles.get(cell, FALSE), target.tiles.get(cell, FALSE)
            self._add(*unless, -here, there)
            self._add(*unless, here, -there)
        self._add(*unless, -source.upright, target.upright)
        self._add(*unless, source.upright, -target.upright)

    def _allow_move(self, index: int, home: Home | None) -> None:
        """A move that does not happen still has a time, when a pose hands over to its copy."""
        problem, timeline = self._problem, self.timeline
        tenant, moves, poses = problem.tenants[index], self._moves[index], self._poses[index]
        event, happens = move = _Move(-1 - len(timeline.windows), TRUE if home else self._new())
        first, delay = _arrival(tenant)
        earliest = 0 if first is None else timeline.windows[first][0]
        timeline.add_event(event, earliest, self._horizon_steps, problem.move_cycles, happens)
        self._add(-happens, timeline.at_least(event, 1))
        if home is not None and home.step is not None:
            self._add(timeline.at_least(event, home.step))
            self._add(-timeline.at_least(event, home.step + 1))
        if moves:
            first, delay = moves[-1].event, 0
            self._add(-happens, moves[-1].happens)
        if first is not None:
            timeline.follow(first, event, delay)
            timeline.follow(first, event, 1, happens)
        for task in tenant.anchors:
            timeline.follow(event, task.order, 0)
            timeline.follow(event, task.order, int(task.is_timed), happens)
        old, new = poses[-1], self._pose(home)
        self._copy(old, new, -happens)
        for cell, here in old.tiles.items():
            self._add(-happens, -here, -new.tiles.get(cell, FALSE))
        # The move leaves by an X run and enters by an X run, or does both by Z runs.
        by_z, ends = self._new(), []
        for pose in (old, new):
            looks = self._new()
            for z, upright in product((1, -1), repeat=2):
                self._add(-z * by_z, -upright * pose.upright, z * upright * looks)
            ends.append(Pose(pose.tiles, looks))
        self._connect(event, ends, happens, may_abut=True)
        moves.append(move)
        poses.append(new)

    def _pose_at(self, index: int, junction: Junction) -> Pose:
        poses, order = self._poses[index], junction.task.order
        if len(poses) == 1:
            return poses[0]
        moved = [TRUE]
        for event, happens in self._moves[index]:
            moved.append(self._new())
            self._add(-moved[-1], happens)
            self._add(-moved[-1], moved[-2])
            self.timeline.follow(event, order, int(junction.task.is_timed), moved[-1])
            self.timeline.follow(order, event, 1, happens, -moved[-1])
        current = Pose({cell: self._new() for cell in self._cells}, self._new())
        for pose, (arrived, left) in zip(poses, pairwise([*moved, FALSE]), strict=True):
            self._copy(pose, current, arrived, -left)
        return current

    def _join(self, junction: Junction) -> None:
        poses = {index: self._pose_at(index, junction) for index in sorted(junction.tenants)}
        runs = [
            Pose(poses[index].tiles, poses[index].upright * (1 if letter == "Z" else -1))
            for index, letter in junction.runs
        ]
        self._connect(junction.task.order, runs, TRUE, may_abut=len(runs) == len(poses) == 2)

    def _connect(self, event: int, runs: list[Pose], happens: int, *, may_abut: bool) -> None:
        """Connected tiles that lie against every run, or two runs that face each other."""
        add, cells = self._add, self._cells
        tiles = self._regions[event] = {cell: self._new() for cell in cells}
        roots = {cell: self._new() for cell in cells}
        abut = self._new() if may_abut else FALSE
        for index, run in enumerate(runs):
            for cell, here in run.tiles.items():
                add(-here, -tiles[cell])
                for sign in (1, -1):
                    lies = -happens, -here, -sign * run.upright
                    docks = self._beside[cell, sign > 0]
                    add(*lies, abut, *((tiles if index else roots)[dock] for dock in docks))
                    if may_abut:
                        other = runs[1 - index]
                        add(*lies, -abut, *(other.tiles.get(dock, FALSE) for dock in docks))
                        add(*lies, -abut, sign * other.upright)
        self.formula.at_most_one(roots.values())
        for cell in cells:
            add(-roots[cell], tiles[cell])
            add(-abut, -tiles[cell])
            add(happens, -tiles[cell])
        # A tile is in the region only if a short chain of its tiles leads there from the root.
        reached = roots
        for links in range(len(self._grid.rows) + len(self._grid.columns) - 2, 0, -1):
            further = {cell: self._new() for cell in cells} if links > 1 else tiles
            for cell in cells:
                near = [cell, *self._beside[cell, True], *self._beside[cell, False]]
                add(-further[cell], *(reached[link] for link in near))
                if links > 1:
                    add(-further[cell], tiles[cell])
                    for link in near:
                        add(-tiles[cell], -reached[link], further[cell])
            reached = further

    def _keep_apart(self) -> None:
        problem = self._problem
        stays = [self._stays(index) for index in range(len(problem.tenants))]
        real = [index for index, tenant in enumerate(problem.tenants) if not tenant.is_notional]
        for one, other in combinations(range(len(stays)), 2):
            if one in real or other in real:
                for pair in product(stays[one], stays[other]):
                    self._separate(*pair)
        users = {junction.task.order: junction.tenants for junction in problem.junctions}
        users |= {move.event: {i} for i, moves in enumerate(self._moves) for move in moves}
        regions = {event: _Holder(event, 0, event, self._regions[event]) for event in users}
        for (event, region), index in product(regions.items(), real):
            for stay in stays[index] if index not in users[event] else ():
                self._separate(region, stay)
        timed = [event for event in users if event < 0 or problem.cycles[event]]
        for one, other in combinations(timed, 2):
            if (one, other) in problem.exclusive:
                continue
            if users[one].isdisjoint(users[other]):
                self._separate(regions[one], regions[other])
            elif min(one, other) >= 0:
                self._add(*self._orders(regions[one], regions[other]))

    def _stays(self, index: int) -> list[_Holder]:
        tenant, events = self._problem.tenants[index], [move.event for move in self._moves[index]]
        starts = [_arrival(tenant), *((event, 0) for event in events)]
        ends = [*events, None if tenant.death is None else tenant.death.order]
        return [
            _Holder(*start, end, pose.tiles)
            for start, end, pose in zip(starts, ends, self._poses[index], strict=True)
        ]

    def _orders(self, one: _Holder, other: _Holder) -> list[int]:
        """The literals that the one is over before the other begins, and the reverse."""
        orders = []
        for early, late in ((one, other), (other, one)):
            if early.last is not None and late.first is not None:
                orders.append(self.timeline.precedes(early.last, late.first, 1 - late.delay))
                if orders[-1] == TRUE:
                    return [TRUE]
        self.formula.at_most_one(orders)
        return orders

    def _separate(self, one: _Holder, other: _Holder) -> None:
        common = [cell for cell in one.tiles if cell in other.tiles]
        if common and TRUE not in (orders := self._orders(one, other)):
            for cell in common:
                self._add(-one.tiles[cell], -other.tiles[cell], *orders)

    def _break_symmetry(self) -> None:
        rows, columns = len(self._grid.rows), len(self._grid.columns)
        uses = [index for junction in self._problem.junctions for index, _ in junction.runs]
        busiest = self._poses[max(uses, key=uses.count)][0]
        for (row, column), literal in busiest.tiles.items():
            if 2 * row >= rows or 2 * column >= columns:
                self._add(-literal)
        if rows == columns:
            self._add(busiest.upright)


def is_on_border(cell: Cell, grid: Grid) -> bool:
    return cell.row in (0, len(grid.rows) - 1) or cell.column in (0, len(grid.columns) - 1)


def _beside(cell: Cell, vertical: bool) -> list[Cell]:
    row, column = cell
    return [Cell(row + by, column) if vertical else Cell(row, column + by) for by in (-1, 1)]


def _arrival(tenant: Tenant) -> tuple[int | None, int]:
    """The event that bears a patch, and how many steps later its tile is first counted."""
    birth = tenant.birth
    if birth is None or birth.is_resident:
        return None, 0
    return birth.order, int(not (birth.is_timed or birth.is_overrun))
