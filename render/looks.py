"""How each kind of thing is painted. Kinds differ in tone or texture, never in hue alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from .svg import INK, WHITE, Box, Drawing, Pen, Point, number, polygon, polyline

BOUNDARY_PEN = {"X": Pen(INK, 2.8), "Z": Pen(INK, 1.2, "4,2.5")}
# Merges of one step. Their letters tell them apart where these colours cannot.
MERGE_FILLS = ("#74a9dc", "#e59866", "#6dbd9f", "#c795cf", "#bdb04e")
TAG_RADIUS = 6.5
_TEXTURE_PITCH = 6


class Look(NamedTuple):
    meaning: str
    fill: str
    texture: Literal["rising", "falling", "crossed", "upright", "dots", "frame", "cross", ""] = ""
    accent: str = INK
    text: str = INK


LOOKS = {
    "patch": Look("patch", "#fbecc6"),
    "spare": Look("spare room of a patch", "#fffdf6"),
    "free": Look("free cell", "#f2f2f2"),
    "port": Look("port", "#dfe3e8"),
    "dead": Look("dead cell", "#bdbdbd", "cross", "#666666"),
    "merge": Look("merge, with a bar on each edge that it measures", MERGE_FILLS[0]),
    "fuse": Look("fusion", "#ece2f6", "crossed", "#a184c4"),
    "settle": Look("checks before injection", "#fff0e0", "upright", "#e0a060"),
    "inject": Look("injection", "#ffdcb8", "dots", "#b04e00"),
    "load": Look("load", "#ffd45c", "frame", "#8a6500"),
    "grow": Look("grow", "#e2f3dc", "rising", "#5aa05a"),
    "move": Look("move", "#e2f3dc", "rising", "#5aa05a"),
    "turn": Look("turn", "#e2f3dc", "rising", "#5aa05a"),
    "shrink": Look("shrink", WHITE, "falling", "#5aa05a"),
    "read_y": Look("Y measurement", "#9c3558", text=WHITE),
    "prepare_y": Look("Y preparation", "#9c3558", "frame", WHITE, WHITE),
    "overrun": Look("overrun: the stage pauses if it is needed", "#fdeaea", accent="#b3261e"),
}
FUSED_SEAM = "#4b2a7b"
OVERRUN_PEN = Pen(LOOKS["overrun"].accent, 1.8, "0.1,3.4", "round")


def paint(drawing: Drawing, boxes: Sequence[Box], kind: str, *, fill: str | None = None) -> None:
    """Fill the boxes as one shape. Textures are plain lines, which every renderer keeps sharp."""
    look = LOOKS[kind]
    drawing.path("".join(polygon(box.corners) for box in boxes), fill=fill or look.fill, role=kind)
    pen = Pen(look.accent, 1.7, cap="round") if look.texture == "dots" else Pen(look.accent, 0.8)
    drawing.path("".join(line for box in boxes for line in _texture(box, look.texture)), pen=pen)


def _multiples(low: float, high: float) -> range:
    """Textures are tied to the origin, so that they run on from box to box."""
    return range(math.ceil(low / _TEXTURE_PITCH) * _TEXTURE_PITCH, math.ceil(high), _TEXTURE_PITCH)


def _texture(box: Box, texture: str) -> Iterator[str]:
    left, top, right, bottom = box
    if texture in ("rising", "crossed"):
        for total in _multiples(left + top, right + bottom):
            ends = max(left, total - bottom), min(right, total - top)
            yield polyline((x, total - x) for x in ends)
    if texture in ("falling", "crossed"):
        for lead in _multiples(left - bottom, right - top):
            ends = max(left, lead + top), min(right, lead + bottom)
            yield polyline((x, x - lead) for x in ends)
    if texture == "upright":
        yield from (polyline([(x, top), (x, bottom)]) for x in _multiples(left, right))
    if texture == "dots":
        for y in _multiples(top + 1, bottom - 1):
            yield from (f"M{x} {y}h0.1" for x in _multiples(left + 1, right - 1))
    if texture == "frame":
        yield polygon(box.inset(min(5.0, box.width / 6, box.height / 6)).corners)
    if texture == "cross":
        yield polyline(box.corners[::2]) + polyline(box.corners[1::2])


def arrow_head(drawing: Drawing, tip: Point, heading: Point, size: float, fill: str = INK) -> None:
    (x, y), (dx, dy) = tip, heading
    base = [(x - size * (dx + s * dy), y - size * (dy - s * dx)) for s in (0.55, -0.55)]
    drawing.path(polygon([tip, *base]), fill=fill)


def arrow(drawing: Drawing, points: Sequence[Point]) -> None:
    (x0, y0), (x1, y1) = points[-2:]
    length = math.hypot(x1 - x0, y1 - y0)
    if length:
        dx, dy, head = (x1 - x0) / length, (y1 - y0) / length, min(6.5, length)
        drawing.line([*points[:-1], (x1 - dx * head * 0.8, y1 - dy * head * 0.8)], Pen(INK, 1.6))
        arrow_head(drawing, (x1, y1), (dx, dy), head)


def double_arrow(drawing: Drawing, centre: Point, heading: Point, length: float) -> None:
    """Two heads in a row: an edge that advances, as against a patch that travels."""
    size = min(6.0, length / 2)
    for ahead in (0, size):
        tip = centre[0] + heading[0] * ahead, centre[1] + heading[1] * ahead
        arrow_head(drawing, tip, heading, size)


def turning_arrow(drawing: Drawing, centre: Point, radius: float) -> None:
    x, y = centre
    arc = f"A{number(radius)} {number(radius)} 0 1 1 {number(x)} {number(y - radius)}"
    drawing.path(polyline([(x + radius, y)]) + arc, pen=Pen(INK, 1.6))
    head = min(6.5, radius)
    arrow_head(drawing, (x + head - 0.5, y - radius), (1, 0), head)


def tag(drawing: Drawing, centre: Point, letter: str, *, conditional: bool) -> None:
    """Ties a region to its line of the caption: a disc, or a diamond if it has a condition."""
    x, y = centre
    if conditional:
        reach = TAG_RADIUS + 1.5
        corners = [(x, y - reach), (x + reach, y), (x, y + reach), (x - reach, y)]
        drawing.path(polygon(corners), fill=WHITE, pen=Pen(), role="conditional")
    else:
        box = Box.around(centre, 2 * TAG_RADIUS, 2 * TAG_RADIUS)
        drawing.box(box, fill=WHITE, pen=Pen(), radius=TAG_RADIUS, role="tag")
    drawing.text(centre, letter, size=8.5 if len(letter) < 2 else 6, centred=True, bold=True)


def bar(drawing: Drawing, at: Point, heading: Point, length: float) -> None:
    """A stitch from a patch's boundary out into the region."""
    x, y = at
    ends = [(x + heading[0] * reach, y + heading[1] * reach) for reach in (-1.2, length)]
    drawing.line(ends, Pen("#12365e", 3.6, cap="round"))


def folded_corner(drawing: Drawing, box: Box) -> None:
    """Marks a patch that is read in X or Z as the step ends."""
    size = min(11.0, box.width / 3, box.height / 3)
    x, y = box.right, box.bottom
    drawing.path(polygon([(x, y), (x - size, y), (x, y - size)]), fill=INK, role="read")
