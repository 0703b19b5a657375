"""Any angle as one from 0 to pi/4 and a Pauli, which is free."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...ir.angle import Angle
from ...ir.operations import Correct
from ...ir.pauli import Letter, uniform
from ...ir.program import Program

# An angle in radians is pi/8 or pi/4 if it is within rounding of it.
_ROUNDING = 1e-15


class Folded(NamedTuple):
    """The state of the whole angle is that of `angle`, then these Paulis."""

    angle: Angle
    paulis: tuple[Letter, ...]

    def unfold(self, program: Program) -> Program:
        frame = [Correct(uniform(p, qubit)) for qubit in program.outputs for p in self.paulis]
        return replace(program, operations=(*program.operations, *frame)) if frame else program


def fold(angle: Angle) -> Folded:
    """X negates the angle of a state, and Z adds pi/2."""
    if angle.pi_times is None:
        tangent = math.tan(angle.radians)
        swapped = abs(tangent) > 1
        rest = -1 / tangent if swapped else tangent
        size = math.atan(abs(rest))
        eighths = round(8 * size / math.pi)
        # Zero is exact only if the angle is not itself tiny.
        exact = abs(size - eighths * math.pi / 8) <= _ROUNDING * min(abs(angle.radians), 8)
        folded, negative = Angle.of_pi(eighths, 8) if exact else Angle.of_radians(size), rest < 0
    else:
        quarters = round(2 * angle.pi_times)
        left = angle.pi_times - Fraction(quarters, 2)
        folded, negative, swapped = Angle.of_pi(abs(left)), left < 0, quarters % 2 == 1
    paulis: list[tuple[Letter, bool]] = [("X", negative), ("Z", swapped)]
    return Folded(folded, tuple(letter for letter, needed in paulis if needed))
