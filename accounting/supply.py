"""The states in which qubits are born, ideal or noisy, as the layers of a cluster."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..ir.angle import T_LEVEL, Angle
from ..ir.operations import Birth, Inject, Load, Prepare
from .charges import INJECTION, OTHER_STATES, T_STATES
from .cluster import Array, layered_product, trace_out
from .propagate import OutOfReach

_HALF = math.sqrt(0.5)
_IMPURITY = 1e-11


@dataclass(frozen=True)
class Delivery:
    """The accepted output of a stage, split into its fault-free and its faulty part."""

    outputs: tuple[str, ...]
    clean: Array
    faulty: Array

    def marginals(self) -> list[Delivery]:
        parts = []
        for kept, name in enumerate(self.outputs):
            layers = np.stack([self.clean, self.faulty])
            for index in reversed(range(layers.shape[1].bit_length() - 1)):
                if index != kept:
                    layers = trace_out(layers, index)
            parts.append(Delivery((name,), layers[0], layers[1]))
        return parts


@dataclass(frozen=True, kw_only=True)
class StateSupply:
    """Without `causes`, every state is ideal. A source without a delivery is known only by its
    infidelity, which is then the chance of the orthogonal state."""

    causes: tuple[str, ...] = ()
    deliveries: Mapping[str, Delivery] = field(default_factory=dict)
    source_infidelities: Mapping[str, float] = field(default_factory=dict)
    outside_infidelity: Callable[[Angle], float] = lambda _: 0.0
    group_error: float = 0.0
    seam_errors: Callable[[Inject], tuple[float, ...]] = lambda _: ()
    pass_rate: Callable[[Inject], float] = lambda _: 1.0

    def outputs(self, source: str) -> tuple[str, ...]:
        return self.deliveries[source].outputs

    def state(self, birth: Birth) -> Array:
        if isinstance(birth, Prepare):
            return self._layers(_outer(_stabiliser_vector(birth)))
        if isinstance(birth, Inject):
            return self._injected(birth)
        assert isinstance(birth, Load)
        if birth.angle is None:
            if birth.source not in self.deliveries or birth.source is None:
                raise OutOfReach
            joint = self.deliveries[birth.source]
            return self._layers(joint.clean, joint.faulty, cause_of(birth))
        along, across = rotation_frame(birth.angle, birth.axis)
        error, coherence = self.deviation(birth) if self.causes else (0.0, 0j)
        off_diagonal = coherence * np.outer(across, along.conj())
        faulty = error * _outer(across) + off_diagonal + off_diagonal.conj().T
        return self._layers((1 - error) * _outer(along), faulty, cause_of(birth))

    def deviation(self, load: Load) -> tuple[float, complex]:
        """The infidelity and the off-diagonal term of a load, against the state that it names."""
        if load.source is None:
            return (0.0 if load.angle is None else self.outside_infidelity(load.angle)), 0j
        if load.angle is None or load.source not in self.deliveries:
            return self.source_infidelities[load.source], 0j
        along, across = rotation_frame(load.angle, load.axis)
        error, coherence = 0.0, 0j
        parts = self.deliveries[load.source].marginals()
        for part in parts:
            vector = pure_vector(part.clean)
            if vector is None:
                error += float(np.vdot(across, part.clean @ across).real)
            else:
                error += float(np.trace(part.clean).real * abs(np.vdot(across, vector)) ** 2)
            error += float(np.vdot(across, part.faulty @ across).real)
            coherence += complex(np.vdot(across, part.faulty @ along))
        return max(error, 0.0) / len(parts), coherence / len(parts)

    def _injected(self, inject: Inject) -> Array:
        along, across = rotation_frame(inject.angle, "Z")
        error = self.group_error
        group = self._layers((1 - error) * _outer(along), error * _outer(across), INJECTION)
        rows = [group]
        for _ in range(inject.groups - 1):
            rows.append(layered_product(rows[-1], group, np.multiply))
        at_seams = self.seam_errors(inject)
        layers = rows[-1] * (1 - sum(at_seams))
        for seam, chance in enumerate(at_seams, start=1):
            # Z on the shorter side, as in `states.inject`.
            side, rest = (rows[n - 1].sum(axis=0) for n in sorted((seam, inject.groups - seam)))
            layers += self._layers(0 * side, chance * side[::-1, ::-1] * rest, INJECTION)
        return layers * self.pass_rate(inject)

    def _layers(self, clean: Array, faulty: Array | None = None, cause: str = "") -> Array:
        layers = np.zeros((1 + len(self.causes), *clean.shape), dtype=np.complex128)
        layers[0] = clean
        if faulty is not None and cause in self.causes:
            layers[1 + self.causes.index(cause)] = faulty
        return layers


def cause_of(load: Load) -> str:
    """The layer that a load's error goes to."""
    if load.source is not None:
        return f"from {load.source}"
    return cause_of_angle(load.angle)


def cause_of_angle(angle: Angle | None) -> str:
    return T_STATES if angle is not None and angle.level == T_LEVEL else OTHER_STATES


def rotation_frame(angle: Angle, axis: str) -> tuple[Array, Array]:
    """exp(i angle axis)|+> and the state orthogonal to it, in the X basis."""
    cosine, sine = math.cos(angle.radians), math.sin(angle.radians)
    phase = 1j if axis == "Z" else 1 + 0j
    return np.array([cosine, phase * sine]), np.array([-sine, phase * cosine])


def pure_vector(matrix: Array) -> Array | None:
    """The unit vector of a density matrix of any trace, or None if it is mixed."""
    column = matrix[:, int(np.argmax(matrix.diagonal().real))]
    trace, norm = float(np.trace(matrix).real), float(np.linalg.norm(column))
    if trace <= 0 or norm <= 0:
        return None
    vector = column / norm
    return vector if np.abs(matrix / trace - _outer(vector)).max() <= _IMPURITY else None


def weight_outside(layers: Array, vector: Array) -> list[float]:
    """Each layer's weight orthogonal to the vector, through a Householder reflection, whose
    small entries are products and never differences."""
    pivot = int(np.argmax(np.abs(vector)))
    normal = vector.copy()
    normal[pivot] += vector[pivot] / abs(vector[pivot])
    reflection = np.eye(len(vector)) - _outer(normal) / (1 + abs(vector[pivot]))
    others = np.delete(reflection, pivot, axis=0)
    return [float(((others @ layer) * others.conj()).sum().real) for layer in layers]


def _stabiliser_vector(prepare: Prepare) -> Array:
    sign = -1 if prepare.negative else 1
    amplitudes = {
        "X": [not prepare.negative, prepare.negative],
        "Y": [_HALF, -1j * sign * _HALF],
        "Z": [_HALF, sign * _HALF],
    }
    return np.array(amplitudes[prepare.basis], dtype=np.complex128)


def _outer(vector: Array) -> Array:
    return np.outer(vector, vector.conj())
