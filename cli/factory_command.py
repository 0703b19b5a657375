"""`patchplan factory`, and what `check` and `render` do with a factory's file."""

from __future__ import annotations

from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import JsonOption, console, describe_check, print_json

if TYPE_CHECKING:
    from ..layouts.factory import Factory

_CHECKED = "Checked: every block is whole and apart, and every door has its routes."


def factory(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="A schedule.json to place, or a factory.json to run."
        ),
    ] = None,
    level: Annotated[int | None, typer.Option(metavar="L", help="Plan for pi/2^L.")] = None,
    angle: Annotated[str | None, typer.Option(metavar="A", help="Plan for any angle.")] = None,
    p: Annotated[float | None, typer.Option("--p", help="The physical error rate.")] = None,
    target: Annotated[
        float | None, typer.Option(metavar="EPS", help="The highest infidelity wanted.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="best, mlti, mlti-paper or distillation.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="strict|paper", help="The cost model; strict by default.")
    ] = None,
    qubits: Annotated[int | None, typer.Option(metavar="N", help="A budget of qubits.")] = None,
    cycles_per_state: Annotated[
        float | None, typer.Option(metavar="C", help="Or the rate wanted.")
    ] = None,
    margin: Annotated[
        int | None, typer.Option(metavar="N", help="Extra distance for lanes and stores.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Lines to try; 40 by default.")
    ] = None,
    states: Annotated[int, typer.Option(metavar="N", help="Outputs to measure.")] = 1000,
    seed: Annotated[int, typer.Option(help="Of the run.")] = 0,
    ideal: Annotated[
        bool, typer.Option("--ideal", help="Run with unlimited room and free transport.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="For the factory, run and pictures."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Place a whole factory on one plane, and run it."""
    from ..ir.files import write_files
    from ..layouts.factory_file import format_factory
    from ..protocols.factory.run import check_states, run_factory
    from ..render.factory import draw_factory
    from ..render.timeline import draw_timeline
    from .factory_tables import print_run

    check_states(states)
    built = _factory(
        file,
        _given(level=level, angle=angle, method=method),
        _given(p=p, model=model, target=target),
        _given(qubits=qubits, cycles_per_state=cycles_per_state, margin=margin, trials=trials),
    )
    run = run_factory(built, states=states, seed=seed, ideal=ideal)
    figures = run.to_json() | {"checked": True}
    files: dict[Path, str] = {}
    if output is not None:
        files[output / "factory.json"] = format_factory(built)
        files[output / "factory.svg"] = draw_factory(built)
        files[output / "run.json"] = dumps(figures, indent=2) + "\n"
        if run.timeline is not None:
            files[output / "timeline.svg"] = draw_timeline(built, run.timeline)
    write_files(files)
    if json:
        print_json(figures)
        return
    print_run(console(), built, run)
    print(_CHECKED)
    if files:
        print(f"Wrote {', '.join(map(str, files))}.")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _factory(
    file: Path | None, wanted: dict[str, Any], setting: dict[str, Any], size: dict[str, Any]
) -> Factory:
    from ..accounting import volume
    from ..ir.errors import InputError
    from ..layouts.factory_file import is_factory_file, read_factory
    from ..protocols.factory import build_factory, factory_for_plan
    from .common import read_checked

    placed = file is not None and is_factory_file(file)
    if unused := [*wanted, *setting, *size] if placed else [*wanted] if file else []:
        cause = f"--{unused[0].replace('_', '-')} has no bearing on this file"
        raise InputError(cause, "leave out the option, or the file")
    if file is not None and placed:
        return read_factory(file)
    if file is None and not wanted.keys() & {"level", "angle"}:
        raise InputError("there is nothing to build", "give a file, --level or --angle")
    for name in ("p",) if file else ("p", "target"):
        if name not in setting:
            raise InputError(f"--{name} is missing", "give, say, --p 5e-4 --target 1e-12")
    if file is None:
        from ..protocols.search import plan

        return factory_for_plan(plan(**wanted, **setting), **size)
    schedule = read_checked(file)
    counted = volume(schedule, p=setting["p"], model=setting.get("model", "strict"))
    return build_factory(schedule, counted, target=setting.get("target"), **size)


def check_if_factory(path: Path) -> bool:
    from ..layouts.factory_file import is_factory_file, read_factory

    if not is_factory_file(path):
        return False
    from ..layouts.checker.factory_plane import check_factory

    print(f"{describe_check(check_factory(read_factory(path)))}\n{_CHECKED}")
    return True


def render_if_factory(path: Path, output: Path, *, has_options: bool) -> bool:
    from ..ir.errors import InputError, Place
    from ..layouts.factory_file import is_factory_file, read_factory

    if not is_factory_file(path):
        return False
    from ..ir.files import write_files
    from ..layouts.checker.factory_plane import check_factory
    from ..render.factory import draw_factory

    if has_options or output.suffix.lower() != ".svg":
        remedy = "give only -o FILE.svg; 'patchplan factory FILE -o DIR' adds its timeline"
        raise InputError("a factory has one view, in SVG", remedy, Place(str(path)))
    read = read_factory(path)
    check_factory(read)
    write_files({output: draw_factory(read)})
    return True
