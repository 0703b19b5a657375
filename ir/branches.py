"""Many branches of one run side by side, each a product of normalised state vectors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .arithmetic import Arithmetic, Array, orthogonal_parts, squared_norms
from .errors import TooLargeError
from .pauli import Letter
from .registers import Registers

MAX_AMPLITUDES = 1 << 21
MAX_WORK = 60_000_000
# Work is counted in amplitudes updated in doubles. These are the prices of everything else.
WORK_PER_OPERATION = 1_500
WORK_PER_FACTOR = 50
WORK_PER_BRANCH = 8
EXTENDED_SLOWDOWN = 40


def too_large(cause: str) -> TooLargeError:
    remedy = "split it into protocols that load from each other, or use fewer qubits and outcomes"
    return TooLargeError(f"too large to simulate: {cause}", remedy)


@dataclass(eq=False)
class Factor:
    """One row of amplitudes per branch, in the Z basis. The first qubit is the most significant."""

    qubits: list[str]
    amplitudes: Array

    def around(self, qubit: str) -> Array:
        """The amplitudes with axes branch, earlier qubits, this qubit, later qubits."""
        earlier = self.qubits.index(qubit)
        later = len(self.qubits) - earlier - 1
        return self.amplitudes.reshape(-1, 1 << earlier, 2, 1 << later)

    def flipped(self, letters: Mapping[str, Letter], rows: Array | slice) -> Array:
        """The rows with this factor's share of a product applied."""
        word = "".join(letters.get(qubit, "I") for qubit in self.qubits)
        action = _pauli_action if len(word) <= 12 else _pauli_action.__wrapped__
        partners, phases = action(word)
        chosen = self.amplitudes[rows]
        image: Array = (chosen if partners is None else chosen.take(partners, axis=1)) * phases
        return image


@lru_cache(maxsize=512)
def _pauli_action(word: str) -> tuple[Array | None, Array]:
    phases = np.ones(1, complex)
    flips = 0
    for letter in word:
        low, high = {"Y": (-1j, 1j), "Z": (1, -1)}.get(letter, (1, 1))
        phases = np.multiply.outer(phases, (low, high)).ravel()
        flips = 2 * flips + (letter in "XY")
    return (np.arange(len(phases)) ^ flips if flips else None), phases


@lru_cache(maxsize=32)
def _probe(size: int) -> Array:
    """A fixed vector that no program has a reason to be symmetric about."""
    ramp = np.arange(1.0, size + 1)
    probe: Array = (1.5 + np.sin(ramp**1.5)) * np.exp(1j * ramp**1.7)
    return probe


