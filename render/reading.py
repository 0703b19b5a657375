"""What the pictures read from a schedule: operators from edges, and patches through time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeVar

from ..ir.errors import InputError, suggest
from ..ir.expressions import parse_pauli
from ..ir.pauli import Letter, Pauli
from ..ir.program import Program
from ..layouts.grid import SIDES, Side
from ..layouts.schedule import Action, Edge, Patch, Stage, Step

_Named = TypeVar("_Named", Stage, Program)
EXCHANGED: dict[str, Letter] = {"X": "Z", "Y": "Y", "Z": "X"}


def choose_stages(stages: Sequence[_Named], name: str | None) -> list[_Named]:
    chosen = [stage for stage in stages if name in (None, stage.name)]
    if not chosen:
        names = [stage.name for stage in stages]
        remedy = suggest(str(name), names, f"choose one of {', '.join(names)}")
        raise InputError(f"there is no stage named '{name}'", remedy)
    return chosen


def is_plain(patch: Patch) -> bool:
    letters = [set(patch.boundary(side)) for side in SIDES]
    return letters in ([{"X"}, {"Z"}] * 2, [{"Z"}, {"X"}] * 2)


def plain_size(patch: Patch) -> tuple[int, int]:
    """Rows and columns of data qubits. Logical Z, of weight dz, runs along the Z boundary."""
    return (patch.dx, patch.dz) if patch.north[0] == "Z" else (patch.dz, patch.dx)


def touched(patch: Patch, edges: Iterable[Edge]) -> list[tuple[Side, int]]:
    """The edges that are the patch's, each as a side and a position along it."""
    top, left, rows, columns = patch.block
    return [
        (side, column - left if side in ("north", "south") else row - top)
        for row, column, side in edges
        if 0 <= row - top < rows and 0 <= column - left < columns
    ]


def operator(stage: Stage, action: Action, exchanged: frozenset[str] = frozenset()) -> Pauli:
    """What a merge or an overrun acts with, undoing a Hadamard on the `exchanged` qubits."""
    letters: dict[str, Letter] = {}
    negative = action.negative
    for patch in (stage.patches[index] for index in action.patches):
        found = {patch.boundary(side)[at] for side, at in touched(patch, action.edges)}
        if not found:
            continue
        letter: Letter = "Y" if len(found) > 1 else "X" if "X" in found else "Z"
        if patch.qubit in exchanged:
            letter, negative = EXCHANGED[letter], negative != (letter == "Y")
        letters[patch.qubit] = letter
    return Pauli(letters, negative)


def subject(stage: Stage, action: Action) -> Patch:
    """The patch that an action on one qubit leaves, or else the one that it finds."""
    return stage.patches[action.patches[0] if action.result is None else action.result]


def in_time_order(step: Step) -> list[Action]:
    return sorted(step.actions, key=lambda action: ("start", "during", "end").index(action.timing))


def with_exchanges(stage: Stage) -> Iterator[tuple[int, Action, frozenset[str]]]:
    """Each action with its step and the qubits whose X runs then stand for the program's Z."""
    exchanged: frozenset[str] = frozenset()
    for number, step in enumerate(stage.steps):
        for action in in_time_order(step):
            yield number, action, exchanged
            if action.kind == "hadamard" and action.order is None:
                exchanged ^= {subject(stage, action).qubit}


def patches_after(present: Iterable[int], actions: Iterable[Action]) -> tuple[int, ...]:
    patches = dict.fromkeys(present)
    for action in actions:
        if action.kind in ("merge", "overrun") or (action.kind == "turn" and action.result is None):
            continue
        for index in action.patches:
            patches.pop(index, None)
        if action.result is not None:
            patches[action.result] = None
    return tuple(patches)


def patches_at_end(stage: Stage, number: int) -> tuple[int, ...]:
    if number < 0:
        return ()
    step = stage.steps[number]
    return patches_after(step.patches, (a for a in in_time_order(step) if a.timing != "start"))


def patches_before(stage: Stage, number: int, action: Action) -> tuple[int, ...]:
    """The patches in place as an instant action runs."""
    step = stage.steps[number]
    actions = in_time_order(step)
    earlier = actions[: actions.index(action)]
    if action.timing == "start":
        return patches_after(patches_at_end(stage, number - 1), earlier)
    return patches_after(step.patches, (other for other in earlier if other.timing != "start"))


def with_corrections_in_place(stage: Stage) -> Stage:
    """The stage with no correction listed before the actions that it follows on its qubits.

    A correction takes effect at its `order` wherever it is listed, but captions are read in time.
    """
    listed = [(number, a) for number, step in enumerate(stage.steps) for a in in_time_order(step)]
    last_use: dict[str, int] = {}
    delayed_to: dict[int, int] = {}
    qubits_of = cache(lambda pauli: parse_pauli(pauli).qubits)
    meant = (at for at, (_, action) in enumerate(listed) if action.order is not None)
    for at in sorted(meant, key=lambda at: listed[at][1].order or 0):
        action = listed[at][1]
        if action.kind == "correct":
            latest = max((last_use.get(qubit, 0) for qubit in qubits_of(action.pauli)), default=0)
            if latest > at:
                delayed_to[at] = latest
        elif action.patches or action.result is not None:
            patches = [stage.patches[index] for index in action.patches] or [subject(stage, action)]
            last_use |= {p.qubit: max(at, last_use.get(p.qubit, 0)) for p in patches}
    actions: list[list[Action]] = [[] for _ in stage.steps]
    for at in sorted(range(len(listed)), key=lambda at: (delayed_to.get(at, at), at in delayed_to)):
        number, host = listed[delayed_to.get(at, at)]
        action = listed[at][1]
        if at in delayed_to:
            action = replace(action, timing="start" if host.timing == "start" else "end")
        actions[number].append(action)
    steps = (replace(s, actions=tuple(own)) for s, own in zip(stage.steps, actions, strict=True))
    return replace(stage, steps=tuple(steps))
