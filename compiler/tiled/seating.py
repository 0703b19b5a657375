"""Which tile each seat gets: those that merge with each other sit close together."""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import TypeVar

from ...layouts.floor_plan import FloorPlan
from ...layouts.grid import Cell, Grid
from .floor import Floor, Tile
from .lanes import Lanes, bits_of
from .patterns import Demand, Pattern
from .workload import BOTH_EDGES, X_EDGE, Workload

_MERGES_SAMPLED = 4_000
_LIGHT_SEATS = 8
_SWAPS_PER_SEAT = 20
_Item = TypeVar("_Item")


class Affinity:
    """How strongly each two seats attract, and an order that keeps the strongest together."""

    def __init__(self, workload: Workload) -> None:
        masks = [job.edges for unit in workload.units for job in unit.jobs if job.is_timed]
        x_edges = workload.x_edges
        pulls: Counter[tuple[int, int]] = Counter()
        for edges in masks[:: 1 + len(masks) // _MERGES_SAMPLED]:
            touched = (edges | edges >> 1) & x_edges
            if 1 < touched.bit_count() <= 3 * _LIGHT_SEATS:
                seats = [bit.bit_length() // 2 for bit in bits_of(touched)]
                pairs = combinations(seats, 2) if len(seats) <= _LIGHT_SEATS else pairwise(seats)
                for pair in pairs:
                    pulls[pair] += 1 + 120 // len(seats) ** 2
        self.partners: list[list[tuple[int, int]]] = [[] for _ in range(workload.seats)]
        chains = {seat: [seat] for seat in range(workload.seats)}
        for (first, second), pull in pulls.most_common():
            self.partners[first].append((second, pull))
            self.partners[second].append((first, pull))
            left, right = chains[first], chains[second]
            if left is not right:
                if 2 * left.index(first) < len(left) - 1:
                    left.reverse()
                left += right if 2 * right.index(second) < len(right) else right[::-1]
                chains.update(dict.fromkeys(right, left))
        self.order = [
            seat for chain in {id(c): c for c in chains.values()}.values() for seat in chain
        ]


def spread(items: Sequence[_Item], count: int) -> list[_Item]:
    """That many of the items, evenly spaced, or all of them."""
    count = min(count, len(items))
    return [items[(2 * at + 1) * len(items) // (2 * count)] for at in range(count)]


def plan_of(
    pattern: Pattern, demand: Demand, *, name: str, distance: int, period: int
) -> FloorPlan:
    """Ports are spread along the lanes, on tiles that show one edge where there are enough."""
    lanes = Lanes(pattern.lanes, pattern.stride)
    cells = [Cell(row, column) for row in range(pattern.rows) for column in range(pattern.columns)]
    sites = [cell for cell in cells if not pattern.lanes & _bit(cell, lanes)]
    border = [
        tile
        for tile in _along(lanes, [Tile(cell, *lanes.contacts(cell)) for cell in sites])
        if tile.docks and pattern.border & _bit(tile.cell, lanes)
    ]
    chosen = spread([tile for tile in border if not tile.shows_both_edges], demand.ports)
    chosen += spread([tile for tile in border if tile.shows_both_edges], demand.ports - len(chosen))
    ports = tuple(sorted(tile.cell for tile in chosen))
    grid = Grid(
        distance=distance, columns=("d",) * pattern.columns, rows=("d",) * pattern.rows, ports=ports
    )
    slots = tuple(sorted(set(sites) - set(ports)))
    return FloorPlan(name=name, grid=grid.with_port_period(period), slots=slots)


def _bit(cell: Cell, lanes: Lanes) -> int:
    return 1 << cell.row * lanes.stride + cell.column


def _along(lanes: Lanes, tiles: list[Tile]) -> list[Tile]:
    rank = {cell: at for at, cell in enumerate(lanes.depth_first())}
    return sorted(tiles, key=lambda t: min(map(rank.__getitem__, bits_of(t.docks)), default=-1))


def seat(
    workload: Workload, plan: FloorPlan, affinity: Affinity, *, in_the_plane: bool = False
) -> Floor | None:
    """None if the plan is not one of equal tiles with a home or a slot for every seat.

    Seats follow the lanes in their order; `in_the_plane` then also shortens straight distances.
    """
    grid, homes = plan.grid, _homes(workload, plan)
    if homes is None or {*grid.columns, *grid.rows} != {"d"}:
        return None
    stride, periods = len(grid.columns) + 1, dict(grid.port_periods)
    taken = {cell for cell, _ in homes.values()}
    marked, ports = {*plan.slots, *grid.ports, *taken}, set(grid.ports)
    shut = marked.union(grid.dead)
    lanes = Lanes(sum(1 << r * stride + c for r, c in set(grid.whole.cells) - shut), stride)
    tiles = {}
    for cell in sorted(marked - set(grid.dead)):
        on_border = cell.row in (0, len(grid.rows) - 1) or cell.column in (0, stride - 2)
        period = periods.get(cell, 1) if on_border and cell in ports else 0
        tiles[cell] = Tile(cell, *lanes.contacts(cell), period)
    vacant = _along(lanes, [tiles[cell] for cell in plan.slots if cell not in taken])
    homeless = [at for at in affinity.order if at not in homes]
    chosen = _choose(workload, homeless, vacant)
    if chosen is None:
        return None
    chosen |= {at: tiles[cell] for at, (cell, _) in homes.items()}
    seats = [chosen[at] for at in range(workload.seats)]
    if not all(suits(workload, at, tile, turning=True) for at, tile in enumerate(seats)):
        return None
    if in_the_plane:
        _draw_together(workload, seats, homeless, affinity)
    upright = [facing(workload, at, tile) for at, tile in enumerate(seats)]
    for at, (_, stated) in homes.items():
        upright[at] = upright[at] if stated is None else stated
    seated = {tile.cell for tile in seats}
    spots = tuple(tile for cell, tile in tiles.items() if cell not in seated)
    return Floor(plan=plan, lanes=lanes, seats=tuple(seats), upright=tuple(upright), spots=spots)


def suits(workload: Workload, at: int, tile: Tile, *, turning: bool = False) -> bool:
    edges = workload.edges_of(at)
    if workload.takes_y(at) or (edges == BOTH_EDGES and not turning):
        return tile.shows_both_edges
    return bool(tile.docks) or not edges


def facing(workload: Workload, at: int, tile: Tile) -> bool:
    """Whether the seat's patch is born upright."""
    return bool(tile.north_south.docks) != (workload.edges_of(at) == X_EDGE)


def _homes(workload: Workload, plan: FloorPlan) -> dict[int, tuple[Cell, bool | None]] | None:
    homes: dict[int, tuple[Cell, bool | None]] = {}
    for home in plan.homes:
        if home.qubit not in workload.seat_of or home.step or home.block[2:] != (1, 1):
            return None
        found = Cell(*home.block[:2]), home.z_edges and home.z_edges == "north-south"
        if homes.setdefault(workload.seat_of[home.qubit], found) != found:
            return None
    return homes if len({cell for cell, _ in homes.values()}) == len(homes) else None


def _choose(workload: Workload, order: list[int], vacant: list[Tile]) -> dict[int, Tile] | None:
    """Each kind of seat in turn takes the plainest tiles that suit it, in the order of both."""
    kinds: dict[int, list[int]] = defaultdict(list)
    for at in order:
        kinds[workload.edges_of(at).bit_count() + workload.takes_y(at)].append(at)
    position = {tile.cell: at for at, tile in enumerate(vacant)}
    chosen: dict[int, Tile] = {}
    for kind, seats in sorted(kinds.items(), reverse=True):
        grades = {3: (2,), 2: (2, 1), 1: (1, 2), 0: (0, 1, 2)}[kind]
        tiles: list[Tile] = []
        for at_port in (False, True):
            for grade in grades:
                fitting = [
                    t for t in vacant if _grade(t) == grade and bool(t.period_steps) == at_port
                ]
                tiles += spread(fitting, len(seats) - len(tiles))
        if len(tiles) < len(seats):
            return None
        chosen.update(zip(seats, sorted(tiles, key=lambda t: position[t.cell]), strict=True))
        used = {tile.cell for tile in tiles}
        vacant = [tile for tile in vacant if tile.cell not in used]
    return chosen


def _grade(tile: Tile) -> int:
    return bool(tile.docks) + tile.shows_both_edges


def _draw_together(
    workload: Workload, seats: list[Tile], movable: list[int], affinity: Affinity
) -> None:
    def strain(at: int) -> int:
        row, column = seats[at].cell
        return sum(
            pull * (abs(seats[other].cell.row - row) + abs(seats[other].cell.column - column))
            for other, pull in affinity.partners[at][: 2 * _LIGHT_SEATS]
        )

    pick = random.Random(0)
    for _ in range(_SWAPS_PER_SEAT * len(movable)):
        first, second = pick.choices(movable, k=2)
        pulled = affinity.partners[first] or affinity.partners[second]
        if (
            pulled
            and suits(workload, first, seats[second])
            and suits(workload, second, seats[first])
        ):
            before = strain(first) + strain(second)
            seats[first], seats[second] = seats[second], seats[first]
            if strain(first) + strain(second) > before:
                seats[first], seats[second] = seats[second], seats[first]
