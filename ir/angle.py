"""Angles: exact fractions of pi where they can be, radians otherwise."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from .errors import InputError


@dataclass(frozen=True, slots=True)
class Angle:
    """Either `pi_times` * pi exactly, or `inexact_radians`."""

    pi_times: Fraction | None = None
    inexact_radians: float = 0.0

    @staticmethod
    def of_pi(numerator: int | Fraction, denominator: int = 1) -> Angle:
        return Angle(Fraction(numerator) / denominator)

    @staticmethod
    def at_level(level: int) -> Angle:
        """pi / 2^level."""
        return Angle.of_pi(1, 2**level)

    @staticmethod
    def of_radians(radians: float) -> Angle:
        if not math.isfinite(radians):
            raise InputError(f"the angle {radians} is not finite", "give a finite angle")
        return Angle(None, float(radians)) if radians else Angle.of_pi(0)

    @property
    def radians(self) -> float:
        """The value, less any whole turns of an exact angle."""
        if self.pi_times is None:
            return self.inexact_radians
        return math.pi * float(self.pi_times - 2 * int(self.pi_times / 2))

    @property
    def level(self) -> int | None:
        """l if this is an odd multiple of pi / 2^l (0 for multiples of pi), else None."""
        if self.pi_times is None or self.pi_times.denominator.bit_count() != 1:
            return None
        return self.pi_times.denominator.bit_length() - 1

    def __neg__(self) -> Angle:
        return self * -1

    def __mul__(self, factor: int) -> Angle:
        if self.pi_times is None:
            return Angle.of_radians(self.inexact_radians * factor)
        return Angle(self.pi_times * factor)

    def __add__(self, other: Angle) -> Angle:
        if self.pi_times is None or other.pi_times is None:
            return Angle.of_radians(self.radians + other.radians)
        return Angle(self.pi_times + other.pi_times)

    def __sub__(self, other: Angle) -> Angle:
        return self + -other

    def __str__(self) -> str:
        if self.pi_times is None:
            return repr(self.inexact_radians)
        top, bottom = self.pi_times.numerator, self.pi_times.denominator
        text = {0: "0", 1: "pi", -1: "-pi"}.get(top, f"{top}*pi")
        if bottom > 4096 and self.level is not None:
            return f"{text}/2^{self.level}"
        return text if bottom == 1 else f"{text}/{bottom}"


T_LEVEL = 3
T_ANGLE = Angle.at_level(T_LEVEL)
