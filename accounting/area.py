"""How many qubits a set of cells occupies, by the same rule as `Grid.area_qubits`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from ..layouts.grid import OFFSET, QUBITS_PER_DATA_QUBIT, Cell, Length, Rect, share_of_distance
from ..layouts.grid import data_qubits as width_in_data_qubits
from ..layouts.schedule import Action, Stage, Step

# Doubled coordinates: even is a row or column of cells, and odd is the seam after it.
Piece = tuple[int, int]


class Areas:
    """Seams count inside a patch, inside a region and across the edges that a region touches."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        grid = stage.grid
        self._has_seams = not grid.in_tiles
        self._heights, row_unit = self._lengths(grid.rows)
        self._widths, column_unit = self._lengths(grid.columns)
        self._data_qubits_per_unit = row_unit * column_unit
        self._blocks: dict[Rect, frozenset[Piece]] = {}

    def occupied_qubits(self, step: Step) -> int:
        """Physical qubits in use, with the cells of conditional actions."""
        pieces = self._of_patches(step.patches)
        for action in step.actions:
            if action.timing == "during":
                pieces |= self._of_action(action)
        return math.ceil(QUBITS_PER_DATA_QUBIT * self._data_qubits(pieces))

    def action_data_qubits(self, action: Action) -> Fraction:
        """Its patches, its result and its region."""
        return self._data_qubits(self._of_action(action))

    def patch_data_qubits(self, patches: Iterable[int]) -> Fraction:
        return self._data_qubits(self._of_patches(patches))

    def _lengths(self, lengths: tuple[Length, ...]) -> tuple[list[int], Fraction]:
        """Whole numbers for cells and seams in turn, and the data qubits in one unit."""
        distance = self._stage.grid.distance
        if self._has_seams:
            widths = [width_in_data_qubits(length, distance) for length in lengths]
            return [part for width in widths for part in (width, 1)], Fraction(1)
        shares = [share_of_distance(length) or Fraction() for length in lengths]
        scale = math.lcm(*(share.denominator for share in shares))
        parts = [part for share in shares for part in (int(share * scale), 0)]
        return parts, Fraction(distance, scale)

    def _data_qubits(self, pieces: Iterable[Piece]) -> Fraction:
        units = sum(self._heights[row] * self._widths[column] for row, column in pieces)
        return units * self._data_qubits_per_unit

    def _of_patches(self, patches: Iterable[int]) -> set[Piece]:
        pieces: set[Piece] = set()
        for index in patches:
            block = self._stage.patches[index].block
            if block not in self._blocks:
                self._blocks[block] = frozenset(self._with_corners(self._joined(block.cells)))
            pieces |= self._blocks[block]
        return pieces

    def _of_action(self, action: Action) -> set[Piece]:
        results = () if action.result is None else (action.result,)
        cells = action.cells
        if action.kind == "turn":
            cells += self._stage.patches[action.patches[0]].block.cells
        pieces = self._of_patches(action.patches + results) | self._joined(cells)
        if self._has_seams:
            for row, column, side in action.edges:
                pieces.add((2 * row + OFFSET[side][0], 2 * column + OFFSET[side][1]))
        return self._with_corners(pieces)

    def _joined(self, cells: Iterable[Cell]) -> set[Piece]:
        pieces = {(2 * row, 2 * column) for row, column in cells}
        if not self._has_seams:
            return pieces
        return pieces | {
            (row + down, column + right)
            for row, column in pieces
            for down, right in ((0, 1), (1, 0))
            if (row + 2 * down, column + 2 * right) in pieces
        }

    def _with_corners(self, pieces: set[Piece]) -> set[Piece]:
        """Add each point at which four counted seams meet."""
        if not self._has_seams:
            return pieces
        return pieces | {
            (row + 1, column)
            for row, column in pieces
            if row % 2 == 0
            and column % 2 == 1
            and {(row + 2, column), (row + 1, column - 1), (row + 1, column + 1)} <= pieces
        }
