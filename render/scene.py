"""The picture in a panel: the grid, the patches, and what happens to them."""

from __future__ import annotations

from collections import deque
from itertools import groupby, pairwise

from ..layouts.grid import OFFSET, SIDES, Cell, Rect, Side
from ..layouts.schedule import Action, Patch, Stage
from . import looks
from .captions import patch_note
from .looks import BOUNDARY_PEN, LOOKS, MERGE_FILLS, paint
from .plane import Plane, around, outward
from .reading import subject
from .svg import INK, MUTED, Box, Drawing, Pen, Point, polyline
from .text import shorten, text_width
from .views import REGIONS, View

# Room round the grid, for the arrows of ports.
BORDER_PX = 8
_LABEL_SIZES = (12.0, 10.5, 9.0, 8.0, 7.0)


def look_of(action: Action) -> str | None:
    """The kind of paint that stands for an action, if any does."""
    if action.kind in ("read", "prepare"):
        return f"{action.kind}_y" if action.basis == "Y" else None
    if action.kind == "load" and action.timing != "during":
        return None
    return action.kind if action.kind in LOOKS else None


def merge_fill(view: View, action: Action) -> str:
    merges = [other for other in view.letters if other.kind == "merge"]
    return MERGE_FILLS[merges.index(action) % len(MERGE_FILLS) if action in merges else 0]


