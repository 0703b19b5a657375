"""`patchplan check`, `volume` and `render`."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from .common import (
    JsonOption,
    ModelOption,
    ScheduleArgument,
    TStatesOption,
    console,
    describe_check,
    print_json,
    read_checked,
)
from .factory_command import check_if_factory, render_if_factory

_VIEWS = ("layout", "circuit", "lowered", "stabilisers")


def check(schedule: ScheduleArgument) -> None:
    """Prove a schedule against its program, from its geometry."""
    from ..layouts import checker
    from ..layouts.schedule_file import read_schedule

    if not check_if_factory(schedule):
        print(describe_check(checker.check(read_schedule(schedule))))


def volume(
    schedule: ScheduleArgument,
    p: Annotated[
        float | None, typer.Option("--p", help="The physical error rate, to add errors and prices.")
    ] = None,
    model: ModelOption = "strict",
    t_states: TStatesOption = None,
    json: JsonOption = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Count a schedule's qubit-cycles and, with --p, its errors."""
    from .. import accounting
    from ..ir.errors import InputError
    from .volume_tables import print_volume

    if json and csv:
        raise InputError("both --json and --csv are given", "choose one")
    if t_states and p is None:
        raise InputError("T states are priced at an error rate", "give --p too")
    options = (
        accounting.t_state_options(p, model=model, sources=t_states) if p and t_states else None
    )
    result = accounting.volume(read_checked(schedule), model=model, p=p, t_states=options)
    if json:
        print_json(result.to_json())
    elif csv:
        print(result.to_csv(), end="")
    else:
        print_volume(console(), result)


def render(
    schedule: ScheduleArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="An .svg or .html file.")
    ],
    view: Annotated[str, typer.Option(metavar="|".join(_VIEWS), help="What to draw.")] = "layout",
    stage: Annotated[str | None, typer.Option(metavar="NAME", help="Only this stage.")] = None,
    steps: Annotated[str | None, typer.Option(metavar="N[-M]", help="Only these steps.")] = None,
    p: Annotated[
        float | None, typer.Option("--p", help="The physical error rate, for the viewer's figures.")
    ] = None,
    model: ModelOption = "strict",
) -> None:
    """Draw a schedule's steps, circuit or stabilisers as SVG, or write its viewer as HTML."""
    from ..ir.errors import InputError, Place, suggest
    from ..ir.files import write_files
    from ..render import draw_circuit, draw_layout, draw_stabilisers

    has_options = (view, stage, steps, p, model) != ("layout", None, None, None, "strict")
    if render_if_factory(schedule, output, has_options=has_options):
        return
    if output.suffix.lower() in (".html", ".htm"):
        if (view, stage, steps) != ("layout", None, None):
            remedy = "leave out --view, --stage and --steps, or write an .svg file"
            raise InputError("the viewer shows the whole schedule", remedy)
        _write_viewer(schedule, output, p=p, model=model)
        return
    if output.suffix.lower() != ".svg":
        remedy = "end the name with .svg, or with .html for the viewer"
        raise InputError("pictures are SVG", remedy, Place(str(output)))
    if (p, model) != (None, "strict"):
        raise InputError("only the viewer uses --p and --model", "write an .html file")
    if view not in _VIEWS:
        remedy = suggest(view, _VIEWS, f"choose from {', '.join(_VIEWS)}")
        raise InputError(f"unknown view '{view}'", remedy)
    chosen = None if steps is None else _step_range(steps)
    if chosen is not None and len(chosen) > {"layout": len(chosen), "stabilisers": 1}.get(view, 0):
        remedy = "give a range for the layout, one step for the stabilisers, and none for a circuit"
        raise InputError(f"--steps {steps} does not suit the view '{view}'", remedy)
    checked = read_checked(schedule)
    if view == "layout":
        picture = draw_layout(checked, stage=stage, steps=chosen)
    elif view == "stabilisers":
        picture = draw_stabilisers(checked, stage=stage, step=chosen[0] if chosen else None)
    else:
        picture = draw_circuit(checked, stage=stage, lowered=view == "lowered")
    write_files({output: picture})


def _write_viewer(path: Path, output: Path, *, p: float | None, model: str) -> None:
    """A schedule that fails its check is written too, to show the finding, and then reported."""
    from .. import accounting
    from ..ir.files import write_files
    from ..layouts.checker import CheckError
    from ..layouts.schedule_file import read_schedule
    from ..render.viewer import draw_viewer, verdict_on

    schedule = read_schedule(path)
    verdict = verdict_on(schedule)
    if isinstance(verdict, CheckError):
        write_files({output: draw_viewer(schedule, verdict=verdict)})
        print(f"Wrote {output}, which shows where the schedule fails.", file=sys.stderr)
        raise verdict
    figures = accounting.volume(schedule, model=model, p=p).to_json()
    write_files({output: draw_viewer(schedule, volume=figures, verdict=verdict)})


def _step_range(text: str) -> range:
    from ..ir.errors import InputError

    match = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", text)
    steps = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not steps:
        raise InputError(f"'{text}' is not a range of steps", "write it as 4 or 0-20")
    return steps
