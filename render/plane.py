"""Where cells, patches and regions lie in a panel."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby

from ..layouts.grid import OFFSET, Cell, Grid, Length, Rect, Side, share_of_distance
from ..layouts.schedule import Action, Patch, Stage
from .reading import is_plain, plain_size, touched
from .svg import Box, Point

# Seams are drawn wider than they are where a merge across one would not show.
_SEAM_PX = 6.0
_PATCH_PX = 52.0
# The least that a label needs, along a patch's longer and its shorter side.
_LABEL_PX = 30.0, 15.0
_PANEL_SIDE_PX = 208.0
_USUAL_WIDTH_PX, _USUAL_HEIGHT_PX, _LONGEST_PX = 900.0, 420.0, 2400.0

# Cells and seams in one numbering: cell (r, c) is slot (2r, 2c), and odd numbers are seams.
Slot = tuple[int, int]


def pixels_per_qubit(stage: Stage) -> float:
    """Large enough for labels in the patches, and beyond that no larger than suits a page."""
    grid = stage.grid
    width, height = grid.width_qubits(grid.whole), grid.height_qubits(grid.whole)

    def filling(width_px: float, height_px: float) -> float:
        spans = (width_px, width, len(grid.columns) - 1), (height_px, height, len(grid.rows) - 1)
        return min(min(px / n, (px - _SEAM_PX * seams) / (n - seams)) for px, n, seams in spans)

    sizes = {(patch.dx, patch.dz) for patch in stage.patches} or {(grid.distance,) * 2}
    longer, shorter = min(map(max, sizes)), min(map(min, sizes))
    roomy = min(_PATCH_PX / shorter, filling(_USUAL_WIDTH_PX, _USUAL_HEIGHT_PX))
    if max(width, height) < 3 * min(width, height):
        stretch = math.sqrt(width / height)
        roomy = min(roomy, filling(_PANEL_SIDE_PX * stretch, _PANEL_SIDE_PX / stretch))
    legible = max(_LABEL_PX[0] / longer, _LABEL_PX[1] / shorter)
    return max(roomy, min(legible, _LONGEST_PX / max(width, height)))


class Plane:
    """A grid at one scale, with its north-west corner at the origin."""

    def __init__(self, grid: Grid, scale: float) -> None:
        self.grid = grid
        self.scale = scale
        self.seam = max(scale, _SEAM_PX)
        self._xs = self._borders(grid.column_starts)
        self._ys = self._borders(grid.row_starts)
        self.whole = self.block(grid.whole)
        self._patch_boxes: dict[Patch, Box] = {}

    def _borders(self, starts: tuple[int, ...]) -> list[float]:
        """Where each slot begins."""
        firsts = [(start - at) * self.scale + at * self.seam for at, start in enumerate(starts)]
        return [border for first in firsts for border in (first - self.seam, first)][1:]

    def block(self, rect: Rect) -> Box:
        right, bottom = 2 * (rect.column + rect.columns) - 1, 2 * (rect.row + rect.rows) - 1
        xs, ys = self._xs, self._ys
        return Box(xs[2 * rect.column], ys[2 * rect.row], xs[right], ys[bottom])

    def cell(self, cell: Cell) -> Box:
        return self.block(Rect(*cell))

    def patch(self, patch: Patch) -> Box:
        """The patch at its true size, in the middle of its block."""
        if patch not in self._patch_boxes:
            self._patch_boxes[patch] = self._patch_box(patch)
        return self._patch_boxes[patch]

    def _patch_box(self, patch: Patch) -> Box:
        block = self.block(patch.block)
        top, left, down, across = patch.block
        rows = self._nominal_qubits(self.grid.rows[top : top + down])
        columns = self._nominal_qubits(self.grid.columns[left : left + across])
        if is_plain(patch):
            height, width = plain_size(patch)
            shares = min(1, width / columns), min(1, height / rows)
        else:
            shares = (min(1, max(patch.dx, patch.dz) / min(rows, columns)),) * 2
        return Box.around(block.centre, block.width * shares[0], block.height * shares[1])

    def _nominal_qubits(self, lengths: tuple[Length, ...]) -> float:
        """Before shares of d are rounded up, so that a d x d patch fills two by two half tiles."""
        pitches = (
            length + 1 if isinstance(length, int) else self._pitch(length) for length in lengths
        )
        return max(1, sum(pitches) - 1)

    def _pitch(self, share: str) -> float:
        return float(share_of_distance(share) or 0) * (self.grid.distance + 1)

    def stretch(self, patch: Patch, side: Side, first: int, last: int) -> tuple[Point, Point]:
        """The ends of the boundary along the cells from `first` to `last` of one side."""
        box, block = self.patch(patch), self.block(patch.block)
        level = side in ("north", "south")
        borders, start = (self._xs, patch.block.column) if level else (self._ys, patch.block.row)
        axis = 0 if level else 1
        low = borders[2 * (start + first)] - self.seam / 2 * (first > 0)
        high = borders[2 * (start + last) + 1]
        high += self.seam / 2 * (last < len(patch.boundary(side)) - 1)
        share = (box[axis + 2] - box[axis]) / (block[axis + 2] - block[axis])
        low, high = (box[axis] + (end - block[axis]) * share for end in (low, high))
        across = {"north": box.top, "south": box.bottom, "west": box.left, "east": box.right}[side]
        return ((low, across), (high, across)) if level else ((across, low), (across, high))

    def contacts(self, patch: Patch, action: Action) -> list[tuple[Side, Box]]:
        """For each stretch of the patch that the action touches, the strip out over the seam."""
        reach = self.block(patch.block).inset(-self.seam)
        strips = []
        positions = sorted(touched(patch, action.edges))
        for (side, _), group in groupby(enumerate(positions), lambda p: (p[1][0], p[1][1] - p[0])):
            along = [at for _, (_, at) in group]
            start, end = self.stretch(patch, side, along[0], along[-1])
            strip = Box(*start, *end)
            outer = {
                "north": strip._replace(top=reach.top),
                "south": strip._replace(bottom=reach.bottom),
                "west": strip._replace(left=reach.left),
                "east": strip._replace(right=reach.right),
            }
            strips.append((side, outer[side]))
        return strips

    def region(self, cells: Iterable[Cell]) -> list[Box]:
        """The cells and the seams between them, as boxes that do not overlap."""
        boxes = []
        ordered = enumerate(sorted(slots_of(cells)))
        for (row, _), group in groupby(ordered, lambda pair: (pair[1][0], pair[1][1] - pair[0])):
            columns = [column for _, (_, column) in group]
            left, right = self._xs[columns[0]], self._xs[columns[-1] + 1]
            boxes.append(Box(left, self._ys[row], right, self._ys[row + 1]))
        return boxes


def slots_of(cells: Iterable[Cell]) -> set[Slot]:
    """The cells, and each seam or crossing of seams that has them on all sides."""
    inside = set(cells)
    return {
        (2 * row + down, 2 * column + right)
        for row, column in inside
        for down in (0, 1)
        for right in (0, 1)
        if {(row + down, column), (row, column + right), (row + down, column + right)} <= inside
    }


def outward(side: Side) -> Point:
    down, right = OFFSET[side]
    return right, down


def around(outer: Box, inner: Box) -> list[tuple[Side, Box]]:
    """What is left of a box without another inside it, by side."""
    strips: list[tuple[Side, Box]] = [
        ("north", outer._replace(bottom=inner.top)),
        ("south", outer._replace(top=inner.bottom)),
        ("west", Box(outer.left, inner.top, inner.left, inner.bottom)),
        ("east", Box(inner.right, inner.top, outer.right, inner.bottom)),
    ]
    return [(side, strip) for side, strip in strips if min(strip.width, strip.height) > 0.01]
