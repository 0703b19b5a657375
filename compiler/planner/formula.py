"""Clauses, and the times of tasks as Boolean variables."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import combinations

from .problem import TileProblem

TRUE, FALSE = 1, -1


class Formula:
    def __init__(self) -> None:
        self.clauses: list[list[int]] = [[TRUE]]
        self._variables = 1

    def new(self) -> int:
        self._variables += 1
        return self._variables

    def add(self, *literals: int) -> None:
        if TRUE not in literals:
            self.clauses.append([literal for literal in literals if literal != FALSE] or [FALSE])

    def at_most_one(self, literals: Iterable[int]) -> None:
        for first, second in combinations(literals, 2):
            self.add(-first, -second)


class Timeline:
    """Events are tasks, by `order`, and moves. A time is held as "at least n" for each n."""

    def __init__(self, formula: Formula, problem: TileProblem, horizon_steps: int) -> None:
        self._formula, self._problem, self._horizon_steps = formula, problem, horizon_steps
        self.windows: dict[int, tuple[int, int]] = {}
        self._at_least: dict[int, list[int]] = {}
        self._precedes: dict[tuple[int, int, int], int] = {}
        steps = range(1, horizon_steps + 1)
        self._lasts = [TRUE, *(formula.new() for _ in steps)]
        self._is_full = [FALSE, *(formula.new() for _ in steps)]
        self._full_steps = [TRUE]
        for step in steps:
            formula.add(-self._lasts[step], self._lasts[step - 1])
            if problem.rules.reaction_cycles:
                formula.add(-self._lasts[step], self._is_full[step])
            self._count_full_step(step)
        for task in problem.tasks:
            gaps = problem.gaps[task.order]
            starts = (self.windows[earlier][0] + gap for earlier, gap in gaps.items())
            first = max([int(task.is_timed), *starts])
            last = 0 if task.is_resident else horizon_steps - problem.tails[task.order]
            self.add_event(task.order, first, last, problem.cycles[task.order], TRUE)
            for earlier, gap in gaps.items():
                self.follow(earlier, task.order, gap, TRUE)

    def add_event(self, event: int, first: int, last: int, cycles: int, happens: int) -> None:
        formula = self._formula
        if last < first:
            formula.add(FALSE)
        self.windows[event] = first, max(first, last)
        self._at_least[event] = [formula.new() for _ in range(first, last)]
        for step in range(max(first, 1), last + 1):
            here, later = self.at_least(event, step), self.at_least(event, step + 1)
            formula.add(-later, here)
            formula.add(-happens, -here, self._lasts[step])
            if cycles > self._problem.short_cycles:
                formula.add(-happens, -here, later, self._is_full[step])

    def at_least(self, event: int, step: int) -> int:
        first, last = self.windows[event]
        if step <= first:
            return TRUE
        return FALSE if step > last else self._at_least[event][step - first - 1]

    def follow(self, earlier: int, later: int, gap: int, *conditions: int) -> None:
        """If all conditions hold, one event comes at least `gap` steps after the other."""
        first, last = self.windows[earlier]
        unless = [-condition for condition in conditions]
        for step in range(max(first, self.windows[later][0] - gap + 1), last + 1):
            follows = self.at_least(later, step + gap)
            self._formula.add(*unless, -self.at_least(earlier, step), follows)
            if follows == FALSE:
                break

    def precedes(self, earlier: int, later: int, gap: int) -> int:
        """A literal that implies what `follow` asks; a constant if the dependencies settle it."""
        distances = self._problem.distances
        if distances.get(later, {}).get(earlier, -1) >= gap:
            return TRUE
        if self.windows[earlier][1] + gap <= self.windows[later][0]:
            return TRUE
        if distances.get(earlier, {}).get(later, -1) + gap > 0:
            return FALSE
        key = earlier, later, gap
        if key not in self._precedes:
            self._precedes[key] = self._formula.new()
            self.follow(earlier, later, gap, self._precedes[key])
        return self._precedes[key]

    def limit(self, *, cycles: int, steps: int) -> int:
        """A new literal that, if assumed, keeps the stage within both limits."""
        problem, switch = self._problem, self._formula.new()
        extra = problem.full_cycles - problem.short_cycles
        for count in range(1, self._horizon_steps + 1):
            spare = cycles - count * problem.short_cycles
            if spare < 0 or count > steps:
                self._formula.add(-switch, -self._lasts[count])
                break
            if extra and spare // extra < count:
                too_many = self._full_steps[spare // extra + 1]
                self._formula.add(-switch, -self._lasts[count], -too_many)
        return switch

    def decode(self, true: Collection[int]) -> dict[int, int]:
        return {
            event: first + sum(literal in true for literal in self._at_least[event])
            for event, (first, _) in self.windows.items()
        }

    def _count_full_step(self, step: int) -> None:
        """A running tally: `_full_steps[n]` holds if n or more steps so far are not short."""
        formula, before = self._formula, [*self._full_steps, FALSE]
        self._full_steps = [TRUE, *(formula.new() for _ in range(step))]
        for count in range(1, step + 1):
            formula.add(-before[count], self._full_steps[count])
            formula.add(-before[count - 1], -self._is_full[step], self._full_steps[count])
