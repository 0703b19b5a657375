"""One round of a code: resets, layers of gates, readouts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..ir.pauli import Letter
from .codes import Code, Site


class Gate(NamedTuple):
    """`name` is Stim's."""

    name: str
    sites: tuple[Site, ...]


_INVERSE = {"SQRT_X": "SQRT_X_DAG", "S": "S_DAG"}


@dataclass(frozen=True)
class Round:
    resets: Mapping[Site, Letter]
    layers: Sequence[Sequence[Gate]]
    reads: Mapping[Site, Letter]

    def backwards(self) -> Round:
        layers = [
            [Gate(_INVERSE.get(name, name), sites) for name, sites in layer]
            for layer in reversed(self.layers)
        ]
        return Round(self.reads, layers, self.resets)


def coupling(face: Site, corner: Site, letter: Letter) -> Gate:
    """The gate with which a check of that letter takes in one corner of its face."""
    data = (face[0] + corner[0], face[1] + corner[1])
    return Gate("CX", (face, data) if letter == "X" else (data, face))


def check_layers(code: Code) -> list[list[Gate]]:
    layers: list[list[Gate]] = [[] for _ in range(max(map(len, code.order.values())))]
    for face, (letter, qubits) in code.checks.items():
        for layer, corner in zip(layers, code.order[face], strict=False):
            if corner is not None and (face[0] + corner[0], face[1] + corner[1]) in qubits:
                layer.append(coupling(face, corner, letter))
    return layers


def check_round(code: Code) -> Round:
    bases = {face: check.letter for face, check in code.checks.items()}
    return Round(bases, check_layers(code), bases)


def realigning_round(old: Code, new: Code) -> Round:
    """Takes a rectangle from one chessboard to the other, in place, and measures all its checks.

    Halfway through a round, data and measurement qubits together hold an unrotated surface code
    (McEwen, Bacon and Gidney, arXiv:2302.02192). That code is the same for both chessboards, so
    the round can enter it from one and leave it to the other.
    """
    entering = check_layers(old)[:2]
    leaving = check_layers(new.backwards())[2:]
    first, last = (
        {
            site: code.checks[site].letter
            for layer in layers
            for gate in layer
            for site in gate.sites
            if site in code.checks
        }
        for code, layers in ((old, entering), (new, leaving))
    )
    return Round(last | first, entering + leaving, first | last)
