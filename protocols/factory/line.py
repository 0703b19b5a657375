"""A production line: one street, with blocks along both of its sides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Literal

from ...layouts.factory import Area, Block, Factory
from ...layouts.grid import QUBITS_PER_DATA_QUBIT
from .lots import Kind, Lot

_TURNS: tuple[Literal[0, 1, 2, 3], ...] = (0, 1, 2, 3)


@dataclass(frozen=True)
class Line:
    width: int
    height: int
    blocks: tuple[Block, ...]
    lanes: tuple[Area, ...]
    gates: tuple[Area, ...]

    def qubits(self, count: int) -> int:
        """Of that many lines, one below another."""
        return QUBITS_PER_DATA_QUBIT * self.width * (count * (self.height + 1) - 1)

    def stacked(self, count: int, empty: Factory) -> Factory:
        drops = [index * (self.height + 1) for index in range(count)]
        return replace(
            empty,
            width=self.width,
            height=drops[-1] + self.height,
            blocks=tuple(replace(b, area=_lower(b.area, by)) for by in drops for b in self.blocks),
            lanes=tuple(_lower(lane, by) for by in drops for lane in self.lanes),
            gates=tuple(_lower(gate, by) for by in drops for gate in self.gates),
        )


def _lower(area: Area, by: int) -> Area:
    return area._replace(top=area.top + by)


def lay_line(row: Sequence[Kind], lots: Mapping[Kind, Lot]) -> Line:
    """The smallest line found that keeps the blocks in this order from west to east."""
    placed = [lots[kind] for kind in row]
    street = max(lot.street_width for lot in lots.values())

    def extent(north: Sequence[bool]) -> tuple[int, int, int]:
        """The street's length, and how deep its north and its south side are."""
        sides = [[lot for lot, up in zip(placed, north, strict=True) if up == s] for s in (1, 0)]
        length = max(sum(lot.frontage + 1 for lot in side) - 1 for side in sides)
        above, below = (max((lot.depth + 1 for lot in side), default=0) for side in sides)
        return max(length, 2 * street + 1), above, below

    def area(north: Sequence[bool]) -> int:
        length, above, below = extent(north)
        return length * (above + street + below)

    depths = sorted({0, *(lot.depth for lot in placed)})
    north = min((_deal(placed, depth) for depth in depths), key=area)
    length, above, below = extent(north)
    blocks, lanes = [], [Area(0, above, length, street)]
    lefts = _along(placed, north, length)
    for (kind, name), lot, up, left in zip(row, placed, north, lefts, strict=True):
        parts = [
            Area(left + part.left, above + part.top, *part[2:])
            if up
            else Area(left + lot.frontage - part.right, above + street - part.bottom, *part[2:])
            for part in _parts(lot, street)
        ]
        turns = _TURNS[(lot.quarter_turns + (0 if up else 2)) % 4]
        blocks.append(Block(kind=kind, name=name, area=parts[0], quarter_turns=turns))
        lanes += parts[1:]
    gates = tuple(Area(left, above, street, street) for left in (0, length - street))
    return Line(length, above + street + below, tuple(blocks), tuple(lanes), gates)


def _parts(lot: Lot, street: int) -> Iterator[Area]:
    """The block and its lanes, measured from the street's north edge. Side lanes cross it."""
    lane, top = lot.lane_width, -lot.depth - 1
    west, east = "west" in lot.lanes, "east" in lot.lanes
    left = lane + 1 if west else lot.frontage - lot.width - (lane + 1) * east
    yield Area(left, -lot.height - 1, lot.width, lot.height)
    if west:
        yield Area(0, top, lane, street - top)
    if east:
        yield Area(left + lot.width + 1, top, lane, street - top)
    if "north" in lot.lanes:
        yield Area(0, top, lot.frontage, lane)


def _deal(lots: Sequence[Lot], south_depth: int) -> list[bool]:
    """Whether each goes north. Those too deep for the south do, and the rest even out the sides."""
    total = sum(lot.frontage + 1 for lot in lots)
    spare = total / 2 - sum(lot.frontage + 1 for lot in lots if lot.depth > south_depth)
    filled, north = [0, 0], []
    for lot in lots:
        up = lot.depth > south_depth
        if not up and filled[True] < filled[False] and spare > lot.frontage / 2:
            up, spare = True, spare - lot.frontage - 1
        filled[up] += lot.frontage + 1
        north.append(up)
    return north


def _along(lots: Sequence[Lot], north: Sequence[bool], length: int) -> list[int]:
    """The longer side is full. The other's lots keep as near to their neighbours as they can."""
    pitches = [lot.frontage + 1 for lot in lots]
    sides = [[i for i, up in enumerate(north) if up == side] for side in (True, False)]
    shorter, longer = sorted(sides, key=lambda side: sum(pitches[i] for i in side))
    lefts = dict(zip(longer, accumulate((pitches[i] for i in longer), initial=0), strict=False))
    # Pool neighbours that would overlap, and centre each pool on the places that they want.
    pools: list[tuple[list[int], float]] = []
    for index in shorter:
        wanted = sum(pitches[i] for i in longer if i < index) - pitches[index] / 2
        members, start = [index], wanted
        while pools and pools[-1][1] + (span := sum(pitches[i] for i in pools[-1][0])) > start:
            earlier, first = pools.pop()
            start = (first * len(earlier) + (start - span) * len(members)) / (
                len(earlier) + len(members)
            )
            members = earlier + members
        pools.append((members, start))
    cursor, remaining = 0, sum(pitches[i] for i in shorter)
    for members, start in pools:
        cursor = min(max(cursor, round(start)), length + 1 - remaining)
        for index in members:
            lefts[index] = cursor
            cursor, remaining = cursor + pitches[index], remaining - pitches[index]
    return [lefts[index] for index in range(len(lots))]
