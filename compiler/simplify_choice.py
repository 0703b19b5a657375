"""Compiling a circuit: schedule the promising simplifications and keep the least volume."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ..ir.program import Program
from ..ir.readers import Circuit
from ..layouts.schedule import Schedule, Stage
from .placement import NoRoomError
from .simplify import Candidate, Simplification, candidates

Extra = TypeVar("Extra")

# A second candidate is scheduled only if it is short, and its estimate is near the first's.
_MAX_RIVAL_TERMS = 2_000
_MAX_RIVAL_RATIO = 1.5


def compile_circuit(
    circuit: Circuit,
    simplification: Simplification | None,
    schedule_program: Callable[[Program], tuple[Schedule, Extra]],
) -> tuple[Schedule, Extra]:
    first, *others = candidates(circuit, simplification)
    results, failures = [], []
    for candidate in (first, *(other for other in others if _is_rival(other, first))):
        try:
            schedule, extra = schedule_program(candidate.program)
        except NoRoomError as error:
            failures.append(error)
            continue
        schedule = replace(schedule, circuit=candidate.record)
        # The text was written from this very program, so it need not be parsed.
        vars(schedule)["program"] = candidate.program
        results.append((schedule, extra))
    if not results:
        raise failures[0]
    return min(results, key=lambda result: _qubit_cycles(result[0].stages[-1]))


def _qubit_cycles(stage: Stage) -> int:
    return stage.grid.area_qubits(stage.grid.whole) * stage.cycles


def _is_rival(other: Candidate, first: Candidate) -> bool:
    near = other.estimated_steps <= _MAX_RIVAL_RATIO * first.estimated_steps
    short = len(other.terms) <= _MAX_RIVAL_TERMS
    return near and short and other.program.operations != first.program.operations
