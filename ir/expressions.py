"""The grammars of angles, Pauli products and conditions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from sys import intern
from typing import NamedTuple, TypeVar

from .angle import Angle
from .condition import ALWAYS, NEVER, Condition, Joiner, bit, join
from .errors import InputError, Place, TooLargeError
from .limits import MAX_NESTING, MAX_NUMBER_BITS
from .pauli import LETTERS, Letter, Pauli
from .tokens import FACTOR_PATTERN, Tokens
from .validate import NAME_PATTERN

_ANGLE = "pi/8, -3*pi/2^10 or 0.125 (radians)"
_PAULI = "-Z[a]*X[b]"
_CONDITION = "m ^ r, m & !r or m ^ r == 0"
_JOINERS: tuple[Joiner, ...] = ("|", "^", "&")
_FACTOR = re.compile(FACTOR_PATTERN)
_PARITY = re.compile(rf"!?{NAME_PATTERN}(?: \^ !?{NAME_PATTERN})*")
_Parsed = TypeVar("_Parsed")


def parse_angle(text: str) -> Angle:
    return _whole(text, take_angle, _ANGLE)


def parse_pauli(text: str) -> Pauli:
    letters = _plain_factors(text.removeprefix("-"))
    return Pauli(letters, text[0] == "-") if letters else _whole(text, take_pauli, _PAULI)


@lru_cache(maxsize=1 << 16)
def _factor(text: str) -> tuple[str, Letter]:
    if not _FACTOR.fullmatch(text):
        raise KeyError(text)
    return intern(text[2:-1]), LETTERS["XYZ".index(text[0])]


def _plain_factors(text: str) -> dict[str, Letter] | None:
    """A product as the writer writes it, without the cost of tokens."""
    factors = text.split("*")
    try:
        letters = dict(map(_factor, factors))
    except KeyError:
        return None
    return letters if len(letters) == len(factors) else None


def parse_condition(text: str) -> Condition:
    if _PARITY.fullmatch(text):
        terms = [~bit(term[1:]) if term[0] == "!" else bit(term) for term in text.split(" ^ ")]
        return terms[0] if len(terms) == 1 else Condition("^", tuple(terms))
    return _whole(text, lambda tokens: take_condition(tokens, {}), _CONDITION)


def _whole(text: str, take: Callable[[Tokens], _Parsed], example: str) -> _Parsed:
    try:
        tokens = Tokens(text)
        value = take(tokens)
        tokens.finish(example)
    except InputError as error:
        raise type(error)(f"in {text[:80]!r}: {error.cause}", error.remedy) from None
    return value


def _limit_depth(tokens: Tokens, depth: int) -> None:
    if depth > MAX_NESTING:
        cause = f"the expression nests more than {MAX_NESTING} deep"
        raise TooLargeError(cause, "flatten it", tokens.peek().place)


def take_pauli(tokens: Tokens) -> Pauli:
    negative = tokens.at("-")
    tokens.accept("-", "+")
    letters: dict[str, Letter] = {}
    while True:
        for qubit, letter in _take_factors(tokens):
            if qubit in letters:
                cause = f"qubit '{qubit}' appears twice in the product"
                raise InputError(cause, "give each qubit one factor", tokens.place_of(qubit))
            letters[qubit] = letter
        if not tokens.accept("*"):
            return Pauli(letters, negative)


def _take_factors(tokens: Tokens) -> Iterable[tuple[str, Letter]]:
    if tokens.peek().kind == "product":
        return map(_factor, tokens.take("product", "a product", _PAULI).text.split("*"))
    letter = next((letter for letter in LETTERS if tokens.accept(letter.lower())), None)
    if letter is None:
        raise tokens.unexpected("X, Y or Z", _PAULI)
    tokens.expect("[", _PAULI)
    qubit = tokens.take("name", "a qubit", _PAULI)
    tokens.expect("]", _PAULI)
    return [(qubit.text, letter)]


def take_condition(tokens: Tokens, renamed: Mapping[str, str], depth: int = 0) -> Condition:
    """`renamed` gives the current name of each bit that a `repeat` writes more than once."""

    def joined(rank: int) -> Condition:
        if rank == len(_JOINERS):
            return single()
        operands = [joined(rank + 1)]
        while tokens.accept(_JOINERS[rank]):
            operands.append(joined(rank + 1))
        return join(_JOINERS[rank], operands)

    def single() -> Condition:
        inverted = False
        while tokens.accept("!", "~"):
            inverted = not inverted
        if tokens.accept("("):
            value = take_condition(tokens, renamed, depth + 1)
            tokens.expect(")", _CONDITION)
        elif tokens.accept("0"):
            value = NEVER
        elif tokens.accept("1"):
            value = ALWAYS
        else:
            name = tokens.take("name", "a bit", _CONDITION).text
            value = bit(renamed.get(name, name))
        return ~value if inverted else value

    _limit_depth(tokens, depth)
    left = joined(0)
    if tokens.accept("=="):
        return ~(left ^ joined(0))
    return left ^ joined(0) if tokens.accept("!=") else left


class _Number(NamedTuple):
    """factor * pi^pi_power. A float factor is inexact."""

    factor: Fraction | float
    pi_power: int = 0

    def __float__(self) -> float:
        return float(self.factor) * math.pi**self.pi_power


def take_angle(tokens: Tokens) -> Angle:
    place = tokens.peek().place
    try:
        value = _sum(tokens, 0)
        if isinstance(value.factor, Fraction) and value.pi_power == 1:
            return Angle.of_pi(value.factor)
        return Angle.of_radians(float(value))
    except ZeroDivisionError:
        raise InputError("the angle divides by zero", f"write it as: {_ANGLE}", place) from None
    except OverflowError:
        raise _too_large(place) from None


def _too_large(place: Place) -> TooLargeError:
    cause = f"a number in the angle needs more than {MAX_NUMBER_BITS} bits"
    return TooLargeError(cause, f"write it as: {_ANGLE}", place)


def _bits(number: _Number) -> int:
    if isinstance(number.factor, float):
        return abs(math.frexp(number.factor)[1]) if math.isfinite(number.factor) else 1 << 20
    parts = number.factor.as_integer_ratio()
    return max(2 * abs(number.pi_power), *(part.bit_length() - 1 for part in parts))


def _bounded(number: _Number) -> _Number:
    if _bits(number) > MAX_NUMBER_BITS:
        raise OverflowError
    return number


def _sum(tokens: Tokens, depth: int) -> _Number:
    total = _product(tokens, depth)
    while tokens.at("+", "-"):
        term = _product(tokens, depth)
        if total.pi_power == term.pi_power or not total.factor:
            total = _bounded(_Number(total.factor + term.factor, term.pi_power))
        elif term.factor:
            total = _bounded(_Number(float(total) + float(term)))
    return total


def _product(tokens: Tokens, depth: int) -> _Number:
    total = _power(tokens, depth)
    while tokens.at("*", "/", "pi", "π"):
        divide = tokens.at("/")
        tokens.accept("*", "/")
        factor, pi_power = _power(tokens, depth)
        if divide:
            factor, pi_power = 1 / factor, -pi_power
            if tokens.at("pi", "π"):
                raise tokens.unexpected("'*' or brackets, since a/b pi is ambiguous", _ANGLE)
        total = _bounded(_Number(total.factor * factor, total.pi_power + pi_power))
    return total


def _power(tokens: Tokens, depth: int) -> _Number:
    _limit_depth(tokens, depth)
    sign = 1
    while tokens.at("+", "-"):
        sign *= -1 if tokens.at("-") else 1
        tokens.accept("+", "-")
    base = _atom(tokens, depth)
    if tokens.accept("^", "**"):
        place = tokens.peek().place
        exponent = _power(tokens, depth + 1)
        whole = int(exponent.factor)
        if exponent.pi_power or whole != exponent.factor:
            raise InputError("an exponent must be a whole number", f"write it as: {_ANGLE}", place)
        if abs(whole) * max(_bits(base), 1) > MAX_NUMBER_BITS:
            raise OverflowError
        base = _bounded(_Number(base.factor**whole, base.pi_power * whole))
    return _Number(sign * base.factor, base.pi_power)


def _atom(tokens: Tokens, depth: int) -> _Number:
    if tokens.accept("pi", "π"):
        return _Number(Fraction(1), 1)
    if tokens.accept("("):
        value = _sum(tokens, depth + 1)
        tokens.expect(")", _ANGLE)
        return value
    text = tokens.take("number", "an angle", _ANGLE).text
    if abs(int(text.lower().partition("e")[2] or 0)) > MAX_NUMBER_BITS:
        raise OverflowError
    number = Fraction(text)
    # A long decimal of a tiny angle has a denominator past the limit; a float holds it well.
    return _bounded(_Number(number if _bits(_Number(number)) <= MAX_NUMBER_BITS else float(number)))
