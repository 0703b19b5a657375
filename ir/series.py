"""Truncated power series in a few named fault rates."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import sub

Number = Fraction | float
Powers = tuple[int, ...]
Terms = dict[Powers, Number]

# What sums of many doubles can be trusted to, relative to the sum of their sizes.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Series:
    """The terms of total degree up to `order` that are not zero, lowest first.

    A coefficient is a `Fraction` if it equals a simple one to 13 digits, and else a float.
    """

    variables: tuple[str, ...]
    terms: Mapping[Powers, Number]
    order: int

    def coefficient(self, powers: Mapping[str, int] | None = None, /, **named: int) -> Number:
        """As in `coefficient(e3=2)`, or `coefficient({"e3": 2})`."""
        named = {**(powers or {}), **named}
        if not named.keys() <= set(self.variables) or sum(named.values()) > self.order:
            raise KeyError(f"the series has degree {self.order} in {', '.join(self.variables)}")
        return self.terms.get(tuple(named.get(name, 0) for name in self.variables), Fraction(0))

    @property
    def leading(self) -> Series:
        """The constant, and the terms that no other divides: each can dominate at small rates."""
        kept: Terms = {}
        for powers, coefficient in self.terms.items():
            if not any(any(low) and min(map(sub, powers, low)) >= 0 for low in kept):
                kept[powers] = coefficient
        return Series(self.variables, kept, self.order)

    def __str__(self) -> str:
        text = " ".join(
            f"{'-' if value < 0 else '+'} {self._term(powers, max(value, -value))}"
            for powers, value in self.terms.items()
        )
        return text.removeprefix("+ ") or f"0 up to weight {self.order}"

    def _term(self, powers: Powers, size: Number) -> str:
        pairs = zip(self.variables, powers, strict=True)
        factors = [name if power == 1 else f"{name}^{power}" for name, power in pairs if power]
        if not isinstance(size, Fraction):
            return " ".join([f"{size:.6g}", *factors])
        top = [] if size.numerator == 1 and factors else [str(size.numerator)]
        return " ".join(top + factors) + (f"/{size.denominator}" if size.denominator > 1 else "")


def recognise(value: float, scale: float) -> Number:
    """The simple fraction that `value` is, if it came from terms of total size `scale`."""
    fraction = Fraction(value).limit_denominator(1 << 16)
    simple = fraction.denominator <= 1000 or fraction.denominator.bit_count() == 1
    return fraction if simple and abs(value - fraction) <= _ROUNDING * scale else value


def monomials(limits: Sequence[int], order: int) -> list[Powers]:
    """All powers within the limits and the total degree, lowest degree first."""
    found: list[Powers] = [()]
    for limit in limits:
        found = [(*low, top) for low in found for top in range(min(limit, order - sum(low)) + 1)]
    return sorted(found, key=lambda powers: (sum(powers), [-power for power in powers]))


def count_monomials(limits: Sequence[int], order: int) -> int:
    by_degree = [1] + [0] * order
    for limit in limits:
        by_degree = [sum(by_degree[max(0, d - limit) : d + 1]) for d in range(order + 1)]
    return sum(by_degree)


def taylor(
    variables: tuple[str, ...], sites: Powers, order: int, top: Terms, bottom: Terms | None = None
) -> Series:
    """The series of a sum over fault patterns, or of the ratio of two.

    A term c at powers k stands for c p^k (1 - p)^(n - k), where n is the number of `sites`.
    """

    def expanded(sign: int) -> Terms:
        numerator = _expand(top, sites, order, sign)
        if bottom is None:
            return numerator
        return _divide(numerator, _expand(bottom, sites, order, sign), len(sites), order, sign)

    terms = expanded(-1)
    if not all(isinstance(value, Fraction) for value in terms.values()):
        sizes = expanded(+1)
        for powers, value in terms.items():
            if not isinstance(value, Fraction):
                terms[powers] = recognise(value, float(sizes[powers]))
    ordered = monomials([order] * len(sites), order)
    return Series(variables, {p: terms[p] for p in ordered if terms.get(p)}, order)


def _expand(terms: Terms, sites: Powers, order: int, sign: int) -> Terms:
    """With `sign` +1 in place of -1, this and `_divide` add up the sizes of what they combine."""
    terms = {powers: value for powers, value in terms.items() if sum(powers) <= order}
    for axis, count in enumerate(sites):
        wider: Terms = defaultdict(Fraction)
        for powers, value in terms.items():
            sound = count - powers[axis]
            for extra in range(min(sound, order - sum(powers)) + 1):
                raised = (*powers[:axis], powers[axis] + extra, *powers[axis + 1 :])
                wider[raised] += value * math.comb(sound, extra) * sign**extra
        terms = dict(wider)
    return terms


def _divide(top: Terms, bottom: Terms, variables: int, order: int, sign: int) -> Terms:
    quotient: Terms = {}
    for powers in monomials([order] * variables, order):
        total = top.get(powers, Fraction(0))
        for low, value in quotient.items():
            if value and (factor := bottom.get(tuple(map(sub, powers, low)))):
                total += sign * value * factor
        quotient[powers] = total / bottom[(0,) * variables] if total else total
    return quotient
