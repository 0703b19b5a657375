"""A patch's shape at a place on the grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from ..layouts.floor_plan import ZEdges
from ..layouts.grid import SIDES, Rect, Side
from ..layouts.schedule import Edge

_EXCHANGE = str.maketrans("XZ", "ZX")


def is_horizontal(side: Side) -> bool:
    """Whether that side of a block runs from west to east."""
    return side in ("north", "south")


def union(first: Rect, second: Rect) -> Rect:
    row, column = min(first.row, second.row), min(first.column, second.column)
    south = max(first.row + first.rows, second.row + second.rows)
    east = max(first.column + first.columns, second.column + second.columns)
    return Rect(row, column, south - row, east - column)


def beside(block: Rect, side: Side, depth: int) -> Rect:
    """The block of that depth which lies against a whole side."""
    row, column, rows, columns = block
    if is_horizontal(side):
        return Rect(row - depth if side == "north" else row + rows, column, depth, columns)
    return Rect(row, column - depth if side == "west" else column + columns, rows, depth)


class Run(NamedTuple):
    """A straight stretch of boundary that carries a whole logical operator."""

    letter: str
    side: Side
    strip: Rect

    @property
    def edges(self) -> tuple[Edge, ...]:
        return tuple(Edge(*cell, self.side) for cell in self.strip.cells)


@dataclass(frozen=True)
class Site:
    """`letters` are the four sides, as in a schedule's patch. A wide site has a plain `core`."""

    block: Rect
    letters: tuple[str, ...]
    core: Site | None = None

    @staticmethod
    def plain(block: Rect, z_edges: ZEdges) -> Site:
        across, along = "ZX" if z_edges == "north-south" else "XZ"
        return Site(block, (across * block.columns, along * block.rows) * 2)

    @property
    def z_edges(self) -> ZEdges:
        return "north-south" if (self.core or self).letters[0][0] == "Z" else "east-west"

    @property
    def both_edges(self) -> Side | None:
        mixed = (side for side, row in zip(SIDES, self.letters, strict=True) if len(set(row)) > 1)
        return next(mixed, None)

    def exchanged(self) -> Site:
        """The same cells with X and Z exchanged, as after a Hadamard or a turn."""
        letters = tuple(row.translate(_EXCHANGE) for row in self.letters)
        return Site(self.block, letters, self.core.exchanged() if self.core else None)

    def widened(self, toward: Side, depth: int, both_edges: Side) -> Site:
        """Grow a plain site through one edge, which swings round to the side `both_edges`."""
        block = union(self.block, beside(self.block, toward, depth))
        swung = self.letters[SIDES.index(toward)][0]
        other = swung.translate(_EXCHANGE)
        letters = []
        for side, row in zip(SIDES, self.letters, strict=True):
            if is_horizontal(side) == is_horizontal(toward):
                letters.append(other * len(row) if side == toward else row)
            else:
                added = (swung if side == both_edges else other) * depth
                letters.append(added + row if toward in ("north", "west") else row + added)
        return Site(block, tuple(letters), self)

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        """The runs that do not go round a corner."""
        pieces: list[Run] = []
        for side, row in zip(SIDES, self.letters, strict=True):
            line, start, on_side = self.block.along(side), 0, []
            for letter, group in groupby(row):
                length = len(list(group))
                if is_horizontal(side):
                    strip = line._replace(column=line.column + start, columns=length)
                else:
                    strip = line._replace(row=line.row + start, rows=length)
                on_side.append(Run(letter, side, strip))
                start += length
            pieces += on_side if side in ("north", "east") else reversed(on_side)
        return tuple(
            run
            for index, run in enumerate(pieces)
            if pieces[index - 1].letter != run.letter != pieces[(index + 1) % len(pieces)].letter
        )
