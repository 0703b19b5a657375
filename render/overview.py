"""A long stage at a glance: how busy each cell is, and how many merges run as time goes by."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ..layouts.grid import Cell
from ..layouts.schedule import Stage
from .looks import LOOKS, MERGE_FILLS
from .svg import INK, MUTED, Box, Drawing, Pen, disc, paragraph, polygon

_MAP_HEIGHT_PX, _CELL_PX, _CHART_HEIGHT_PX = 300, 24, 70
_MOST_BARS = 200
_SHADES = ("#f2f2f2", "#d6e5f4", "#a9c9e8", "#74a9dc", "#3f7fbd")


def busy_steps(stage: Stage) -> Counter[Cell]:
    """For each cell, the steps in which a timed action has it, or has the patch that is on it."""
    cells_of = [patch.block.cells for patch in stage.patches]
    counts: Counter[Cell] = Counter()
    for step in stage.steps:
        used: set[Cell] = set()
        for action in step.actions:
            if action.cycles:
                used.update(action.cells, *map(cells_of.__getitem__, action.patches))
                used.update(() if action.result is None else cells_of[action.result])
        counts.update(used)
    return counts


def draw_overview(stage: Stage, drawn: Sequence[int], room: float) -> Drawing:
    """`drawn` are the steps that have a panel."""
    overview = Drawing(role="overview")
    note = (
        "Overview. A cell is darker for each further quarter of the steps in which it is in use. "
        "Ports are outlined, and homes have a dot."
    )
    overview.append(paragraph(note, room, colour=MUTED))
    overview.append(_map(stage, room), gap=4)
    overview.append(_chart(stage, drawn, room), gap=10)
    return overview


def _map(stage: Stage, room: float) -> Drawing:
    grid, counts = stage.grid, busy_steps(stage)
    xs, ys = grid.column_starts, grid.row_starts
    scale = min(room / xs[-1], _MAP_HEIGHT_PX / ys[-1], _CELL_PX / (grid.distance + 1))

    def box(cell: Cell) -> Box:
        row, column = cell
        edges = xs[column], ys[row], xs[column + 1] - 1, ys[row + 1] - 1
        return Box(*(scale * edge for edge in edges))

    fills: dict[str, list[str]] = {}
    dead, top = set(grid.dead), len(_SHADES) - 1
    for cell in grid.whole.cells:
        shade = _SHADES[-(-top * counts[cell] // max(1, stage.timed_steps))]
        fill = LOOKS["dead"].fill if cell in dead else shade
        fills.setdefault(fill, []).append(polygon(box(cell).corners))
    drawing = Drawing(scale * xs[-1], scale * ys[-1])
    for fill, outlines in fills.items():
        drawing.path("".join(outlines), fill=fill)
    drawing.path("".join(polygon(box(cell).corners) for cell in grid.ports), pen=Pen(INK, 1.2))
    homes = dict.fromkeys(box(home.block.cells[0]) for home in stage.floor_plan.homes)
    drawing.path("".join(disc(home.centre, home.width / 8) for home in homes), fill=INK)
    return drawing


def _chart(stage: Stage, drawn: Sequence[int], room: float) -> Drawing:
    merges = [sum(action.kind == "merge" for action in step.actions) for step in stage.steps[1:]]
    bars = min(_MOST_BARS, len(merges))
    spans = list(pairwise(len(merges) * bar // bars for bar in range(bars + 1)))
    means = [sum(merges[first:last]) / (last - first) for first, last in spans]
    tallest, pitch, base = max(means), room / len(merges), 18 + _CHART_HEIGHT_PX
    chart = Drawing(room, base + 22)
    title = f"Merges a step: {sum(merges) / len(merges):.3g} on average, {tallest:.3g} at the top"
    chart.text((0, 7), title, colour=MUTED)
    boxes = (
        Box(first * pitch, base - _CHART_HEIGHT_PX * mean / tallest, last * pitch, base)
        for (first, last), mean in zip(spans, means, strict=True)
        if mean
    )
    chart.path("".join(polygon(box.corners) for box in boxes), fill=MERGE_FILLS[0])
    chart.line([(0, base), (room, base)], Pen(MUTED))
    marks = (Box((n - 1) * pitch, base + 1, n * pitch + 1, base + 5) for n in drawn if n)
    chart.path("".join(polygon(mark.corners) for mark in marks), fill=INK)
    axis = f"Steps 1 to {len(merges):,}; those drawn below are underlined."
    chart.text((0, base + 15), axis, colour=MUTED)
    return chart
