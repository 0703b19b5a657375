"""From a program to a schedule: lower each protocol, choose its floor plan, and schedule it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..ir.collector import rare_collections
from ..ir.errors import Place
from ..ir.operations import Fuse, Size
from ..ir.parser import parse_program
from ..ir.program import Program
from ..ir.validate import validate_size
from ..ir.writer import first_operation_line, format_program
from ..layouts.rules import Rules
from ..layouts.schedule import Schedule
from .choice import LONG_OPERATIONS, by_tiles, search_stage
from .layout_names import Layout as Layout
from .layout_names import Wish, parse_request, wishes
from .lower import lower
from .placement import NoRoomError
from .planner import OnProgress, Search, StageSearch
from .tasks import Lowered, Lowering
from .tiled import ONE_EDGE_BLOCKS

DEFAULT_DISTANCE = 11
_BUILT = "<program>"


def compile_program(
    program: Program,
    *,
    distance: int = DEFAULT_DISTANCE,
    layout: Layout = "auto",
    rules: Rules | None = None,
    lowering: Lowering | None = None,
    search: Search | None = None,
) -> Schedule:
    """An unchecked schedule. `layout` is "auto", a built-in name, a file's path or a plan.

    Without a `search` the planner's effort is 0, which suits callers that compile many programs.
    """
    return plan_program(
        program, distance=distance, layout=layout, rules=rules, lowering=lowering, search=search
    )[0]


def plan_program(
    program: Program,
    *,
    distance: int,
    layout: Layout,
    rules: Rules | None,
    lowering: Lowering | None,
    search: Search | None,
    on_progress: OnProgress | None = None,
) -> tuple[Schedule, tuple[StageSearch, ...]]:
    """The same, with what the planner found for each stage."""
    validate_size(Size(distance, distance), Place("distance"))
    rules, lowering = rules or Rules(), lowering or Lowering()
    if (request := parse_request(layout)) and request.name in ONE_EDGE_BLOCKS:
        lowering = replace(lowering, y_by_quarter_turns=True)
    if len(program.operations) > LONG_OPERATIONS:
        lowering = replace(lowering, load_first_rotations=False)
    text, first_line = program.parsed_text, None
    if text is None:
        # The schedule cites the lines of this text.
        text = format_program(program)
        if program.sources or program.name != "main":
            program = parse_program(text, file=_BUILT)
        else:
            first_line = Place(_BUILT, first_operation_line(program), 1)

    def lower_with(stage: Program, **changes: bool) -> Lowered:
        options = replace(lowering, **changes)
        return lower(stage, distance=distance, rules=rules, lowering=options, first_line=first_line)

    with rare_collections():
        stages = {stage.name: lower_with(stage) for stage in program.stages}
        wish_for, search = wishes(layout, stages), search or Search(effort=0)
        searches = tuple(
            _best_stage(
                one, wish_for(one), partial(lower_with, one.program), rules, search, on_progress
            )
            for one in stages.values()
        )
    schedule = Schedule(
        program_file=os.path.basename(program.parsed_file or _BUILT),
        program_text=text,
        distance=distance,
        rules=rules,
        stages=tuple(found.stage for found in searches),
    )
    return schedule, searches


def _best_stage(
    lowered: Lowered,
    wish: Wish,
    lower_with: Callable[..., Lowered],
    rules: Rules,
    search: Search,
    on_progress: OnProgress | None,
) -> StageSearch:
    """`lower_with` lowers the protocol again, for plans that cannot take it as it is."""
    tiled = by_tiles(lowered, lower_with, wish, rules, search)
    attempt = partial(search_stage, rules=rules, search=search, on_progress=on_progress)
    try:
        return attempt(lowered, wish, tiled)
    except NoRoomError:
        if not any(isinstance(task.operation, Fuse) for task in lowered.tasks):
            raise
    return attempt(lower_with(fuse_by_merges=True), wish, None)
