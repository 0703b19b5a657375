"""Parameters that several protocols share."""

from __future__ import annotations

from ..ir.angle import Angle
from ..ir.builder import as_angle
from ..ir.errors import InputError

MAX_LEVEL = 200


def require_range(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name}={value} is out of range", f"use a value from {least} to {most}")


def target_angle(level: int | None, angle: Angle | str | float | None, default_level: int) -> Angle:
    """The angle given, or pi / 2^level."""
    if angle is None:
        level = default_level if level is None else level
        require_range("level", level, 2, MAX_LEVEL)
        return Angle.at_level(level)
    if level is not None:
        raise InputError("both level and angle are given", "give one of them")
    return as_angle(angle)
