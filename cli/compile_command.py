"""`patchplan compile`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import (
    AngleToleranceOption,
    FinalCliffordOption,
    JsonOption,
    SimplifyOption,
    SourceArgument,
    console,
    describe_check,
    print_json,
    read_source,
)
from .planner_report import (
    BoxOption,
    DeadOption,
    EffortOption,
    MinimiseOption,
    SeedOption,
    parse_search,
    print_searches,
    progress_bar,
)

if TYPE_CHECKING:
    from ..layouts.schedule import Schedule


def compile(
    source: SourceArgument,
    distance: Annotated[
        int, typer.Option("-d", "--distance", help="Of patches that state no size.")
    ] = 11,
    layout: Annotated[
        str,
        typer.Option(
            metavar="auto|NAME|FILE", help="Such as fast, grid, fig-s4 or auto:ports=4,period=11."
        ),
    ] = "auto",
    effort: EffortOption = 1,
    seed: SeedOption = 0,
    minimise: MinimiseOption = "volume",
    box: BoxOption = None,
    dead: DeadOption = None,
    rules: Annotated[str, typer.Option(metavar="twists|css", help="The rule set.")] = "twists",
    reaction_cycles: Annotated[int, typer.Option(help="The decoder's reaction time.")] = 0,
    reserved_merges: Annotated[
        int, typer.Option(help="Merges reserved for a rotation and its corrections.")
    ] = 2,
    pins: Annotated[bool, typer.Option(help="Keep operations in the steps that @ gives.")] = True,
    simplify: SimplifyOption = None,
    final_clifford: FinalCliffordOption = "frame",
    angle_tolerance: AngleToleranceOption = None,
    check: Annotated[bool, typer.Option(help="Prove the schedule against the program.")] = True,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="For the schedule, picture and plan."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Compile a program or a circuit to a checked schedule."""
    from .. import compiler
    from ..accounting import summarise
    from ..ir.files import write_files
    from ..ir.program import Program
    from ..ir.sources import as_circuit
    from ..layouts.rules import Rules
    from .circuit_report import circuit_figures, describe_circuit
    from .volume_tables import print_summary

    search = parse_search(effort=effort, seed=seed, objective=minimise, box=box, dead=dead or ())
    loaded = read_source(source, angle_tolerance=angle_tolerance)
    simplification = compiler.Simplification(
        method=simplify or "auto", final_clifford=final_clifford
    )
    as_written = isinstance(loaded, Program) and simplify is None
    with progress_bar() as on_progress:
        result = compiler.compile(
            loaded,
            distance=distance,
            layout=layout,
            rules=Rules.named(rules, reaction_cycles=reaction_cycles),
            lowering=compiler.Lowering(reserved_merges=reserved_merges),
            pins=pins,
            simplification=None if as_written else simplification,
            search=search,
            on_progress=on_progress,
            check=check,
        )
    schedule, report = result.schedule, result.report
    summary = summarise(schedule)
    files = {} if output is None else schedule_files(schedule, output)
    write_files(files)
    overruns = sum(
        action.kind == "overrun"
        for stage in schedule.stages
        for step in stage.steps
        for action in step.actions
    )
    circuit = None if as_written else circuit_figures(as_circuit(loaded), schedule)
    if json:
        figures: dict[str, Any] = {**summary.to_json(), "checked": report is not None}
        figures |= {"planner": [found.to_json() for found in result.searches]}
        figures |= {"check": report and asdict(report), "overruns": overruns}
        print_json(figures if circuit is None else figures | {"circuit": circuit})
        return
    if circuit is not None:
        print(describe_circuit(circuit))
    print_summary(console(), summary)
    print_searches(result.searches)
    if overruns:
        print(
            f"Overruns: {overruns}. A chain of corrections may outrun its reserved merges, and the "
            "stage then pauses.\n'patchplan volume' gives the chance and the cost."
        )
    print(describe_check(report) if report else "Not checked.")
    if files:
        print(f"Wrote {', '.join(map(str, files))}.")


def schedule_files(schedule: Schedule, folder: Path) -> dict[Path, str]:
    from ..layouts.floor_plan_text import format_stage_plans
    from ..layouts.schedule_file import format_schedule
    from ..render import draw_layout

    plans = {stage.name: stage.floor_plan for stage in schedule.stages}
    return {
        folder / "schedule.json": format_schedule(schedule),
        folder / "layout.svg": draw_layout(schedule),
        folder / "floor.plan": format_stage_plans(plans),
    }
