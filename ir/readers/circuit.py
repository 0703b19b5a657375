"""A gate circuit as it was read. Gates are plain tuples, so that a million of them stay cheap."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..angle import Angle
from ..condition import Condition

Format = Literal["qasm", "stim", "pauli"]
ANGLE_TOLERANCE_RADIANS = 1e-9
NO_ANGLE = Angle.of_pi(0)


class Gate(NamedTuple):
    """`letters` has one Pauli for each of `qubits`, which index the circuit's.

    A `rotate` is exp(+i angle letters); `quarters` is its angle over pi/4, modulo 4, if that is a
    whole number. A `measure` writes `bit`, 1 for the eigenvalue -1. Only these two take a
    `condition`.
    """

    kind: Literal["h", "cx", "swap", "rotate", "measure"]
    qubits: tuple[int, ...]
    letters: str = ""
    angle: Angle = NO_ANGLE
    quarters: int | None = None
    condition: Condition | None = None
    bit: str = ""

    def on(self, qubits: Sequence[int]) -> Gate:
        """The same gate, with each qubit i replaced by qubits[i]."""
        return Gate(self[0], tuple([qubits[index] for index in self[1]]), *self[2:])


def whole_quarters(angle: Angle) -> int | None:
    turns = angle.pi_times
    if turns is None or 4 % turns.denominator:
        return None
    return turns.numerator * (4 // turns.denominator) % 4


def rotation(letters: str, qubits: Sequence[int], angle: Angle) -> Gate:
    """With no letters, it is the global phase exp(i angle)."""
    return Gate("rotate", tuple(qubits), letters, angle, whole_quarters(angle))


@dataclass(frozen=True, kw_only=True)
class CircuitText:
    """All that is needed to read a circuit again. `includes` maps a file's name to its text."""

    file: str
    format: Format
    text: str
    includes: dict[str, str] = field(default_factory=dict)
    angle_tolerance_radians: float = ANGLE_TOLERANCE_RADIANS


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """Qubits start in |0>, except the `inputs`. `lines` has the source line of each gate.

    `results` gives each written bit of a classical register as a function of the measured bits.
    """

    source: CircuitText
    qubits: tuple[str, ...]
    inputs: frozenset[int] = frozenset()
    gates: Sequence[Gate]
    lines: Sequence[int]
    results: Mapping[str, Condition]
