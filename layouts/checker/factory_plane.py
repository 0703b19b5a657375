"""Checking a factory. It shares no logic with the placer, and takes no route on trust.

Two lanes carry a patch of width w from one to the other if they share a square of w by w data
qubits. The lanes so linked form a network, and every door must open on a network that also
reaches the other blocks that its state needs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...ir.errors import TooLargeError
from ..factory import MAX_BLOCKS, Area, Block, Factory, State
from ..grid import SIDES
from .factory_stages import Opening, check_handed_on, stage_openings
from .findings import CheckError, Fault, Finding
from .report import CheckReport, check

if TYPE_CHECKING:
    from numpy.typing import NDArray

_LONGEST_SIDE = 10**9
_NEEDS = {"takes": ("makes", "stores"), "makes": ("takes", "stores"), "stores": ("makes", "takes")}
_NOUNS = {"makes": "producer", "stores": "store", "takes": "consumer", "gate": "gate"}


@dataclass(frozen=True, kw_only=True)
class FactoryFinding(Finding):
    """Its `stage` names the part of the factory."""

    def __str__(self) -> str:
        return f"{self.stage}: {self.kind}: {self.message}"


def check_factory(factory: Factory) -> CheckReport:
    """Checks the schedule, then the plane. Raises `CheckError` with the plane's first fault."""
    if max(len(factory.blocks), len(factory.lanes), len(factory.gates)) > 3 * MAX_BLOCKS:
        raise TooLargeError("the factory has too many parts", f"keep to {MAX_BLOCKS:,} blocks")
    report = check(factory.schedule)
    designs = _designs(factory)
    for number, block in enumerate(factory.blocks):
        with _part(_label(number, block)):
            _check_size(block, designs)
    _check_space(factory)
    _check_routes(factory, designs)
    return report


