"""Lines round and through a region."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

from ..layouts.grid import OFFSET, Cell
from ..layouts.schedule import Action, Patch
from .svg import Box, Point, polyline


def rim(boxes: list[Box]) -> str:
    """The rim of the union of boxes."""
    xs = sorted({round(x, 2) for box in boxes for x in (box.left, box.right)})
    ys = sorted({round(y, 2) for box in boxes for y in (box.top, box.bottom)})
    rim: dict[tuple[Point, Point], None] = {}
    for top, bottom in pairwise(ys):
        crossing = [box for box in boxes if box.top < (top + bottom) / 2 < box.bottom]
        for left, right in pairwise(xs):
            piece = Box(left, top, right, bottom)
            if any(box.holds(piece.centre) for box in crossing):
                for start, end in pairwise([*piece.corners, piece.corners[0]]):
                    if (end, start) in rim:
                        del rim[end, start]
                    else:
                        rim[start, end] = None
    return "".join(map(polyline, rim))


def way_through(source: Patch, target: Patch, action: Action) -> list[Cell]:
    """A shortest chain of the region's cells from one patch's edge to the other's."""
    cells = set(action.cells)

    def beside(patch: Patch) -> list[Cell]:
        own = set(patch.block.cells)
        edges = (edge for edge in action.edges if edge[:2] in own)
        facing = (Cell(r + OFFSET[side][0], c + OFFSET[side][1]) for r, c, side in edges)
        return [cell for cell in facing if cell in cells]

    goals = set(beside(target))
    ways = {cell: [cell] for cell in beside(source)}
    queue = deque(ways)
    while queue:
        cell = queue.popleft()
        if cell in goals:
            return ways[cell]
        for down, right in OFFSET.values():
            following = Cell(cell.row + down, cell.column + right)
            if following in cells and following not in ways:
                ways[following] = [*ways[cell], following]
                queue.append(following)
    return []


def pulled_tight(points: list[Point], boxes: list[Box]) -> list[Point]:
    """Without the zigzags that small cells put in a way, and still inside the boxes."""

    def inside(start: Point, end: Point) -> bool:
        count = max(1, round(math.dist(start, end) / 4))
        (x, y), across, down = start, (end[0] - start[0]) / count, (end[1] - start[1]) / count
        probes = ((x + n * across, y + n * down) for n in range(count))
        return all(any(box.holds(probe) for box in boxes) for probe in probes)

    tight = points[:1]
    for point, following in pairwise(points[1:]):
        if not inside(tight[-1], following):
            tight.append(point)
    return [*tight, points[-1]]