class Branches:
    """All branches share one division of the qubits into factors.

    A qubit that is free on some branches only is |0> there. Each row of `weights` is a branch's
    probability; fault analysis widens it to the coefficients of a polynomial.
    """

    def __init__(self, arithmetic: Arithmetic, max_work: int) -> None:
        self.arithmetic = arithmetic
        self.factors: list[Factor] = []
        self.factor_of: dict[str, Factor] = {}
        self.registers = Registers()
        self.weights: Array = np.ones((1, 1))
        self.counts: Array = np.ones(1, object)
        self.work = 0
        self.max_work = max_work
        self._price = EXTENDED_SLOWDOWN if arithmetic.extended else 1

    def __len__(self) -> int:
        return len(self.weights)

    def charge(self) -> None:
        """Pay for one pass over the branches."""
        self.work += WORK_PER_OPERATION + WORK_PER_FACTOR * len(self.factors)
        self.work += len(self) * self._row_cost()
        if self.work > self.max_work:
            raise too_large(f"it needs more than {self.max_work:,} units of work")

    def _row_cost(self) -> int:
        amplitudes = sum(1 << len(factor.qubits) for factor in self.factors)
        flags = self.registers.table.shape[1] // 16
        return int(amplitudes * self._price + self.weights.shape[1] + flags + WORK_PER_BRANCH)

    def _require_room(self, rows: int, row_cost: int) -> None:
        # An extended number is slower by more than it is larger.
        limit = MAX_AMPLITUDES * (4 if self.arithmetic.extended else 1)
        if rows * row_cost > min(limit, self.max_work):
            raise too_large("its entangled qubits and distinct branches need too much memory")

    def select(self, rows: Array) -> None:
        """Keep, repeat or reorder branches."""
        self._require_room(len(rows), self._row_cost())
        self.weights, self.counts = self.weights[rows], self.counts[rows]
        self.registers.table = self.registers.table[rows]
        for factor in self.factors:
            factor.amplitudes = factor.amplitudes[rows]

    def add(self, qubits: Sequence[str], amplitudes: Array) -> Factor:
        """New qubits, with one vector for all branches or one for each."""
        self._require_room(len(self), self._row_cost() + amplitudes.shape[-1] * self._price)
        rows = np.empty((len(self), amplitudes.shape[-1]), amplitudes.dtype)
        rows[:] = amplitudes
        factor = Factor(list(qubits), rows)
        self.factors.append(factor)
        self.factor_of.update(dict.fromkeys(qubits, factor))
        return factor

    def holding(self, qubits: Iterable[str]) -> list[Factor]:
        return list(dict.fromkeys(self.factor_of[qubit] for qubit in qubits))

    def join(self, qubits: Iterable[str]) -> Factor:
        first, *others = factors = self.holding(qubits)
        if others:
            self._require_room(len(self), self._price << sum(len(f.qubits) for f in factors))
        for other in others:
            product = first.amplitudes[:, :, None] * other.amplitudes[:, None, :]
            first.amplitudes = product.reshape(len(self), -1)
            first.qubits += other.qubits
            self.factors.remove(other)
            self.factor_of.update(dict.fromkeys(other.qubits, first))
        return first

    def remove(self, qubit: str) -> None:
        """Drop a qubit that is |0> on every branch."""
        factor = self.factor_of.pop(qubit)
        factor.amplitudes = factor.around(qubit)[:, :, 0].reshape(len(self), -1)
        factor.qubits.remove(qubit)
        if not factor.qubits:
            self.factors.remove(factor)

    def rename(self, old: str, new: str) -> None:
        factor = self.factor_of[new] = self.factor_of.pop(old)
        factor.qubits[factor.qubits.index(old)] = new

    def merge(self) -> None:
        """Add up the branches that agree in their registers and, up to phase, in their state."""
        self.registers.forgot = False
        if len(self) < 2:
            return
        packed = np.packbits(self.registers.table, axis=1)
        if len(self) <= 64 and len(set(map(bytes, packed))) == len(self):
            return
        # Equal states have equal marks, so sorting makes them neighbours.
        marks = np.zeros(len(self))
        for position, factor in enumerate(self.factors):
            overlaps = (factor.amplitudes * _probe(factor.amplitudes.shape[1])).sum(axis=1)
            marks = marks + abs(overlaps) * (position + 2) ** 0.5
        order = np.argsort(marks)
        order = order[np.lexsort(packed[order].T)]
        packed, marks = packed[order], marks[order].astype(float)
        repeats = (packed[1:] == packed[:-1]).all(axis=1) & (abs(marks[1:] - marks[:-1]) < 1e-8)
        pairs = np.flatnonzero(repeats)
        for factor in self.factors:
            rest = orthogonal_parts(
                factor.amplitudes[order[pairs + 1]], factor.amplitudes[order[pairs]]
            )
            pairs = pairs[squared_norms(rest) <= self.arithmetic.resolution**2]
        if len(pairs):
            leads = np.ones(len(self), bool)
            leads[pairs + 1] = False
            starts = np.flatnonzero(leads)
            weights = np.add.reduceat(self.weights[order], starts)
            counts = np.add.reduceat(self.counts[order], starts)
            self.select(order[starts])
            self.weights, self.counts = weights, counts
