"""Stim's text, tick by tick, with the noise of Zhang et al., arXiv:2509.23642.

That model depolarises after every gate and every idle tick, and flips resets and readouts, all
with the same probability.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest

from ..ir.pauli import Letter
from .codes import OTHER, Site
from .rounds import Round

# Measurement records, by index, whose XOR is meant. ONE among them adds a constant 1.
Parity = frozenset[int]
ONE = -1
ZERO: Parity = frozenset()
_SUFFIX = {"X": "X", "Y": "Y", "Z": ""}


class Writer:
    """Resets and Hadamards between rounds wait for the next round's first tick, and readouts
    join the last tick of the round before. So they take no time, as in the schedule."""

    def __init__(self, p: float | None) -> None:
        self.records = 0
        self.rounds = 0
        self._p = p
        self._lines: list[str] = []
        self._indent = ""
        self._indices: dict[Site, int] = {}
        self._live: set[Site] = set()
        self._used: set[Site] = set()
        self._resets: dict[Site, Letter] = {}
        self._hadamards: set[Site] = set()
        # After each readout outside a loop: the count of records, and of lines.
        self._marks: list[tuple[int, int]] = []

    def reset(self, bases: Mapping[Site, Letter]) -> None:
        self._resets.update(bases)

    def hadamard(self, sites: Iterable[Site]) -> None:
        for site in sites:
            if site in self._resets:
                self._resets[site] = OTHER[self._resets[site]]
            else:
                self._hadamards ^= {site}

    def read(self, bases: Mapping[Site, Letter]) -> dict[Site, int]:
        if not self._resets.keys().isdisjoint(bases):
            self._start()
        turned = self._hadamards.intersection(bases)
        self._hadamards -= turned
        records = {}
        for basis, sites in _grouped({**bases, **{site: OTHER[bases[site]] for site in turned}}):
            self._apply(f"M{_SUFFIX[basis]}" + (f"({self._p})" if self._p else ""), sites)
            records.update({site: self.records + index for index, site in enumerate(sites)})
            self.records += len(sites)
            self._live.difference_update(sites)
        if not self._indent:
            self._marks.append((self.records, len(self._lines)))
        return records

    def play(self, rounds: Sequence[Round]) -> dict[Site, int]:
        """One round of each, side by side."""
        for round_ in rounds:
            self.reset(round_.resets)
        self._start()
        for layers in zip_longest(*(round_.layers for round_ in rounds), fillvalue=()):
            by_name = defaultdict(list)
            for layer in layers:
                for gate in layer:
                    by_name[gate.name].append(gate.sites)
            for name, gates in sorted(by_name.items()):
                sites = [site for gate_sites in gates for site in gate_sites]
                self._apply(name, sites, f"DEPOLARIZE{len(gates[0])}")
            self._tick()
        self.rounds += 1
        self._write("SHIFT_COORDS(0, 0, 1)")
        return self.read({site: basis for round_ in rounds for site, basis in round_.reads.items()})

    @contextmanager
    def repeat(self, times: int) -> Iterator[None]:
        self._tick()
        self._write(f"REPEAT {times} {{")
        self._indent, records, rounds = "    ", self.records, self.rounds
        yield
        self._tick()
        self._indent = ""
        self._write("}")
        self.records += (self.records - records) * (times - 1)
        self.rounds += (self.rounds - rounds) * (times - 1)

    def detector(self, face: Site, parity: Parity, *, time: float = 0) -> None:
        targets = _targets(parity - {ONE}, self.records)
        self._write(f"DETECTOR({face[1]}, {face[0]}, {time}) {targets}")

    def comment(self, text: str) -> None:
        self._write(f"# {text}")

    def text(self, observables: Sequence[Parity]) -> str:
        """Each record joins its observables where it is made: Stim can look back only so far."""
        self._tick()
        lines = list(self._lines)
        counts = [count for count, _ in self._marks]
        for index, parity in enumerate(observables):
            by_mark = defaultdict(list)
            for record in parity - {ONE}:
                by_mark[self._marks[bisect_right(counts, record)]].append(record)
            for (count, line), records in by_mark.items():
                lines[line - 1] += f"\nOBSERVABLE_INCLUDE({index}) {_targets(records, count)}"
        if inverted := [index for index, parity in enumerate(observables) if ONE in parity]:
            lines += ["MPAD 1", *(f"OBSERVABLE_INCLUDE({index}) rec[-1]" for index in inverted)]
        places = [f"QUBIT_COORDS({x}, {y}) {index}" for (y, x), index in self._indices.items()]
        return "\n".join([*places, *lines, ""])

    def _start(self) -> None:
        self._tick()
        for basis, sites in _grouped(self._resets):
            self._apply(f"R{_SUFFIX[basis]}", sites, "Z_ERROR" if basis == "X" else "X_ERROR")
        self._live.update(self._resets)
        if self._hadamards:
            self._apply("H", sorted(self._hadamards), "DEPOLARIZE1")
        self._resets, self._hadamards = {}, set()
        self._tick()

    def _apply(self, gate: str, sites: Sequence[Site], noise: str | None = None) -> None:
        expected = len(self._used) + len(sites)
        self._used.update(sites)
        assert len(self._used) == expected, "a qubit has two gates in one tick"
        indices = self._indices
        targets = " ".join([str(indices.setdefault(site, len(indices))) for site in sites])
        self._write(f"{gate} {targets}")
        if noise and self._p:
            self._write(f"{noise}({self._p}) {targets}")

    def _tick(self) -> None:
        if not self._used:
            return
        if self._p and (idle := sorted(self._indices[site] for site in self._live - self._used)):
            self._write(f"DEPOLARIZE1({self._p}) {' '.join(map(str, idle))}")
        self._write("TICK")
        self._used.clear()

    def _write(self, line: str) -> None:
        self._lines.append(self._indent + line)


def _grouped(bases: Mapping[Site, Letter]) -> list[tuple[Letter, list[Site]]]:
    groups = defaultdict(list)
    for site in sorted(bases):
        groups[bases[site]].append(site)
    return sorted(groups.items())


def _targets(records: Iterable[int], count: int) -> str:
    return " ".join([f"rec[{record - count}]" for record in sorted(records)])
