"""Deciding which conditions can hold together."""

from __future__ import annotations

from functools import reduce
from typing import Any

from .condition import ALWAYS, NEVER, Condition
from .errors import TooLargeError

_MAX_CONFLICTS = 200_000


class Logic:
    """Reasons about bits, knowing only that the bit of a skipped operation is 0."""

    def __init__(self) -> None:
        self._guards: dict[str, Condition] = {}
        self._answers: dict[tuple[Condition, Condition], bool] = {}

    def define(self, name: str, guard: Condition) -> None:
        """Record that the bit comes from an operation that runs if `guard` holds."""
        if not guard.constant:
            self._guards[name] = guard

    def implies(self, premise: Condition, conclusion: Condition) -> bool:
        if conclusion is ALWAYS or premise is conclusion:
            return True
        return self.exclusive(premise, ~conclusion)

    def exclusive(self, first: Condition, second: Condition) -> bool:
        """Whether the two can never hold on the same branch."""
        one, other = self._free_literal(first), self._free_literal(second)
        if one is not None and other is not None:
            return one[0] == other[0] and one[1] != other[1]
        if NEVER in (first, second) or first == ~second:
            return True
        if (first, second) not in self._answers:
            self._answers[first, second] = not self._satisfiable(first & second)
        return self._answers[first, second]

    def _free_literal(self, condition: Condition) -> tuple[str, bool] | None:
        """The name and the value, if it only asks a value of a bit that is always measured."""
        value = condition.operator != "!"
        inner = condition if value else condition.operands[0]
        if inner.operator == "bit":
            return None if inner.name in self._guards else (inner.name, value)
        return ("", True) if condition.constant else None

    def _satisfiable(self, condition: Condition) -> bool:
        from pysat.solvers import Minisat22

        with Minisat22() as solver:
            clauses = _Clauses(solver)
            solver.add_clause([clauses.literal(condition)])
            while clauses.new_bits:
                name, variable = clauses.new_bits.pop()
                if name in self._guards:
                    solver.add_clause([-variable, clauses.literal(self._guards[name])])
            solver.conf_budget(_MAX_CONFLICTS)
            answer: bool | None = solver.solve_limited()
        if answer is None:
            raise TooLargeError("the conditions are too tangled to compare", "simplify them")
        return answer


class _Clauses:
    """Tseitin's encoding of conditions."""

    def __init__(self, solver: Any) -> None:
        self._add = solver.add_clause
        self._literals: dict[Condition, int] = {}
        self._count = 0
        self.new_bits: list[tuple[str, int]] = []

    def literal(self, condition: Condition) -> int:
        if condition not in self._literals:
            self._literals[condition] = self._encode(condition)
        return self._literals[condition]

    def _encode(self, condition: Condition) -> int:
        parts = [self.literal(operand) for operand in condition.operands]
        match condition.operator:
            case "!":
                return -parts[0]
            case "&":
                return self._all(parts)
            case "|":
                return -self._all([-part for part in parts])
            case "^":
                return reduce(self._differ, parts)
        self._count += 1
        self.new_bits.append((condition.name, self._count))
        return self._count

    def _all(self, parts: list[int]) -> int:
        self._count += 1
        for part in parts:
            self._add([-self._count, part])
        self._add([self._count, *(-part for part in parts)])
        return self._count

    def _differ(self, left: int, right: int) -> int:
        return self._all([-self._all([left, right]), -self._all([-left, -right])])
