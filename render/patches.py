"""A patch's boundary and its label."""

from __future__ import annotations

from itertools import groupby

from ..layouts.grid import SIDES
from ..layouts.schedule import Patch
from .looks import BOUNDARY_PEN, Look
from .plane import Plane, outward
from .svg import INK, Box, Drawing, polyline
from .text import shorten, text_width

_LABEL_SIZES = (12.0, 10.5, 9.0, 8.0, 7.0)


def draw_boundary(drawing: Drawing, plane: Plane, patch: Patch, *, faint: bool = False) -> None:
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


def draw_label(drawing: Drawing, box: Box, patch: Patch, note: str, look: Look) -> None:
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
