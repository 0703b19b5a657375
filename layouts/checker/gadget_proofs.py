"""Proving that a gadget is the same instrument as its source: on every input and every branch.

Angles that are multiples of one fine angle are first replaced by multiples of a stand-in, which
proves the gadget for all angles at once. If that fails, the gadget may still be right for its own
angles, so those are tried with enough bits to tell any two of them apart.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ...ir.angle import Angle
from ...ir.arithmetic import DOUBLES, Arithmetic, clifford_gap
from ...ir.branches import too_large
from ...ir.condition import join
from ...ir.evolution import LifetimeError
from ...ir.logic import Logic
from ...ir.operations import Operation, Prepare
from .gadget_forms import Abstraction, Form, operations_of, stand_in_angle
from .instruments import compare, evolve
from .stabilisers import NotCliffordError, same_clifford_instrument

_MAX_VARIABLES = 6
_MAX_WORK = 20_000_000
_MAX_VECTOR_INPUTS = 3
_MAX_BITS = 560
_COARSE_DENOMINATOR = 64
_CACHED_FORMS = 20_000


class Flaw(NamedTuple):
    """`values` are those of the source's bits, and `position` is an action's in the gadget."""

    what: str
    values: tuple[int, ...] = ()
    position: int | None = None


# By the values of the free variables.
_Flaws = Mapping[tuple[bool, ...], Flaw]


def find_flaw(
    source: Sequence[Operation], gadget: Sequence[Operation], logic: Logic
) -> Flaw | None:
    """`logic` knows the source's bits. A gadget too large to decide raises `TooLargeError`."""
    abstraction = Abstraction(source, gadget)
    for pattern, flaw in _flaws(abstraction.form, tuple(abstraction.angles)).items():
        settings = zip(abstraction.variables, pattern, strict=True)
        case = join("&", (variable if value else ~variable for variable, value in settings))
        if not logic.exclusive(case, case):
            pairs = zip(abstraction.bits, flaw.values, strict=False)
            where = [str(case)] * bool(pattern) + [f"{name} = {value}" for name, value in pairs]
            return flaw._replace(what=flaw.what + (f" where {', '.join(where)}" if where else ""))
    return None


@lru_cache(maxsize=_CACHED_FORMS)
def _flaws(form: Form, angles: tuple[Angle, ...]) -> _Flaws:
    fine = [angle for angle in angles if _denominator(angle) > _COARSE_DENOMINATOR]
    if not fine:
        return _try_all(form, angles, DOUBLES, 1e-10)
    multiples = _as_multiples(angles, fine[0])
    if multiples is not None and _holds_for_every_angle(form, multiples):
        return {}
    bits = 160 + 2 * max(_denominator(angle).bit_length() for angle in fine)
    if bits > _MAX_BITS:
        raise too_large("it is not right for every angle, and its own are too fine to try")
    arithmetic = Arithmetic(bits)
    # An angle in radians cannot be shifted by a fraction of pi without rounding.
    rounding = max(math.ulp(angle.inexact_radians) for angle in angles)
    allowed = min(4 * rounding, 1e-6 * min(map(clifford_gap, fine)))
    return _try_all(form, angles, arithmetic, max(allowed, 1e3 * arithmetic.resolution))


def _denominator(angle: Angle) -> int:
    if angle.pi_times is None:
        return Fraction(math.ulp(min(abs(angle.inexact_radians), 1.0))).denominator
    return angle.pi_times.denominator


def _as_multiples(angles: Sequence[Angle], base: Angle) -> tuple[tuple[int, int], ...] | None:
    """Each angle as exactly n * base + k * pi/4, where n doubles along a chain of corrections."""
    found, last = [], 1
    for angle in angles:
        for times in (0, last, -last, 2 * last, -2 * last, 1, -1):
            if angle.pi_times is None:
                exact = base.pi_times is None and times.bit_length() < 1000
                quarters = 0 if exact and angle.radians == times * base.radians else None
            elif base.pi_times is None and times:
                quarters = None
            else:
                rest = 4 * (angle.pi_times - times * (base.pi_times or 0))
                quarters = int(rest) % 8 if rest.denominator == 1 else None
            if quarters is not None:
                found.append((times, quarters))
                last = abs(times) or last
                break
        else:
            return None
    return tuple(found)


@lru_cache(maxsize=_CACHED_FORMS)
def _holds_for_every_angle(form: Form, multiples: tuple[tuple[int, int], ...]) -> bool:
    base = stand_in_angle(0)
    angles = [base * times + Angle.of_pi(quarters, 4) for times, quarters in multiples]
    return not _try_all(form, angles, DOUBLES, 1e-10)


def _try_all(
    form: Form, angles: Sequence[Angle], arithmetic: Arithmetic, tolerance: float
) -> _Flaws:
    if form.variables > _MAX_VARIABLES:
        raise too_large(f"its conditions use outside bits in {form.variables} different ways")
    start: list[Operation] = [Prepare(f"e{place}", "X") for place in range(form.effective)]
    flaws = {}
    for pattern in product((True, False), repeat=form.variables):
        values = dict(enumerate(pattern))
        source = start + operations_of(form.source, angles, values)
        gadget = start + operations_of(form.gadget, angles, values)
        try:
            flaw = _try(form, source, gadget, arithmetic, tolerance)
        except LifetimeError as error:
            what = "a qubit is used while free, or born while in use"
            flaw = Flaw(what, position=error.index - len(start))
        if flaw is not None:
            flaws[pattern] = flaw
    return flaws


def _try(
    form: Form,
    source: list[Operation],
    gadget: list[Operation],
    arithmetic: Arithmetic,
    tolerance: float,
) -> Flaw | None:
    if len(form.inputs) + form.effective // 2 > _MAX_VECTOR_INPUTS:
        with suppress(NotCliffordError):
            if same_clifford_instrument(source, gadget, inputs=form.inputs, bits=form.bits):
                return None
            return Flaw("the stabilisers or the acceptance differ")
    expected, found = (
        evolve(operations, arithmetic, inputs=form.inputs, bits=form.bits, max_work=_MAX_WORK)
        for operations in (source, gadget)
    )
    mismatch = compare(expected, found, form.bits, tolerance=tolerance)
    return None if mismatch is None else Flaw(mismatch.what, mismatch.values)
