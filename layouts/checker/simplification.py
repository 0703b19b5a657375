"""Does the schedule's program do what the circuit does, as it was read?

The program is run backwards and the circuit forwards, and the two must cancel. What may be left is
a Clifford, which must be the stated frame, and rotations that the final measurements cannot see.
Nothing that the simplifier worked out is trusted.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

import stim

from ...ir.angle import Angle
from ...ir.condition import ALWAYS, Condition
from ...ir.expressions import parse_condition
from ...ir.operations import Correct, Measure, Operation, Prepare, Read, Rotate
from ...ir.pauli import Pauli
from ...ir.program import Program
from ...ir.readers import Circuit, Gate, reread_circuit
from ..schedule import CircuitRecord
from .findings import CheckError, Finding
from .simplification_ending import CircuitFault, check_ending
from .simplification_word import Factor, Word, product

# Any angle would do for a measurement's one copy, if twice it is no whole turn.
_ONE_COPY = Angle.at_level(3)
_HALF_TURN = Angle.at_level(1)


def check_simplification(record: CircuitRecord, program: Program) -> None:
    try:
        _Proof(reread_circuit(record.source), program).run(record)
    except CircuitFault as fault:
        where = f"{record.source.file}, line {fault.line}: " if fault.line else ""
        message = where + fault.message
        finding = Finding(
            kind="circuit", message=message, stage=program.name, step=0, cell=None, line=0
        )
        raise CheckError(finding) from None


@cache
def _spelling(condition: Condition | None) -> str:
    if condition is None or condition == ALWAYS:
        return ""
    return str(parse_condition(str(condition)))


class _Proof:
    def __init__(self, circuit: Circuit, program: Program) -> None:
        self._circuit, self._program = circuit, program
        self._count = len(circuit.qubits)
        self._numbers = {name: number for number, name in enumerate(circuit.qubits)}

    def run(self, record: CircuitRecord) -> None:
        circuit = self._circuit
        body, ending = self._split_program()
        kept = {operation.bit for operation in body if isinstance(operation, Measure)}
        final = self._final_measurements(kept)
        word = Word(self._count)
        for operation in reversed(body):
            self._undo(word, operation)
        if record.method == "from-zero":
            alone = Word(self._count, zeros=set(range(self._count)) - circuit.inputs)
            self._redo(alone, final)
            for factor in alone.factors:
                word.multiply(factor)
            word.undo = alone.undo.then(word.undo)
        else:
            self._redo(word, final)
        check_ending(
            record,
            circuit,
            self._program,
            word,
            final=final,
            ending={operation.bit: self._axis(operation.pauli) for operation in ending},
        )

    def _split_program(self) -> tuple[Sequence[Operation], list[Measure | Read]]:
        """Its operations between the preparations and the measurements of its own at the end."""
        circuit, program = self._circuit, self._program
        inputs = {circuit.qubits[qubit] for qubit in circuit.inputs}
        if set(program.qubits) != set(circuit.qubits) or set(program.inputs) != inputs:
            raise CircuitFault("the program's qubits or inputs are not the circuit's")
        zeros = {Prepare(name, "Z") for name in circuit.qubits if name not in inputs}
        if set(program.operations[: len(zeros)]) != zeros:
            raise CircuitFault("expected the program to begin by preparing its qubits in |0>")
        body = list(program.operations[len(zeros) :])
        bits = {gate.bit for gate in circuit.gates}
        ending: list[Measure | Read] = []
        while body and isinstance(last := body[-1], Measure | Read) and last.bit not in bits:
            if last.condition != ALWAYS:
                break
            ending.append(last)
            body.pop()
        return body, ending

    def _final_measurements(self, kept: set[str]) -> dict[int, Gate]:
        """Those that the program has under no name of theirs. They must be free to go last."""
        circuit = self._circuit
        final: dict[int, Gate] = {}
        closed: set[int] = set()
        bits: set[str] = set()
        for index, gate in enumerate(circuit.gates):
            if closed and not closed.isdisjoint(gate.qubits):
                index = next(i for i, other in final.items() if other.qubits[0] in gate.qubits)
            elif gate.condition is not None and not bits.isdisjoint(gate.condition.bits):
                index = next(i for i, other in final.items() if other.bit in gate.condition.bits)
            elif gate.kind != "measure" or gate.bit in kept:
                continue
            elif gate.condition is None and len(gate.qubits) == 1:
                final[index] = gate
                closed.update(gate.qubits)
                bits.add(gate.bit)
                continue
            raise CircuitFault("the program lacks this measurement", circuit.lines[index])
        return final

    def _axis(self, pauli: Pauli) -> stim.PauliString:
        positions = list(map(self._numbers.__getitem__, pauli.letters))
        axis = product(self._count, "".join(pauli.letters.values()), positions)
        return -axis if pauli.negative else axis

    def _undo(self, word: Word, operation: Operation) -> None:
        if not isinstance(operation, Rotate | Correct | Measure):
            what = type(operation).__name__.lower()
            raise CircuitFault(f"the program's {what} on line {operation.place.line} has no gate")
        factor = Factor(
            self._axis(operation.pauli),
            -operation.angle if isinstance(operation, Rotate) else -_HALF_TURN,
            _spelling(operation.condition),
            line=operation.place.line,
            in_program=True,
        )
        if isinstance(operation, Measure):
            factor.angle, factor.bit = -_ONE_COPY, operation.bit
        word.multiply(factor)

    def _redo(self, word: Word, final: Mapping[int, Gate]) -> None:
        axes: dict[tuple[str, tuple[int, ...]], stim.PauliString] = {}
        for index, gate in enumerate(self._circuit.gates):
            kind, qubits, letters, angle, quarters, condition, bit = gate
            if not letters:
                word.clifford(kind, qubits)
            elif quarters is not None and condition is None:
                word.quarter_turns(letters, qubits, quarters)
            elif index not in final:
                if (letters, qubits) not in axes:
                    axes[letters, qubits] = product(self._count, letters, qubits)
                line = self._circuit.lines[index]
                angle = _ONE_COPY if bit else angle
                word.multiply(Factor(axes[letters, qubits], angle, _spelling(condition), bit, line))
