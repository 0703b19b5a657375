"""Where a factory's patches and doors lie on its plane. The checker works this out by itself."""

from __future__ import annotations

from typing import NamedTuple

from ..ir.expressions import parse_angle
from .factory import Area, Block, Factory, State
from .grid import SIDES, Grid, Rect, Side
from .schedule import Action, Patch, Stage


class Door(NamedTuple):
    """`mouth` is the strip of lane in front of it, and `letters` are the runs that face the lane.

    The patch of dx x dz lies `setback` data qubits behind the side of its block.
    """

    mouth: Area
    side: Side
    letters: frozenset[str]
    dx: int
    dz: int
    setback: int


def arrivals(stage: Stage) -> dict[int, Action]:
    """The actions that take a state from outside the stage, by order."""
    actions = (action for step in stage.steps for action in step.actions)
    return {a.order: a for a in actions if a.order is not None and _takes_state(a)}


def _takes_state(action: Action) -> bool:
    """An overrun of a quarter turn or a Pauli needs none."""
    if action.kind == "overrun":
        return parse_angle(action.angle or "0").level not in (0, 1, 2)
    return action.kind == "load"


def arriving_patch(stage: Stage, action: Action) -> Patch:
    assert action.result is not None
    return stage.patches[action.result]


def update_patches(live: dict[str, Patch], stage: Stage, action: Action) -> None:
    """Brings the patches in place, by qubit, past one action."""
    if action.kind in ("fuse", "read"):
        for index in action.patches:
            live.pop(stage.patches[index].qubit, None)
    if action.result is not None and action.kind != "overrun":
        live[stage.patches[action.result].qubit] = stage.patches[action.result]


def final_patches(stage: Stage) -> dict[str, Patch]:
    live: dict[str, Patch] = {}
    for step in stage.steps:
        for action in step.actions:
            update_patches(live, stage, action)
    return live


def area_of(grid: Grid, rect: Rect) -> Area:
    left, top = grid.column_starts[rect.column], grid.row_starts[rect.row]
    return Area(left, top, grid.width_qubits(rect), grid.height_qubits(rect))


def store_size(state: State) -> tuple[int, int]:
    """Width and height, with the run `state.faces` on the south side."""
    return (state.dz, state.dx) if state.faces == "Z" else (state.dx, state.dz)


def on_plane(block: Block, part: Area) -> Area:
    """A part of the block's own drawing, once the block is turned and placed."""
    left, top, width, height = part
    across, down = block.area[2:] if block.quarter_turns % 2 == 0 else block.area[:1:-1]
    for _ in range(block.quarter_turns):
        left, top, width, height = down - top - height, left, height, width
        across, down = down, across
    return Area(block.area.left + left, block.area.top + top, width, height)


def _door(block: Block, part: Area, side: Side, letters: str, dx: int, dz: int) -> Door:
    patch, whole = on_plane(block, part), block.area
    side = SIDES[(SIDES.index(side) + block.quarter_turns) % 4]
    mouth, setback = {
        "north": (Area(patch.left, whole.top - 2, patch.width, 1), patch.top - whole.top),
        "south": (Area(patch.left, whole.bottom + 1, patch.width, 1), whole.bottom - patch.bottom),
        "west": (Area(whole.left - 2, patch.top, 1, patch.height), patch.left - whole.left),
        "east": (Area(whole.right + 1, patch.top, 1, patch.height), whole.right - patch.right),
    }[side]
    return Door(mouth, side, frozenset(letters), dx, dz, setback)


class DoorFinder:
    """The doors of any block of one factory."""

    def __init__(self, factory: Factory) -> None:
        self.states = {state.name: state for state in factory.states}
        self.stages = {stage.name: stage for stage in factory.schedule.stages}
        self._entrances: dict[str, dict[int, tuple[Patch, Side]]] = {}
        self._exits: dict[str, dict[str, tuple[Patch, Side]]] = {}
        for doors in factory.doors:
            stage = self.stages[doors.stage]
            actions, left = arrivals(stage), final_patches(stage)
            self._entrances[stage.name] = {
                order: (arriving_patch(stage, actions[order]), side)
                for order, side in doors.entrances
            }
            self._exits[stage.name] = {qubit: (left[qubit], side) for qubit, side in doors.exits}

    def entrances(self, block: Block) -> dict[int, Door]:
        listed = self._entrances[block.name] if block.kind == "stage" else {}
        return {order: self._of_patch(block, *where) for order, where in listed.items()}

    def exits(self, block: Block) -> dict[str, Door]:
        """By qubit. The one door of a source or a store has no name."""
        if block.kind == "stage":
            return {q: self._of_patch(block, *at) for q, at in self._exits[block.name].items()}
        state = self.states[block.name]
        if block.kind == "store":
            part = Area(0, 0, *store_size(state))
            return {"": _door(block, part, "south", state.faces, state.dx, state.dz)}
        assert state.source is not None
        side = state.source.distance
        part = Area((state.source.width - side) // 2, state.source.height - side, side, side)
        return {"": _door(block, part, "south", state.faces, side, side)}

    def _of_patch(self, block: Block, patch: Patch, side: Side) -> Door:
        part = area_of(self.stages[block.name].grid, patch.block)
        return _door(block, part, side, patch.boundary(side), patch.dx, patch.dz)


def run_distance(letters: frozenset[str] | str, dx: int, dz: int) -> int:
    """The width that a patch needs to leave straight on through the runs of these letters."""
    return max(dx if letter == "X" else dz for letter in letters)
