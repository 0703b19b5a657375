"""Choosing a pattern, its ports and its seats by trial, with an effort that suits the program.

Effort is counted in work, never in seconds, so that the result does not depend on the machine. A
long program is tried on a stretch from its middle, and scheduled whole only once.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ...ir.errors import TooLargeError
from ...layouts.floor_plan import FloorPlan
from ...layouts.rules import Rules
from ...layouts.schedule import Stage
from ..placement import NoRoomError
from ..planner import Search
from ..planner.drawings import confined
from .floor import Floor
from .patterns import Demand, Pattern, compact_block, draw, intermediate_block, square_side
from .record import record
from .seating import Affinity, facing, plan_of, seat, suits
from .timetable import Timetable, urgencies
from .workload import BOTH_EDGES, Unit, Workload

ONE_EDGE_BLOCKS = ("compact", "intermediate")
BLOCKS = (*ONE_EDGE_BLOCKS, "fast", "grid")
# Work is counted in jobs, and in eighths of a job for each edge.
_WHOLE_WORK, _STRETCH_WORK = 12_000, 5_000
_SEARCH_WORK, _STRETCH_SEARCH_WORK = 250_000, 40_000
_TRIALS_PER_MERGE = 8
# A port is taken for the load, the merge and the readout in Y.
_STEPS_PER_VISIT = 3
_SHAPES_TRIED = 3
# Routes on a large grid are long, and so are its bit masks.
_TILES_TO_DOUBLE_WORK = 500
_MANY_SPOTS, _MANY_SEATS = 32, 128
_WORK_TO_SET_UP = 40
_LEAST_EFFORT = 0.1
_SHARE_FOR_A_GIVEN_PLAN = 0.3


@dataclass(frozen=True, kw_only=True)
class Request:
    """`name` is "auto" or one of `BLOCKS`. Without `ports`, their number is chosen too."""

    name: str = "auto"
    ports: int | None = None
    period_steps: int = 1


@dataclass(frozen=True)
class _Trial:
    cost: int
    timetable: Timetable
    urgency: list[float]


def block_plan(request: Request, patches: int, distance: int) -> FloorPlan:
    """A named layout with a slot for that many patches, whatever they do."""
    ports = _default_ports(request.name) if request.ports is None else request.ports
    demand = Demand(patches, 0, 0, ports)
    pattern = _shapes(request.name, demand, annealed=True)[0]
    period = request.period_steps
    return plan_of(pattern, demand, name=request.name, distance=distance, period=period)


def _default_ports(name: str) -> int:
    return 2 if name in ONE_EDGE_BLOCKS else _STEPS_PER_VISIT


def _shapes(
    style: str, demand: Demand, *, annealed: bool, box: tuple[int, int] | None = None
) -> list[Pattern]:
    """Patterns of several heights, smallest first."""
    if style in ONE_EDGE_BLOCKS:
        block = compact_block if style == "compact" else intermediate_block
        return [block(sum(demand) - demand.ports, demand.ports)]
    style = style if style in ("blocks", "grid") else "tight"
    side = square_side(style, demand)
    heights = {*range(max(2, side - 2), side + 2), *(range(2, 8) if side < 16 else [3, side // 2])}
    plain: list[Pattern] = []
    for rows in sorted(
        {h for h in heights if h <= side + 1}.union([min(box[0], 4 * side)] if box else ())
    ):
        # Ports need border, so with many of them a tall shape cannot be small.
        if plain and not box and rows * (demand.ports // 2 - rows) > plain[0].tiles:
            continue
        try:
            plain.append(draw(style, demand, rows))
        except TooLargeError:
            if rows == side + 1 and not plain:
                raise
    plain = [
        found for found in plain if not box or (found.rows <= box[0] and found.columns <= box[1])
    ]
    plain.sort(key=lambda pattern: pattern.tiles)
    if annealed:
        plain[:2] = (draw(style, demand, pattern.rows, annealed=True) for pattern in plain[:2])
    return sorted(dict.fromkeys(plain), key=lambda pattern: pattern.tiles)


def _work(unit: Unit) -> int:
    return sum([1 + job.edges.bit_count() // 8 for job in unit.jobs])


class TiledSearch:
    def __init__(self, workload: Workload, rules: Rules, search: Search) -> None:
        self._workload, self._rules, self._search = workload, rules, search
        units = workload.units
        self._first, self._units, self._trial_work = 0, units, 0
        for unit in units:
            self._trial_work += _work(unit)
            if self._trial_work > _WHOLE_WORK:
                self._take_a_stretch()
                break
        self._is_whole = self._units is units
        self._urgency = urgencies(self._units, self._first)
        merges = sum(unit.merges for unit in self._units)
        budget = _SEARCH_WORK if self._is_whole else _STRETCH_SEARCH_WORK
        budget = min(budget, _TRIALS_PER_MERGE * merges * self._trial_work)
        self._work_left = self._budget = int(budget * max(search.effort, _LEAST_EFFORT))
        self._best: _Trial | None = None
        self._tried: dict[object, int | None] = {}

    def _take_a_stretch(self) -> None:
        units = self._workload.units
        self._first = last = len(units) // 2
        self._trial_work = 0
        while last < len(units) and self._trial_work < _STRETCH_WORK:
            self._trial_work += _work(units[last])
            last += 1
        self._units = units[self._first : last]

    @cached_property
    def _affinity(self) -> Affinity:
        return Affinity(self._workload)

    def run(self, wish: Request | FloorPlan) -> Stage | None:
        return self._on_request(wish) if isinstance(wish, Request) else self._on_plan(wish)

    def _on_plan(self, plan: FloorPlan) -> Stage | None:
        """Depends on nothing but the plan and the options, so that a written plan repeats."""
        self._best, self._work_left = None, int(self._budget * _SHARE_FOR_A_GIVEN_PLAN)
        has_homes = len(plan.homes) >= len(self._workload.seat_of)
        for in_the_plane in (False,) if has_homes else (False, True):
            self._try_plan(plan, in_the_plane)
        self._climb(self._shaken)
        return self._stage()

    def _on_request(self, request: Request) -> Stage | None:
        if request.name != "auto":
            self._try_spot_counts(request, request.name)
        else:
            spots = self._try_spot_counts(request, "tight")
            for style in self._other_styles(spots):
                self._try_spot_counts(request, style, least=spots)
        self._climb(self._reseated)
        if self._best is None:
            return None
        return self._on_plan(self._best.timetable.floor.with_homes(self._workload.seat_of))

    def _other_styles(self, spots: int) -> Iterator[str]:
        workload = self._workload
        if spots > _STEPS_PER_VISIT or not workload.visits:
            yield "blocks"
            yield "grid"
        seats = range(workload.seats)
        if any(workload.edges_of(at) == BOTH_EDGES and not workload.takes_y(at) for at in seats):
            yield "turning"

    def _spot_counts(self, request: Request, style: str) -> Iterator[int]:
        workload = self._workload
        least = workload.most_visitors
        if workload.loads and request.ports is not None:
            yield request.ports
        elif style in ONE_EDGE_BLOCKS:
            yield max(least, _default_ports(style))
        else:
            count = max(least, _STEPS_PER_VISIT if not self._is_whole and workload.visits else 0)
            if workload.seats > _MANY_SEATS:
                count = max(count, min(workload.visits, self._merges_at_once()) // 4)
            while count <= max(least, workload.visits, _STEPS_PER_VISIT * bool(count)):
                yield count
                count += max(1, count // (3 if self._is_whole and count < _MANY_SPOTS else 1))

    def _merges_at_once(self) -> int:
        """On average, if there were always a route and a port."""
        edges = sum(unit.opening.edges.bit_count() for unit in self._units if unit.opening)
        steps = max(1, int(max(self._urgency, default=0)), edges // self._workload.seats)
        return sum(unit.merges for unit in self._units) // steps

    def _try_spot_counts(self, request: Request, style: str, least: int = 0) -> int:
        """Add spots for as long as that pays, then try other shapes. Returns the best count."""
        costs: dict[int, int] = {}
        failures = 0
        for spots in self._spot_counts(request, style):
            if spots < least:
                continue
            cost = self._try_style(request, style, spots, 0, False)
            improves = cost is not None and cost < min(costs.values(), default=cost + 1)
            failures = 0 if improves else failures + 1
            if cost is not None:
                costs[spots] = cost
            if failures > self._is_whole or (least and not self._is_close(cost)):
                break
        ranked = sorted(costs, key=costs.__getitem__)
        for spots in ranked[:2]:
            for shape in range(_SHAPES_TRIED):
                for in_the_plane in (False, True):
                    if self._is_whole and self._is_close(costs[spots]) and self._work_left > 0:
                        self._try_style(request, style, spots, shape, in_the_plane)
        return ranked[0] if ranked else least

    def _is_close(self, cost: int | None) -> bool:
        return cost is not None and self._best is not None and 4 * cost < 5 * self._best.cost

    def _demand(self, request: Request, style: str, spots: int) -> Demand:
        workload = self._workload
        kinds = [0, 0, 0]
        for at in range(workload.seats):
            edges = workload.edges_of(at).bit_count()
            if style == "turning" and not workload.takes_y(at):
                edges = min(edges, 1)
            kinds[2 if style in BLOCKS else edges] += 1
        if workload.most_with_both_edges:
            kinds[2] += max(workload.most_with_both_edges, spots // (1 + bool(workload.loads)))
        elif not workload.loads and style in ONE_EDGE_BLOCKS:
            return Demand(kinds[2], 0, 0, spots)
        elif not workload.loads:
            kinds[1] += spots
        ports = spots if workload.loads else request.ports or 0
        if workload.loads and request.ports is not None:
            kinds[1] += max(0, workload.most_visitors - ports)
        return Demand(kinds[2], kinds[1], kinds[0], ports)

    def _try_style(
        self, request: Request, style: str, spots: int, shape: int, in_the_plane: bool
    ) -> int | None:
        demand = self._demand(request, style, spots)
        annealed = self._is_whole or style in BLOCKS
        patterns = _shapes(style, demand, annealed=annealed, box=self._search.box)
        if not patterns:
            return None
        pattern = patterns[min(shape, len(patterns) - 1)]
        key = (pattern, demand, in_the_plane)
        if key not in self._tried:
            name = {"tight": "fast", "turning": "fast"}.get(style, style)
            distance, period = self._workload.lowered.distance, request.period_steps
            plan = plan_of(pattern, demand, name=name, distance=distance, period=period)
            self._tried[key] = self._try_plan(plan, in_the_plane or style in ("blocks", "grid"))
        return self._tried[key]

    def _try_plan(self, plan: FloorPlan, in_the_plane: bool) -> int | None:
        fitted = confined(plan, self._search)
        if fitted is None:
            return None
        floor = seat(self._workload, fitted, self._affinity, in_the_plane=in_the_plane)
        return None if floor is None else self._try(floor, self._urgency)

    def _try(self, floor: Floor, urgency: list[float]) -> int | None:
        timetable = Timetable(self._workload, floor, self._rules)
        self._work_left -= _WORK_TO_SET_UP
        with suppress(NoRoomError):
            cost = self._cost(floor, timetable.run(self._units, urgency, self._first).steps)
            self._work_left -= timetable.work * (1 + floor.tiles // _TILES_TO_DOUBLE_WORK)
            if self._best is None or cost <= self._best.cost:
                self._best = _Trial(cost, timetable, urgency)
            return cost
        return None

    def _cost(self, floor: Floor, steps: int) -> int:
        """The objective, then volume, then ports, as one number."""
        first = {"volume": 0, "tiles": floor.tiles, "steps": steps}[self._search.objective]
        return first << 96 | floor.tiles * steps << 16 | len(floor.plan.grid.ports)

    def _climb(self, change: Callable[[_Trial, random.Random], tuple[Floor, list[float]]]) -> None:
        pick = random.Random(self._search.seed)
        while self._is_whole and self._best is not None and self._work_left > 0:
            self._try(*change(self._best, pick))

    def _reseated(self, best: _Trial, pick: random.Random) -> tuple[Floor, list[float]]:
        """Two seats exchanged, or a seat and a spot that is no port."""
        workload, floor = self._workload, best.timetable.floor
        tiles = [*floor.seats, *(spot for spot in floor.spots if not spot.period_steps)]
        for _ in range(workload.seats):
            first, second = pick.randrange(workload.seats), pick.randrange(len(tiles))
            moves = [(first, second), (second, first)][: 1 + (second < workload.seats)]
            if all(
                suits(workload, at, tiles[to], turning=not suits(workload, at, tiles[at]))
                for at, to in moves
            ):
                tiles[first], tiles[second] = tiles[second], tiles[first]
                break
        seats = tuple(tiles[: workload.seats])
        spots = [*tiles[workload.seats :], *(spot for spot in floor.spots if spot.period_steps)]
        spots.sort(key=lambda spot: spot.cell)
        upright = tuple(facing(workload, *pair) for pair in enumerate(seats))
        return replace(floor, seats=seats, upright=upright, spots=tuple(spots)), best.urgency

    def _shaken(self, best: _Trial, pick: random.Random) -> tuple[Floor, list[float]]:
        """Another order in which to try the units."""
        urgency = list(best.urgency)
        for at in pick.choices(range(len(urgency)), k=2 + len(urgency) // 10):
            urgency[at] += pick.uniform(-2, 2)
        return best.timetable.floor, urgency

    def _stage(self) -> Stage | None:
        if self._best is None:
            return None
        workload, timetable = self._workload, self._best.timetable
        if not self._is_whole:
            timetable = Timetable(workload, timetable.floor, self._rules)
            try:
                timetable.run(workload.units, urgencies(workload.units))
            except NoRoomError:
                return None
        return record(workload, timetable, self._rules)
