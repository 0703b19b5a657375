"""Clifford gadgets of any width, as stabiliser groups whose signs depend on the outcomes.

A *parity* is a bit mask: bit 0 is the constant 1, and each other bit is one fair outcome.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from ...ir.condition import Condition
from ...ir.evolution import LifetimeError, reference_of
from ...ir.operations import (
    Birth,
    Coin,
    Correct,
    Fuse,
    Hadamard,
    Measure,
    Operation,
    Prepare,
    Read,
    Require,
    Rotate,
    bit_written,
)
from ...ir.pauli import Pauli, uniform
from .pauli_bits import PauliBits


class NotCliffordError(Exception):
    """An operation, or a condition that is no parity, that stabilisers cannot follow."""


class _Row(NamedTuple):
    """The stabiliser (-1)^sign times `pauli`."""

    pauli: PauliBits
    sign: int

    def times(self, other: _Row) -> _Row:
        return _Row(self.pauli.times(other.pauli), self.sign ^ other.sign)


def same_clifford_instrument(
    first: Sequence[Operation],
    second: Sequence[Operation],
    *,
    inputs: Sequence[str],
    bits: Collection[str],
) -> bool:
    """Whether both leave the same Choi state, the same `bits` and the same acceptance."""
    positions: dict[str, int] = {}
    runs = [_Run(inputs, positions), _Run(inputs, positions)]
    for run, operations in zip(runs, (first, second), strict=True):
        for index, operation in enumerate(operations):
            run.step(index, operation)
        run.record(bits)
    return runs[0].summary() == runs[1].summary()


class _Run:
    def __init__(self, inputs: Sequence[str], positions: dict[str, int]) -> None:
        self._positions = positions
        self._alive = set(inputs)
        self._values: dict[str, int] = {}
        self._outcomes = 0
        self._halvings = 0
        self._rejected = False
        self._rows = [
            self._row(uniform(letter, qubit, reference_of(qubit)))
            for qubit in inputs
            for letter in ("X", "Z")
        ]

    def _row(self, pauli: Pauli) -> _Row:
        return _Row(PauliBits.of(pauli.letters.items(), self._positions), pauli.negative)

    def step(self, index: int, operation: Operation) -> None:
        runs, outcome = self._parity(operation.condition), 0
        for qubit in operation.qubits if runs else ():
            if (qubit in self._alive) == isinstance(operation, Birth):
                raise LifetimeError(f"qubit '{qubit}' is used outside its lifetime", index)
        if isinstance(operation, Correct):
            self._flip(operation.pauli, runs)
        elif runs > 1:
            raise NotCliffordError
        elif runs:
            outcome = self._apply(operation)
        if (name := bit_written(operation)) is not None:
            self._values[name] = outcome

    def _apply(self, operation: Operation) -> int:
        match operation:
            case Prepare(qubit, basis, negative):
                self._alive.add(qubit)
                self._rows.append(self._row(Pauli({qubit: basis}, negative)))
            case Measure(pauli):
                return self._measure(pauli)
            case Read(pauli):
                return self._read(pauli)
            case Coin():
                return self._new_outcome()
            case Require(claim):
                self._require(claim)
            case Rotate(pauli, angle) if angle.pi_times is not None and angle.level in (0, 1, 2):
                for _ in range(int(4 * angle.pi_times) % 4):
                    self._quarter_turn(pauli)
            case Hadamard(qubit):
                self._quarter_turn(uniform("Y", qubit))
                self._flip(uniform("Z", qubit), 1)
            case Fuse(members):
                for member in members[1:]:
                    self._keep_even(self._measure(uniform("X", members[0], member)))
                    self._flip(uniform("X", members[0]), self._read(uniform("Z", member)))
            case _:
                raise NotCliffordError
        return 0

    def _parity(self, condition: Condition) -> int:
        if condition.operator == "bit":
            return self._values[condition.name]
        parts = [self._parity(operand) for operand in condition.operands]
        if condition.operator in "!^":
            return reduce(xor, parts, int(condition.operator == "!"))
        neutral = int(condition.operator == "&")
        others = set(parts) - {neutral}
        if neutral ^ 1 in others:
            return neutral ^ 1
        if len(others) > 1:
            raise NotCliffordError
        return others.pop() if others else neutral

    def _require(self, claim: Condition) -> None:
        if claim.operator == "&":
            for part in claim.operands:
                self._require(part)
        elif claim.operator == "!" and claim.operands[0].operator == "|":
            for part in claim.operands[0].operands:
                self._require(~part)
        else:
            self._keep_even(self._parity(claim) ^ 1)

    def _keep_even(self, parity: int) -> None:
        if parity <= 1:
            self._rejected |= parity == 1
            return
        top = 1 << (parity.bit_length() - 1)
        self._halvings += 1
        self._rows = [_Row(p, sign ^ parity if sign & top else sign) for p, sign in self._rows]
        self._values = {name: v ^ parity if v & top else v for name, v in self._values.items()}

    def _new_outcome(self) -> int:
        self._outcomes += 1
        return 1 << self._outcomes

    def _flip(self, pauli: Pauli, parity: int) -> None:
        flip = self._row(pauli).pauli
        self._rows = [_Row(p, sign ^ parity * p.anticommutes(flip)) for p, sign in self._rows]

    def _quarter_turn(self, pauli: Pauli) -> None:
        axis = self._row(pauli)
        turn = _Row(PauliBits(phase=1).times(axis.pauli), axis.sign)
        self._rows = [turn.times(r) if r.pauli.anticommutes(axis.pauli) else r for r in self._rows]

    def _measure(self, pauli: Pauli) -> int:
        measured = self._row(pauli)
        clashing = [row for row in self._rows if row.pauli.anticommutes(measured.pauli)]
        if not clashing:
            for pivot, row in self._echelon(self._rows, with_signs=False):
                if self._mask(measured, with_signs=False) & pivot:
                    measured = measured.times(row)
            return measured.sign ^ measured.pauli.negative
        outcome = self._new_outcome()
        self._rows = [row for row in self._rows if not row.pauli.anticommutes(measured.pauli)]
        self._rows += [row.times(clashing[0]) for row in clashing[1:]]
        self._rows.append(_Row(measured.pauli, measured.sign ^ outcome))
        return outcome

    def _read(self, pauli: Pauli) -> int:
        outcome = self._measure(pauli)
        single, sign = self._row(pauli)
        known, place = _Row(single, sign ^ outcome), single.x | single.z
        rows = [r.times(known) if (r.pauli.x | r.pauli.z) & place else r for r in self._rows]
        # A row that now depends on the others is redundant, and does no harm.
        self._rows = [row for row in rows if row.pauli.x | row.pauli.z]
        self._alive.difference_update(pauli.qubits)
        return outcome

    def _mask(self, row: _Row, *, with_signs: bool) -> int:
        width = len(self._positions)
        return ((row.sign >> 1) * with_signs << width | row.pauli.x) << width | row.pauli.z

    def _echelon(self, rows: list[_Row], *, with_signs: bool) -> list[tuple[int, _Row]]:
        """The reduced echelon form, with each row's highest bit as its pivot."""
        found: list[tuple[int, _Row]] = []
        for row in rows:
            for pivot, other in found:
                if self._mask(row, with_signs=with_signs) & pivot:
                    row = row.times(other)
            if mask := self._mask(row, with_signs=with_signs):
                top = 1 << (mask.bit_length() - 1)
                found = [
                    (pivot, old.times(row) if self._mask(old, with_signs=with_signs) & top else old)
                    for pivot, old in found
                ]
                found.append((top, row))
        return found

    def record(self, bits: Collection[str]) -> None:
        """Store each bit in a qubit of its own, so that it is compared with the state."""
        for name in bits:
            self._rows.append(
                _Row(self._row(uniform("Z", f"bit {name}")).pauli, self._values.get(name, 0))
            )

    def summary(self) -> object:
        """The stabilisers that survive averaging over the outcomes, in a canonical form."""
        if self._rejected:
            return None
        rows = [row for _, row in self._echelon(self._rows, with_signs=True) if row.sign <= 1]
        group = {(pauli.x, pauli.z, pauli.negative ^ sign) for pauli, sign in rows}
        return self._halvings, self._alive, group
