"""`patchplan export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .common import ScheduleArgument, key_values

_BASES = "B|QUBIT=B"
_LINES_SHOWN = 40
StageOption = Annotated[str | None, typer.Option(metavar="NAME", help="By default the last.")]
InputsOption = Annotated[
    list[str] | None, typer.Option(metavar=_BASES, help="X, Y or Z (default) for the inputs.")
]
OutputsOption = Annotated[
    list[str] | None, typer.Option(metavar=_BASES, help="X, Y or Z (default) for the outputs.")
]
BranchOption = Annotated[
    list[str] | None,
    typer.Option(metavar="BIT=0|1", help="A bit that chooses between actions; by default 0."),
]
StandInOption = Annotated[
    str, typer.Option(metavar="X|Y|Z", help="The basis of stand-ins for non-Clifford states.")
]


def export(
    schedule: ScheduleArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help=".stim, or .json for tqec.")
    ],
    p: Annotated[
        float | None, typer.Option("--p", help="The physical error rate; no noise without it.")
    ] = None,
    stage: StageOption = None,
    inputs: InputsOption = None,
    outputs: OutputsOption = None,
    branch: BranchOption = None,
    stand_in: StandInOption = "X",
) -> None:
    """Write one stage as a Stim circuit, with its observables, or as tqec's block graph."""
    from ..ir.errors import InputError, Place
    from ..ir.files import write_files
    from ..layouts.schedule_file import read_schedule
    from ..physical import export_stim

    if output.suffix.lower() == ".json":
        if p is not None or inputs or outputs or branch or stand_in != "X":
            cause = "a block graph has open ports, and no noise, bases, branch or stand-in"
            raise InputError(cause, "leave out those options, or end the name with .stim")
        _export_block_graph(schedule, output, stage)
        return
    if output.suffix.lower() != ".stim":
        remedy = "end the name with .stim, or with .json for tqec's block graph"
        raise InputError("circuits are Stim files", remedy, Place(str(output)))
    result = export_stim(
        read_schedule(schedule),
        p=p,
        stage=stage,
        input_bases=parse_bases(inputs),
        output_bases=parse_bases(outputs),
        branch=parse_branch(branch),
        stand_in=stand_in,
    )
    write_files({output: result.text})
    lines = result.summary()
    print(*lines[:_LINES_SHOWN], sep="\n")
    if lines[_LINES_SHOWN:]:
        print(f"{len(lines) - _LINES_SHOWN} more lines are at the head of the file.")
    circuit = result.circuit
    print(f"Wrote {output}: {circuit.num_qubits:,} qubits, {circuit.num_detectors:,} detectors.")


def _export_block_graph(schedule: Path, output: Path, stage: str | None) -> None:
    from ..ir.errors import InputError, Place
    from ..ir.files import write_files
    from ..layouts.schedule_file import read_schedule
    from ..physical.block_graph import export_block_graph

    graph = export_block_graph(read_schedule(schedule), stage=stage)
    if output.exists() and output.samefile(schedule):
        raise InputError("this is the schedule itself", "name another file", Place(str(output)))
    write_files({output: graph.to_json()})
    print("A block graph holds no signs, Pauli corrections or post-selections.")
    if graph.added_layers:
        print(f"Layers of memory beyond the schedule's steps: {graph.added_layers}.")
    print(f"Wrote {output}: {len(graph.cubes):,} cubes and ports, {len(graph.pipes):,} pipes.")


def parse_bases(options: list[str] | None) -> str | dict[str, str]:
    words = _words(options) or ["Z"]
    return words[0] if len(words) == 1 and "=" not in words[0] else key_values(words, "a=X,b=Z")


def parse_branch(options: list[str] | None) -> dict[str, int]:
    from ..ir.errors import InputError

    pairs = key_values(_words(options), "m=1")
    for name, value in pairs.items():
        if value not in ("0", "1"):
            raise InputError(f"the bit '{name}' cannot be {value}", "give 0 or 1")
    return {name: int(value) for name, value in pairs.items()}


def _words(options: list[str] | None) -> list[str]:
    """An option may be repeated, or hold a list with commas."""
    return [word.strip() for option in options or () for word in option.split(",")]
