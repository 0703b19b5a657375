"""What each stage of a factory takes in and gives out, and whether its doors let that pass."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...ir.angle import T_LEVEL, Angle
from ...ir.errors import InputError
from ...ir.expressions import parse_angle
from ...ir.program import Program
from ..factory import Doors, State
from ..grid import OFFSET, Cell, Side
from ..schedule import Action, Patch, Stage
from .findings import Fault

# A chain of corrections gets this far less than once in 10^16 times.
_LONGEST_CHAIN = 54


class Opening(NamedTuple):
    """A stretch of a block's side, before it is turned, and the state that passes through it.

    The stretch runs from `start` to before `end`, eastwards or southwards. The last stage's
    outputs have no `state`. `width` is what the lanes must keep.
    """

    role: str
    state: State | None
    side: Side
    start: int
    end: int
    width: int


def stage_openings(
    stage: Stage, program: Program, doors: Doors, states: Sequence[State], *, last: bool
) -> list[Opening]:
    if program.inputs:
        raise Fault("input", f"nothing in a factory supplies the input '{program.inputs[0]}'")
    return [
        *_entrances(stage, program, doors, states),
        *_exits(stage, program, doors, states, last=last),
    ]


def check_handed_on(stage: Stage, program: Program, state: State) -> None:
    """A stage can be left out if all that it does is to load the state that bears its name."""
    actions = [action for step in stage.steps for action in step.actions]
    if (
        stage.cycles
        or [(action.kind, action.source) for action in actions] != [("load", None)]
        or list(_states_taken(stage, program, actions[0], [state])) != [state]
    ):
        raise Fault("state", f"the stage '{stage.name}' does more than hand this state on")


def _entrances(
    stage: Stage, program: Program, doors: Doors, states: Sequence[State]
) -> Iterator[Opening]:
    taking = {
        action.order: action
        for step in stage.steps
        for action in step.actions
        if action.kind == "load" or (action.kind == "overrun" and _chain(action))
    }
    listed = [order for order, _ in doors.entrances]
    if len(listed) != len(taking) or set(listed) != set(taking):
        raise Fault("door", f"expected entrances for the orders {list(taking)}, found {listed}")
    standing: set[Cell] = set()
    for order, side in doors.entrances:
        action = taking[order]
        assert action.result is not None
        patch = stage.patches[action.result]
        passed = _way_out(stage, patch, side)
        resident = action.kind == "load" and action.timing != "during"
        if passed and not resident:
            raise Fault("door", f"the port of '{patch.qubit}' is not on the {side} side")
        if blocked := passed & (standing | set(stage.grid.dead)):
            raise Fault("door", f"'{patch.qubit}' cannot enter past {min(blocked)}")
        if resident:
            standing.update(patch.block.cells)
        for state in _states_taken(stage, program, action, states):
            if state.dx < patch.dx or state.dz < patch.dz:
                found = f"'{state.name}' travels as {state.dx} x {state.dz}"
                raise Fault("size", f"'{patch.qubit}' is {patch.dx} x {patch.dz}, but {found}")
            yield _opening(stage, patch, side, "takes", state, max(state.dx, state.dz))


def _exits(
    stage: Stage, program: Program, doors: Doors, states: Sequence[State], *, last: bool
) -> Iterator[Opening]:
    listed = [qubit for qubit, _ in doors.exits]
    if not listed or sorted(listed) != sorted(program.outputs):
        raise Fault("door", f"expected exits for {list(program.outputs)}, found {listed}")
    standing = set(stage.steps[-1].patches)
    for action in stage.steps[-1].actions:
        if action.timing == "start" or action.kind in ("merge", "overrun"):
            continue
        if action.result is not None or action.kind == "read":
            standing -= set(action.patches)
        if action.result is not None:
            standing.add(action.result)
    left = {stage.patches[index].qubit: stage.patches[index] for index in standing}
    state = None if last else _made_by(stage.name, states)
    for qubit, side in doors.exits:
        patch = left.pop(qubit)
        taken = {cell for other in left.values() for cell in other.block.cells}
        if blocked := _way_out(stage, patch, side) & (taken | set(stage.grid.dead)):
            raise Fault("door", f"'{qubit}' cannot leave to the {side}, past {min(blocked)}")
        # An output that leaves the plane never turns, so only the run that it leaves by counts.
        kept = max({"X": patch.dx, "Z": patch.dz}[letter] for letter in patch.boundary(side))
        width = kept if state is None else max(state.dx, state.dz)
        yield _opening(stage, patch, side, "makes", state, width)


def _way_out(stage: Stage, patch: Patch, side: Side) -> set[Cell]:
    """The cells between a patch and one side of its stage."""
    down, right = OFFSET[side]
    rows, columns = len(stage.grid.rows), len(stage.grid.columns)
    passed = set()
    for row, column in patch.block.along(side).cells:
        while 0 <= (row := row + down) < rows and 0 <= (column := column + right) < columns:
            passed.add(Cell(row, column))
    return passed


def _opening(
    stage: Stage, patch: Patch, side: Side, role: str, state: State | None, width: int
) -> Opening:
    row, column, rows, columns = patch.block
    if side in ("north", "south"):
        start, end = stage.grid.column_starts[column], stage.grid.column_starts[column + columns]
    else:
        start, end = stage.grid.row_starts[row], stage.grid.row_starts[row + rows]
    return Opening(role, state, side, start, end - 1, width)


def _made_by(stage: str, states: Sequence[State]) -> State:
    for state in states:
        if state.name == stage:
            return state
    raise Fault("state", f"no state stands for the output of '{stage}'")


def _states_taken(
    stage: Stage, program: Program, action: Action, states: Sequence[State]
) -> Iterator[State]:
    if action.source is not None:
        if action.source_output is not None and len(program.source(action.source).outputs) > 1:
            message = f"the outputs of one run of '{action.source}' must stay together"
            raise Fault("state", f"{message}, and a factory's stores do not keep them so")
        yield _made_by(action.source, states)
        return
    angles = _chain(action) if action.kind == "overrun" else [parse_angle(action.angle or "0")]
    offered = [(s, _folded(_angle(s))) for s in states if s.angle and stage.name in s.feeds]
    for angle in angles:
        fitting = [state for state, folded in offered if folded == _folded(angle)]
        if len(fitting) != 1:
            raise Fault("state", f"expected one state for loads of {angle}, found {len(fitting)}")
        yield fitting[0]


def _chain(overrun: Action) -> list[Angle]:
    """Each wrong sign doubles the angle, down to a T state."""
    angle = parse_angle(overrun.angle or "0")
    rounds = _LONGEST_CHAIN if angle.level is None else angle.level - T_LEVEL + 1
    return [angle * 2**doublings for doublings in range(min(rounds, _LONGEST_CHAIN))]


def _angle(state: State) -> Angle:
    try:
        return parse_angle(state.angle or "")
    except InputError as error:
        raise Fault("field", f"the angle of '{state.name}' is unreadable: {error.cause}") from None


def _folded(angle: Angle) -> Fraction | float:
    """Paulis are free, so states differ only in their distance from a multiple of pi/2."""
    if angle.pi_times is None:
        return abs(math.remainder(angle.radians, math.pi / 2))
    return abs(angle.pi_times - Fraction(round(2 * angle.pi_times), 2))
