"""What a stage's actions do, read back from the schedule as operations."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

from ..ir.angle import Angle
from ..ir.condition import ALWAYS, Condition
from ..ir.expressions import parse_angle, parse_condition, parse_pauli
from ..ir.operations import (
    Coin,
    Correct,
    Fuse,
    Hadamard,
    Inject,
    Load,
    Measure,
    Operation,
    Prepare,
    Read,
    Require,
    Rotate,
)
from ..ir.pauli import Letter, Pauli
from ..layouts.schedule import Action, Patch, Stage

_EXCHANGED: dict[Letter, Letter] = {"X": "Z", "Y": "Y", "Z": "X"}
angle_of = lru_cache(maxsize=1024)(parse_angle)


def lowered_operations(stage: Stage) -> dict[int, Operation]:
    """The operations, keyed and sorted by `order`. Resizing changes no state and is left out."""
    operations: dict[int, Operation] = {}
    exchanged: set[str] = set()
    for step in stage.steps:
        for action in step.actions:
            if action.order is None:
                if action.kind == "hadamard":
                    exchanged ^= {stage.patches[action.patches[0]].qubit}
            elif (operation := _operation(stage, action, exchanged)) is not None:
                operations[action.order] = operation
    return dict(sorted(operations.items()))


def condition_of(action: Action) -> Condition:
    return ALWAYS if action.condition is None else parse_condition(action.condition)


def in_program_frame(letter: Letter, *, exchanged: bool) -> Letter:
    """Between two hadamards that only rearrange, a patch's X is the program's Z."""
    return _EXCHANGED[letter] if exchanged else letter


def touched_letter(patch: Patch, action: Action) -> Letter:
    """The factor that a region takes from a patch, by the edges that it touches."""
    block = patch.block
    letters = set()
    for row, column, side in action.edges:
        down, across = row - block.row, column - block.column
        if 0 <= down < block.rows and 0 <= across < block.columns:
            letters.add(patch.boundary(side)[across if side in ("north", "south") else down])
    return "Y" if len(letters) == 2 else "X" if "X" in letters else "Z"


def _operation(stage: Stage, action: Action, exchanged: Collection[str]) -> Operation | None:
    when = condition_of(action)
    found = [stage.patches[index] for index in action.patches]
    born = "" if action.result is None else stage.patches[action.result].qubit
    basis, bit = action.basis or "Z", action.bit or ""
    angle = Angle.of_pi(0) if action.angle is None else angle_of(action.angle)
    match action.kind:
        case "prepare":
            return Prepare(born, basis, action.negative, condition=when)
        case "load":
            stated = None if action.angle is None else angle
            source, output = action.source, action.source_output
            return Load(born, stated, "Y" if basis == "Y" else "Z", source, output, condition=when)
        case "inject":
            return Inject(born, angle, action.groups or 1, condition=when)
        case "merge" | "overrun":
            letters = {
                patch.qubit: in_program_frame(
                    touched_letter(patch, action), exchanged=patch.qubit in exchanged
                )
                for patch in found
            }
            # A hadamard turns Y into -Y.
            signs = sum(letter == "Y" and qubit in exchanged for qubit, letter in letters.items())
            pauli = Pauli(letters, action.negative != bool(signs % 2))
            if action.kind == "merge":
                return Measure(pauli, bit, condition=when)
            return Rotate(pauli, angle, overrun=True, condition=when)
        case "read":
            return Read(Pauli({found[0].qubit: basis}, action.negative), bit, condition=when)
        case "fuse":
            return Fuse(tuple(patch.qubit for patch in found), condition=when)
        case "hadamard":
            return Hadamard(found[0].qubit, condition=when)
        case "random":
            return Coin(bit, condition=when)
        case "correct":
            return Correct(parse_pauli(action.pauli or ""), condition=when)
        case "require":
            return Require(parse_condition(action.claim or ""), condition=when)
    return None
