"""Pauli products as bit masks, and the few qubits that a handful of wide products amount to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...ir.pauli import Letter

Factors = Iterable[tuple[str, Letter]]


class PauliBits(NamedTuple):
    """i^phase X^x Z^z."""

    x: int = 0
    z: int = 0
    phase: int = 0

    @staticmethod
    def of(factors: Factors, positions: dict[str, int]) -> PauliBits:
        """A qubit that has no position yet gets the next one."""
        x = z = 0
        for qubit, letter in factors:
            mask = 1 << positions.setdefault(qubit, len(positions))
            x |= mask if letter != "Z" else 0
            z |= mask if letter != "X" else 0
        return PauliBits(x, z, (x & z).bit_count() % 4)

    def times(self, other: PauliBits) -> PauliBits:
        phase = self.phase + other.phase + 2 * (self.z & other.x).bit_count()
        return PauliBits(self.x ^ other.x, self.z ^ other.z, phase % 4)

    def inverse(self) -> PauliBits:
        return PauliBits(self.x, self.z, (2 * (self.x & self.z).bit_count() - self.phase) % 4)

    def anticommutes(self, other: PauliBits) -> bool:
        return ((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2 == 1

    @property
    def negative(self) -> bool:
        """The sign of a Hermitian product, written with X, Y and Z."""
        return (self.phase - (self.x & self.z).bit_count()) % 4 == 2

    def letters(self) -> list[tuple[int, Letter]]:
        names: tuple[Letter, ...] = ("X", "Z", "Y")
        places = range((self.x | self.z).bit_length())
        codes = [(self.x >> place & 1) + 2 * (self.z >> place & 1) for place in places]
        return [(place, names[code - 1]) for place, code in enumerate(codes) if code]


def compress(products: Sequence[Factors]) -> list[PauliBits]:
    """Products on one qubit per independent generator, with the same algebra as those given.

    Generator k becomes Z_k times X_j for each earlier generator j that it anticommutes with.
    Different products of generators then take |+...+> to orthogonal states, so that one input
    shows all that a Choi state would.
    """
    positions: dict[str, int] = {}
    originals = [PauliBits.of(product, positions) for product in products]
    width = len(positions)
    generators: list[PauliBits] = []
    echelon: list[tuple[int, PauliBits, PauliBits]] = []
    images = []
    for original in originals:
        rest, used = original, PauliBits()
        for pivot, row, row_image in echelon:
            if (rest.x << width | rest.z) & pivot:
                rest, used = rest.times(row), used.times(row_image)
        if mask := rest.x << width | rest.z:
            clashes = sum(original.anticommutes(old) << j for j, old in enumerate(generators))
            images.append(PauliBits(clashes, 1 << len(generators)))
            generators.append(original)
            echelon.append((mask & -mask, rest, images[-1].times(used)))
        else:
            images.append(rest.times(used.inverse()))
    return images
