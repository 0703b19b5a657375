"""The figures that `volume` reports. None stands for a figure that could not be found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from .export import to_csv, to_json
from .t_states import StateCost

Method = Literal["density matrix", "density matrix on bounded inputs", "union bound", "unknown"]


@dataclass(frozen=True, kw_only=True)
class LoadedStates:
    """States of one angle, up to Paulis, that come from outside the schedule.

    Counts and `qubit_cycles` are for one accepted run of the last stage; `reserved` is the count
    if nothing fails and every conditional load runs. Without a `price` they are free and perfect.
    """

    stage: str
    angle: str
    reserved: int
    expected: float | None
    price: StateCost | None
    qubit_cycles: float | None


@dataclass(frozen=True, kw_only=True)
class Overruns:
    """`count` like chains of corrections in one attempt, each begun with `probability`."""

    angle: str
    count: int
    probability: float | None
    cycles_if_begun: float
    expected_cycles: float | None


@dataclass(frozen=True, kw_only=True)
class ErrorShare:
    """The part of the final infidelity that began in one stage, from one cause."""

    stage: str
    cause: str
    infidelity: float


@dataclass(frozen=True, kw_only=True)
class StageVolume:
    """`cycles` (those paid for), `reserved` and `active` are for one attempt.

    `runs` (accepted), `attempts` and `expected` are for one accepted run of the last stage.
    `expected` is this stage's own volume, without its inputs. Volumes are in qubit-cycles.
    """

    name: str
    qubits: int
    cycles: int
    reserved: int
    active: int
    ideal_acceptance: float | None
    acceptance: float | None
    runs_without_failure: int
    runs: float | None
    attempts: float | None
    expected: float | None
    overruns: tuple[Overruns, ...]
    infidelity: float | None
    error_method: Method | None


@dataclass(frozen=True, kw_only=True)
class Volume:
    """One accepted run of the last stage, with all that feeds it, in qubit-cycles.

    `reserved` and `active` are summed over the runs needed when nothing fails. `expected` has
    retries, pauses and priced states. `infidelity` is of all the outputs together.
    """

    model: str
    p: float | None
    outputs: int
    reserved: int
    active: int
    expected: float | None
    infidelity: float | None
    worst_output_infidelity: float | None
    error_method: Method | None
    stages: tuple[StageVolume, ...]
    loads: tuple[LoadedStates, ...]
    errors: tuple[ErrorShare, ...]
    notes: tuple[str, ...]

    @property
    def expected_per_output(self) -> float | None:
        return None if self.expected is None else self.expected / max(self.outputs, 1)

    @property
    def all_states_priced(self) -> bool:
        return all(load.price is not None for load in self.loads)

    def stage(self, name: str) -> StageVolume:
        return {stage.name: stage for stage in self.stages}[name]

    def to_json(self) -> dict[str, Any]:
        return to_json(self)

    def to_csv(self) -> str:
        return to_csv(self)
