"""Follows operations and Pauli faults through density matrices, to every order in the faults.

Qubits that have not met stay in separate clusters, and a fusion goes seam by seam, so a stage of
many patches is cheap as long as few are entangled at once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..ir.condition import ALWAYS, Condition
from ..ir.lifetimes import Lifetimes
from ..ir.operations import (
    Birth,
    Coin,
    Correct,
    Fuse,
    Hadamard,
    Load,
    Measure,
    Operation,
    Read,
    Require,
    Rotate,
    bit_written,
    bits_used,
)
from ..ir.pauli import Pauli, uniform
from .cluster import Array, Cluster, Operator, fuse_pair, replace_qubit, with_fault
from .noise import flip_probability

MAX_EVENTS = 20_000
# Complex numbers held at once, and handled in all: 50 MB and some seconds.
_MAX_ENTRIES = 3 << 20
_MAX_WORK = 1 << 29
_WORK_PER_BRANCH = 2_000
# A post-selection that passes less often than this is rounding error.
_NEVER = 1e-14


class OutOfReach(Exception):
    """The stage is too large to follow."""


@dataclass(frozen=True)
class Fault:
    """Applies a Pauli or flips a recorded bit. `exposures` are expected faults, by cause."""

    target: Pauli | str
    exposures: Mapping[str, float]
    condition: Condition = ALWAYS


Event = Operation | Fault


class Supply(Protocol):
    @property
    def causes(self) -> tuple[str, ...]:
        """One for each layer after the first."""

    def state(self, birth: Birth) -> Array:
        """The layers of the new qubit, or of a source's joint outputs. The trace is their odds."""

    def outputs(self, source: str) -> tuple[str, ...]: ...


