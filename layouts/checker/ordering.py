"""Time against `order`: exchanges of actions, overruns and pins."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, repeat
from math import inf

from ...ir.condition import Condition
from ...ir.logic import Logic
from ...ir.operations import Correct, Measure, Rotate
from ...ir.pauli import LETTERS, Pauli
from ...ir.program import Program
from .entries import Entry

# Stands for the letter of an action that commutes with nothing on its qubit.
_BARRIER = "*"


def in_program_order(entries: Sequence[Entry]) -> list[Entry]:
    ordered = sorted(entries, key=_order)
    is_distinct = len({entry.action.order or 0 for entry in entries}) == len(entries)
    for first, second in () if is_distinct else pairwise(ordered):
        if _order(first) == _order(second):
            raise second.error("order", f"{first} has the same order, {_order(first)}")
    return ordered


def _order(entry: Entry) -> int:
    return entry.action.order or 0


def check_exchanges(entries: Sequence[Entry], logic: Logic) -> None:
    """Each action, in time order, against those that have overtaken it.

    Only an action with another letter on a shared qubit can fail to commute with it. Of those
    with one product and one condition, the latest in order stands for all.
    """
    entries = _out_of_turn(entries)
    by_order = {_order(entry): entry for entry in entries}
    done: dict[tuple[str, str], list[int]] = defaultdict(list)
    latest: dict[tuple[Pauli, Condition], int] = {}
    for entry in entries:
        operation, order = entry.operation, _order(entry)
        if operation is None or isinstance(operation, Correct):
            continue
        pauli = _commuting_product(entry)
        keys = [(qubit, pauli.letters[qubit] if pauli else _BARRIER) for qubit in operation.qubits]
        overtaking: set[int] = set()
        for qubit, own in keys:
            for letter in (*LETTERS, _BARRIER):
                if (letter != own or pauli is None) and (orders := done.get((qubit, letter))):
                    overtaking.update(orders[bisect_left(orders, order) :])
        for other in (by_order[later] for later in sorted(overtaking)):
            theirs = _commuting_product(other)
            commute = pauli is not None and theirs is not None and pauli.commutes_with(theirs)
            if not commute and not logic.exclusive(entry.condition, other.condition):
                message = f"expected {entry} before {other}, with which it does not commute"
                raise entry.error("order", f"{message}; that runs first, in step {other.step}")
        if pauli is not None:
            twin = latest.get((pauli, entry.condition), -1)
            if twin > order:
                continue
            latest[pauli, entry.condition] = order
            for key in keys if twin >= 0 else ():
                del done[key][bisect_left(done[key], twin)]
        for key in keys:
            insort(done[key], order)


def _out_of_turn(entries: Sequence[Entry]) -> list[Entry]:
    """Those that change places with another action on one of their qubits, in time order."""
    uses = [
        (entry, _order(entry), entry.operation.qubits)
        for entry in entries
        if entry.operation is not None and not isinstance(entry.operation, Correct)
    ]
    found: set[Entry] = set()
    for sign in (1, -1):
        furthest: dict[str, float] = defaultdict(lambda: -inf)
        for entry, order, qubits in uses[::sign]:
            if max(map(furthest.__getitem__, qubits), default=-inf) < sign * order:
                furthest.update(zip(qubits, repeat(sign * order)))
            else:
                found.add(entry)
                furthest.update({qubit: max(furthest[qubit], sign * order) for qubit in qubits})
        if not found:
            break
    return [entry for entry, _, _ in uses if entry in found]


def _commuting_product(entry: Entry) -> Pauli | None:
    return entry.operation.pauli if isinstance(entry.operation, Measure | Rotate) else None


def check_overruns(entries: Sequence[Entry], protocol: Program) -> None:
    """An overrun reserves no time, so it must not stand in for a rotation that has to."""
    if all(entry.action.kind != "overrun" for entry in entries):
        return
    origin_of_bit = {entry.action.bit: entry.action.origin for entry in entries}
    asked = {i for i, op in enumerate(protocol.operations) if isinstance(op, Rotate) and op.overrun}
    for entry in entries:
        origin = entry.action.origin
        if entry.action.kind != "overrun" or not asked.isdisjoint(origin):
            continue
        if not any(origin_of_bit[name] == origin for name in entry.condition.bits):
            message = "the program asks for no overrun here, and it ends no chain of corrections"
            raise entry.error("timing", message)


def check_pins(entries: Sequence[Entry], protocol: Program) -> None:
    pins = {i: op.pinned_step for i, op in enumerate(protocol.operations) if op.pinned_step}
    anchors: dict[int, list[Entry]] = defaultdict(list)
    for entry in entries if pins else ():
        if entry.action.patches or entry.action.result is not None:
            for index in entry.action.origin:
                if index in pins:
                    anchors[index].append(entry)
    for index, candidates in anchors.items():
        anchor = min(candidates, key=_anchor_rank)
        if anchor.step != pins[index]:
            line = protocol.operations[index].place.line
            message = f"line {line} is pinned to step {pins[index]}, found in step {anchor.step}"
            raise anchor.error("pin", message)


def _anchor_rank(entry: Entry) -> tuple[bool, bool, int]:
    action = entry.action
    return action.kind not in ("merge", "fuse", "inject"), action.timing != "during", entry.position
