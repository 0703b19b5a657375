"""From a program to a schedule: lower each protocol, choose its floor plan, and schedule it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import resources

from ..ir.errors import InputError, Place, TooLargeError, suggest
from ..ir.files import read_text
from ..ir.operations import Fuse, Size
from ..ir.parser import parse_program
from ..ir.program import Program
from ..ir.validate import validate_size
from ..ir.writer import format_program
from ..layouts.floor_plan import FloorPlan
from ..layouts.floor_plan_text import parse_floor_plan, parse_stage_plans
from ..layouts.rules import Rules
from ..layouts.schedule import Schedule, Stage
from .families import FAMILIES, family_plans
from .lower import lower
from .placement import NoRoomError
from .scheduler import schedule_stage
from .tasks import Lowered, Lowering

DEFAULT_DISTANCE = 11
Layout = str | os.PathLike[str] | FloorPlan


def compile_program(
    program: Program,
    *,
    distance: int = DEFAULT_DISTANCE,
    layout: Layout = "auto",
    rules: Rules | None = None,
    lowering: Lowering | None = None,
) -> Schedule:
    """An unchecked schedule. `layout` is "auto", a built-in name, a file's path or a plan."""
    validate_size(Size(distance, distance), Place("distance"))
    rules, lowering = rules or Rules(), lowering or Lowering()
    # Reading the text back gives a built program the line numbers that the schedule cites.
    text = program.parsed_text or format_program(program)
    if program.parsed_text is None:
        program = parse_program(text, file="<program>")
    lowerings = {
        stage.name: list(_lowerings(stage, distance, rules, lowering)) for stage in program.stages
    }
    plans_for = _plans(layout, {name: lowered[0] for name, lowered in lowerings.items()})
    return Schedule(
        program_file=os.path.basename(program.parsed_file),
        program_text=text,
        distance=distance,
        rules=rules,
        stages=tuple(_best_stage(lowered, plans_for, rules) for lowered in lowerings.values()),
    )


def reserved_qubit_cycles(stage: Stage) -> int:
    return stage.grid.area_qubits(stage.grid.whole) * stage.cycles


def _lowerings(
    program: Program, distance: int, rules: Rules, lowering: Lowering
) -> Iterator[Lowered]:
    """The lowering asked for, then one for plans on which patches cannot be brought into a row."""
    lowered = lower(program, distance=distance, rules=rules, lowering=lowering)
    yield lowered
    if any(isinstance(task.operation, Fuse) for task in lowered.tasks):
        by_merges = replace(lowering, fuse_by_merges=True)
        yield lower(program, distance=distance, rules=rules, lowering=by_merges)


def _drawn_plans() -> dict[str, str]:
    files = resources.files("patchplan.layouts").iterdir()
    return {f.name[:-5]: f.read_text("utf-8") for f in files if f.name.endswith(".plan")}


def _drawn_for(lowered: Lowered) -> list[FloorPlan]:
    """The built-in drawings that name only this program's qubits. Pins may need such a plan."""
    drawn = _drawn_plans().items()
    plans = [parse_floor_plan(text, distance=lowered.distance, file=name) for name, text in drawn]
    return [plan for plan in plans if {home.qubit for home in plan.homes} <= lowered.qubits]


def _plans(layout: Layout, stages: dict[str, Lowered]) -> Callable[[Lowered], list[FloorPlan]]:
    def from_families(lowered: Lowered) -> list[FloorPlan]:
        plans = []
        for name in [layout] if isinstance(layout, str) and layout in FAMILIES else FAMILIES:
            try:
                plans += family_plans(name, lowered)
            except TooLargeError:
                if name == layout or (not plans and name == list(FAMILIES)[-1]):
                    raise
        pinned = any(task.operation.pinned_step is not None for task in lowered.tasks)
        return plans + _drawn_for(lowered) if pinned and layout == "auto" else plans

    if isinstance(layout, FloorPlan):
        return lambda lowered: [
            replace(layout, grid=replace(layout.grid, distance=lowered.distance))
        ]
    if layout in ("auto", *FAMILIES):
        return from_families
    file, drawn = os.fspath(layout), _drawn_plans()
    if file not in drawn and not os.path.exists(file):
        names = ["auto", *FAMILIES, *drawn]
        remedy = suggest(file, names, f"give a file, or one of {', '.join(names)}")
        raise InputError(f"there is no layout or file named '{file}'", remedy)
    given = parse_stage_plans(
        drawn.get(file) or read_text(file),
        distances={name: lowered.distance for name, lowered in stages.items()},
        qubits={name: lowered.qubits for name, lowered in stages.items()},
        file=file,
    )
    return lambda lowered: (
        [given[lowered.program.name]] if lowered.program.name in given else from_families(lowered)
    )


def _best_stage(
    lowerings: list[Lowered], plans_for: Callable[[Lowered], list[FloorPlan]], rules: Rules
) -> Stage:
    failures: list[NoRoomError] = []
    for lowered in lowerings:
        stages = []
        for plan in plans_for(lowered):
            for eager in (True, False):
                try:
                    stages.append(schedule_stage(lowered, plan, rules, eager=eager))
                    break
                except NoRoomError as error:
                    failures.append(error)
        if stages:
            return min(
                stages, key=lambda s: (reserved_qubit_cycles(s), s.grid.area_tiles(s.grid.whole))
            )
    raise failures[-1]
