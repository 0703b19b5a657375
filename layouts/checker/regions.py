"""What a region touches, and whether it is connected and wide enough.

A region keeps the distance w if a square of w by w data qubits can slide to every cell of it
without leaving it. That one test also finds necks between corners that meet diagonally.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache

from ..grid import OFFSET, OPPOSITE, Cell, Grid
from ..schedule import Edge
from .findings import Fault
from .shapes import Run, Shape, bounding_block, inside, outside


def touched_runs(shapes: Sequence[Shape], edges: Sequence[Edge]) -> list[list[Run]]:
    """For each patch, the runs that the edges make up: one, or an X run and a Z run."""
    unclaimed = set(edges)
    if len(unclaimed) != len(edges):
        raise Fault("edge", "an edge is listed twice")
    touched = []
    for shape in shapes:
        runs = list(dict.fromkeys(run for e, run in shape.run_at.items() if e in unclaimed))
        for run in runs:
            if not run.edges <= unclaimed:
                edge = min(run.edges - unclaimed)
                message = f"expected a whole {run.letter} run of '{shape.qubit}'"
                raise Fault("edge", f"{message}, but this {edge.side} edge is left", inside(edge))
            unclaimed -= run.edges
        touched.append(runs)
    if unclaimed:
        edge = min(unclaimed)
        message = f"the {edge.side} edge of this cell is on no boundary of the action's patches"
        raise Fault("edge", message, inside(edge))
    for shape, runs in zip(shapes, touched, strict=True):
        letters = sorted(run.letter for run in runs)
        if letters not in (["X"], ["Z"], ["X", "Z"]):
            expected = f"expected one X run of '{shape.qubit}', one Z run, or one of each"
            raise Fault("edge", f"{expected}; found {', '.join(letters) or 'none'}", shape.cells[0])
    return touched


def check_region(grid: Grid, touched: Sequence[Sequence[Run]], cells: Sequence[Cell]) -> None:
    """The cells must be in the grid, each listed once."""
    region = set(cells)
    runs = [run for of_patch in touched for run in of_patch]
    if len(touched) == 2 and _is_bridge(touched[0], touched[1], region):
        return
    for edge in sorted(edge for run in runs for edge in run.edges):
        if outside(edge) not in region:
            message = f"the region does not reach the {edge.side} edge of this cell"
            raise Fault("region", message, inside(edge))
    if apart := region - _connected(region, cells[0]):
        message = f"the region is broken: no path of its cells leads from here to {cells[0]}"
        raise Fault("region", message, min(apart))
    width = min(run.distance for run in runs)
    rows, columns = grid.row_starts, grid.column_starts
    if any(min(rows[r + 1] - rows[r], columns[c + 1] - columns[c]) <= width for r, c in region):
        _check_width(grid, region, width)


def _is_bridge(first: Sequence[Run], second: Sequence[Run], region: set[Cell]) -> bool:
    edges = [edge for run in first for edge in run.edges]
    sides = {edge.side for edge in edges}
    stretch = {inside(edge) for edge in edges}
    if len(sides) != 1 or _connected(stretch, min(stretch)) != stretch:
        return False
    (side,) = sides
    down, right = OFFSET[side]
    near, far = min(edges), min(edge for run in second for edge in run.edges)
    reach = (far.row - near.row) * down + (far.column - near.column) * right

    def facing(run: Run) -> frozenset[Edge]:
        across = OPPOSITE[side]
        return frozenset(Edge(r + reach * down, c + reach * right, across) for r, c, _ in run.edges)

    wanted = {(facing(run), run.distance) for run in first}
    if reach < 1 or wanted != {(frozenset(run.edges), run.distance) for run in second}:
        return False
    gap = {Cell(r + i * down, c + i * right) for r, c, _ in edges for i in range(1, reach)}
    return gap == region


def _connected(points: set[Cell], start: Cell) -> set[Cell]:
    reached, frontier = {start}, [start]
    while frontier:
        row, column = frontier.pop()
        for down, right in OFFSET.values():
            point = Cell(row + down, column + right)
            if point in points and point not in reached:
                reached.add(point)
                frontier.append(point)
    return reached


@lru_cache(maxsize=4096)
def _windows(starts: tuple[int, ...], width: int) -> list[range]:
    """The columns (or rows) under `width` data qubits, as these slide from end to end.

    A seam belongs to the region only if the cells on both sides of it do.
    """
    last = starts[-1] - 1 - width
    shifts = {starts[0]} | {x for start in starts for x in (start, start - width)}
    return list(
        dict.fromkeys(
            range(bisect_right(starts, x) - 1, bisect_right(starts, x + width))
            for x in sorted(shifts)
            if starts[0] <= x <= last
        )
    )


def _check_width(grid: Grid, region: set[Cell], width: int) -> None:
    top, left, rows, columns = bounding_block(list(region))
    row_windows = _windows(grid.row_starts[top : top + rows + 1], width)
    column_windows = _windows(grid.column_starts[left : left + columns + 1], width)
    # Each row of cells is a bit mask, so that a square costs one test however fine the grid is.
    in_row = [0] * rows
    for row, column in region:
        in_row[row - top] |= 1 << (column - left)
    masks = [(1 << window.stop) - (1 << window.start) for window in column_windows]
    squares: set[Cell] = set()
    for i, window in enumerate(row_windows):
        common = -1
        for row in window:
            common &= in_row[row]
        squares.update(Cell(i, j) for j, mask in enumerate(masks) if common & mask == mask)
    fewest_left = in_row
    while squares and any(fewest_left):
        linked = _connected(squares, min(squares))
        squares -= linked
        covered: dict[int, int] = {}
        for i, j in linked:
            covered[i] = covered.get(i, 0) | masks[j]
        uncovered = list(in_row)
        for i, mask in covered.items():
            for row in row_windows[i]:
                uncovered[row] &= ~mask
        fewest_left = min(fewest_left, uncovered, key=lambda rest: sum(map(int.bit_count, rest)))
    for row, mask in enumerate(fewest_left):
        if mask:
            cell = Cell(top + row, left + (mask & -mask).bit_length() - 1)
            message = f"the region must be {width} data qubits wide all the way to this cell"
            raise Fault("width", f"{message}, and is thinner", cell)
