"""Drawing lanes on a rectangle so that enough of the other tiles touch them.

A tile with a lane on two sides that meet at a corner shows both its edges, and can give any Pauli
factor. A lane cell that is part of a path has two sides to spare, so n such tiles need about n
lane cells. Diagonal staircases reach that bound.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import count, cycle, islice
from typing import NamedTuple

from ...ir.errors import TooLargeError
from ...ir.limits import MAX_GRID_CELLS
from .lanes import around, bits_of, flood, shortest_path

_ANNEALED_CELLS = 160
_MOVES_PER_CELL = 16
_TEMPERATURE = 0.22
_SMALL_STEPS = 8
# Every style repeats after this many cells.
_PERIOD = 12


class Demand(NamedTuple):
    """Tiles that must show both edges, one edge or none, and ports, which show one."""

    both: int
    one: int
    none: int
    ports: int


class Pattern(NamedTuple):
    """`lanes` has a bit for each cell, and a spare bit after each row."""

    rows: int
    columns: int
    lanes: int

    @property
    def stride(self) -> int:
        return self.columns + 1

    @property
    def tiles(self) -> int:
        return self.rows * self.columns

    def exposure(self) -> tuple[int, int]:
        """The tiles that show both edges, and those that show one."""
        lanes, stride = self.lanes, self.columns + 1
        sites = _frame(self.rows, self.columns)[0] ^ lanes
        down, across = (
            sites & (lanes << stride | lanes >> stride),
            sites & (lanes << 1 | lanes >> 1),
        )
        return down & across, down ^ across

    @property
    def border(self) -> int:
        return _frame(self.rows, self.columns)[1]

    def shortfall(self, demand: Demand) -> int:
        both, one = self.exposure()
        deep_ports = max(0, demand.ports - (one & self.border).bit_count())
        return (
            max(0, demand.both + deep_ports - both.bit_count())
            + max(0, deep_ports - (both & self.border).bit_count())
            + max(0, sum(demand) - demand.none - (both | one).bit_count())
            + max(0, sum(demand) + self.lanes.bit_count() - self.tiles)
        )


@lru_cache(maxsize=64)
def _frame(rows: int, columns: int) -> tuple[int, int]:
    """All cells, and those on the border."""
    line, stride = (1 << columns) - 1, columns + 1
    west = sum(1 << row * stride for row in range(rows))
    return west * line, west | west << columns - 1 | line | line << (rows - 1) * stride


@cache
def _repeat(holds: Callable[[int, int], bool]) -> list[str]:
    return ["".join("01"[holds(r, c)] for c in range(_PERIOD)) for r in range(_PERIOD)]


def _mask(rows: int, columns: int, holds: Callable[[int, int], bool]) -> int:
    lines = [(line * (columns // _PERIOD + 1))[:columns] + "0" for line in _repeat(holds)]
    return int("".join(islice(cycle(lines), rows))[::-1], 2)


def _stairs(offset: int) -> Callable[[int, int], bool]:
    return lambda row, column: (row + column + offset) % 4 < 2


# For each style, the ways to say which cells are lanes.
_STYLES: dict[str, list[Callable[[int, int], bool]]] = {
    "tight": [
        *map(_stairs, range(4)),
        lambda row, column: row % 3 == 1,
        lambda row, column: column % 3 == 1,
        lambda row, column: row % 3 == 1 or column % 3 == 1,
    ],
    "blocks": [lambda row, column: row % 3 == 1 or column % 3 == 1],
    "grid": [lambda row, column: row % 2 == 1 or column % 2 == 1],
}
_TILES_PER_PATCH = {"tight": 2.0, "blocks": 2.25, "grid": 4.0}


def square_side(style: str, demand: Demand) -> int:
    return max(2, round(math.sqrt(_TILES_PER_PATCH[style] * sum(demand))))


@lru_cache(maxsize=1024)
def draw(style: str, demand: Demand, rows: int, *, annealed: bool = False) -> Pattern:
    """The narrowest pattern found with that many rows, or with two if it has fewer."""
    if sum(demand) == demand.none:
        return Pattern(1, max(1, demand.none), 0)
    rows = max(2, rows)
    if annealed:
        found = draw(style, demand, rows)
        while style == "tight" and found.tiles <= _ANNEALED_CELLS and found.columns > 1:
            narrower = _anneal(_best(style, demand, rows, found.columns - 1), demand)
            if narrower is None:
                break
            found = narrower
        return found
    lanes = demand.both + (demand.one + demand.ports) // 2 - 1
    columns = max(1, -(-(sum(demand) + lanes) // rows))
    most_columns, too_few = MAX_GRID_CELLS // rows, columns - 1
    for tries in count():
        if too_few >= most_columns:
            break
        found = _best(style, demand, rows, min(columns, most_columns))
        if shortfall := found.shortfall(demand):
            # A new column brings few ports, so after some small steps the steps double.
            too_few = found.columns
            columns += max(shortfall // (2 * rows), 1 << max(0, tries - _SMALL_STEPS))
            continue
        while tries > _SMALL_STEPS and found.columns > too_few + 1:
            between = _best(style, demand, rows, (found.columns + too_few) // 2)
            if between.shortfall(demand):
                too_few = between.columns
            else:
                found = between
        return found
    cause = f"{sum(demand):,} patches need a grid of more than {MAX_GRID_CELLS:,} cells"
    raise TooLargeError(cause, "use fewer qubits or ports")


def _best(style: str, demand: Demand, rows: int, columns: int) -> Pattern:
    drawn = (_joined(rows, columns, _mask(rows, columns, lane)) for lane in _STYLES[style])
    return min(drawn, key=lambda pattern: pattern.shortfall(demand))


def _joined(rows: int, columns: int, lanes: int) -> Pattern:
    """Link the pieces of lane by the shortest ways, along the border where that will do."""
    stride, (whole, border) = columns + 1, _frame(rows, columns)
    lanes &= around(lanes, stride)
    part = flood(lanes & -lanes, lanes, stride)
    while part != lanes:
        ways = (shortest_path(part, lanes ^ part, free, stride) for free in (border, whole))
        lanes |= min(filter(None, ways), key=int.bit_count)
        part = flood(part, lanes, stride)
    return Pattern(rows, columns, lanes)


def _anneal(start: Pattern, demand: Demand) -> Pattern | None:
    rows, columns, lanes = start
    if rows * columns < sum(demand) + demand.both + (demand.one + demand.ports) // 2 - 1:
        return None
    cells, stride = bits_of(_frame(rows, columns)[0]), start.stride
    pick, score = random.Random(0), start.shortfall(demand)
    for flips in _moves(cells, stride, pick):
        if not score:
            return Pattern(rows, columns, lanes)
        trial = lanes ^ flips
        new_score = Pattern(rows, columns, trial).shortfall(demand)
        allowed = new_score <= score or pick.random() < math.exp((score - new_score) / _TEMPERATURE)
        if allowed and trial and flood(trial & -trial, trial, stride) == trial:
            lanes, score = trial, new_score
    return None


def _moves(cells: list[int], stride: int, pick: random.Random) -> Iterator[int]:
    """One cell, or one with another close to it."""
    whole = sum(cells)
    for cell in pick.choices(cells, k=_MOVES_PER_CELL * len(cells)):
        shift = (0, 1, stride - 1, stride, stride + 1)[int(5 * pick.random())]
        yield (cell | cell << shift) & whole


def compact_block(patches: int, ports: int) -> Pattern:
    """A lane between two rows (Litinski, arXiv:1808.02892)."""
    columns = max(1, -(-(patches + ports) // 2))
    return Pattern(3, columns, (1 << columns) - 1 << columns + 1)


def intermediate_block(patches: int, ports: int) -> Pattern:
    """A lane beside one row, so that every patch can turn at once (same paper)."""
    columns = max(1, patches + ports)
    return Pattern(2, columns, (1 << columns) - 1 << columns + 1)
