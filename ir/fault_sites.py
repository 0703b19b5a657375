"""Where a program's resource states can be faulty, and which of those places share a rate."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from .angle import Angle
from .condition import ALWAYS
from .errors import InputError, suggest
from .operations import Inject, Load, Operation, Rotate
from .pauli import Pauli, uniform
from .program import Program

Corrections = Literal["own", "fold", "ignore"]


@dataclass(frozen=True)
class Site:
    """With the probability called `rate`, `fault` follows the operation at `index`."""

    index: int
    operation: Operation
    fault: Pauli
    rate: str


Classes = Mapping[str | int, str | None] | Callable[[Site], str | None]


def fault_sites(
    program: Program, *, classes: Classes | None = None, corrections: Corrections = "own"
) -> tuple[Site, ...]:
    """Every load, injection and non-Clifford rotation, less those whose rate is named None.

    A rate is first named after the angle: e3 for pi/8, e4 for pi/16, e[0.3], or after the source
    of a joint state: e[ccz]. `classes` renames rates, as a function of the site or as a mapping
    from a line number, a loaded qubit or such a name, tried in that order.

    A site with a condition is a correction. It keeps its `own` rate, or is left out (`ignore`), or
    takes that of the last site without a condition (`fold`), unless `classes` renames it.
    """
    if corrections not in ("own", "fold", "ignore"):
        raise InputError(f"unknown rule for corrections {corrections!r}", "use own, fold or ignore")
    found = [site for i, op in enumerate(program.operations) if (site := _site(i, op))]
    if isinstance(classes, Mapping):
        known = {key for site in found for key in _keys(site)}
        for key in classes:
            if key not in known:
                names = [name for name in known if isinstance(name, str)]
                remedy = suggest(str(key), names, "give a site's line, loaded qubit or rate")
                raise InputError(f"no fault site goes by {key!r}", remedy)
    sites = []
    leading = found[0].rate if found else None
    for site in found:
        rate: str | None = site.rate
        follows = site.operation.condition != ALWAYS and corrections != "own"
        if callable(classes):
            rate = classes(site)
            follows &= rate == site.rate
        elif classes and (keys := [key for key in _keys(site) if key in classes]):
            rate = classes[keys[0]]
            # A name given to all sites of one angle does not single a correction out.
            follows &= keys[0] == site.rate
        if follows:
            rate = leading if corrections == "fold" else None
        elif site.operation.condition == ALWAYS:
            leading = rate
        if rate is not None:
            sites.append(replace(site, rate=rate))
    return tuple(sites)


def _keys(site: Site) -> list[str | int]:
    operation = site.operation
    line = [operation.place.line] if operation.place.line else []
    return [*line, *(() if isinstance(operation, Rotate) else operation.qubits), site.rate]


def _site(index: int, operation: Operation) -> Site | None:
    """A state's fault makes it orthogonal. Part of a joint state takes a Z."""
    match operation:
        case Rotate(axis, angle) if angle.level not in (0, 1, 2):
            return Site(index, operation, axis, _rate_of(angle))
        case Load(qubit, angle, axis, source):
            rate = f"e[{source}]" if angle is None else _rate_of(angle)
            return Site(index, operation, uniform(axis, qubit), rate)
        case Inject(qubit, _, groups):
            return Site(index, operation, uniform("Z" if groups % 2 else "Y", qubit), "e[inject]")
    return None


def _rate_of(angle: Angle) -> str:
    if angle.level is not None:
        return f"e{angle.level}"
    if angle.pi_times is None:
        return f"e[{abs(angle.inexact_radians)!r}]"
    return f"e[{Angle.of_pi(abs(angle.pi_times - Fraction(round(2 * angle.pi_times), 2)))}]"
