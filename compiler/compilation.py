"""Compiling and checking in one call."""

from __future__ import annotations

from dataclasses import dataclass

from ..ir.program import Program
from ..ir.sources import Source, as_circuit, load_source, without_pins
from ..layouts import checker
from ..layouts.rules import Rules
from ..layouts.schedule import Schedule
from .pipeline import DEFAULT_DISTANCE, Layout, compile_program
from .simplify import Simplification
from .simplify_choice import compile_circuit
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
    simplification: Simplification | None = None,
    check: bool = True,
) -> Compilation:
    """Compile a program, a circuit, or the file at a path, to a schedule, and check it.

    A circuit is always simplified; a program only if `simplification` is given.
    """
    source = load_source(source)
    if isinstance(source, Program) and not pins:
        source = without_pins(source)
    rules = Rules.named(rules) if isinstance(rules, str) else rules

    def scheduled(program: Program) -> tuple[Schedule, None]:
        return compile_program(
            program, distance=distance, layout=layout, rules=rules, lowering=lowering
        ), None

    if isinstance(source, Program) and simplification is None:
        schedule, _ = scheduled(source)
    else:
        schedule, _ = compile_circuit(as_circuit(source), simplification, scheduled)
    return Compilation(schedule=schedule, report=checker.check(schedule) if check else None)
