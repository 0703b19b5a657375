"""The cells and patches that are spoken for in the current step."""

from __future__ import annotations

from collections.abc import Iterable

from ..ir.condition import ALWAYS, Condition
from ..ir.logic import Logic


class Claims:
    """Merges whose conditions exclude each other may share; nothing else may."""

    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self._claims: dict[Condition, tuple[int, frozenset[str]]] = {}

    def add(self, cells: int, qubits: Iterable[str], shared_unless: Condition = ALWAYS) -> None:
        held_cells, held_qubits = self._claims.get(shared_unless, (0, frozenset()))
        self._claims[shared_unless] = held_cells | cells, held_qubits.union(qubits)

    def against(self, condition: Condition = ALWAYS) -> tuple[int, frozenset[str]]:
        """What an action that runs under this condition cannot have."""
        cells, qubits = 0, frozenset[str]()
        for other, (held_cells, held_qubits) in self._claims.items():
            if ALWAYS in (condition, other) or not self._logic.exclusive(condition, other):
                cells, qubits = cells | held_cells, qubits | held_qubits
        return cells, qubits
