"""A factory: copies of a schedule's stages, their sources and stores, and lanes, on one plane.

Lengths are in data qubits. docs/factory.md gives the rules.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .grid import QUBITS_PER_DATA_QUBIT, Side
from .schedule import Schedule

MAX_BLOCKS = 20_000
BlockKind = Literal["stage", "source", "store"]


class Area(NamedTuple):
    """A rectangle of data qubits, from its north-west corner."""

    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        """The first column past it."""
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    @property
    def qubits(self) -> int:
        return QUBITS_PER_DATA_QUBIT * self.width * self.height


@dataclass(frozen=True, kw_only=True)
class Price:
    """What the schedule's volume takes a state from outside to be."""

    name: str
    infidelity: float
    qubit_cycles: float


@dataclass(frozen=True, kw_only=True)
class Source:
    """A closed box that makes `states` patches of one `distance` in each accepted attempt.

    They leave through the middle of its south side.
    """

    width: int
    height: int
    distance: int
    states: int
    attempt_cycles: float
    acceptance: float


@dataclass(frozen=True, kw_only=True)
class State:
    """What travels between blocks, and the size in which it travels and is stored.

    Without an `angle`, it is the output of the stage of that `name`. With one, it fills the loads
    of that angle in the stages that it `feeds`, and is made by its `source` or else imported
    through a gate. If it bears a stage's name too, that stage only hands it on and has no copies.
    Its stores and sources show the letter `faces` to the lane.
    """

    name: str
    dx: int
    dz: int
    faces: Literal["X", "Z"]
    angle: str | None = None
    feeds: tuple[str, ...] = ()
    price: Price | None = None
    source: Source | None = None

    @property
    def imported(self) -> bool:
        return self.angle is not None and self.source is None


class Entrance(NamedTuple):
    """The side of its stage through which the load or overrun of this `order` gets its state."""

    order: int
    side: Side


class Exit(NamedTuple):
    qubit: str
    side: Side


@dataclass(frozen=True, kw_only=True)
class Doors:
    """Resident states enter, and outputs leave, one by one in the order listed."""

    stage: str
    entrances: tuple[Entrance, ...]
    exits: tuple[Exit, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Block:
    """A copy of the stage `name`, or a source or a store of that state, turned clockwise."""

    kind: BlockKind
    name: str
    area: Area
    quarter_turns: Literal[0, 1, 2, 3] = 0


@dataclass(frozen=True, kw_only=True)
class Factory:
    """Lanes join where they overlap. `gates` are the pieces of lane that open on the border.

    An output takes `exit_cycles` to move to a gate. `model` and the `switches` that are on in it
    name the cost model of the prices and errors.
    """

    p: float
    model: str
    switches: tuple[str, ...]
    target: float | None = None
    width: int
    height: int
    exit_cycles: int
    states: tuple[State, ...]
    doors: tuple[Doors, ...]
    blocks: tuple[Block, ...]
    lanes: tuple[Area, ...]
    gates: tuple[Area, ...]
    schedule: Schedule

    @property
    def qubits(self) -> int:
        """The whole plane, with its seams and its unused corners."""
        return Area(0, 0, self.width, self.height).qubits


Activity = Literal["accepted", "failed", "starved", "holding", "moving"]


class Span(NamedTuple):
    """What one block did from one cycle to another."""

    block: int
    activity: Activity
    start_cycle: float
    end_cycle: float


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """A stretch of a run. `deliveries` are the cycles at which outputs left the plane."""

    start_cycle: float
    end_cycle: float
    spans: tuple[Span, ...]
    deliveries: tuple[float, ...]
