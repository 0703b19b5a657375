"""Whether gadgets may carry out a protocol's operations in the order that they do."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise

from ...ir.logic import Logic
from ...ir.operations import Correct, Load, Measure, Operation, Resize, Rotate
from ...ir.pauli import LETTERS

# Stands for the letter of an operation that commutes with nothing on its qubit.
_BARRIER = "*"


def first_illegal_exchange(
    operations: Sequence[Operation], order: Sequence[int], logic: Logic
) -> tuple[int, int] | None:
    """The indices of an operation and of a later one that overtakes it and must not.

    The work grows with the overtakings that have different letters on a shared qubit.
    """
    if all(first < second for first, second in pairwise(order)):
        return None
    done: dict[tuple[Hashable, str], list[int]] = defaultdict(list)
    for index in order:
        operation = operations[index]
        marks = _marks(operation)
        overtaking: set[int] = set()
        for resource, own in marks:
            for letter in (*LETTERS, _BARRIER):
                if (letter != own or own == _BARRIER) and (ahead := done.get((resource, letter))):
                    overtaking.update(ahead[bisect_left(ahead, index) :])
        for later in sorted(overtaking):
            if not _may_exchange(operation, operations[later], logic):
                return index, later
        for mark in marks:
            insort(done[mark], index)
    return None


def _marks(operation: Operation) -> list[tuple[Hashable, str]]:
    if isinstance(operation, Measure | Rotate | Correct):
        return list(operation.pauli.letters.items())
    marks: list[tuple[Hashable, str]] = [(qubit, _BARRIER) for qubit in operation.qubits]
    if isinstance(operation, Load) and operation.source_output is not None:
        # Its place among the loads of this output says which run it belongs to.
        marks.append(((operation.source, operation.source_output), _BARRIER))
    return marks


def _may_exchange(first: Operation, second: Operation, logic: Logic) -> bool:
    if isinstance(first, Resize) or isinstance(second, Resize):
        return False
    if isinstance(first, Correct) and isinstance(second, Correct):
        return True
    if (
        isinstance(first, Measure | Rotate | Correct)
        and isinstance(second, Measure | Rotate | Correct)
        and first.pauli.commutes_with(second.pauli)
    ):
        return True
    return logic.exclusive(first.condition, second.condition)
