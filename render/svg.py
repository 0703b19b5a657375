"""Drawings, and their SVG text. No other module knows svgwrite."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from .text import HIGH, KET_END, LOW, SCRIPT_SCALE, shorten, spans, text_width, wrap

INK = "#1a1a1a"
MUTED = "#555555"
WHITE = "#ffffff"
FONT_SIZE = 11.0
LINE_SPACING = 1.4
MARGIN = 16

_FONTS = "DejaVu Sans, Verdana, Arial, sans-serif"
_SYMBOL_FONTS = "DejaVu Sans, Segoe UI Symbol, Cambria Math, Apple Symbols, sans-serif"
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
# Size and drop below the baseline, in ems.
_SPAN_STYLE = {
    "": (1.0, 0.0),
    LOW: (SCRIPT_SCALE, 0.22),
    HIGH: (SCRIPT_SCALE, -0.33),
    KET_END: (1.0, 0.0),
}

Point = tuple[float, float]


class Svg(str):
    """SVG text that shows itself in a notebook."""

    __slots__ = ()

    def _repr_svg_(self) -> str:
        return str(self)


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def corners(self) -> list[Point]:
        """Clockwise from the north-west."""
        left, top, right, bottom = self
        return [(left, top), (right, top), (right, bottom), (left, bottom)]

    def holds(self, point: Point) -> bool:
        return self.left <= point[0] <= self.right and self.top <= point[1] <= self.bottom

    def inset(self, by: float) -> Box:
        return Box(self.left + by, self.top + by, self.right - by, self.bottom - by)

    @staticmethod
    def around(centre: Point, width: float, height: float) -> Box:
        x, y = centre
        return Box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)


class Pen(NamedTuple):
    colour: str = INK
    width: float = 1.0
    dashes: str | None = None
    cap: str | None = None


@lru_cache(maxsize=4096)
def number(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")


def polyline(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{number(x)} {number(y)}" for x, y in points)


def polygon(points: Iterable[Point]) -> str:
    return polyline(points) + "Z"


def disc(centre: Point, radius: float) -> str:
    arc = f"a{number(radius)} {number(radius)} 0 1 0 "
    start = polyline([(centre[0] - radius, centre[1])])
    return f"{start}{arc}{number(2 * radius)} 0{arc}{number(-2 * radius)} 0Z"


class _Element(NamedTuple):
    tag: str
    attributes: dict[str, str | float | None]
    content: str | Drawing = ""


@dataclass
class Drawing:
    """Shapes in painting order, in pixels. A `role` becomes the class of a shape or a group."""

    width: float = 0
    height: float = 0
    role: str | None = None
    _elements: list[_Element] = field(default_factory=list, init=False, repr=False)

    def __iter__(self) -> Iterator[_Element]:
        return iter(self._elements)

    def path(
        self, outline: str, *, fill: str = "none", pen: Pen | None = None, role: str | None = None
    ) -> None:
        if outline:
            self._elements.append(_Element("path", {"d": outline, **_paint(fill, pen, role)}))

    def line(self, points: Iterable[Point], pen: Pen) -> None:
        self.path(polyline(points), pen=pen)

    def box(
        self,
        box: Box,
        *,
        fill: str = "none",
        pen: Pen | None = None,
        radius: float | None = None,
        role: str | None = None,
    ) -> None:
        place = {"x": box.left, "y": box.top, "width": box.width, "height": box.height}
        self._elements.append(_Element("rect", {**place, "rx": radius, **_paint(fill, pen, role)}))

    def text(
        self,
        at: Point,
        text: str,
        *,
        size: float = FONT_SIZE,
        centred: bool = False,
        bold: bool = False,
        colour: str = INK,
    ) -> None:
        """One line, whose middle is at the height of `at`."""
        if not text:
            return
        x, y = at
        if centred and any(mark for mark, _ in spans(text)):
            # Renderers disagree on how to centre text of several spans.
            x, centred = x - text_width(text, size, bold=bold) / 2, False
        attributes: dict[str, str | float | None] = {
            "x": x,
            "y": y + 0.35 * size,
            "font-size": size,
            "fill": colour,
            "font-weight": "bold" if bold else None,
            "text-anchor": "middle" if centred else None,
        }
        self._elements.append(_Element("text", attributes, text))

    def place(self, part: Drawing, x: float, y: float) -> None:
        """Add a part with its corner at (x, y), and grow to hold it."""
        shift = f"translate({number(x)},{number(y)})"
        self._elements.append(_Element("g", {"transform": shift, "class": part.role}, part))
        self.width = max(self.width, x + part.width)
        self.height = max(self.height, y + part.height)

    def append(self, part: Drawing, *, gap: float = 0) -> None:
        """Add a part below everything so far."""
        self.place(part, 0, self.height + (gap if self.height else 0))

    def to_svg(self, title: str) -> Svg:
        import svgwrite

        width, height = (round(length) + 2 * MARGIN for length in (self.width, self.height))
        document = svgwrite.Drawing(size=(width, height), debug=False, font_family=_FONTS)
        document.viewbox(0, 0, width, height)
        document.set_desc(title=_NOT_XML.sub("?", title))
        page = Drawing()
        page.box(Box(0, 0, width, height), fill=WHITE)
        page.place(self, MARGIN, MARGIN)
        page._write(document, document)
        return Svg(document.tostring() + "\n")

    def _write(self, document: Any, parent: Any) -> None:
        for tag, attributes, content in self._elements:
            # svgwrite takes a path's outline and a text's words only through their constructors.
            first = [attributes.get("d", "")] if tag in ("path", "text") else []
            node = getattr(document, tag)(*first)
            for name, value in attributes.items():
                if value is not None:
                    node[name] = value if isinstance(value, str) else number(value)
            if isinstance(content, Drawing):
                content._write(document, node)
            elif content:
                _write_spans(document, node, content)
            parent.add(node)


def _write_spans(document: Any, node: Any, text: str) -> None:
    stretches = [(mark, _NOT_XML.sub("?", words)) for mark, words in spans(text)]
    if not any(mark for mark, _ in stretches):
        node.text = "".join(words for _, words in stretches)
        return
    node["xml:space"] = "preserve"
    size, level = float(node["font-size"]), 0.0
    for mark, words in stretches:
        scale, drop = _SPAN_STYLE[mark]
        shift = [number((drop - level) * size)]
        span = node.add(document.tspan(words, dy=shift, font_size=number(scale * size)))
        if mark == KET_END:
            span["font-family"] = _SYMBOL_FONTS
        level = drop


def _paint(fill: str, pen: Pen | None, role: str | None) -> dict[str, str | float | None]:
    paint: dict[str, str | float | None] = {"fill": fill, "class": role}
    if pen is not None:
        paint |= {"stroke": pen.colour, "stroke-width": pen.width}
        paint |= {"stroke-dasharray": pen.dashes, "stroke-linecap": pen.cap}
    return paint


def paragraph(
    text: str,
    room: float,
    *,
    size: float = FONT_SIZE,
    colour: str = INK,
    max_lines: int | None = None,
) -> Drawing:
    lines = wrap(text, size, room, max_lines=max_lines)
    pitch = LINE_SPACING * size
    drawing = Drawing(max(text_width(line, size) for line in lines), pitch * len(lines))
    for index, line in enumerate(lines):
        drawing.text((0, (index + 0.5) * pitch), line, size=size, colour=colour)
    return drawing


def flow(parts: Iterable[Drawing], room: float, *, gap_x: float, gap_y: float) -> Drawing:
    """The parts from left to right, in as many rows as they need."""
    rows = Drawing()
    x = y = 0.0
    for part in parts:
        if x and x + part.width > room + 0.01:
            x, y = 0, rows.height + gap_y
        rows.place(part, x, y)
        x += part.width + gap_x
    return rows


def heading(title: str, details: str, room: float) -> Drawing:
    drawing = Drawing(room, 25, "heading")
    drawing.text((0, 9), shorten(title, 15, room, bold=True), size=15, bold=True)
    drawing.line([(0, 21), (room, 21)], Pen(INK, 0.8))
    if details:
        drawing.append(paragraph(details, room, max_lines=4))
    return drawing
