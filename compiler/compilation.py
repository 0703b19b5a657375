"""Compiling and checking in one call."""

from __future__ import annotations

from dataclasses import dataclass

from ..ir.sources import Source, as_program, without_pins
from ..layouts import checker
from ..layouts.rules import Rules
from ..layouts.schedule import Schedule
from .pipeline import DEFAULT_DISTANCE, Layout, compile_program
from .tasks import Lowering


@dataclass(frozen=True, kw_only=True)
class Compilation:
    """`report` is the checker's, or None if it was not run."""

    schedule: Schedule
    report: checker.CheckReport | None


def compile(
    source: Source,
    *,
    distance: int = DEFAULT_DISTANCE,
    layout: Layout = "auto",
    rules: Rules | str = "twists",
    lowering: Lowering | None = None,
    pins: bool = True,
    check: bool = True,
) -> Compilation:
    """Compile a program, or the file at a path, to a schedule, and check it."""
    program = as_program(source) if pins else without_pins(as_program(source))
    rules = Rules.named(rules) if isinstance(rules, str) else rules
    schedule = compile_program(
        program, distance=distance, layout=layout, rules=rules, lowering=lowering
    )
    return Compilation(schedule=schedule, report=checker.check(schedule) if check else None)
