"""The operations of a program. They say what happens, never where."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .angle import Angle
from .condition import ALWAYS, Condition
from .errors import NOWHERE, Place
from .pauli import Letter, Pauli

QUBITS_PER_GROUP = 3


class Size(NamedTuple):
    """The weights of a patch's logical X and logical Z."""

    dx: int
    dz: int


@dataclass(frozen=True, kw_only=True)
class Operation:
    """Runs only on branches where `condition` holds; the bit of a skipped operation is 0."""

    condition: Condition = ALWAYS
    pinned_step: int | None = None
    place: Place = field(default=NOWHERE, compare=False, repr=False)

    @property
    def qubits(self) -> tuple[str, ...]:
        return ()


@dataclass(frozen=True)
class OnQubit(Operation):
    qubit: str

    @property
    def qubits(self) -> tuple[str, ...]:
        return (self.qubit,)


@dataclass(frozen=True)
class OnPauli(Operation):
    pauli: Pauli

    @property
    def qubits(self) -> tuple[str, ...]:
        return tuple(self.pauli.letters)


@dataclass(frozen=True)
class Birth(OnQubit):
    """Gives a free qubit a state."""


@dataclass(frozen=True)
class Prepare(Birth):
    """The +1 eigenstate of `basis`, or the -1 eigenstate if `negative`."""

    basis: Letter
    negative: bool = False


@dataclass(frozen=True)
class Load(Birth):
    """The state exp(i angle axis)|+>, made elsewhere or by the protocol named `source`.

    With `source_output` in place of an angle, it is that output qubit of a run of the source,
    entangled with the run's other outputs. A `resident` state is in place before the first step.
    """

    angle: Angle | None
    axis: Literal["Y", "Z"] = "Z"
    source: str | None = None
    source_output: str | None = None
    resident: bool = False


@dataclass(frozen=True)
class Inject(Birth):
    """Physical transversal injection, post-selected: cos^k a |+> + i^k sin^k a |->."""

    angle: Angle
    groups: int


@dataclass(frozen=True)
class Measure(OnPauli):
    """Measures a product and keeps its qubits. The bit is 1 for the eigenvalue -1."""

    bit: str


@dataclass(frozen=True)
class Read(OnPauli):
    """Measures one qubit and frees it."""

    bit: str


@dataclass(frozen=True)
class Rotate(OnPauli):
    """exp(+i angle pauli). An `overrun` reserves no step: the stage pauses if it has to run."""

    angle: Angle
    overrun: bool = False


@dataclass(frozen=True)
class Correct(OnPauli):
    """A Pauli, applied in the software frame."""


@dataclass(frozen=True)
class Hadamard(OnQubit):
    """Exchanges X and Z, and with them the patch's dx and dz, unless it is conditional."""


@dataclass(frozen=True)
class Resize(OnQubit):
    """Changes a patch's size and not its state. The size changes on every branch."""

    size: Size


@dataclass(frozen=True)
class Fuse(Operation):
    """Keeps the branch with every X_i X_{i+1} = +1: |+...+> becomes |+> and |-...-> becomes |->.

    The first member is the fused qubit and the others are freed. Its patch spans them all, unless
    the fusion is conditional: then it keeps its size.
    """

    members: tuple[str, ...]

    @property
    def qubits(self) -> tuple[str, ...]:
        return self.members


@dataclass(frozen=True)
class Coin(Operation):
    """A fair classical random bit."""

    bit: str


@dataclass(frozen=True)
class Require(Operation):
    """Post-selection: the protocol restarts unless `claim` holds."""

    claim: Condition


_WITH_OUTCOME = (Measure, Read, Coin)


def bit_written(operation: Operation) -> str | None:
    return operation.bit if isinstance(operation, _WITH_OUTCOME) else None


def bits_used(operation: Operation) -> tuple[str, ...]:
    claimed = operation.claim.bits if isinstance(operation, Require) else ()
    return operation.condition.bits + claimed
