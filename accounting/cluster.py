"""The density matrices of a few entangled qubits, one for each value of the bits still needed.

Matrices are in the X basis, where the small amplitudes of a small rotation stay small numbers. Each
is a stack of layers. Layer 0 is the part in which no fault has occurred, and layer c the part whose
first fault had cause c. Errors are read from the faulty layers alone, never as 1 - fidelity.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..ir.condition import Condition
from ..ir.pauli import Pauli

Array = NDArray[np.complex128]
Values = tuple[int, ...]


@dataclass
class Cluster:
    """Each branch has the axes (layer, ket, bra). The first qubit is the highest bit."""

    qubits: tuple[str, ...]
    bits: tuple[str, ...]
    branches: dict[Values, Array]

    @property
    def entries(self) -> int:
        return sum(layers.size for layers in self.branches.values())

    def holds(self, condition: Condition, values: Values) -> bool:
        return condition.holds(dict(zip(self.bits, values, strict=True)))

    def weight(self, condition: Condition) -> float:
        return sum(
            float(np.einsum("lii->", layers).real)
            for values, layers in self.branches.items()
            if self.holds(condition, values)
        )

    def apply(self, condition: Condition, change: Callable[[Array], Array]) -> None:
        for values, layers in self.branches.items():
            if self.holds(condition, values):
                self.branches[values] = change(layers)

    def split(
        self, condition: Condition, bit: str, outcomes: Callable[[Array], Iterable[Array]]
    ) -> None:
        """Record a new bit, which is 0 where the condition fails."""
        self.branches = {
            (*values, outcome): part
            for values, layers in self.branches.items()
            for outcome, part in enumerate(
                outcomes(layers) if self.holds(condition, values) else (layers,)
            )
        }
        self.bits += (bit,)

    def forget(self, bits: Collection[str]) -> None:
        kept = [index for index, name in enumerate(self.bits) if name not in bits]
        merged: dict[Values, Array] = {}
        for values, layers in self.branches.items():
            key = tuple(values[index] for index in kept)
            merged[key] = merged[key] + layers if key in merged else layers
        self.bits, self.branches = tuple(self.bits[index] for index in kept), merged

    def discard(self, qubit: str) -> None:
        index = self.qubits.index(qubit)
        self.branches = {key: trace_out(layers, index) for key, layers in self.branches.items()}
        self.qubits = self.qubits[:index] + self.qubits[index + 1 :]

    def joined(self, other: Cluster) -> Cluster:
        branches = {
            mine + theirs: layered_product(left, right, _kronecker)
            for mine, left in self.branches.items()
            for theirs, right in other.branches.items()
        }
        return Cluster(self.qubits + other.qubits, self.bits + other.bits, branches)


class Operator:
    """A Pauli product on a cluster's qubits: a permutation of the basis, with phases."""

    def __init__(self, pauli: Pauli, qubits: tuple[str, ...]) -> None:
        states = np.arange(2 ** len(qubits))
        phases = np.full(len(states), -1 if pauli.negative else 1, dtype=np.complex128)
        flips = 0
        for qubit, letter in pauli.letters.items():
            mask = 1 << (len(qubits) - 1 - qubits.index(qubit))
            if letter != "X":
                flips |= mask
            if letter != "Z":
                phases *= np.where(states & mask, -1, 1) * (1j if letter == "Y" else 1)
        self._partners = states ^ flips if flips else None
        self._phases = None if (phases == 1).all() else phases

    def on_kets(self, layers: Array) -> Array:
        moved = layers if self._partners is None else layers.take(self._partners, axis=1)
        return moved if self._phases is None else moved * self._phases[:, None]

    def on_bras(self, layers: Array) -> Array:
        moved = layers if self._partners is None else layers.take(self._partners, axis=2)
        return moved if self._phases is None else moved * self._phases.conj()

    def conjugate(self, layers: Array) -> Array:
        return self.on_bras(self.on_kets(layers))

    def project(self, layers: Array) -> tuple[Array, Array]:
        """The parts with the eigenvalues +1 and -1."""
        quarter = layers * 0.25
        moved = self.on_kets(quarter)
        plus, minus = quarter + moved, quarter - moved
        return plus + self.on_bras(plus), minus - self.on_bras(minus)

    def rotate(self, layers: Array, radians: float) -> Array:
        cosine, sine = np.cos(radians), np.sin(radians)
        kets: Array = cosine * layers + 1j * sine * self.on_kets(layers)
        rotated: Array = cosine * kets - 1j * sine * self.on_bras(kets)
        return rotated


def with_fault(layers: Array, faulty: Array, chances: NDArray[np.float64]) -> Array:
    """Mix in `faulty`, the layers after a fault that has these chances by cause."""
    chance = float(chances.sum())
    mixed = layers * (1 - chance)
    mixed[1:] += chance * faulty[1:]
    for layer in np.flatnonzero(chances):
        mixed[layer] += chances[layer] * faulty[0]
    return mixed


def layered_product(left: Array, right: Array, times: Callable[[Array, Array], Array]) -> Array:
    """Two independent states as one, with faults in both booked to the left."""
    product = times(left[:1], right)
    if len(left) > 1:
        product[1:] += times(left[1:], right.sum(axis=0, keepdims=True))
    return product


def trace_out(layers: Array, index: int) -> Array:
    parts = around(layers, index)
    rest: Array = parts[:, :, 0, :, :, 0] + parts[:, :, 1, :, :, 1]
    return rest.reshape(len(layers), layers.shape[1] // 2, -1)


def replace_qubit(layers: Array, index: int, state: Array) -> Array:
    """Discard the qubit at `index`, and put a one-qubit state in its place."""
    _, before, _, after = around(layers, index).shape[:4]
    product = layered_product(trace_out(layers, index), state, _kronecker)
    parts = product.reshape(len(layers), before, after, 2, before, after, 2)
    return parts.transpose(0, 1, 3, 2, 4, 6, 5).reshape(layers.shape)


def fuse_pair(layers: Array, kept: int, freed: int) -> Array:
    """Keep |++> and |-->, and leave the freed qubit in |+>. Both are positions in the cluster."""
    states = np.arange(layers.shape[1])
    kept_mask, freed_mask = (len(states) >> (index + 1) for index in (kept, freed))
    alike = states[(states & kept_mask > 0) == (states & freed_mask > 0)]
    targets = alike & ~freed_mask
    fused = np.zeros_like(layers)
    fused[:, targets[:, None], targets] = layers[:, alike[:, None], alike]
    return fused


def around(layers: Array, index: int) -> Array:
    """The same numbers with ket and bra each split into (before, this qubit, after)."""
    before, after = 1 << index, layers.shape[1] >> (index + 1)
    return layers.reshape(len(layers), before, 2, after, before, 2, after)


def _kronecker(left: Array, right: Array) -> Array:
    product = left[:, :, None, :, None] * right[:, None, :, None, :]
    return product.reshape(len(product), left.shape[1] * right.shape[1], -1)
