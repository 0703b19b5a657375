"""Built-in floor plans, drawn to fit a program. They are read like any user's drawing."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from ..ir.operations import Size
from ..layouts.floor_plan import FloorPlan
from ..layouts.floor_plan_text import parse_floor_plan
from .needs import arrives_at_port
from .tasks import Lowered

_SPARE_SITES = 2


def _rooms(lowered: Lowered) -> list[Size]:
    rooms = [room for _, room in lowered.inputs.values()]
    return rooms + [task.room for task in lowered.tasks if task.new_patch or task.is_overrun]


def _draw(lowered: Lowered, rows: list[list[str]]) -> str:
    side = max((max(room) for room in _rooms(lowered)), default=0)
    widths = f"columns: {side}\nrows: {side}\n" if side > lowered.distance else ""
    return widths + "\n".join(" ".join(row) for row in rows)


def widened(plan: FloorPlan, lowered: Lowered) -> FloorPlan:
    """A plan of tiles, with cells that hold the program's largest patch."""
    side, grid = max((max(room) for room in _rooms(lowered)), default=0), plan.grid
    if side <= lowered.distance:
        return plan
    columns, rows = (side,) * len(grid.columns), (side,) * len(grid.rows)
    return replace(plan, grid=replace(grid, columns=columns, rows=rows))


def _site_mark(lowered: Lowered) -> str:
    return "?*" if any(map(arrives_at_port, lowered.tasks)) else "?"


def _row(lowered: Lowered, *, z_edges_face: bool) -> str:
    """Patches side by side at their true sizes, with no routing space: only neighbours merge."""
    rooms: list[Size] = []
    ports: set[int] = set()
    seats: dict[str, int] = {}
    placings = []

    def seat(qubit: str, room: Size, at_port: bool) -> None:
        taken = set(seats.values())
        column = seats[qubit] = next(c for c in range(len(taken) + 1) if c not in taken)
        rooms.extend([room] * (column == len(rooms)))
        rooms[column] = Size(*map(max, rooms[column], room))
        ports.update([column] * at_port)
        placings.append(f"place: {qubit} 0,{column}")

    for qubit, (_, room) in lowered.inputs.items():
        seat(qubit, room, False)
    for task in sorted(lowered.tasks, key=lambda task: not task.is_resident):
        if task.born_qubit or task.is_overrun:
            seat(task.born_qubit or task.resource, task.room, arrives_at_port(task))
        if task.is_overrun:
            del seats[task.resource], placings[-1]
        for qubit in task.freed_qubits:
            del seats[qubit]
    square = Size(lowered.distance, lowered.distance)
    rooms = rooms or [square]
    lines = [" ".join("?*" if column in ports else "?" for column in range(len(rooms)))]
    if any(lowered.program.qubits.values()) or set(rooms) != {square}:
        widths, heights = zip(
            *(room if z_edges_face else room[::-1] for room in rooms), strict=True
        )
        lines = [f"columns: {' '.join(map(str, widths))}", f"rows: {max(heights)}", *lines]
    return "\n".join(lines + placings)


def _lane(lowered: Lowered, spare_sites: int) -> str:
    """Two rows of patches with a lane between them."""
    columns = max(1, math.ceil((lowered.peak_patches + spare_sites) / 2))
    sites = [_site_mark(lowered)] * columns
    return _draw(lowered, [sites, ["."] * columns, sites])


def _comb(lowered: Lowered) -> str:
    """A lane with side branches, so that every patch shows both edges. Any program fits."""
    mark = _site_mark(lowered)
    sites = [mark, ".", mark] * max(1, math.ceil(lowered.peak_patches / 4))
    return _draw(lowered, [sites, ["."] * len(sites), sites])


def _blocks(lowered: Lowered) -> str:
    """Blocks of 2 x 2 patches between lanes (Chamberland and Campbell, arXiv:2109.02746)."""
    wanted = lowered.peak_patches + _SPARE_SITES
    side = max(2, math.ceil(math.sqrt(wanted)))
    lines = [
        [index % 3 != 1 for index in range(3 * math.ceil(sites / 2) - sites % 2)]
        for sites in (max(2, math.ceil(wanted / side)), side)
    ]
    height, width = map(len, lines)

    def mark(row: int, column: int) -> str:
        if not (lines[0][row] and lines[1][column]):
            return "."
        return _site_mark(lowered) if row in (0, height - 1) or column in (0, width - 1) else "?"

    return _draw(lowered, [[mark(row, column) for column in range(width)] for row in range(height)])


FAMILIES: dict[str, tuple[Callable[[Lowered], str], ...]] = {
    "row": (
        lambda lowered: _row(lowered, z_edges_face=True),
        lambda lowered: _row(lowered, z_edges_face=False),
    ),
    "lane": (lambda lowered: _lane(lowered, 0), lambda lowered: _lane(lowered, _SPARE_SITES)),
    "comb": (_comb,),
    "blocks": (_blocks,),
}


def family_plans(name: str, lowered: Lowered) -> list[FloorPlan]:
    drawings = dict.fromkeys(draw(lowered) for draw in FAMILIES[name])
    return [parse_floor_plan(text, distance=lowered.distance, file=name) for text in drawings]
