"""Exact probabilities of conditions, without simulation, from bits that are known to be fair."""

from __future__ import annotations

from collections.abc import Iterable

from ..ir.condition import ALWAYS, Condition
from ..ir.operations import Coin, Correct, Load, Measure, Operation, Prepare, Read, bit_written
from ..ir.pauli import LETTERS, Letter

_MAX_BITS = 400
_MAX_BRANCHES = 20_000


class FairBits:
    """A bit is fair if it is a coin, or if its product has a factor on a fresh qubit for which
    that factor averages to zero. It is then independent of every bit before it."""

    def __init__(self, operations: Iterable[Operation]) -> None:
        self._position: dict[str, int] = {}
        self._guards: dict[str, Condition] = {}
        self._branches = 0
        # For each fresh qubit, the unbiased letters and the condition under which it was born.
        fresh: dict[str, tuple[tuple[Letter, ...], Condition]] = {}
        for operation in operations:
            if (name := bit_written(operation)) is not None:
                self._position[name] = len(self._position)
                if isinstance(operation, Coin) or _is_unbiased(operation, fresh):
                    self._guards[name] = operation.condition
            if not isinstance(operation, Correct):
                for qubit in operation.qubits:
                    fresh.pop(qubit, None)
            if isinstance(operation, Prepare):
                others = tuple(letter for letter in LETTERS if letter != operation.basis)
                fresh[operation.qubit] = others, operation.condition
            elif isinstance(operation, Load) and operation.angle is not None:
                fresh[operation.qubit] = (operation.axis,), operation.condition

    def probability(self, condition: Condition) -> float | None:
        """None unless the answer is the same whatever the other bits do."""
        needed, waiting = set(condition.bits), list(condition.bits)
        while waiting and len(needed) <= _MAX_BITS:
            new = set(self._guards.get(waiting.pop(), ALWAYS).bits) - needed
            needed |= new
            waiting += new
        if waiting:
            return None
        self._branches = 0
        return self._expand(condition, sorted(needed, key=self._position.__getitem__), {})

    def _expand(self, goal: Condition, bits: list[str], values: dict[str, int]) -> float | None:
        for index, name in enumerate(bits):
            guard = self._guards.get(name)
            if guard is not None and not guard.holds(values):
                values[name] = 0
                continue
            self._branches += 1
            if self._branches > _MAX_BRANCHES:
                return None
            zero, one = (
                self._expand(goal, bits[index + 1 :], values | {name: value}) for value in (0, 1)
            )
            if zero is None or one is None or (guard is None and zero != one):
                return None
            return (zero + one) / 2
        return float(goal.holds(values))


def _is_unbiased(
    operation: Operation, fresh: dict[str, tuple[tuple[Letter, ...], Condition]]
) -> bool:
    return isinstance(operation, Measure | Read) and any(
        letter in fresh[qubit][0] and fresh[qubit][1] in (ALWAYS, operation.condition)
        for qubit, letter in operation.pauli.letters.items()
        if qubit in fresh
    )
