"""A patch's runs, and whether they keep its distances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ...ir.operations import Size
from ..grid import OFFSET, SIDES, Cell, Grid, Rect, Side
from ..schedule import Edge, Patch
from .findings import Fault


class Run(NamedTuple):
    """A longest stretch of boundary with one letter, and the distance that it stands for."""

    letter: str
    distance: int
    edges: frozenset[Edge]


@dataclass(slots=True, eq=False)
class Shape:
    """A valid patch. A stage has one shape for equal patches, so shapes compare by identity."""

    patch: Patch
    cells: tuple[Cell, ...]
    run_at: dict[Edge, Run]
    plain: bool
    qubit: str

    @property
    def size(self) -> Size:
        return Size(self.patch.dx, self.patch.dz)


@lru_cache(maxsize=4096)
def corner(block: Rect) -> Cell:
    return Cell(block.row, block.column)


def inside(edge: Edge) -> Cell:
    return Cell(edge.row, edge.column)


def outside(edge: Edge) -> Cell:
    down, right = OFFSET[edge.side]
    return Cell(edge.row + down, edge.column + right)


def bounding_block(cells: list[Cell]) -> Rect:
    rows, columns = [cell.row for cell in cells], [cell.column for cell in cells]
    top, left = min(rows), min(columns)
    return Rect(top, left, max(rows) - top + 1, max(columns) - left + 1)


def shape_of(patch: Patch, grid: Grid) -> Shape:
    def fault(message: str) -> Fault:
        return Fault("patch", f"the patch of '{patch.qubit}' {message}", corner(patch.block))

    if not grid.contains(patch.block):
        raise fault(f"must lie in the grid of {len(grid.rows)} by {len(grid.columns)} cells")
    if min(patch.dx, patch.dz) < 2:
        raise fault(f"needs distances of 2 or more, found dx={patch.dx} dz={patch.dz}")
    clockwise: list[tuple[str, Edge]] = []
    for side in SIDES:
        letters, cells = patch.boundary(side), patch.block.along(side).cells
        if len(letters) != len(cells) or letters.strip("XZ"):
            raise fault(f"needs {len(cells)} of X or Z on its {side} side, found {letters[:40]!r}")
        pieces = [(letter, Edge(*cell, side)) for letter, cell in zip(letters, cells, strict=True)]
        clockwise += pieces if side in ("north", "east") else reversed(pieces)
    changes = [i for i, (letter, _) in enumerate(clockwise) if letter != clockwise[i - 1][0]]
    if len(changes) != 4:
        raise fault(f"needs four runs, found {len(changes) or 1}")
    clockwise = clockwise[changes[0] :] + clockwise[: changes[0]]
    runs = [
        Run(letter, patch.dx if letter == "X" else patch.dz, frozenset(edge for _, edge in group))
        for letter, group in groupby(clockwise, key=lambda piece: piece[0])
    ]
    for first, between, second in (runs[:3], runs[1:]):
        gap = min(
            _gap_qubits(one, other)
            for one in _stretches(first, patch.block, grid)
            for other in _stretches(second, patch.block, grid)
        )
        if gap < between.distance:
            apart = f"{between.distance} data qubits apart, found {gap}"
            raise fault(f"needs its {first.letter} runs {apart}")
    sides = ["".join(set(patch.boundary(side))) for side in SIDES]
    plain = sides in (["X", "Z", "X", "Z"], ["Z", "X", "Z", "X"])
    run_at = {edge: run for run in runs for edge in run.edges}
    return Shape(patch, patch.block.cells, run_at, plain, patch.qubit)


# From and to, in data qubits: north to south, then west to east.
_Stretch = tuple[tuple[int, int], tuple[int, int]]


def _stretches(run: Run, block: Rect, grid: Grid) -> list[_Stretch]:
    """The run's straight pieces. A seam between two runs counts for both, as the worse case."""

    def span(starts: tuple[int, ...], first: int, count: int) -> tuple[int, int]:
        return starts[first], starts[first + count] - 1

    top, bottom = span(grid.row_starts, block.row, block.rows)
    left, right = span(grid.column_starts, block.column, block.columns)
    level: dict[Side, int] = {"north": top, "south": bottom, "west": left, "east": right}
    stretches: list[_Stretch] = []
    for side in {edge.side for edge in run.edges}:
        lying = side in ("north", "south")
        starts, least, most = (
            (grid.column_starts, left, right) if lying else (grid.row_starts, top, bottom)
        )
        places = sorted(edge.column if lying else edge.row for edge in run.edges if edge[2] == side)
        # A run that goes right round the patch meets one side twice.
        for _, group in groupby(enumerate(places), key=lambda pair: pair[1] - pair[0]):
            adjacent = [place for _, place in group]
            low, high = span(starts, adjacent[0], len(adjacent))
            along, across = (max(low - 1, least), min(high + 1, most)), (level[side], level[side])
            stretches.append((across, along) if lying else (along, across))
    return stretches


def _gap_qubits(one: _Stretch, other: _Stretch) -> int:
    """An error chain may step diagonally, so the larger of the two offsets is its length."""
    return max(max(a[0] - b[1], b[0] - a[1]) for a, b in zip(one, other, strict=True))
