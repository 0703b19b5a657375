"""A stage's actions in time order, each with its place in time and in the source."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ...ir.condition import ALWAYS, Condition
from ...ir.errors import InputError
from ...ir.expressions import parse_condition
from ...ir.operations import Operation
from ...ir.program import Program
from ..grid import Cell
from ..schedule import Action, Patch, Stage
from .fields import TIMINGS, check_fields
from .findings import CheckError, Fault, Finding
from .shapes import corner

condition_of = lru_cache(maxsize=4096)(parse_condition)

# A cycle, then a position in the stage's listing, which orders the instants of one cycle.
Moment = tuple[int, int]


@dataclass(slots=True, eq=False, kw_only=True)
class Entry:
    """The replay fills in `operation`, if the action has a meaning."""

    action: Action
    stage: str
    step: int
    position: int
    start_cycle: int
    line: int
    table: Sequence[Patch]
    condition: Condition = ALWAYS
    operation: Operation | None = None

    @property
    def cell(self) -> Cell | None:
        action = self.action
        for index in (*action.patches[:1], action.result):
            if index is not None and 0 <= index < len(self.table):
                return corner(self.table[index].block)
        places = action.cells or action.edges
        return Cell(*places[0][:2]) if places else None

    @property
    def end_cycle(self) -> int:
        return self.start_cycle + self.action.cycles

    @property
    def start(self) -> Moment:
        return self.start_cycle, self.position

    def __str__(self) -> str:
        return f"the {self.action.kind}" + (f" of line {self.line}" if self.line else "")

    def error(self, kind: str, message: str, cell: Cell | None = None) -> CheckError:
        cell = cell or self.cell
        return stage_error(self.stage, kind, message, step=self.step, cell=cell, line=self.line)

    def blame(self, fault: Fault | InputError) -> CheckError:
        if isinstance(fault, Fault):
            return self.error(fault.kind, fault.message, fault.cell)
        return self.error("field", fault.cause)


def stage_error(
    stage: str, kind: str, message: str, *, step: int = 0, cell: Cell | None = None, line: int = 0
) -> CheckError:
    return CheckError(
        Finding(kind=kind, message=message, stage=stage, step=step, cell=cell, line=line)
    )


def list_entries(stage: Stage, protocol: Program) -> list[list[Entry]]:
    """The entries of each step, once the steps' times and the actions' fields are sound."""
    if not stage.steps:
        raise stage_error(stage.name, "timing", "the stage has no step 0")
    steps: list[list[Entry]] = []
    cycle = position = 0
    for number, step in enumerate(stage.steps):
        entries: list[Entry] = []
        for action in step.actions:
            entry = Entry(
                action=action,
                stage=stage.name,
                step=number,
                position=position + len(entries),
                start_cycle=cycle + step.cycles * (action.timing == "end"),
                line=_line(action, protocol),
                table=stage.patches,
            )
            try:
                check_fields(action)
                if action.condition is not None:
                    entry.condition = condition_of(action.condition)
            except (Fault, InputError) as fault:
                raise entry.blame(fault) from None
            if entries and TIMINGS.index(entries[-1].action.timing) > TIMINGS.index(action.timing):
                raise entry.error("timing", "a step lists its start, timed and end actions in turn")
            if action.cycles > max(step.cycles, 0):
                message = f"the action takes {action.cycles} cycles, its step only {step.cycles}"
                raise entry.error("duration", message)
            entries.append(entry)
        if step.start_cycle != cycle:
            message = f"expected the step to start at cycle {cycle}, found {step.start_cycle}"
            raise stage_error(stage.name, "timing", message, step=number)
        if step.cycles < 0 or (number == 0 and step.cycles):
            message = f"step {number} cannot last {step.cycles} cycles"
            raise stage_error(stage.name, "timing", message, step=number)
        steps.append(entries)
        cycle += step.cycles
        position += len(entries)
    return steps


def _line(action: Action, protocol: Program) -> int:
    if action.line <= 0 and action.origin and 0 <= action.origin[0] < len(protocol.operations):
        return protocol.operations[action.origin[0]].place.line
    return max(action.line, 0)
