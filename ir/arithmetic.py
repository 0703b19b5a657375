"""The two kinds of number that amplitudes are held in: doubles, or as many bits as needed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .angle import Angle
from .operations import Fuse, Inject, Load, Operation, Rotate
from .pauli import Letter

Array = NDArray[Any]

_DOUBLE_BITS = 53
_DOUBLE_RESOLUTION = 1e-13
_LEAST_BITS = 256
_GUARD_BITS = 64
# Probabilities are doubles, so amplitudes below about 2^-500 could not be reported anyway.
_MOST_BITS = 560


@dataclass(frozen=True)
class Arithmetic:
    """Arrays are complex128 at 53 bits, and hold gmpy2 numbers beyond. Compute inside `active`."""

    bits: int = _DOUBLE_BITS

    @property
    def extended(self) -> bool:
        return self.bits > _DOUBLE_BITS

    @property
    def resolution(self) -> float:
        """The share of a state's norm below which an amplitude counts as rounding noise."""
        return 2.0 ** (_GUARD_BITS - self.bits) if self.extended else _DOUBLE_RESOLUTION

    def active(self) -> AbstractContextManager[Any]:
        if not self.extended:
            return nullcontext()
        context: AbstractContextManager[Any] = _gmpy2().context(precision=self.bits)
        return context

    def array(self, values: Any) -> Array:
        if not self.extended:
            return np.asarray(values).astype(complex)
        converted: Array = np.frompyfunc(_gmpy2().mpc, 1, 1)(np.asarray(values).astype(object))
        return converted

    def root(self, values: Any) -> Any:
        return np.frompyfunc(_gmpy2().sqrt, 1, 1)(values) if self.extended else np.sqrt(values)

    def cos_sin(self, angle: Angle) -> tuple[Any, Any]:
        """Whole quarter turns are taken out exactly, so a small remainder keeps its digits."""
        library = _gmpy2() if self.extended else math
        if angle.pi_times is None:
            return library.cos(angle.inexact_radians), library.sin(angle.inexact_radians)
        quarters = round(2 * angle.pi_times)
        rest = angle.pi_times - Fraction(quarters, 2)
        if self.extended:
            radians = library.const_pi() * rest.numerator / rest.denominator
        else:
            radians = math.pi * float(rest)
        cos, sin = library.cos(radians), library.sin(radians)
        return ((cos, sin), (-sin, cos), (-cos, -sin), (sin, -cos))[quarters % 4]

    def unit(self, vector: Any) -> Array:
        amplitudes = self.array(vector)
        normalised: Array = amplitudes / self.root(squared_norms(amplitudes))
        return normalised

    def eigenstate(self, basis: Letter, negative: bool) -> Array:
        if basis == "Z":
            return self.array([not negative, negative])
        return self.unit([1, (-1 if negative else 1) * (1j if basis == "Y" else 1)])

    def rotation_state(self, angle: Angle, axis: str = "Z") -> Array:
        """exp(i angle axis)|+>."""
        cos, sin = self.cos_sin(angle)
        turned = sin * (1j if axis == "Z" else 1)
        return self.unit([cos + turned, cos - turned])


DOUBLES = Arithmetic()


def _gmpy2() -> Any:
    return import_module("gmpy2")


def squared_norms(vectors: Array) -> Any:
    """Along the last axis."""
    if vectors.dtype == object:
        return np.frompyfunc(_gmpy2().norm, 1, 1)(vectors).sum(axis=-1)
    return (vectors.real**2 + vectors.imag**2).sum(axis=-1)


def orthogonal_parts(vectors: Array, units: Array) -> Array:
    """What is left of each vector without its component along the matching unit vector."""
    overlaps = (units.conj() * vectors).sum(axis=-1, keepdims=True)
    parts: Array = vectors - overlaps * units
    return parts


def clifford_gap(angle: Angle) -> float:
    """Radians to the nearest multiple of pi/4."""
    if angle.pi_times is None:
        return abs(math.remainder(angle.inexact_radians, math.pi / 4))
    return math.pi * float(abs(angle.pi_times - Fraction(round(4 * angle.pi_times), 4)))


def finest_gap(operations: Iterable[Operation]) -> float:
    """How near the operations' angles come to a multiple of pi/4 without being one."""
    angles = {op.angle for op in operations if isinstance(op, Rotate | Load | Inject)}
    return min((gap for angle in angles if angle and (gap := clifford_gap(angle))), default=1.0)


def arithmetic_for(operations: Iterable[Operation]) -> Arithmetic:
    """Enough bits for the finest angle, raised to the power that fusion and injection give it."""
    operations = tuple(operations)
    power = sum(len(op.members) for op in operations if isinstance(op, Fuse))
    power += sum(op.groups for op in operations if isinstance(op, Inject))
    depth_bits = -math.log2(finest_gap(operations)) * max(power, 2)
    return Arithmetic(min(_LEAST_BITS + math.ceil(depth_bits), _MOST_BITS))
