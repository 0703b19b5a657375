"""The box that stands for one operation of a circuit, after Litinski (arXiv:1808.02892)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from ..ir import operations as ops
from .captions import claim_text
from .notation import angle_text, basis_ket, resource_ket
from .svg import INK, WHITE, Box, Drawing, Pen, disc, number, polygon, polyline
from .text import KET_END, shorten, text_width

HALF_HEIGHT_PX = 12
LETTER_SIZE, TAB_SIZE = 12.0, 10.0
_LONGEST_TEXT_PX = 150
# The wire of operations on bits alone. No qubit can have this name.
BITS = ""

FILLS = {
    "measure": "#b9d5f0",
    "read": "#b9d5f0",
    "rotate": "#cfe8c4",
    "overrun": "#fdeaea",
    "correct": WHITE,
    "fuse": "#d9c7ec",
    "prepare": "#fdf3d9",
    "load": "#ffdf7e",
    "inject": "#ffdcb8",
    "gate": "#eeeeee",
    "require": "#444444",
}


@dataclass(frozen=True)
class Gate:
    """Words on wires, in one box, with a `tab` at its side and a `note` under it."""

    kind: str
    words: Mapping[str, str]
    tab: str = ""
    note: str = ""
    conditional: bool = field(default=False, kw_only=True)

    @property
    def body_width(self) -> float:
        widest = max(text_width(_cut(word), self._size) for word in self.words.values())
        return max(22, widest + (10 if self.kind in ("measure", "rotate", "correct") else 16))

    @property
    def width(self) -> float:
        return self.body_width + (text_width(_cut(self.tab), TAB_SIZE) + 12 if self.tab else 0)

    @property
    def _size(self) -> float:
        return LETTER_SIZE if max(map(len, self.words.values())) <= 2 else 11

    def draw(self, drawing: Drawing, left: float, heights: Mapping[str, float]) -> None:
        """`heights` gives each wire's y."""
        ys = [heights[wire] for wire in self.words]
        box = Box(left, min(ys) - HALF_HEIGHT_PX, left + self.body_width, max(ys) + HALF_HEIGHT_PX)
        fill = FILLS[self.kind]
        pen = Pen(INK, 1.1, "3,2" if self.conditional else None)
        if self.tab:
            # Between two wires if it can be, so that it is not taken for a gate on one.
            y = (
                ys[0]
                if len(ys) == 1
                else (min(ys) + min(y for y in heights.values() if y > min(ys))) / 2
            )
            tab = Box(box.right - 9, y - 9, left + self.width, y + 9)
            rounded = self.kind in ("measure", "read", "gate")
            drawing.box(tab, fill=WHITE, pen=Pen(INK, 0.9), radius=9 if rounded else None)
            at = (box.right + tab.right) / 2 - rounded, y
            drawing.text(at, _cut(self.tab), size=TAB_SIZE, centred=True)
        drawing.path(_outline(self.kind, box), fill=fill, pen=pen, role=self.kind)
        if self.kind == "fuse":
            _draw_pairs(drawing, box, sorted(ys), sorted(heights.values()))
            return
        for wire, y in heights.items():
            if wire in self.words:
                colour = WHITE if self.kind == "require" else INK
                at = box.centre[0] - 2 * (self.kind == "read"), y
                drawing.text(
                    at, _cut(self.words[wire]), size=self._size, centred=True, colour=colour
                )


def _draw_pairs(drawing: Drawing, box: Box, members: list[float], wires: list[float]) -> None:
    """A dot on each member and XX between neighbours, since a column of Xs is one product."""
    x = box.centre[0]
    for y in members:
        drawing.path(disc((x, y), 3), fill=INK)
    for y, below in pairwise(wires):
        if y in members[:-1]:
            drawing.text((x, (y + below) / 2), "XX", size=LETTER_SIZE, centred=True)


def _cut(text: str) -> str:
    return shorten(text, 11, _LONGEST_TEXT_PX)


def _outline(kind: str, box: Box) -> str:
    left, top, right, bottom = box
    middle = box.centre[1]
    if kind == "read":
        radius = box.height / 2
        arc = f"a{number(radius)} {number(radius)} 0 0 0 0 {number(-box.height)}Z"
        return polyline([(left, top), (left, bottom), (right - radius, bottom)]) + arc
    if kind in ("prepare", "load", "inject"):
        point = [(right - 6, top), (right, middle), (right - 6, bottom)]
        return polygon([(left, top), *point, (left, bottom)])
    return polygon(box.corners)


def gate_of(operation: ops.Operation) -> Gate:
    match operation:
        case ops.Prepare(qubit, basis, negative):
            return Gate("prepare", {qubit: basis_ket(basis, negative)})
        case ops.Load(qubit, angle, axis, source, output):
            state = resource_ket(angle, axis) if angle else f"|{output or 'out'}{KET_END}"
            return Gate("load", {qubit: state}, note=f"from {source}" if source else "")
        case ops.Inject(qubit, angle, groups):
            return Gate("inject", {qubit: f"inject {angle_text(angle)}"}, note=f"k = {groups}")
        case ops.Measure(pauli, bit) | ops.Read(pauli, bit):
            kind = "read" if isinstance(operation, ops.Read) else "measure"
            return Gate(kind, _letters(operation), bit)
        case ops.Rotate(pauli, angle, overrun):
            kind = "overrun" if overrun else "rotate"
            return Gate(kind, _letters(operation), angle_text(angle), "overrun" * overrun)
        case ops.Correct(pauli):
            return Gate("correct", dict(pauli.letters) or {BITS: "1"})
        case ops.Hadamard(qubit):
            return Gate("gate", {qubit: "H"})
        case ops.Resize(qubit, size):
            return Gate("gate", {qubit: f"resize {size.dx}×{size.dz}"})
        case ops.Fuse(members):
            return Gate("fuse", dict.fromkeys(members, "fuse"))
        case ops.Coin(bit):
            return Gate("gate", {BITS: "random"}, bit)
        case ops.Require(claim):
            return Gate("require", {BITS: claim_text(str(claim))})
    raise TypeError(f"not an operation of the language: {operation!r}")


def _letters(operation: ops.OnPauli) -> dict[str, str]:
    """The first factor carries the sign."""
    words: dict[str, str] = dict(operation.pauli.letters) or {BITS: "1"}
    first = next(iter(words))
    return words | {first: "−" * operation.pauli.negative + words[first]}


def is_cut(text: str) -> bool:
    """Whether the text is too long to stand whole in a box."""
    return _cut(text) != text
