"""The picture in a panel: the grid, the patches, and what happens to them."""

from __future__ import annotations

from itertools import pairwise

from ..layouts.grid import OFFSET, SIDES, Cell, Rect, Side
from ..layouts.schedule import Action, Patch, Stage
from . import looks
from .captions import patch_note
from .looks import LOOKS, MERGE_FILLS, paint
from .patches import draw_boundary, draw_label
from .plane import Plane, around, outward
from .reading import subject
from .regions import pulled_tight, rim, way_through
from .svg import MUTED, Box, Drawing, Pen, Point
from .views import REGIONS, View

# Room round the grid, for the arrows of ports.
BORDER_PX = 8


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
        self._kept: dict[str, Patch] = {}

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
            self._spare_room(patch)

    def _spare_room(self, patch: Patch) -> None:
        block = self._plane.block(patch.block)
        if around(block, self._plane.patch(patch).inset(-2)):
            self._paint([block], "spare")
            self._ground.box(block, pen=Pen("#d9cba3", 0.6))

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
        note = patch_note(action)
        if note and (action.timing != "end" or patch.qubit not in self._notes):
            self._notes[patch.qubit] = note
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
            self._marks.path(rim([*boxes, port]), pen=looks.OVERRUN_PEN)
            draw_boundary(self._ground, plane, subject(self._stage, action), faint=True)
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
        if all(any(box.holds(corner) for box in boxes) for corner in room.corners):
            return x, y
        return min(centres, key=lambda centre: abs(centre[0] - x) + abs(centre[1] - y))

    def _resize(self, action: Action) -> None:
        before, after = self._stage.patches[action.patches[0]], subject(self._stage, action)
        growing = action.kind == "grow"
        small, large = (before, after) if growing else (after, before)
        inner, outer = self._plane.patch(small), self._plane.patch(large)
        if action.timing == "end":
            # The patch is still drawn whole, so what it will give up goes on top of it.
            if action.patches[0] in self._view.patches:
                self._kept[before.qubit] = after
        elif small in (self._stage.patches[index] for index in self._view.patches):
            self._paint([outer], action.kind)
            draw_boundary(self._ground, self._plane, large, faint=True)
            _advance(self._ground, outer, inner, outwards=growing)

    def _move(self, action: Action) -> None:
        plane, target = self._plane, subject(self._stage, action)
        source = self._stage.patches[action.patches[0]]
        strips = self._strips(action)
        boxes = [*plane.region(action.cells), *(box for _, box in strips), plane.patch(target)]
        self._paint(boxes, "move")
        draw_boundary(self._ground, plane, target, faint=True)
        start, end = (plane.contacts(patch, action)[0][1].centre for patch in (source, target))
        way = [plane.cell(cell).centre for cell in way_through(source, target, action)]
        points = [start, *way, end]
        if len(source.block.cells) > 1:
            points = pulled_tight(points, boxes)
        looks.arrow(self._marks, [*points, plane.patch(target).centre])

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
        labelled = self._kept.get(patch.qubit, patch)
        if labelled is not patch:
            kept = self._plane.patch(labelled)
            self._used.add("shrink")
            paint(body, [strip for _, strip in around(box, kept)], "shrink")
            _advance(body, box, kept, outwards=False)
            box = kept
        draw_label(body, box, labelled, self._notes.get(patch.qubit, ""), LOOKS[kind])
        draw_boundary(body, self._plane, patch)
        self._bodies.place(body, 0, 0)


def _advance(drawing: Drawing, outer: Box, inner: Box, *, outwards: bool) -> None:
    for side, strip in around(outer, inner):
        x, y = outward(side)
        depth = strip.width if x else strip.height
        if depth >= 7:
            looks.double_arrow(drawing, strip.centre, (x, y) if outwards else (-x, -y), depth - 2)