class Propagation:
    """Runs the events of one attempt. Fusions must be of pairs.

    An input is half of a Bell pair if `references` is set, and fully mixed otherwise.
    """

    def __init__(self, supply: Supply, inputs: Sequence[str], *, references: bool) -> None:
        self.acceptance = 1.0
        # The chance that each conditional operation runs, if no check has failed before it.
        self.chances: dict[int, float] = {}
        self._supply = supply
        self._layers = 1 + len(supply.causes)
        self._lifetimes = Lifetimes(inputs)
        self._of_qubit: dict[str, Cluster] = {}
        self._of_bit: dict[str, Cluster] = {}
        self._joint_loads: Counter[tuple[str, str]] = Counter()
        self._work = 0
        self.references = tuple(f"{qubit}'" for qubit in inputs) if references else ()
        bell = np.array([1, 0, 0, 1]) / np.sqrt(2)
        for qubit in inputs:
            matrix = np.outer(bell, bell) if references else np.eye(2) / 2
            layers = np.zeros((self._layers, *matrix.shape), dtype=np.complex128)
            layers[0] = matrix
            self._add((qubit, f"{qubit}'")[: 1 + references], layers)

    def run(self, events: Sequence[Event]) -> None:
        if len(events) > MAX_EVENTS:
            raise OutOfReach
        last_use = {name: index for index, event in enumerate(events) for name in _bits(event)}
        for index, event in enumerate(events):
            if isinstance(event, Fault):
                self._fault(event)
            else:
                self._operate(event, index)
                if not self.acceptance:
                    return
            for name in _bits(event):
                if last_use[name] == index and name in self._of_bit:
                    self._of_bit.pop(name).forget({name})

    def state_of(self, qubits: Sequence[str]) -> Array:
        """Ends the run: the layers of these qubits, in this order."""
        for qubit in [qubit for qubit in self._of_qubit if qubit not in qubits]:
            self._of_qubit.pop(qubit).discard(qubit)
        cluster = self._gather(qubits, ())
        (layers,) = cluster.branches.values()
        kets = [1 + cluster.qubits.index(qubit) for qubit in qubits]
        axes = [0, *kets, *(axis + len(qubits) for axis in kets)]
        return layers.reshape(-1, *[2] * (2 * len(qubits))).transpose(axes).reshape(layers.shape)

    def _operate(self, operation: Operation, index: int) -> None:
        when = operation.condition
        if when != ALWAYS and isinstance(operation, Load | Rotate):
            self.chances[index] = self._gather((), when.bits).weight(when)
        if isinstance(operation, Birth):
            self._bear(operation)
        else:
            self._transform(operation, self._gather(operation.qubits, bits_used(operation)))
        self._lifetimes.follow(operation)
        for qubit in operation.qubits:
            if not self._lifetimes.has_patch(qubit):
                self._of_qubit.pop(qubit).discard(qubit)

    def _transform(self, operation: Operation, cluster: Cluster) -> None:
        when, qubits = operation.condition, cluster.qubits
        match operation:
            case Measure(pauli, bit) | Read(pauli, bit):
                cluster.split(when, bit, Operator(pauli, qubits).project)
                self._of_bit[bit] = cluster
            case Coin(bit):
                cluster.split(when, bit, lambda layers: (layers / 2, layers / 2))
                self._of_bit[bit] = cluster
            case Correct(pauli):
                cluster.apply(when, Operator(pauli, qubits).conjugate)
            case Rotate(pauli, angle):
                axis = Operator(pauli, qubits)
                cluster.apply(when, lambda layers: axis.rotate(layers, angle.radians))
            case Hadamard(qubit):
                x, y = (Operator(uniform(letter, qubit), qubits) for letter in ("X", "Y"))
                cluster.apply(when, lambda layers: x.conjugate(y.rotate(layers, -np.pi / 4)))
            case Fuse((first, second)):
                kept, freed = qubits.index(first), qubits.index(second)
                cluster.apply(when, lambda layers: fuse_pair(layers, kept, freed))
                self._renormalise(cluster, _NEVER)
            case Require(claim):
                cluster.branches = {
                    values: layers
                    for values, layers in cluster.branches.items()
                    if cluster.holds(claim | ~when, values)
                }
                self._renormalise(cluster, _NEVER)

    def _bear(self, birth: Birth) -> None:
        qubit, state = birth.qubit, self._supply.state(birth)
        if isinstance(birth, Load) and birth.source and birth.source_output:
            self._take_joint(qubit, birth.source, birth.source_output, state)
            return
        if qubit not in self._of_qubit:
            blank = np.zeros_like(state)
            blank[0, 0, 0] = 1
            self._add((qubit,), blank)
        cluster = self._gather((qubit,), birth.condition.bits)
        index = cluster.qubits.index(qubit)
        cluster.apply(birth.condition, lambda layers: replace_qubit(layers, index, state))
        if not isinstance(birth, Load):
            self._renormalise(cluster, 0.0)

    def _take_joint(self, qubit: str, source: str, output: str, state: Array) -> None:
        """A run's outputs wait under names that no program can use, until each is loaded."""
        run = self._joint_loads[source, output]
        self._joint_loads[source, output] += 1
        waiting = f"{source} {run} {output}"
        if waiting not in self._of_qubit:
            self._add([f"{source} {run} {name}" for name in self._supply.outputs(source)], state)
        cluster = self._of_qubit[qubit] = self._of_qubit.pop(waiting)
        cluster.qubits = tuple(qubit if name == waiting else name for name in cluster.qubits)

    def _fault(self, fault: Fault) -> None:
        chances, target = self._chances(fault.exposures), fault.target
        if isinstance(target, str):
            self._misread(target, chances, fault.condition)
        elif all(qubit in self._of_qubit for qubit in target.qubits):
            cluster = self._gather(target.qubits, fault.condition.bits)
            error = Operator(target, cluster.qubits).conjugate
            cluster.apply(fault.condition, lambda part: with_fault(part, error(part), chances))

    def _misread(self, bit: str, chances: NDArray[np.float64], when: Condition) -> None:
        cluster = self._gather((), (bit, *when.bits))
        index, before = cluster.bits.index(bit), dict(cluster.branches)
        for values, layers in before.items():
            if cluster.holds(when, values):
                other = before[*values[:index], 1 - values[index], *values[index + 1 :]]
                cluster.branches[values] = with_fault(layers, other, chances)

    def _chances(self, exposures: Mapping[str, float]) -> NDArray[np.float64]:
        shares = np.array([0.0, *(exposures.get(cause, 0.0) for cause in self._supply.causes)])
        total = float(shares.sum())
        return shares * (flip_probability(total) / total) if total else shares

    def _renormalise(self, cluster: Cluster, least: float) -> None:
        kept = cluster.weight(ALWAYS)
        if kept <= least:
            self.acceptance = 0.0
        elif abs(kept - 1) > _NEVER:
            self.acceptance *= kept
            cluster.apply(ALWAYS, lambda layers: layers / kept)

    def _add(self, qubits: Sequence[str], layers: Array) -> None:
        self._of_qubit |= dict.fromkeys(qubits, Cluster(tuple(qubits), (), {(): layers}))

    def _gather(self, qubits: Iterable[str], bits: Iterable[str]) -> Cluster:
        """One cluster that holds all of them."""
        found = [self._of_qubit[name] for name in qubits] + [self._of_bit[name] for name in bits]
        if not found:
            return Cluster((), (), {(): np.eye(self._layers, 1, dtype=np.complex128)[:, :, None]})
        cluster, *others = {id(cluster): cluster for cluster in found}.values()
        for other in others:
            self._spend(cluster.entries * other.entries // self._layers, len(other.branches))
            cluster = cluster.joined(other)
        self._spend(cluster.entries, len(cluster.branches))
        if others:
            self._of_qubit |= dict.fromkeys(cluster.qubits, cluster)
            self._of_bit |= dict.fromkeys(cluster.bits, cluster)
        return cluster

    def _spend(self, entries: int, branches: int) -> None:
        self._work += entries + _WORK_PER_BRANCH * branches
        if entries > _MAX_ENTRIES or self._work > _MAX_WORK:
            raise OutOfReach


def _bits(event: Event) -> tuple[str, ...]:
    if isinstance(event, Fault):
        return event.condition.bits + ((event.target,) if isinstance(event.target, str) else ())
    written = bit_written(event)
    return bits_used(event) + (() if written is None else (written,))