class Scene:
    """Draws one view. `used` collects what the legend has to explain."""

    def __init__(self, stage: Stage, plane: Plane, view: View, used: set[str]) -> None:
        self._stage, self._plane, self._view, self._used = stage, plane, view, used
        # Painted in this order, so that no mark or label is hidden.
        self._ground, self._bodies, self._marks = Drawing(), Drawing(), Drawing()
        self._look_of_qubit: dict[str, str] = {}
        self._notes: dict[str, str] = {}

    def draw(self) -> Drawing:
        self._grid()
        for action in self._view.actions:
            self._action(action)
        for index in self._view.patches:
            self._patch(self._stage.patches[index])
        whole = self._plane.whole.inset(-BORDER_PX)
        scene = Drawing(whole.width, whole.height, "scene")
        for layer in (self._ground, self._bodies, self._marks):
            scene.place(layer, BORDER_PX, BORDER_PX)
        return scene

    def _paint(self, boxes: list[Box], kind: str, *, fill: str | None = None) -> None:
        if boxes:
            self._used.add(kind)
            paint(self._ground, boxes, kind, fill=fill)

    def _grid(self) -> None:
        plane, grid = self._plane, self._plane.grid
        patches = [self._stage.patches[index] for index in self._view.patches]
        taken = {cell for patch in patches for cell in patch.block.cells}
        free = set(grid.whole.cells) - taken - {*grid.ports, *grid.dead}
        self._ground.box(plane.whole.inset(-1.5), pen=Pen("#c8c8c8", 0.6))
        self._paint([plane.cell(cell) for cell in sorted(free)], "free")
        self._paint([plane.cell(cell) for cell in grid.ports], "port")
        self._paint([plane.cell(cell) for cell in grid.dead], "dead")
        for row, column in grid.ports:
            box = plane.cell(Cell(row, column))
            rims = zip(SIDES, pairwise([*box.corners, box.corners[0]]), strict=True)
            for side, (start, end) in rims:
                down, right = OFFSET[side]
                if not grid.contains(Rect(row + down, column + right)):
                    x, y = Box(*start, *end).centre
                    tip = x + 2 * right, y + 2 * down
                    looks.arrow_head(self._ground, tip, (-right, -down), BORDER_PX - 2, MUTED)
                    break
        for patch in patches:
            if around(plane.block(patch.block), plane.patch(patch).inset(-2)):
                self._paint([plane.block(patch.block)], "spare")
                self._ground.box(plane.block(patch.block), pen=Pen("#d9cba3", 0.6))

    def _action(self, action: Action) -> None:
        if action.kind in REGIONS:
            self._region(action)
            return
        if not action.patches and action.result is None:
            return
        stage, kind = self._stage, look_of(action)
        shown = [i for i in (*action.patches, action.result) if i in self._view.patches]
        if kind in ("grow", "shrink"):
            self._resize(action)
        elif kind == "move":
            self._move(action)
        elif kind == "turn":
            self._turn(action)
        elif kind == "fuse":
            self._fuse(action)
        elif kind is not None:
            self._look_of_qubit[subject(stage, action).qubit] = kind
        # A patch of this name that ends before the step or begins after it is another one.
        gone = action.kind == "read" and action.timing == "start" and action.result is None
        if not shown or gone or (action.timing == "end" and not action.patches):
            return
        patch = stage.patches[shown[0] or 0]
        box = self._plane.patch(patch)
        if note := patch_note(action):
            self._notes.setdefault(patch.qubit, note)
        if action.kind == "read" and action.timing == "end":
            self._used.add("read")
            looks.folded_corner(self._marks, box)
        if action.condition is not None and kind is not None:
            self._used.add("conditional")
            looks.tag(self._marks, (box.right - 1, box.top + 1), "", conditional=True)

    def _strips(self, action: Action) -> list[tuple[Side, Box]]:
        ends = [*action.patches, *([] if action.result is None else [action.result])]
        patches = (self._stage.patches[index] for index in ends)
        return [strip for patch in patches for strip in self._plane.contacts(patch, action)]

    def _region(self, action: Action) -> None:
        plane, strips = self._plane, self._strips(action)
        boxes = plane.region(action.cells) + [box for _, box in strips]
        if action.kind == "merge":
            self._paint(boxes, "merge", fill=merge_fill(self._view, action))
        else:
            port = plane.patch(subject(self._stage, action))
            self._paint([*boxes, port], "overrun")
            self._marks.path(_outline([*boxes, port]), pen=looks.OVERRUN_PEN)
        for side, strip in strips:
            heading = outward(side)
            half = strip.width / 2 if heading[0] else strip.height / 2
            at = strip.centre[0] - heading[0] * half, strip.centre[1] - heading[1] * half
            looks.bar(self._marks, at, heading, min(2 * half, plane.seam) + 1)
        letter = self._view.letters.get(action, "")
        if letter or action.condition is not None:
            conditional = action.condition is not None
            self._used.add("conditional" if conditional else "tag")
            looks.tag(self._marks, self._tag_place(action, strips), letter, conditional=conditional)

    def _tag_place(self, action: Action, strips: list[tuple[Side, Box]]) -> Point:
        if not action.cells:
            side, strip = strips[0]
            level = side in ("north", "south")
            x, y = strip.centre
            # Beside the bar, and clear of the labels in the middle of the patches.
            return (strip.left + 4, y) if level else (x, strip.top + 4)
        centres = [self._plane.cell(cell).centre for cell in action.cells]
        x, y = (sum(values) / len(centres) for values in zip(*centres, strict=True))
        room = Box.around((x, y), 2 * looks.TAG_RADIUS, 2 * looks.TAG_RADIUS)
        boxes = self._plane.region(action.cells)
        if all(any(_holds(box, corner) for box in boxes) for corner in room.corners):
            return x, y
        return min(centres, key=lambda centre: abs(centre[0] - x) + abs(centre[1] - y))

    def _resize(self, action: Action) -> None:
        before, after = self._stage.patches[action.patches[0]], subject(self._stage, action)
        old, new = self._plane.patch(before), self._plane.patch(after)
        growing = action.kind == "grow"
        outer, inner = (new, old) if growing else (old, new)
        strips = around(outer, inner)
        # A shrink at the end of a step gives up part of a patch that is still drawn whole.
        layer = self._marks if action.timing == "end" else self._ground
        if action.timing == "end" and action.patches[0] not in self._view.patches:
            return
        if action.timing == "start" and action.result not in self._view.patches:
            return
        self._used.add(action.kind)
        if action.timing == "end":
            layer.box(inner, pen=Pen(LOOKS["shrink"].accent, 1.2), role="shrink")
        else:
            paint(layer, [outer], action.kind)
            _boundary(layer, self._plane, after if growing else before, faint=True)
        for side, strip in strips:
            x, y = outward(side)
            depth = strip.width if x else strip.height
            # Outside the patch that is drawn, or close to its rim, where no label reaches.
            if depth >= 7 and action.timing != "end":
                looks.double_arrow(layer, strip.centre, (x, y) if growing else (-x, -y), depth - 2)

    def _move(self, action: Action) -> None:
        plane, target = self._plane, subject(self._stage, action)
        source = self._stage.patches[action.patches[0]]
        strips = self._strips(action)
        boxes = [*plane.region(action.cells), *(box for _, box in strips), plane.patch(target)]
        self._paint(boxes, "move")
        _boundary(self._ground, plane, target, faint=True)
        start, end = (plane.contacts(patch, action)[0][1].centre for patch in (source, target))
        way = [plane.cell(cell).centre for cell in _way(source, target, action)]
        looks.arrow(self._marks, [start, *way, end, plane.patch(target).centre])

    def _turn(self, action: Action) -> None:
        boxes = self._plane.region([*action.cells, *subject(self._stage, action).block.cells])
        self._paint(boxes, "turn")
        cells = [self._plane.cell(cell) for cell in sorted(action.cells)]
        spare = Box(cells[0].left, cells[0].top, cells[-1].right, cells[-1].bottom)
        radius = min(10.0, spare.width / 3.5, spare.height / 3.5)
        looks.turning_arrow(self._marks, spare.centre, radius)

    def _fuse(self, action: Action) -> None:
        members = [self._stage.patches[index] for index in action.patches]
        self._look_of_qubit |= {member.qubit: "fuse" for member in members}
        for first, second in pairwise(sorted(map(self._plane.patch, members))):
            gap = first._replace(left=first.right, right=second.left)
            if gap.width <= 0:
                gap = first._replace(top=first.bottom, bottom=second.top)
            self._ground.box(gap, fill=looks.FUSED_SEAM, role="fused-seam")

    def _patch(self, patch: Patch) -> None:
        kind = self._look_of_qubit.get(patch.qubit, "patch")
        self._used |= {kind, "X", "Z"}
        box = self._plane.patch(patch)
        body = Drawing(role="qubit")
        paint(body, [box], kind)
        _label(body, box, patch, self._notes.get(patch.qubit, ""), LOOKS[kind])
        _boundary(body, self._plane, patch)
        self._bodies.place(body, 0, 0)


