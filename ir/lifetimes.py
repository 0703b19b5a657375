"""On which branches each qubit holds a state."""

from __future__ import annotations

from collections.abc import Iterable

from .condition import ALWAYS, NEVER, Condition
from .errors import InputError
from .logic import Logic
from .operations import Birth, Fuse, Operation, Read, bit_written

_FREEING = (Read, Fuse)


class Lifetimes:
    """Follows a program in order, and refuses any use of a qubit that may be free."""

    def __init__(self, inputs: Iterable[str]) -> None:
        self.logic = Logic()
        self._alive: dict[str, Condition] = dict.fromkeys(inputs, ALWAYS)
        self._certain = set(self._alive)
        self._freed_on_line: dict[str, int] = {}

    def alive_if(self, qubit: str) -> Condition:
        return self._alive.get(qubit, NEVER)

    def has_patch(self, qubit: str) -> bool:
        """Whether the qubit has been born and not yet freed on every branch."""
        return qubit in self._alive

    def are_certain(self, qubits: Iterable[str]) -> bool:
        """Whether they all hold a state on every branch."""
        return self._certain.issuperset(qubits)

    def was_used(self, qubit: str) -> bool:
        return qubit in self._alive or qubit in self._freed_on_line

    def follow(self, operation: Operation) -> None:
        condition = operation.condition
        if isinstance(operation, Birth):
            self._bear(operation)
        elif not self._certain.issuperset(operation.qubits):
            for qubit in operation.qubits:
                self.require_alive(qubit, operation)
        if isinstance(operation, _FREEING):
            for qubit in operation.qubits[isinstance(operation, Fuse) :]:
                self._freed_on_line[qubit] = operation.place.line
                self._certain.discard(qubit)
                if self.logic.implies(self._alive[qubit], condition):
                    del self._alive[qubit]
                else:
                    self._alive[qubit] &= ~condition
        if (name := bit_written(operation)) is not None:
            self.logic.define(name, condition)

    def require_alive(self, qubit: str, operation: Operation) -> None:
        if qubit in self._alive:
            if self.logic.implies(operation.condition, self._alive[qubit]):
                return
            cause = f"qubit '{qubit}' holds a state only if {self._alive[qubit]}"
            remedy = "use it under that condition, or give it a state on the other branches"
        elif qubit in self._freed_on_line:
            line = self._freed_on_line[qubit]
            cause = f"qubit '{qubit}' was freed" + (f" on line {line}" if line else "")
            remedy = "prepare or load it again, or use 'measure', which keeps its qubits"
        else:
            cause = f"qubit '{qubit}' has no state yet"
            remedy = f"put 'input {qubit}', 'prepare {qubit} |0>' or a 'load' before this"
        raise InputError(cause, remedy, operation.place)

    def _bear(self, birth: Birth) -> None:
        before, after = self.alive_if(birth.qubit), birth.condition
        if before.constant is not False:
            if not self.logic.exclusive(before, after):
                cause = f"qubit '{birth.qubit}' may already hold a state"
                raise InputError(cause, "read it first, or use another qubit", birth.place)
            after = ALWAYS if self.logic.implies(ALWAYS, before | after) else before | after
        self._alive[birth.qubit] = after
        if after.constant:
            self._certain.add(birth.qubit)
