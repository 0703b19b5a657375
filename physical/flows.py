"""What a round that changes the code does to a Pauli operator.

Pushed through the gates, an operator is partly read out and partly left over. The round's resets
may be multiplied in freely, and exactly one choice of them leaves what is wanted.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import stim

from ..ir.pauli import Letter
from .codes import Site
from .rounds import Round

Operator = Mapping[Site, Letter]
_Term = tuple[Site, Letter]


class Flow(NamedTuple):
    """The operator before is the one after, times the readouts at `reads`, times -1 or not."""

    reads: list[Site]
    negative: bool


@cache
def _conjugated(gate: str, letters: str) -> tuple[bool, str]:
    image = stim.Tableau.from_named_gate(gate)(stim.PauliString(letters))
    return image.sign == -1, str(image)[1:]


class Flows:
    def __init__(self, round_: Round) -> None:
        self._round = round_
        self._layers = [
            {site: gate for gate in layer for site in gate.sites} for layer in round_.layers
        ]
        self._pivots: dict[_Term, tuple[set[_Term], set[Site]]] = {}
        for site, basis in sorted(round_.resets.items()):
            left, resets = self._left_over(self._image({site: basis})[0]), {site}
            self._reduce(left, resets)
            assert left, "a reset is read out again unchecked"
            self._pivots[min(left)] = left, resets

    def flow(self, before: Operator, after: Operator) -> Flow:
        left = self._left_over(self._image(before)[0]) ^ self._left_over(after)
        resets: set[Site] = set()
        self._reduce(left, resets)
        assert not left, "the round has no such flow"
        image, negative = self._image({**before, **{s: self._round.resets[s] for s in resets}})
        return Flow([site for site in image if site in self._round.reads], negative)

    def _reduce(self, left: set[_Term], resets: set[Site]) -> None:
        while left and (pivot := self._pivots.get(min(left))):
            left ^= pivot[0]
            resets ^= pivot[1]

    def _left_over(self, operator: Operator) -> set[_Term]:
        """Its X and Z parts on the qubits that stay, and where it clashes with a readout."""
        terms: set[_Term] = set()
        for site, letter in operator.items():
            basis = self._round.reads.get(site)
            if basis is None:
                terms.update([(site, "X"), (site, "Z")] if letter == "Y" else [(site, letter)])
            elif basis != letter:
                terms.add((site, basis))
        return terms

    def _image(self, operator: Operator) -> tuple[dict[Site, Letter], bool]:
        image, negative = dict(operator), False
        for layer in self._layers:
            for name, sites in {layer[site] for site in image if site in layer}:
                flipped, letters = _conjugated(name, "".join([image.pop(s, "_") for s in sites]))
                negative ^= flipped
                for site, letter in zip(sites, letters, strict=True):
                    if letter != "_":
                        image[site] = "X" if letter == "X" else "Y" if letter == "Y" else "Z"
        return image, negative
