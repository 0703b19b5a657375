"""`patchplan sample` and `injection`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import JsonOption, ModelOption, ScheduleArgument, print_json
from .export_command import (
    BranchOption,
    InputsOption,
    OutputsOption,
    StageOption,
    StandInOption,
    parse_bases,
    parse_branch,
)

if TYPE_CHECKING:
    from rich.progress import Progress

    from ..accounting.observables import Rates
    from ..layouts.schedule import Schedule
    from ..physical import StimExport
    from ..physical.sampling import Counts

_LINES_SHOWN = 40


def sample(
    schedule: ScheduleArgument,
    p: Annotated[float, typer.Option("--p", help="The physical error rate.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="sinter's CSV, to write and resume."),
    ] = None,
    max_shots: Annotated[int, typer.Option(help="Stop at this many shots in all.")] = 1_000_000,
    max_errors: Annotated[int, typer.Option(help="Stop at this many errors in all.")] = 1000,
    workers: Annotated[int | None, typer.Option(help="Processes; by default one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's cluster.")
    ] = None,
    model: ModelOption = "strict",
    stage: StageOption = None,
    inputs: InputsOption = None,
    outputs: OutputsOption = None,
    branch: BranchOption = None,
    stand_in: StandInOption = "X",
    json: JsonOption = False,
) -> None:
    """Sample one stage's Stim circuit, and print its error rate beside the model's."""
    from ..ir.errors import InputError
    from ..layouts.schedule_file import read_schedule
    from ..physical import export_stim
    from ..physical.sampling import sample_export

    if not p:
        raise InputError("without noise there is no error to sample", "give --p, such as 1e-3")
    read = read_schedule(schedule)
    exported = export_stim(
        read,
        p=p,
        stage=stage,
        input_bases=parse_bases(inputs),
        output_bases=parse_bases(outputs),
        branch=parse_branch(branch),
        stand_in=stand_in,
    )
    predicted = model_rates(read, exported, model)
    with _progress() as progress:
        bar = progress.add_task("sampling", total=1)

        def show(counts: Counts) -> None:
            done = max(counts.shots / max_shots, counts.errors / max_errors)
            text = f"{counts.shots:,} shots, {counts.errors:,} errors"
            progress.update(bar, completed=done, description=text)

        counts = sample_export(
            exported,
            metadata={"program": read.program_file, "d": read.distance},
            max_shots=max_shots,
            max_errors=max_errors,
            workers=workers,
            scheduler=scheduler,
            csv_file=output,
            progress=show,
        )
    if json:
        low, high = counts.interval
        print_json(
            counts._asdict()
            | {"rate": counts.rate, "rate_low": low, "rate_high": high, "model": model}
            | {"model_rate": predicted.errors, "model_discard_rate": predicted.discards}
            | {"circuit": exported.summary()}
        )
    else:
        print(*exported.summary()[:_LINES_SHOWN], "", *_report(counts, predicted, model), sep="\n")


def injection(
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="By default, standard output."),
    ] = None,
    shots: Annotated[int, typer.Option(help="For each row.")] = 400_000,
) -> None:
    """Tabulate the faults and pass rates of MLTI's first level, at circuit level, as CSV."""
    from ..ir.files import write_files
    from ..physical.injection_table import injection_table

    with _progress() as progress:
        table = injection_table(shots=shots, track=progress.track)
    if output is None:
        print(table, end="")
    else:
        write_files({output: table})


def model_rates(schedule: Schedule, exported: StimExport, model: str = "strict") -> Rates:
    """What the model expects of that very experiment: its bases, branch and observables."""
    from ..accounting.models import cost_model
    from ..accounting.noise import NoiseModel
    from ..accounting.observables import observable_rates

    return observable_rates(
        schedule,
        exported.stage,
        noise=NoiseModel(exported.p or 0.0),
        model=cost_model(model),
        parities=[each.bits for each in exported.observables if not each.post_selected],
        post_selected=[each.bits for each in exported.observables if each.post_selected],
        output_bases=exported.output_bases,
        branch=exported.branch,
    )


def _report(counts: Counts, predicted: Rates, model: str) -> list[str]:
    low, high = counts.interval
    rate = "unknown" if counts.rate is None else f"{counts.rate:.3g}"
    lines = [
        f"{counts.shots:,} shots, {counts.discards:,} discarded, {counts.errors:,} errors.",
        f"Errors per kept shot: sampled {rate} ({low:.3g} to {high:.3g}), "
        f"model {model} {predicted.errors:.3g}.",
    ]
    if counts.discards or predicted.discards:
        lines.append(
            f"Discards per shot: sampled {counts.discards / counts.shots:.3g}, "
            f"model {model} {predicted.discards:.3g}."
        )
    return lines


def _progress() -> Progress:
    from rich.console import Console
    from rich.progress import Progress

    return Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
