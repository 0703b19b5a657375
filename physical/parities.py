"""Bits as linear functions of fair coins, and the parities among them that no coin decides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Value:
    """Two bit masks, each with its constant term in bit 0.

    `coins` gives the value without noise, from independent fair coins. `outcomes` gives it from
    what the circuit measures.
    """

    coins: int = 0
    outcomes: int = 0

    def __xor__(self, other: Value) -> Value:
        return Value(self.coins ^ other.coins, self.outcomes ^ other.outcomes)


FALSE, TRUE = Value(), Value(1, 1)


class Span:
    """Masks that are taken to be 0. Bit 0 is a constant, and so never a pivot."""

    def __init__(self) -> None:
        self._pivots: dict[int, tuple[int, frozenset[str]]] = {}

    def reduce(self, mask: int, names: frozenset[str] = frozenset()) -> tuple[int, frozenset[str]]:
        """Only a constant is left if the span decides it. `names` gathers the rows that do."""
        while pivot := self._pivots.get(mask.bit_length()):
            mask, names = mask ^ pivot[0], names ^ pivot[1]
        return mask, names

    def add(self, mask: int, names: frozenset[str] = frozenset()) -> bool:
        """Whether it was independent."""
        mask, names = self.reduce(mask, names)
        if mask > 1:
            self._pivots[mask.bit_length()] = mask, names
        return mask > 1


class Fixed(NamedTuple):
    bits: frozenset[str]
    post_selected: bool


def total(values: Mapping[str, Value], bits: Iterable[str]) -> Value:
    result = FALSE
    for name in bits:
        result ^= values[name]
    return result


def fixed_parities(
    values: Mapping[str, Value],
    *,
    claims: Sequence[frozenset[str]],
    branch: Sequence[str],
    bits: Sequence[str],
) -> Iterator[Fixed]:
    """A basis of the deterministic parities of all these, with the claimed ones first."""
    random, found = Span(), Span()
    for name in branch:
        random.add(values[name].coins, frozenset([name]))
    singles = [frozenset([name]) for name in (*branch, *bits)]
    for index, names in enumerate([*claims, *singles]):
        coins, names = random.reduce(total(values, names).coins, names)
        if not random.add(coins, names) and found.add(total(values, names).outcomes):
            yield Fixed(names, index < len(claims))


def set_bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