@contextmanager
def _part(name: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        kind, message = fault.kind, fault.message
        found = FactoryFinding(kind=kind, message=message, stage=name, step=0, cell=None, line=0)
        raise CheckError(found) from None


def _label(number: int, block: Block) -> str:
    return f"block {number} ({block.kind} {block.name})"


@dataclass(frozen=True)
class _Design:
    width: int
    height: int
    openings: Sequence[Opening]


_Designs = dict[tuple[str, str], _Design]


def _designs(factory: Factory) -> _Designs:
    stages = factory.schedule.stages
    designs: _Designs = {}
    names = [stage.name for stage in stages]
    with _part("factory"):
        outside = {state.name: state for state in factory.states if state.angle is not None}
        placed = [name for name in names if name not in outside]
        if (found := [doors.stage for doors in factory.doors]) != placed or names[-1] in outside:
            raise Fault("door", f"expected doors for the stages {placed}, found {found}")
        least = factory.schedule.rules.deform_steps * stages[-1].grid.distance
        if not least <= factory.exit_cycles <= _LONGEST_SIDE:
            raise Fault(
                "duration", f"expected {least} or more exit cycles, found {factory.exit_cycles}"
            )
        if len({state.name for state in factory.states}) != len(factory.states):
            raise Fault("state", "two states have the same name")
        if not any(b.kind == "stage" and b.name == names[-1] for b in factory.blocks):
            raise Fault("stage", f"there is no copy of '{names[-1]}'")
    for state in factory.states:
        with _part(f"state {state.name}"):
            if state.angle is None and state.name not in names[:-1]:
                raise Fault("state", "expected either an angle or the name of a source stage")
            designs |= _state_designs(state)
    programs = factory.schedule.program.stages
    doors_of = {doors.stage: doors for doors in factory.doors}
    for stage, program in zip(stages, programs, strict=True):
        with _part(f"stage {stage.name}"):
            if (doors := doors_of.get(stage.name)) is None:
                check_handed_on(stage, program, outside[stage.name])
                continue
            openings = stage_openings(
                stage, program, doors, factory.states, last=stage is stages[-1]
            )
        width, height = stage.grid.column_starts[-1] - 1, stage.grid.row_starts[-1] - 1
        designs["stage", stage.name] = _Design(width, height, openings)
    return designs


def _state_designs(state: State) -> _Designs:
    kept = max(state.dx, state.dz)
    along, deep = (state.dx, state.dz) if state.faces == "X" else (state.dz, state.dx)
    store = _Design(along, deep, [Opening("stores", state, "south", 0, along, kept)])
    if (source := state.source) is None:
        return {} if state.imported else {("store", state.name): store}
    sides = source.width, source.height
    if not (
        state.angle is not None
        and state.price is not None
        and 1 <= source.distance <= min(sides) <= max(sides) <= _LONGEST_SIDE
        and 1 <= source.states <= source.width * source.height // source.distance**2
        and 0 < source.acceptance <= 1 <= source.attempt_cycles
    ):
        raise Fault("source", "expected a priced source that holds its patches and makes them")
    spent = 2 * source.width * source.height * source.attempt_cycles
    if (each := spent / source.acceptance / source.states) < state.price.qubit_cycles * (1 - 1e-9):
        found = f"its box and rate come to {each:.4g}"
        raise Fault("source", f"it costs {state.price.qubit_cycles:.4g} qubit-cycles, but {found}")
    start = (source.width - source.distance) // 2
    door = Opening("makes", state, "south", start, start + source.distance, kept)
    return {("store", state.name): store, ("source", state.name): _Design(*sides, [door])}


def _check_size(block: Block, designs: _Designs) -> None:
    design = designs.get((block.kind, block.name))
    if design is None:
        raise Fault("stage", f"there is no such {block.kind}")
    sides = (design.width, design.height)
    width, height = sides[::-1] if block.quarter_turns % 2 else sides
    if (block.area.width, block.area.height) != (width, height):
        found = f"{block.area.width} x {block.area.height}"
        raise Fault("size", f"expected {width} x {height} data qubits, found {found}")


class _Areas:
    def __init__(self, areas: Sequence[Area]) -> None:
        corners = [(area.left, area.top, area.right, area.bottom) for area in areas]
        self._left, self._top, self._right, self._bottom = np.array(corners).reshape(-1, 4).T

    def sharing(self, area: Area, across: int, down: int) -> NDArray[np.intp]:
        """Those with this many columns and rows in common with the area; 0 is to touch it."""
        columns = np.minimum(self._right, area.right) - np.maximum(self._left, area.left)
        rows = np.minimum(self._bottom, area.bottom) - np.maximum(self._top, area.top)
        return np.flatnonzero((columns >= across) & (rows >= down))


def _check_space(factory: Factory) -> None:
    parts = [(_label(number, block), block.area) for number, block in enumerate(factory.blocks)]
    parts += [(f"lane {number}", lane) for number, lane in enumerate(factory.lanes)]
    gates = [(f"gate {number}", gate) for number, gate in enumerate(factory.gates)]
    for name, area in parts + gates:
        with _part(name):
            if not (
                0 <= area.left < area.right <= factory.width <= _LONGEST_SIDE
                and 0 <= area.top < area.bottom <= factory.height <= _LONGEST_SIDE
            ):
                plane = f"{factory.width} x {factory.height}"
                raise Fault("cell", f"{tuple(area)} is not within the plane of {plane}")
    everything, lanes = _Areas([area for _, area in parts]), _Areas(factory.lanes)
    for number, (name, area) in enumerate(parts[: len(factory.blocks)]):
        for other in everything.sharing(area, 0, 0):
            if other != number:
                with _part(name):
                    raise Fault("overlap", f"expected a seam between it and {parts[other][0]}")
    for name, gate in gates:
        with _part(name):
            if 0 not in (*gate[:2], factory.width - gate.right, factory.height - gate.bottom):
                raise Fault("port", "it is not on the border")
            if not lanes.sharing(gate, gate.width, gate.height).size:
                raise Fault("port", "it is not part of a lane")


def _in_front(block: Block, design: _Design, opening: Opening) -> Area:
    """The room for a patch in front of an opening, beyond the seam."""
    facing = SIDES[(SIDES.index(opening.side) + block.quarter_turns) % 4]
    start, length, depth = opening.start, opening.end - opening.start, opening.width
    # Going clockwise, the north and east sides run with their coordinate, the others against it.
    if (opening.side in ("north", "east")) != (facing in ("north", "east")):
        start = (
            design.width if opening.side in ("north", "south") else design.height
        ) - opening.end
    area = block.area
    if facing in ("north", "south"):
        top = area.top - 1 - depth if facing == "north" else area.bottom + 1
        return Area(area.left + start, top, length, depth)
    left = area.left - 1 - depth if facing == "west" else area.right + 1
    return Area(left, area.top + start, depth, length)


class _Networks:
    """For each width, which network each lane belongs to."""

    def __init__(self, lanes: Sequence[Area]) -> None:
        self._lanes, self._areas = lanes, _Areas(lanes)
        self._labels: defaultdict[int, dict[int, int]] = defaultdict(dict)

    def at(self, room: Area, width: int) -> int | None:
        """The network of a lane that holds the room, and two patches for a turn."""
        for lane in self._areas.sharing(room, room.width, room.height):
            sides = self._lanes[lane][2:]
            if min(sides) >= width and max(sides) > 2 * width:
                return self._label(int(lane), width)
        return None

    def _label(self, lane: int, width: int) -> int:
        labels = self._labels[width]
        frontier = [] if lane in labels else [lane]
        while frontier:
            for other in self._areas.sharing(self._lanes[frontier.pop()], width, width).tolist():
                if other not in labels:
                    labels[other] = lane
                    frontier.append(other)
        return labels[lane]


def _check_routes(factory: Factory, designs: _Designs) -> None:
    networks = _Networks(factory.lanes)
    placed: list[tuple[str, Opening, int]] = []
    for number, block in enumerate(factory.blocks):
        design, label = designs[block.kind, block.name], _label(number, block)
        for opening in dict.fromkeys(design.openings):
            room = _in_front(block, design, opening)
            if (network := networks.at(room, opening.width)) is None:
                with _part(label):
                    wanted = f"a lane {opening.width} data qubits wide and over twice as long"
                    raise Fault("width", f"expected {wanted} at its door, over {tuple(room)}")
            placed.append((label, opening, network))
    reached = {(o.role, o.state and o.state.name, o.width, network) for _, o, network in placed}
    for width in {opening.width for _, opening, _ in placed}:
        wide = (gate for gate in factory.gates if min(gate[2:]) >= width)
        ends = (networks.at(gate, width) for gate in wide)
        reached |= {("gate", None, width, network) for network in ends if network is not None}
    for label, (role, state, *_, width), network in placed:
        by_gate = state is None or state.imported
        for needed in ("gate",) if by_gate else _NEEDS[role]:
            name = None if state is None or by_gate else state.name
            if (needed, name, width, network) not in reached:
                what = "its output" if state is None else f"'{state.name}'"
                with _part(label):
                    route = f"no route {width} data qubits wide"
                    raise Fault("route", f"{route} joins it to a {_NOUNS[needed]} for {what}")
