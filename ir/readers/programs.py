"""Between circuits and programs, gate for gate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..angle import Angle
from ..condition import ALWAYS, NEVER, Condition, join
from ..errors import InputError, Place
from ..operations import Correct, Hadamard, Measure, OnPauli, Operation, Prepare, Read, Rotate
from ..parser import parse_program
from ..pauli import Pauli
from ..program import Program
from .circuit import Circuit, CircuitText, rotation
from .gates import FROM_ZERO, H, X, as_rotations, moved
from .recording import Recording


def circuit_program(circuit: Circuit) -> Program:
    """The circuit with nothing simplified. Every qubit is an output."""
    names = circuit.qubits
    inputs = tuple(names[qubit] for qubit in sorted(circuit.inputs))
    operations: list[Operation] = [Prepare(name, "Z") for name in names if name not in inputs]
    for gate, line in zip(circuit.gates, circuit.lines, strict=True):
        options: dict[str, Any] = {
            "condition": ALWAYS if gate.condition is None else gate.condition,
            "place": Place(circuit.source.file, line),
        }
        if gate.kind == "h":
            operations.append(Hadamard(names[gate.qubits[0]], **options))
            continue
        for part in as_rotations(gate):
            letters: Any = dict(zip((names[q] for q in part.qubits), part.letters, strict=True))
            if part.kind == "measure":
                operations.append(Measure(Pauli(letters), part.bit, **options))
            elif part.quarters == 2:
                operations.append(Correct(Pauli(letters), **options))
            else:
                operations.append(Rotate(Pauli(letters), part.angle, **options))
    return Program(
        qubits=dict.fromkeys(names), inputs=inputs, operations=tuple(operations), outputs=names
    )


def read_pauli(source: CircuitText) -> Circuit:
    """A program of preparations, rotations, measurements and Cliffords, as a circuit."""
    program = parse_program(source.text, file=source.file)
    remedy = "compile it without simplifying"
    if program.sources or program.distance or any(program.qubits.values()):
        cause = "a program with stages or stated sizes cannot be simplified"
        raise InputError(cause, remedy, Place(source.file))
    recording = Recording()
    recording.qubits += program.qubits
    numbers = {name: number for number, name in enumerate(program.qubits)}
    recording.inputs = {numbers[name] for name in program.inputs}
    recording.kept = {numbers[name] for name in program.outputs}
    for operation in program.operations:
        place, qubits = operation.place, [numbers[name] for name in operation.qubits]
        condition = substituted(operation.condition, recording.results)
        plain = isinstance(operation, Prepare | Hadamard | Correct | Measure | Read | Rotate)
        if not plain or operation.pinned_step is not None:
            what = "a pin" if plain else f"'{type(operation).__name__.lower()}'"
            raise InputError(f"a program with {what} cannot be simplified", remedy, place)
        if isinstance(operation, Prepare):
            recording.reset(qubits[0], place, condition)
            gates = X * operation.negative + FROM_ZERO[operation.basis]
            recording.apply(moved(gates, *qubits), place, condition)
        elif isinstance(operation, OnPauli):
            letters, negative = "".join(operation.pauli.letters.values()), operation.pauli.negative
            if isinstance(operation, Measure | Read):
                outcome = recording.measure(letters, qubits, place, condition)
                recording.results[operation.bit] = outcome ^ (condition if negative else NEVER)
                continue
            angle = operation.angle if isinstance(operation, Rotate) else Angle.at_level(1)
            turn = rotation(letters, qubits, -angle if negative else angle)
            recording.apply([turn], place, condition)
        else:
            recording.apply(moved(H, *qubits), place, condition)
    return recording.finish(source)


def substituted(condition: Condition, values: Mapping[str, Condition]) -> Condition:
    """The condition with some of its bits replaced."""
    if condition.operator == "bit":
        return values.get(condition.name, condition)
    operands = [substituted(operand, values) for operand in condition.operands]
    return ~operands[0] if condition.operator == "!" else join(condition.operator, operands)
