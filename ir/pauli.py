"""Signed products of Paulis on named qubits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from .errors import InputError

Letter = Literal["X", "Y", "Z"]
LETTERS: tuple[Letter, ...] = ("X", "Y", "Z")


@dataclass(frozen=True, slots=True, eq=False)
class Pauli:
    """A Hermitian Pauli product. Factors keep their written order, which equality ignores."""

    letters: Mapping[str, Letter]
    negative: bool = False

    @property
    def qubits(self) -> tuple[str, ...]:
        return tuple(self.letters)

    def commutes_with(self, other: Pauli) -> bool:
        theirs = other.letters
        clashes = sum(theirs.get(qubit, mine) != mine for qubit, mine in self.letters.items())
        return clashes % 2 == 0

    def times(self, other: Pauli, *, powers_of_i: int = 0) -> Pauli:
        """i^powers_of_i * self * other, which must be Hermitian."""
        letters = dict(self.letters)
        powers_of_i += 2 * (self.negative + other.negative)
        for qubit, right in other.letters.items():
            left = letters.get(qubit)
            if left is None:
                letters[qubit] = right
            elif left == right:
                del letters[qubit]
            else:
                first, second = LETTERS.index(left), LETTERS.index(right)
                letters[qubit] = LETTERS[3 - first - second]
                powers_of_i += 1 if (second - first) % 3 == 1 else 3
        if powers_of_i % 2:
            cause = f"the product of {self} and {other} is not Hermitian"
            raise InputError(cause, "name each qubit once in a product")
        return Pauli(letters, powers_of_i % 4 == 2)

    def __mul__(self, other: Pauli) -> Pauli:
        return self.times(other)

    def __neg__(self) -> Pauli:
        return Pauli(self.letters, not self.negative)

    def __abs__(self) -> Pauli:
        return Pauli(self.letters)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pauli):
            return NotImplemented
        return self.negative == other.negative and self.letters == other.letters

    def __hash__(self) -> int:
        return hash((self.negative, frozenset(self.letters.items())))

    def __str__(self) -> str:
        factors = "]*".join(map("[".join, zip(self.letters.values(), self.letters, strict=True)))
        return ("-" if self.negative else "") + (f"{factors}]" if factors else "1")


def uniform(letter: Letter, *qubits: str) -> Pauli:
    """The same letter on each of the qubits."""
    return Pauli(dict.fromkeys(qubits, letter))
