"""`patchplan plan`."""

from __future__ import annotations

from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import JsonOption, ModelOption, TStatesOption, console, print_json

if TYPE_CHECKING:
    from ..protocols.search import Plan

_METHODS = "best, mlti, mlti-paper, mlti-distilled, distillation or synthesis."


def plan(
    p: Annotated[float, typer.Option("--p", help="The physical error rate.")],
    target: Annotated[float, typer.Option(metavar="EPS", help="The highest infidelity allowed.")],
    level: Annotated[int | None, typer.Option(metavar="L", help="For the angle pi/2^L.")] = None,
    angle: Annotated[
        str | None, typer.Option(metavar="A", help="Any angle, such as 0.01 or -3*pi/64.")
    ] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHODS)] = "best",
    model: ModelOption = "strict",
    t_states: TStatesOption = None,
    gate: Annotated[
        bool, typer.Option("--gate", help="Also price the whole gate, with its corrections.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR", help="For the program, schedule and picture."
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Find the cheapest way to a rotation state, with a checked schedule."""
    from functools import partial

    from ..ir.files import write_files
    from ..protocols import search
    from .plan_tables import print_gate, print_plan, tracked

    asked: dict[str, Any] = {"level": level, "angle": angle, "p": p, "target": target}
    asked |= {"method": method, "model": model} | ({"t_states": t_states} if t_states else {})
    found = search.plan(**asked)
    progress = partial(tracked, description="Corrections")
    whole = search.plan_gate(**asked, progress=progress) if gate else None
    figures = found.to_json() | ({"gate": whole.to_json()} if whole else {})
    files = {} if output is None else _files(found, output)
    if output is not None:
        files[output / "plan.json"] = dumps(figures, indent=2) + "\n"
    write_files(files)
    if json:
        print_json(figures)
        return
    print_plan(console(), found)
    if whole:
        print_gate(console(), whole)
    if files:
        print(f"Wrote {', '.join(map(str, files))}.")


def _files(found: Plan, folder: Path) -> dict[Path, str]:
    from ..ir.errors import InputError
    from .compile_command import schedule_files

    if found.schedule is None:
        cause = f"{found.method} has no program or schedule to write"
        raise InputError(cause, "leave out -o, or choose another method")
    program = {folder / "program.pauli": found.schedule.program_text}
    return program | schedule_files(found.schedule, folder)
