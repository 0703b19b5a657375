"""Floor plans to start a local search from, and small changes to them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random

from ...ir.errors import InputError
from ...layouts.floor_plan import FloorPlan, Home
from ...layouts.floor_plan_text import format_floor_plan, parse_floor_plan
from ...layouts.grid import Cell, Grid, Length, Rect, data_qubits
from ..board import ORIENTATIONS
from ..needs import arrives_at_port
from ..tasks import Lowered
from .encoding import is_on_border
from .options import Search

# Whether the cell at (row, column) is a slot: rows between lanes, blocks of four, single patches.
_PATTERNS: tuple[Callable[[int, int], bool], ...] = (
    lambda row, column: row % 3 != 1 and column != 1,
    lambda row, column: row % 3 != 1 and column % 3 != 1,
    lambda row, column: row % 2 == 0 and column % 2 == 0,
)
_SPARE_SLOTS = 2


def confined(plan: FloorPlan, search: Search) -> FloorPlan | None:
    """The plan with the dead tiles marked, or None if it leaves the box."""
    grid, pitch = plan.grid, plan.grid.distance + 1
    extent = grid.row_starts[-1], grid.column_starts[-1]
    if search.box and any(
        end > tiles * pitch for end, tiles in zip(extent, search.box, strict=True)
    ):
        return None

    def under(starts: tuple[int, ...], tile: int) -> list[int]:
        spans = enumerate(pairwise(starts))
        return [i for i, (start, end) in spans if start < (tile + 1) * pitch and end > tile * pitch]

    dead = {
        Cell(row, column)
        for tile_row, tile_column in search.dead
        for row in under(grid.row_starts, tile_row)
        for column in under(grid.column_starts, tile_column)
    }
    if dead.issubset(grid.dead):
        return plan
    ports = tuple(cell for cell in grid.ports if cell not in dead)
    return as_drawn(
        replace(
            plan,
            grid=replace(grid, ports=ports, dead=tuple(sorted(dead.union(grid.dead)))),
            homes=tuple(home for home in plan.homes if dead.isdisjoint(home.block.cells)),
            slots=tuple(cell for cell in plan.slots if cell not in dead),
        )
    )


def as_drawn(plan: FloorPlan) -> FloorPlan | None:
    """The plan as its text reads back, or None if the text would be refused."""
    try:
        return parse_floor_plan(
            format_floor_plan(plan), distance=plan.grid.distance, file=plan.name
        )
    except InputError:
        return None


def count_lanes(plan: FloorPlan) -> int:
    """How many separate areas the cells that are meant for routing form."""
    homes = (cell for home in plan.homes for cell in home.block.cells)
    lanes = set(plan.grid.whole.cells) - {*plan.slots, *plan.grid.ports, *plan.grid.dead, *homes}
    count = 0
    while lanes:
        count, reached = count + 1, [lanes.pop()]
        for row, column in reached:
            near = {(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)}
            reached += lanes & near
            lanes -= near
    return count


def patterned_plans(lowered: Lowered, search: Search) -> Iterator[FloorPlan]:
    """For each pattern, the least plan within the box that has slots enough; then the box full."""
    rooms = [room for _, room in lowered.inputs.values()] + [task.room for task in lowered.tasks]
    side = max((max(room) for room in rooms), default=0)
    length: Length = side if side > lowered.distance else "d"
    wanted = lowered.peak_patches + _SPARE_SLOTS + len(search.dead)
    most = [2 * wanted + 2] * 2
    for axis, tiles in enumerate(search.box or ()):
        cells = tiles * (lowered.distance + 1) // (data_qubits(length, lowered.distance) + 1)
        most[axis] = min(most[axis], cells)
    loads = any(map(arrives_at_port, lowered.tasks))
    shapes = [(pattern, _least_shape(pattern, wanted, *most)) for pattern in _PATTERNS]
    roomy = math.ceil(2 * math.sqrt(wanted))
    rows = min(most[0], max(roomy, math.ceil(roomy**2 / max(1, most[1]))))
    full = rows, min(most[1], math.ceil(roomy**2 / max(1, rows)))
    for pattern, shape in shapes + [(pattern, full) for pattern in _PATTERNS]:
        if shape is None or not min(shape):
            continue
        grid = Grid(
            distance=lowered.distance, rows=(length,) * shape[0], columns=(length,) * shape[1]
        )
        slots = tuple(cell for cell in grid.whole.cells if pattern(*cell))
        ports = tuple(cell for cell in slots if loads and is_on_border(cell, grid))
        plan = FloorPlan(name="auto", grid=replace(grid, ports=ports), slots=slots)
        if (fitted := confined(plan, search)) is not None:
            yield fitted


def _least_shape(
    pattern: Callable[[int, int], bool], slots: int, most_rows: int, most_columns: int
) -> tuple[int, int] | None:
    shapes = []
    for rows in range(2, most_rows + 1):
        # Every pattern repeats after six columns.
        in_column = [sum(pattern(row, column) for row in range(rows)) for column in range(12)]
        columns = count = 0
        while columns < most_columns and (count < slots or columns < 2):
            count += in_column[columns if columns < 6 else 6 + columns % 6]
            columns += 1
        if count >= slots:
            shapes.append((rows, columns))
            if rows > columns:
                break
    return min(shapes, key=lambda shape: math.prod(shape) + max(shape), default=None)


def changed(plan: FloorPlan, qubits: Sequence[str], random: Random) -> FloorPlan | None:
    """One random change: to the shape, to what a cell is for, or to the home of one of `qubits`."""
    grid = plan.grid
    cell, other = (random.choice(grid.whole.cells) for _ in range(2))
    kind = random.choice(("cut", "cut", "cut", "add", "slot", "swap", "port", "home", "home"))
    if kind in ("cut", "add"):
        axis = random.randrange(2)
        lines = [list(range(len(lengths))) for lengths in (grid.rows, grid.columns)]
        lines[axis][cell[axis] : cell[axis] + 1] = [cell[axis]] * (2 if kind == "add" else 0)
        return _redrawn(plan, *lines) if lines[axis] else None
    slots, ports = set(plan.slots), set(grid.ports)
    if kind == "port":
        return replace(plan, grid=replace(grid, ports=tuple(sorted(ports ^ {cell}))))
    if kind == "home" and qubits:
        block = Rect(*(random.choice(plan.slots) if plan.slots else cell))
        qubit, z_edges = random.choice(qubits), random.choice((*ORIENTATIONS, None))
        homes = [home for home in plan.homes if qubit != home.qubit and block != home.block]
        home = Home(qubit=qubit, block=block, z_edges=z_edges)
        slots |= {cell for home in plan.homes for cell in home.block.cells}
        slots -= {cell for home in (*homes, home) for cell in home.block.cells}
        return replace(plan, homes=(*homes, home), slots=tuple(sorted(slots)))
    slots ^= {cell, other} if kind == "swap" and (cell in slots) != (other in slots) else {cell}
    return replace(plan, slots=tuple(sorted(slots)))


def _redrawn(plan: FloorPlan, rows: list[int], columns: list[int]) -> FloorPlan:
    """A plan made of these rows and columns of another. Slots that reach the border are ports."""
    old = plan.grid
    grid = Grid(
        distance=old.distance,
        rows=tuple(old.rows[row] for row in rows),
        columns=tuple(old.columns[column] for column in columns),
    )
    source = {cell: Cell(rows[cell.row], columns[cell.column]) for cell in grid.whole.cells}
    old_slots, old_ports = set(plan.slots), set(old.ports)
    homes = []
    for home in plan.homes:
        cells = [cell for cell in grid.whole.cells if source[cell] in home.block.cells]
        if len(cells) == len(home.block.cells):
            homes.append(replace(home, block=Rect(*cells[0], *home.block[2:])))
        else:
            old_slots.update(home.block.cells)
    ports = tuple(
        cell
        for cell, was in source.items()
        if old_ports and is_on_border(cell, grid) and (was in old_ports or was in old_slots)
    )
    slots = tuple(cell for cell, was in source.items() if was in old_slots)
    return replace(plan, grid=replace(grid, ports=ports), homes=tuple(homes), slots=slots)
