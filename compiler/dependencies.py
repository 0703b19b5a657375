"""What each task must wait for: earlier tasks that it does not commute with, and bits."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from ..ir.condition import ALWAYS
from ..ir.logic import Logic
from ..ir.operations import (
    Correct,
    Fuse,
    Hadamard,
    Measure,
    OnPauli,
    Operation,
    Rotate,
    bit_written,
    bits_used,
)
from ..ir.pauli import Letter
from .tasks import Lowered, Task

# Comparing every pair would be quadratic, so a qubit's tasks reorder within runs of this length.
_REORDER_WINDOW = 48
_AFTER_HADAMARD: dict[Letter, Letter] = {"X": "Z", "Y": "Y", "Z": "X"}


@dataclass
class Dependencies:
    """A graph whose first nodes are the tasks, by `order`. The rest mark knowledge.

    A node is done once its `needs` are, and for a physical task once it has also run. A node in
    `decoded` is a measurement's raw outcome, which comes the reaction time after its one need.
    """

    needs: list[list[int]]
    decoded: set[int] = field(default_factory=set)

    def add_marker(self, needs: list[int]) -> int:
        self.needs.append(needs)
        return len(self.needs) - 1


def find_dependencies(lowered: Lowered) -> Dependencies:
    graph = Dependencies([[] for _ in lowered.tasks])
    _order_by_commutation(graph, lowered)
    _order_by_knowledge(graph, lowered)
    return graph


def _may_swap(first: Operation, second: Operation, logic: Logic) -> bool:
    assert isinstance(first, OnPauli) and isinstance(second, OnPauli)
    if first.pauli.commutes_with(second.pauli):
        return True
    conditions = first.condition, second.condition
    return ALWAYS not in conditions and logic.exclusive(*conditions)


def _order_by_commutation(graph: Dependencies, lowered: Lowered) -> None:
    barriers: dict[str, int] = {}
    since_barrier: dict[str, list[Task]] = defaultdict(list)
    for task in lowered.tasks:
        if task.is_classical:
            continue
        operation = task.operation
        needs: set[int] = set()
        rivals: dict[int, Operation] = {}
        for qubit in operation.qubits:
            recent = since_barrier[qubit]
            if qubit in barriers:
                needs.add(barriers[qubit])
            if isinstance(operation, Measure | Rotate) and len(recent) < _REORDER_WINDOW:
                rivals.update((earlier.order, earlier.operation) for earlier in recent)
                recent.append(task)
            else:
                needs.update(earlier.order for earlier in recent)
                barriers[qubit] = task.order
                recent.clear()
        for order, rival in rivals.items():
            if order not in needs and not _may_swap(rival, operation, lowered.logic):
                needs.add(order)
        graph.needs[task.order] += sorted(needs)


def _order_by_knowledge(graph: Dependencies, lowered: Lowered) -> None:
    known: dict[str, int] = {}
    # For each qubit and letter, a node that is done once that part of the frame is known.
    frames: dict[str, dict[Letter, int]] = defaultdict(dict)

    def add_to_frame(qubit: str, letter: Letter, node: int) -> None:
        earlier = frames[qubit].get(letter)
        frames[qubit][letter] = node if earlier is None else graph.add_marker([earlier, node])

    for task in lowered.tasks:
        operation = task.operation
        awaited = [known[name] for name in bits_used(operation)]
        graph.needs[task.order] += awaited
        flips = []
        if isinstance(operation, Correct):
            for qubit, letter in operation.pauli.letters.items() if awaited else ():
                add_to_frame(qubit, letter, task.order)
        elif isinstance(operation, OnPauli):
            for qubit, letter in operation.pauli.letters.items():
                flips += [node for other, node in frames[qubit].items() if other != letter]
        elif isinstance(operation, Hadamard):
            before = frames[operation.qubit]
            frames[operation.qubit] = {_AFTER_HADAMARD[key]: node for key, node in before.items()}
        elif isinstance(operation, Fuse):
            for member in operation.members[1:]:
                for letter, node in frames[member].items():
                    add_to_frame(operation.members[0], letter, node)
        if task.is_overrun:
            graph.needs[task.order] += flips
        if (name := bit_written(operation)) is not None:
            outcome = graph.add_marker([task.order])
            if not task.is_classical:
                graph.decoded.add(outcome)
            known[name] = graph.add_marker([outcome, *flips]) if flips else outcome
        for qubit in task.freed_qubits:
            frames.pop(qubit, None)
