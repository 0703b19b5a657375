"""Arguments and helpers that several commands share."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import Console

    from ..ir.program import Program
    from ..ir.readers import Circuit
    from ..layouts.checker import CheckReport
    from ..layouts.schedule import Schedule

SourceArgument = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE", help="A .pauli, .qasm or .stim file, or - for standard input."
    ),
]
ScheduleArgument = Annotated[Path, typer.Argument(metavar="SCHEDULE", help="A schedule.json file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SimplifyOption = Annotated[
    str | None,
    typer.Option(
        metavar="auto|absorb|local|none|from-zero",
        help="How to simplify. Default: auto for a circuit; a .pauli program is left as it is.",
    ),
]
FinalCliffordOption = Annotated[
    str,
    typer.Option(
        metavar="frame|apply", help="Hand over or apply the Clifford on unmeasured qubits."
    ),
]
AngleToleranceOption = Annotated[
    float | None,
    typer.Option(metavar="RADIANS", help="For rounded multiples of pi in QASM. Default: 1e-9."),
]
ModelOption = Annotated[str, typer.Option(metavar="strict|paper", help="The cost model.")]
TStatesOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME|FILE", help="A source of T states, or a CSV table; repeatable."),
]


def printable(text: str) -> str:
    """A name from a user's table must not send control codes to the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def console() -> Console:
    """Never narrower than our tables when the output is piped, and never reading text as markup."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else 120
    return Console(width=width, markup=False, emoji=False, highlight=False)


def print_json(figures: object) -> None:
    print(json.dumps(figures, indent=2))


def read_source(source: str, *, angle_tolerance: float | None = None) -> Program | Circuit:
    from ..ir.files import decode
    from ..ir.limits import MAX_FILE_BYTES
    from ..ir.readers.circuit import ANGLE_TOLERANCE_RADIANS
    from ..ir.sources import load_source, parse_source

    tolerance = ANGLE_TOLERANCE_RADIANS if angle_tolerance is None else angle_tolerance
    if source != "-":
        return load_source(source, angle_tolerance_radians=tolerance)
    text = decode(sys.stdin.buffer.read(MAX_FILE_BYTES), "<stdin>")
    return parse_source(text, file="<stdin>", angle_tolerance_radians=tolerance)


def read_program(source: str) -> Program:
    from ..ir.sources import as_program

    return as_program(read_source(source))


def read_checked(path: Path) -> Schedule:
    """No figure or picture comes from a schedule that fails its check."""
    from ..layouts.checker import check
    from ..layouts.schedule_file import read_schedule

    schedule = read_schedule(path)
    check(schedule)
    return schedule


def key_values(words: Iterable[str], example: str) -> dict[str, str]:
    from ..ir.errors import InputError

    pairs: dict[str, str] = {}
    for word in words:
        key, _, value = word.partition("=")
        if not key or not value:
            raise InputError(f"'{word}' is not key=value", f"write it as {example}, with no spaces")
        if key in pairs:
            raise InputError(f"'{key}' is given twice", "give it once")
        pairs[key] = value
    return pairs


def describe_check(report: CheckReport) -> str:
    stages: dict[str, list[str]] = {}
    for stage in report.stages:
        stages.setdefault(stage.method, []).append(stage.name)
    methods = [
        method if len(stages) == 1 else f"{method} ({', '.join(names)})"
        for method, names in stages.items()
    ]
    text = f"Checked: geometry and timing, and meaning by {'; '.join(methods)}."
    if report.circuit_file is not None:
        text += "\nThe simplified program is proved equal to the circuit as read, by Pauli algebra."
    if report.unverified_sources:
        trusted = ", ".join(report.unverified_sources)
        text += f"\nToo large to simulate, so the states that they promise are trusted: {trusted}."
    return text
