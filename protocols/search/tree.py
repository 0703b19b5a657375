"""Branch and bound over the depth and every level's k, from the output down to the injection."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from .designs import Design, LevelDesign
from .formulas import Price, price, x_harm
from .fronts import Fronts, Limit, Pick, Table, TUse
from .setting import Numbers, Setting

# A design whose first-order error is a little above the target may still meet it.
_FIRST_ORDER_SLACK = 1.01
_TRIES_PER_FRONT = 8
# Until a design is found, a path's fronts reach these multiples of its bound, in turn.
_REACHES = (1.05, 1.3, 3.0, 100.0)
# What the whole error budget may be taken to be worth, in qubit-cycles. The last price lifts the
# bound of a path above any volume if even its least errors add up to too much.
_BUDGET_PRICES = np.array([0.0, *(1e3 * 3.0**power for power in range(19)), 1e30])
_MAX_VOLUME = 1e20


class Need(NamedTuple):
    """A state that the levels above consume: `copies` for one output, into which a share `weight`
    of the infidelity of one of them, summed over the copies in a row, finds its way."""

    radians: float
    weight: float = 1.0
    copies: float = 1.0
    is_output: bool = True


class Branch(NamedTuple):
    """One way to meet a need: a level whose sizes are still open, and what it needs in turn.

    `table(exact)` may understate the errors unless `exact`. An injection has no `below`.
    """

    fixed: dict[str, int]
    table: Callable[[bool], Table]
    t_uses: tuple[TUse, ...] = ()
    below: Need | None = None


class Limits(NamedTuple):
    """Bounds on the work: `points` on one level's sizes, and `pairs` on all that fronts join."""

    paths_per_depth: int
    paths_solved: int
    points: int
    pairs: int


class Variant(Protocol):
    setting: Setting
    chained: bool
    limits: Limits

    def outlook(self, need: Need) -> float:
        """The volume still to come. The search is exact if this never overstates it."""
        ...

    def injection(self, need: Need) -> Branch: ...

    def levels(self, need: Need) -> Iterator[Branch]: ...


class Found(NamedTuple):
    design: Design
    price: Price


class Outcome(NamedTuple):
    """If not `is_complete`, the search met one of its limits and may have missed a design."""

    found: Found | None
    is_complete: bool


def cheapest(variant: Variant, radians: float, *, ceiling: float = math.inf) -> Outcome:
    """The cheapest design below the ceiling whose formula meets the target."""
    return _Search(variant, radians, ceiling).run()


def is_feasible(variant: Variant, radians: float) -> bool:
    variant.limits = variant.limits._replace(pairs=0)
    return cheapest(variant, radians).found is not None


class _Path(NamedTuple):
    """Levels from the output down. `tolled` sums, for each price of error, the least volume and
    toll of their parts. It has the last level's patches only if `is_sized`."""

    branches: tuple[Branch, ...]
    tolled: Numbers
    is_sized: bool = False

    @property
    def bound(self) -> float:
        """A design within the budget pays at most its price in tolls, whatever that price."""
        return float((self.tolled - _BUDGET_PRICES).max())


