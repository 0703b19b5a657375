"""What is left when a program has cancelled against its circuit: the results and the frame."""

from __future__ import annotations

from collections.abc import Mapping

import stim

from ...ir.condition import ALWAYS, Condition, bit, join
from ...ir.errors import InputError
from ...ir.expressions import parse_condition
from ...ir.logic import Logic
from ...ir.operations import Read
from ...ir.program import Program
from ...ir.readers import Circuit, Gate
from ..schedule import CircuitRecord
from .simplification_word import Word, product

# Bits that are added up, and whether the sum is inverted.
_Parity = tuple[frozenset[str], bool]


class CircuitFault(Exception):
    """`line` is the circuit's."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message, line)
        self.message, self.line = message, line


class _Outcomes:
    """The products whose values follow from some commuting measurements."""

    def __init__(self, measured: Mapping[str, stim.PauliString]) -> None:
        self._rows: list[tuple[int, int, stim.PauliString, frozenset[str]]] = []
        for name, axis in measured.items():
            rest, names = self._reduce(axis)
            if rest.weight:
                qubit = rest.pauli_indices()[0]
                self._rows.append((qubit, 1 if rest[qubit] == 1 else 2, rest, names ^ {name}))

    def _reduce(self, axis: stim.PauliString) -> tuple[stim.PauliString, frozenset[str]]:
        names: frozenset[str] = frozenset()
        # Stim numbers X, Y and Z as 1, 2 and 3, so that a product's number is their exclusive or.
        for qubit, digit, row, row_names in self._rows:
            if axis[qubit] & digit:
                axis, names = axis * row, names ^ row_names
        return axis, names

    def value(self, axis: stim.PauliString) -> _Parity | None:
        rest, names = self._reduce(axis)
        return None if rest.weight else (names, rest.sign == -1)


def check_ending(
    record: CircuitRecord,
    circuit: Circuit,
    program: Program,
    word: Word,
    *,
    final: Mapping[int, Gate],
    ending: Mapping[str, stim.PauliString],
) -> None:
    count = len(circuit.qubits)
    wanted = {g.bit: word.undo(product(count, g.letters, g.qubits)) for g in final.values()}
    seen = _Outcomes(wanted)
    left = [factor for factor in word.factors if factor.bit or seen.value(factor.axis) is None]
    if left:
        factor = next((factor for factor in left if not factor.in_program), left[-1])
        what = "measurement" if factor.bit else "rotation"
        if factor.in_program:
            raise CircuitFault(f"the program's {what} on line {factor.line} matches no gates")
        raise CircuitFault(f"the program does not carry out this {what}", factor.line)
    for name, axis in ending.items():
        if seen.value(axis) is None:
            raise CircuitFault(f"the program's '{name}' measures what the circuit does not")
    found, values = _Outcomes(ending), {}
    for index, gate in final.items():
        if (value := found.value(wanted[gate.bit])) is None:
            raise CircuitFault("the program lacks this measurement", circuit.lines[index])
        total = join("^", [*map(bit, sorted(value[0]))])
        values[gate.bit] = ~total if value[1] else total
    _check_results(record, circuit, values)
    _check_frame(record, circuit, program, word, {gate.qubits[0] for gate in final.values()})


def _check_results(
    record: CircuitRecord, circuit: Circuit, values: Mapping[str, Condition]
) -> None:
    def in_program_bits(term: Condition) -> Condition:
        if term.operator == "bit":
            return values.get(term.name, term)
        return Condition(term.operator, tuple(map(in_program_bits, term.operands)))

    if set(record.results) != set(circuit.results):
        raise CircuitFault("the results do not name the bits that the circuit writes")
    for name, value in circuit.results.items():
        expected = in_program_bits(value)
        try:
            stated = parse_condition(record.results[name])
        except InputError as error:
            raise CircuitFault(f"the result {name} is unreadable: {error.cause}") from None
        difference = Condition("^", (expected, stated))
        parity = _as_parity(difference)
        if parity != (frozenset(), False) and (parity or not Logic().exclusive(difference, ALWAYS)):
            raise CircuitFault(f"expected the result {name} to be {expected}, found {stated}")


def _as_parity(term: Condition) -> _Parity | None:
    if term.operator == "bit":
        return frozenset({term.name}), False
    if term.operator in "&|":
        return (frozenset(), True) if term == ALWAYS else None
    names: set[str] = set()
    inverted = term.operator == "!"
    for part in map(_as_parity, term.operands):
        if part is None:
            return None
        names ^= part[0]
        inverted ^= part[1]
    return frozenset(names), inverted


def _check_frame(
    record: CircuitRecord, circuit: Circuit, program: Program, word: Word, measured: set[int]
) -> None:
    names = circuit.qubits
    if len(measured) < len(names):
        read = {op.qubits[0] for op in program.operations if isinstance(op, Read)}
        if set(program.outputs) != set(names) - read:
            raise CircuitFault("expected every qubit that is not read to be an output")
    stated = dict(record.frame)
    for qubit, name in enumerate(names):
        if qubit in measured:
            continue
        for letter, row in (("X", word.undo.x_output(qubit)), ("Z", word.undo.z_output(qubit))):
            key = f"{letter}[{name}]"
            factors = "*".join(f"{'_XYZ'[row[q]]}[{names[q]}]" for q in row.pauli_indices())
            expected, found = "-" * (row.sign == -1) + factors, stated.pop(key, key)
            if found != expected:
                raise CircuitFault(f"expected the frame to give {key} as {expected}, found {found}")
    if stated:
        raise CircuitFault(f"the frame gives {next(iter(stated))}, which is no output")
