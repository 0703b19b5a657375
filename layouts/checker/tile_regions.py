"""A quick proof for the commonest region: a tree of ample cells that touches runs of one edge.

It asks all that `regions` asks of a tree, and says nothing of what it cannot prove. That goes
through the full check, which also words every fault.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ...ir.pauli import Letter
from ..grid import Cell, Grid
from ..schedule import Edge
from .shapes import Shape, outside

_FACTOR: dict[str | None, Letter] = {"X": "X", "Z": "Z", "XZ": "Y", "ZX": "Y"}


class TileRegions:
    """Follows the patches in place. A cell is numbered row by row, with a gap after each row."""

    def __init__(self, grid: Grid) -> None:
        self._stride = len(grid.columns) + 1
        lines = (grid.row_starts, grid.column_starts)
        self._thinnest_qubits = min(b - a - 1 for starts in lines for a, b in pairwise(starts))
        self._facets: dict[Edge, tuple[Shape, str, int]] = {}
        self._edges_of: dict[int, list[tuple[Edge, str, int]]] = {}

    def place(self, shape: Shape) -> None:
        for edge, letter, beyond in self._whole_runs(shape):
            self._facets[edge] = shape, letter, beyond

    def remove(self, shape: Shape) -> None:
        for edge, _, _ in self._whole_runs(shape):
            del self._facets[edge]

    def _whole_runs(self, shape: Shape) -> list[tuple[Edge, str, int]]:
        """The edges that are a run by themselves, of a distance that any cell can keep."""
        # Shapes that differ only in name share their runs, and live as long as the stage's check.
        key = id(shape.run_at)
        if key not in self._edges_of:
            self._edges_of[key] = [
                (edge, run.letter, outside(edge).row * self._stride + outside(edge).column)
                for edge, run in shape.run_at.items()
                if len(run.edges) == 1 and run.distance <= self._thinnest_qubits
            ]
        return self._edges_of[key]

    def factors(
        self, shapes: Sequence[Shape], edges: Sequence[Edge], cells: Sequence[Cell]
    ) -> list[Letter] | None:
        """The factor of each patch, if the region is proved sound. The cells are in the grid."""
        stride = self._stride
        region = {row * stride + column for row, column in cells}
        touched: dict[Shape, str] = {}
        for facet in map(self._facets.get, edges):
            if facet is None or facet[2] not in region:
                return None
            shape, letter, _ = facet
            touched[shape] = touched[shape] + letter if shape in touched else letter
        if not region or len(touched) != len(shapes):
            return None
        reached = [region.pop()]
        for cell in reached:
            for neighbour in (cell - 1, cell + 1, cell - stride, cell + stride):
                if neighbour in region:
                    region.remove(neighbour)
                    reached.append(neighbour)
        try:
            return None if region else list(map(_FACTOR.__getitem__, map(touched.get, shapes)))
        except KeyError:
            return None
