"""When each bit is known, and that none is used sooner."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import NamedTuple

from ...ir.operations import (
    Correct,
    Fuse,
    Hadamard,
    OnPauli,
    Require,
    Rotate,
    bit_written,
    bits_used,
)
from ...ir.pauli import Pauli
from .entries import Entry, Moment
from .findings import CheckError


class _Wait(NamedTuple):
    """Over when the decoder has given `bit`."""

    until: Moment
    bit: str


_NO_WAIT = _Wait((-1, -1), "")
_CLASHING = {"X": "YZ", "Y": "XZ", "Z": "XY"}


class _Frames:
    """For each qubit and letter, when the corrections so far with that factor are known."""

    def __init__(self) -> None:
        self._waits: dict[tuple[str, str], _Wait] = {}
        self._longest = _NO_WAIT

    def add(self, factors: Iterable[tuple[str, str]], wait: _Wait) -> None:
        if wait >= self._longest:
            self._longest = wait
            self._waits.update(zip(factors, repeat(wait)))
            return
        for factor in factors:
            self._waits[factor] = max(self._waits.get(factor, _NO_WAIT), wait)

    def wait_for(self, pauli: Pauli) -> _Wait:
        found = _NO_WAIT
        for qubit, own in pauli.letters.items():
            for letter in _CLASHING[own]:
                if (wait := self._waits.get((qubit, letter))) is not None and wait > found:
                    found = wait
            if found is self._longest:
                break
        return found

    def take(self, qubit: str) -> dict[str, _Wait]:
        waits = self._waits
        return {letter: waits.pop((qubit, letter)) for letter in "XYZ" if (qubit, letter) in waits}

    def follow(self, entry: Entry) -> None:
        operation, action = entry.operation, entry.action
        if isinstance(operation, Hadamard):
            for letter, wait in self.take(operation.qubit).items():
                self.add([(operation.qubit, {"X": "Z", "Z": "X", "Y": "Y"}[letter])], wait)
        elif isinstance(operation, Fuse):
            # The fused X is the first member's, and the fused Z is the product of all. So a Z on
            # another member changes only which outcomes are accepted, and its Y acts as an X.
            for member in operation.members[1:]:
                for letter, wait in self.take(member).items():
                    if letter != "Z":
                        self.add([(operation.members[0], "X")], wait)
        elif operation is not None and action.kind == "read" and action.result is None:
            self.take(operation.qubits[0])


def check_bits(ordered: Sequence[Entry], reaction_cycles: int) -> None:
    """`ordered` is in program order, in which each bit is written before it is used."""
    writers: dict[str, Entry] = {}
    known: dict[str, _Wait] = {}
    frames = _Frames()
    for entry in ordered:
        operation = entry.operation
        assert operation is not None
        used, wait = bits_used(operation), _NO_WAIT
        for name in used:
            if name not in writers:
                raise entry.error("bit", f"bit '{name}' is used, but no earlier action measures it")
            writer = writers[name]
            if isinstance(operation, Correct) or not operation.qubits:
                measured = (writer.end_cycle, writer.position)
                if entry.action.kind != "random" and measured > entry.start:
                    raise _too_early(entry, f"bit '{name}' is measured", measured)
        for name in entry.condition.bits if isinstance(operation, Require) else used:
            wait = max(wait, known[name])
        if isinstance(operation, Correct):
            frames.add(operation.pauli.letters.items(), wait)
            continue
        sign = frames.wait_for(operation.pauli) if isinstance(operation, OnPauli) else _NO_WAIT
        needed = max(wait, sign) if isinstance(operation, Rotate) else wait
        if needed.until > entry.start and operation.qubits:
            raise _too_early(entry, f"it depends on bit '{needed.bit}', known", needed.until)
        frames.follow(entry)
        if (written := bit_written(operation)) is not None:
            if written in writers:
                raise entry.error("bit", f"bit '{written}' is also written by {writers[written]}")
            writers[written] = entry
            # A coin needs no decoder.
            delay = reaction_cycles * (entry.action.kind != "random")
            own = _Wait((entry.end_cycle + delay, entry.position), written)
            known[written] = max(own, wait, sign)


def _too_early(entry: Entry, what: str, moment: Moment) -> CheckError:
    when = "later in that cycle" if moment[0] == entry.start_cycle else f"at cycle {moment[0]}"
    return entry.error("early", f"{entry} starts at cycle {entry.start_cycle}, but {what} {when}")
