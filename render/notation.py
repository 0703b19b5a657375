"""Operators, states and counts as a paper prints them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

from ..ir.angle import Angle
from ..ir.pauli import Letter, Pauli
from ..ir.writer import KET_OF
from .text import KET_END, SOFT_BREAK, subscript, superscript

_LONG_NAME = re.compile(r"([\w.]{10})[\w.]{5,}([\w.]{14})")


def brief(text: str) -> str:
    """With the middles of very long names dropped, so that the words round them survive."""
    return _LONG_NAME.sub(r"\1…\2", text)


def product(pauli: Pauli) -> str:
    factors = (letter + subscript(brief(qubit)) for qubit, letter in pauli.letters.items())
    return "−" * pauli.negative + (SOFT_BREAK.join(factors) or "1")


def angle_text(angle: Angle) -> str:
    if angle.pi_times is None:
        return f"{angle.inexact_radians:.4g}".replace("-", "−")
    text, _, power = str(angle).replace("*", "").replace("pi", "π").partition("^")
    return text.replace("-", "−") + superscript(power)


def basis_ket(basis: Letter, negative: bool) -> str:
    return KET_OF[basis, negative].replace("-", "−").replace(">", KET_END)


def resource_ket(angle: Angle, axis: str | None) -> str:
    """exp(i angle axis)|+>, where the axis is Z unless a subscript names it."""
    return f"|{angle_text(angle)}{KET_END}" + subscript("Y") * (axis == "Y")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def figure(value: float | None) -> str:
    """A volume or a probability, to the digits that the command line prints."""
    if value is None:
        return "unknown"
    if isinstance(value, int) or 1000 <= value < 1e12:
        return f"{round(value):,}"
    return f"{value:.4g}"


def ranges(numbers: Iterable[int]) -> str:
    """Rising numbers in short, as in '0–3, 7'."""
    stretches = (
        [number for _, number in stretch]
        for _, stretch in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    )
    return ", ".join(f"{s[0]}–{s[-1]}" if len(s) > 1 else str(s[0]) for s in stretches)