class _Search:
    def __init__(self, variant: Variant, radians: float, ceiling: float) -> None:
        self._variant, self._radians, self._ceiling = variant, radians, min(ceiling, _MAX_VOLUME)
        self._setting = variant.setting
        self._budget = _FIRST_ORDER_SLACK * self._setting.target
        self._tolls = _BUDGET_PRICES / self._budget
        self._best: Found | None = None
        self._serial = count()
        self._queue: list[tuple[float, int, _Path]] = []
        self._fewest_copies: dict[tuple[float, ...], float] = {}
        self._followed: Counter[int] = Counter()
        self._pairs, self._is_complete = 0, True

    def run(self) -> Outcome:
        limits, solved = self._variant.limits, 0
        self._branch(_Path((), np.zeros_like(self._tolls)), Need(self._radians))
        while self._queue and self._queue[0][0] < self._ceiling:
            path = heapq.heappop(self._queue)[2]
            last, depth = path.branches[-1], len(path.branches)
            if last.below is not None and self._followed[depth] >= limits.paths_per_depth:
                self._is_complete = False
            elif not path.is_sized:
                sizes = last.table(False).least_tolled(self._budget, self._tolls)
                self._push(_Path(path.branches, path.tolled + sizes, True))
            elif last.below is None:
                solved += self._solve(path)
                if solved >= limits.paths_solved or (self._best and self._pairs > limits.pairs):
                    return Outcome(self._best, False)
            elif self._is_new(path, last.below):
                self._followed[depth] += 1
                self._branch(path, last.below)
        return Outcome(self._best, self._is_complete)

    def _push(self, path: _Path) -> None:
        below = path.branches[-1].below
        estimate = path.bound + (self._variant.outlook(below) if below else 0.0)
        if estimate < self._ceiling:
            heapq.heappush(self._queue, (estimate, next(self._serial), path))

    def _branch(self, path: _Path, need: Need) -> None:
        branches = [self._variant.injection(need)]
        if len(path.branches) + 1 < self._setting.ranges.levels and x_harm(need.radians):
            branches += self._variant.levels(need)
        for branch in branches:
            tolled = path.tolled
            for use in branch.t_uses:
                tolled = tolled + use.least_tolled(self._setting, self._budget, self._tolls)
            self._push(_Path((*path.branches, branch), tolled))

    def _is_new(self, path: _Path, below: Need) -> bool:
        """Ways to group T states share their angles. A dearer one must need fewer copies."""
        angles = tuple(branch.below.radians for branch in path.branches if branch.below)
        if below.copies >= self._fewest_copies.get(angles, math.inf):
            return False
        self._fewest_copies[angles] = below.copies
        return True

    def _solve(self, path: _Path) -> bool:
        """False if the path fell at once, to the higher orders of its injection."""
        upwards = path.branches[::-1]
        tables = [branch.table(True) for branch in upwards]
        if not all((table.error <= self._budget).any() for table in tables):
            return False
        uses = [use for branch in upwards for use in branch.t_uses]
        toll = self._tolls[1 + np.argmax((path.tolled - _BUDGET_PRICES)[1:])]
        for reach in _REACHES[-1:] if self._best else _REACHES:
            ceiling = min(self._ceiling, reach * path.bound)
            limit = Limit(self._budget, ceiling, toll, self._variant.limits.points)
            fronts = Fronts(self._setting, tables, uses, limit)
            self._pairs += fronts.pairs_tried
            self._try(upwards, fronts)
            if self._ceiling <= ceiling or not fronts.is_cut:
                break
        self._is_complete &= not fronts.is_thinned
        return True

    def _try(self, upwards: tuple[Branch, ...], fronts: Fronts) -> None:
        """The cheapest design on the fronts that meets the target to every order."""
        budget, target = self._budget, self._setting.target
        for _ in range(_TRIES_PER_FRONT):
            if (pick := fronts.cheapest(budget)) is None or pick.volume >= self._ceiling:
                return
            design = self._design(upwards, pick)
            exact = price(design, self._radians, self._setting)
            if exact.infidelity <= target:
                if exact.qubit_cycles < self._ceiling:
                    self._best, self._ceiling = Found(design, exact), exact.qubit_cycles
                return
            budget = pick.error * target / exact.infidelity

    def _design(self, upwards: tuple[Branch, ...], pick: Pick) -> Design:
        states = iter(pick.t_states)
        levels = (
            LevelDesign(
                **branch.fixed, **sizes, t_states={use.kind: next(states) for use in branch.t_uses}
            )
            for branch, sizes in zip(upwards, pick.sizes, strict=True)
        )
        return Design(chained=self._variant.chained and len(upwards) > 1, levels=tuple(levels))