def _holds(box: Box, point: Point) -> bool:
    return box.left <= point[0] <= box.right and box.top <= point[1] <= box.bottom


def _boundary(drawing: Drawing, plane: Plane, patch: Patch, *, faint: bool = False) -> None:
    """Lines lie inside the patch, to leave the seams clear."""
    lines = {"X": "", "Z": ""}
    for side in SIDES:
        x, y = outward(side)
        for letter, group in groupby(enumerate(patch.boundary(side)), lambda pair: pair[1]):
            along = [at for at, _ in group]
            depth = BOUNDARY_PEN[letter].width / 2
            ends = plane.stretch(patch, side, along[0], along[-1])
            lines[letter] += polyline((px - x * depth, py - y * depth) for px, py in ends)
    for letter, outline in lines.items():
        pen = BOUNDARY_PEN[letter]._replace(colour="#8c8c8c" if faint else INK)
        drawing.path(outline, pen=pen, role=f"{letter.lower()}-boundary")


def _label(drawing: Drawing, box: Box, patch: Patch, note: str, look: looks.Look) -> None:
    """The name, then a note and the distances as far as there is room."""
    room = box.inset(3.2)
    sizes = [size for size in _LABEL_SIZES if size <= room.height + 2]
    if not sizes:
        return
    fitting = (size for size in sizes if text_width(patch.qubit, size, bold=True) <= room.width)
    size = next(fitting, 0)
    bold = size > 0
    size = size or sizes[-1]
    lines = [(shorten(patch.qubit, size, room.width, bold=bold), size)]
    for extra in (note, f"{patch.dx}×{patch.dz}" if patch.dx != patch.dz else ""):
        small = next((s for s in (9.0, 8.0, 7.0) if text_width(extra, s) <= room.width), 0)
        if extra and small and 1.25 * (small + sum(s for _, s in lines)) <= room.height:
            lines.append((extra, small))
    height = 1.25 * sum(size for _, size in lines)
    x, y = box.centre[0], box.centre[1] - height / 2
    if look.texture not in ("", "frame"):
        width = max(text_width(*line, bold=line is lines[0]) for line in lines)
        plate = Box.around(box.centre, min(width + 4, room.width), min(height + 1, room.height))
        drawing.box(plate, fill=look.fill, radius=2)
    for index, (text, size) in enumerate(lines):
        at = x, y + 0.625 * size
        drawing.text(at, text, size=size, centred=True, bold=bold and not index, colour=look.text)
        y += 1.25 * size


def _outline(boxes: list[Box]) -> str:
    """The rim of the union of boxes."""
    xs = sorted({round(x, 2) for box in boxes for x in (box.left, box.right)})
    ys = sorted({round(y, 2) for box in boxes for y in (box.top, box.bottom)})
    rim: dict[tuple[Point, Point], None] = {}
    for top, bottom in pairwise(ys):
        crossing = [box for box in boxes if box.top < (top + bottom) / 2 < box.bottom]
        for left, right in pairwise(xs):
            piece = Box(left, top, right, bottom)
            if any(_holds(box, piece.centre) for box in crossing):
                for start, end in pairwise([*piece.corners, piece.corners[0]]):
                    if (end, start) in rim:
                        del rim[end, start]
                    else:
                        rim[start, end] = None
    return "".join(map(polyline, rim))


def _way(source: Patch, target: Patch, action: Action) -> list[Cell]:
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
