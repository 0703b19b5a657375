"""A program as a circuit of Pauli measurements, wrapped into bands."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ..ir import operations as ops
from ..ir.condition import ALWAYS
from ..ir.errors import InputError
from ..ir.lifetimes import Lifetimes
from ..ir.program import Program
from ..layouts.schedule import Schedule
from .gates import BITS, HALF_HEIGHT_PX, Gate, gate_of, is_cut
from .legend import CONDITION_SIGNS, ket_meaning, legend
from .looks import arrow_head
from .lowered import lowered_operations
from .notation import brief, counted
from .reading import choose_stages
from .svg import INK, MUTED, Drawing, Pen, Svg, heading, paragraph
from .text import KET_END, shorten, text_width, wrap

MAX_OPERATIONS_DRAWN = 300
_PAGE_PX, _LEAST_PAGE_PX = 940, 520
_GAP_PX, _NAME_PX, _NOTE_PX = 12, 110, 104
_NOTE_SIZE, _NOTE_PITCH_PX, _MOST_NOTE_LINES = 9.0, 11, 2
_LEGEND = {
    "prepare": (Gate("prepare", {"q": f"|0{KET_END}"}), "prepare"),
    "load": (Gate("load", {"q": f"|t{KET_END}"}), "load a state made elsewhere"),
    "inject": (Gate("inject", {"q": "inject t"}), "k physical rotations by t, post-selected"),
    "measure": (Gate("measure", {"q": "P"}, "m"), "measure the product P; m = 1 for −1"),
    "read": (Gate("read", {"q": "P"}, "m"), "read a qubit and free it"),
    "rotate": (Gate("rotate", {"q": "P"}, "t"), "rotate by exp(itP)"),
    "overrun": (Gate("overrun", {"q": "P"}, "t"), "a rotation for which the stage pauses"),
    "fuse": (Gate("fuse", {"q": "fuse"}), "fuse, and keep if every XX is +1"),
    "correct": (Gate("correct", {"q": "P"}), "Pauli correction, in software"),
    "require": (Gate("require", {"q": "keep if"}), "post-selection"),
    "conditional": (
        Gate("correct", {"q": ""}, conditional=True),
        "runs only if its condition holds",
    ),
}


@dataclass
class _Column:
    """Gates that share no wire, with the wires that hold a state before and after them."""

    gates: list[tuple[Gate, list[str]]] = field(default_factory=list)
    alive_after: dict[str, bool] = field(default_factory=dict)

    @property
    def width(self) -> float:
        return max(_gate_room(gate, notes) for gate, notes in self.gates) + _GAP_PX


def _gate_room(gate: Gate, notes: list[str]) -> float:
    return max([gate.width, *(text_width(line, _NOTE_SIZE) for line in notes)])


def draw_circuit(
    source: Program | Schedule, *, stage: str | None = None, lowered: bool = False
) -> Svg:
    """The circuit of every protocol of a program, or of the one named.

    For a schedule it is the program as written, or with `lowered` what the actions carry out.
    """
    if lowered and isinstance(source, Program):
        raise InputError("only a schedule has a lowered circuit", "compile the program first")
    program = source if isinstance(source, Program) else source.program
    circuits = []
    for protocol in choose_stages(program.stages, stage):
        operations: Sequence[ops.Operation] = protocol.operations[:MAX_OPERATIONS_DRAWN]
        total = len(protocol.operations)
        if lowered and isinstance(source, Schedule):
            [compiled] = choose_stages(source.stages, protocol.name)
            operations, total = lowered_operations(compiled, MAX_OPERATIONS_DRAWN)
        circuits.append(_Circuit(protocol, operations, total))
    bands = [list(circuit.bands()) for circuit in circuits]
    room = max(_LEAST_PAGE_PX, *(band.width for own in bands for band in own))
    sheet = Drawing(room)
    for circuit, own in zip(circuits, bands, strict=True):
        title = circuit.protocol.name + ", lowered" * lowered
        sheet.append(heading(title, circuit.summary(), room), gap=22)
        for index, band in enumerate(own):
            sheet.append(band, gap=22 if index else 10)
        for footnote in circuit.footnotes:
            sheet.append(paragraph(footnote, room, size=10, max_lines=6), gap=3)
    gates = [gate for circuit in circuits for column in circuit.columns for gate, _ in column.gates]
    sheet.append(_legend(gates, room), gap=16)
    return sheet.to_svg(f"Circuit of {circuits[-1].protocol.name}")


class _Circuit:
    def __init__(self, protocol: Program, operations: Sequence[ops.Operation], total: int) -> None:
        self.protocol = protocol
        self.footnotes: list[str] = []
        self.columns: list[_Column] = []
        self._drawn, self._total = len(operations), total
        named = dict.fromkeys(qubit for operation in operations for qubit in operation.qubits)
        if self._drawn == total:
            named |= dict.fromkeys(protocol.inputs[:MAX_OPERATIONS_DRAWN])
        self._wires = [qubit for qubit in protocol.qubits if qubit in named]
        self._wires += [qubit for qubit in named if qubit not in protocol.qubits] + [BITS]
        self._pack(operations)

    def summary(self) -> str:
        text = counted(self._total, "operation")
        return text + (
            f"; the first {self._drawn} are drawn." if self._drawn < self._total else "."
        )

    def _pack(self, operations: Sequence[ops.Operation]) -> None:
        """Each gate goes as far left as its wires and bits allow, but a birth waits for its use."""
        row = {wire: index for index, wire in enumerate(self._wires)}
        free_from = [0] * len(row)
        known_from: dict[str, int] = {}
        lifetimes = Lifetimes(self.protocol.inputs)
        latest = 0
        for operation in operations:
            gate = replace(gate_of(operation), conditional=operation.condition != ALWAYS)
            rows = range(
                min(map(row.__getitem__, gate.words)), max(map(row.__getitem__, gate.words)) + 1
            )
            waits = [known_from.get(bit, 0) for bit in ops.bits_used(operation)]
            if isinstance(operation, ops.Birth | ops.Coin):
                waits.append(latest)
            at = max([*waits, *(free_from[index] for index in rows)])
            if not isinstance(operation, ops.Birth | ops.Coin):
                latest = max(latest, at)
            free_from[rows.start : rows.stop] = [at + 1] * len(rows)
            if (bit := ops.bit_written(operation)) is not None:
                known_from[bit] = at + 1
            if at == len(self.columns):
                self.columns.append(_Column())
            lifetimes.follow(operation)
            self.columns[at].gates.append(self._noted(gate, operation))
            self.columns[at].alive_after |= {q: lifetimes.has_patch(q) for q in operation.qubits}

    def _noted(self, gate: Gate, operation: ops.Operation) -> tuple[Gate, list[str]]:
        """What is too long to stand in or under a gate goes in a footnote."""
        if gate.kind == "require" and is_cut(gate.words[BITS]):
            gate = replace(gate, words={BITS: f"keep if {self._footnote(gate.words[BITS])}"})
        lines = [shorten(gate.note, _NOTE_SIZE, _NOTE_PX)] if gate.note else []
        if gate.conditional:
            condition = wrap(f"if\xa0{operation.condition}", _NOTE_SIZE, _NOTE_PX)
            if len(lines + condition) > _MOST_NOTE_LINES:
                condition = [f"if {self._footnote(f'if {operation.condition}')}"]
            lines += condition
        return gate, lines

    def _footnote(self, text: str) -> str:
        mark = f"[{len(self.footnotes) + 1}]"
        self.footnotes.append(f"{mark} {brief(text)}")
        return mark

    def bands(self) -> Iterator[Drawing]:
        names = {wire: shorten(wire, 12, _NAME_PX) for wire in self._wires}
        margin = max(text_width(name, 12) for name in names.values()) + 8
        groups: list[list[_Column]] = [[]]
        for column in self.columns:
            if groups[-1] and sum(c.width for c in [*groups[-1], column]) > _PAGE_PX - margin - 50:
                groups.append([])
            groups[-1].append(column)
        alive = set(self.protocol.inputs)
        for group in groups:
            ends = group is groups[-1] and self._drawn == self._total
            yield self._band(group, names, margin, alive, ends=ends)

    def _band(
        self,
        columns: list[_Column],
        names: dict[str, str],
        margin: float,
        alive: set[str],
        *,
        ends: bool,
    ) -> Drawing:
        """Draws the wires that matter in these columns, and brings `alive` up to date."""
        entries = [entry for column in columns for entry in column.gates]
        busy = alive | {wire for gate, _ in entries for wire in gate.words}
        row = {wire: index for index, wire in enumerate(self._wires)}
        note_lines = dict.fromkeys(self._wires, 0)
        for gate, notes in entries:
            lowest = max(gate.words, key=row.__getitem__)
            note_lines[lowest] = max(note_lines[lowest], len(notes))
        heights, y = {}, 0.0
        for wire in (wire for wire in self._wires if wire in busy):
            heights[wire] = y + HALF_HEIGHT_PX
            y += 2 * HALF_HEIGHT_PX + max(10, 6 + _NOTE_PITCH_PX * note_lines[wire])
        band, boxes = Drawing(0, y, "band"), Drawing()
        since = dict.fromkeys(alive & heights.keys(), margin)
        x = margin + _GAP_PX
        for column in columns:
            for gate, notes in column.gates:
                gate.draw(boxes, x, heights)
                top = max(heights[wire] for wire in gate.words) + HALF_HEIGHT_PX + 8
                for index, line in enumerate(notes):
                    boxes.text((x, top + index * _NOTE_PITCH_PX), line, size=_NOTE_SIZE)
            for wire, holds in column.alive_after.items():
                if holds:
                    since.setdefault(wire, x + 4)
                    alive.add(wire)
                else:
                    band.line([(since.pop(wire), heights[wire]), (x + 4, heights[wire])], Pen())
                    alive.discard(wire)
            x += column.width
        for wire, y in heights.items():
            band.text((0, y), names[wire], size=12)
            if wire in since:
                band.line([(since[wire], y), (x + 4, y)], Pen())
                if ends and wire in self.protocol.outputs:
                    arrow_head(band, (x + 10, y), (1, 0), 7)
                    band.text((x + 13, y), "out", size=10, colour=MUTED)
                elif not ends:
                    band.line([(x + 8, y), (x + 22, y)], Pen(INK, 1, "1.5,3"))
        band.place(boxes, 0, 0)
        band.width = x + 34
        return band


def _legend(gates: list[Gate], room: float) -> Drawing:
    used = {gate.kind for gate in gates} | {"conditional" for gate in gates if gate.conditional}
    entries = []
    for kind, (gate, meaning) in _LEGEND.items():
        if kind in used:
            picture = Drawing(gate.width, 2 * HALF_HEIGHT_PX)
            gate.draw(picture, 0, {"q": HALF_HEIGHT_PX})
            entries.append((picture, meaning))
    kets = [word for gate in gates if gate.kind == "load" for word in gate.words.values()]
    axes = sorted({"Z" if ket.endswith(KET_END) else "Y" for ket in kets}, reverse=True)
    notes = [f"{ket_meaning(axis)}." for axis in axes]
    notes += [CONDITION_SIGNS] * bool(used & {"conditional", "require"})
    return legend(entries, room, " ".join(notes))
