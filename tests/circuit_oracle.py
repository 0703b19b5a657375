"""Circuits and simplified programs as dense instruments, for comparison with each other.

A circuit's side comes from Qiskit's parser and matrices, so it shares nothing with our readers.
"""

import itertools
import random
from collections import defaultdict

import numpy as np
from qiskit import qasm2
from qiskit.quantum_info import Operator, Statevector

from patchplan.ir.expressions import parse_condition, parse_pauli
from patchplan.ir.operations import Correct, Hadamard, Measure, Prepare, Read, Rotate
from patchplan.ir.pauli import Pauli

HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
MATRICES = {
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def embed(factors, names):
    """The first qubit is the least significant, as in Qiskit."""
    matrix = np.eye(1)
    for name in names:
        matrix = np.kron(factors.get(name, np.eye(2)), matrix)
    return matrix


def pauli_matrix(pauli, names):
    matrix = embed({name: MATRICES[letter] for name, letter in pauli.letters.items()}, names)
    return -matrix if pauli.negative else matrix


def program_branches(program, names, start):
    """Each outcome's bits and what it makes of `start`. A qubit that is read stays in place."""
    branches, one = [({}, start)], np.eye(2 ** len(names))
    for operation in program.operations:
        if isinstance(operation, Prepare):
            assert (operation.basis, operation.negative) == ("Z", False)
            continue
        if isinstance(operation, Hadamard):
            matrix = embed({operation.qubit: HADAMARD}, names)
        else:
            matrix = pauli_matrix(operation.pauli, names)
        if isinstance(operation, Rotate):
            matrix = (
                np.cos(operation.angle.radians) * one
                + 1j * np.sin(operation.angle.radians) * matrix
            )
        following = []
        for bits, state in branches:
            runs = operation.condition.holds(bits)
            if isinstance(operation, Rotate | Correct | Hadamard):
                following.append((bits, matrix @ state if runs else state))
                continue
            assert isinstance(operation, Measure | Read)
            parts = [(one + matrix) / 2, (one - matrix) / 2] if runs else [one]
            following += [({**bits, operation.bit: m}, p @ state) for m, p in enumerate(parts)]
        branches = [branch for branch in following if np.linalg.norm(branch[1]) > 1e-9]
    return branches


def qiskit_branches(text, start):
    circuit = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)

    def run(instructions, branches, outer):
        for item in instructions:
            qubits = [circuit.find_bit(outer.get(qubit, qubit)).index for qubit in item.qubits]
            following = []
            for bits, state in branches:
                following += step(item, qubits, bits, state, outer)
            branches = [branch for branch in following if np.linalg.norm(branch[1].data) > 1e-9]
        return branches

    def step(item, qubits, bits, state, outer):
        operation = item.operation
        if operation.name == "if_else":
            register, value = operation.condition
            held = sum(bits.get(f"{register.name}[{i}]", 0) << i for i in range(register.size))
            body = operation.blocks[0]
            inner = dict(zip(body.qubits + body.clbits, item.qubits + item.clbits, strict=True))
            return run(body.data, [(bits, state)], inner) if held == value else [(bits, state)]
        if operation.name == "reset":
            return [(bits, state.evolve(np.outer([1, 0], row), qubits)) for row in np.eye(2)]
        if operation.name == "measure":
            register, index = circuit.find_bit(outer.get(item.clbits[0], item.clbits[0])).registers[
                0
            ]
            return [
                ({**bits, f"{register.name}[{index}]": m}, state.evolve(np.diag(row), qubits))
                for m, row in enumerate(np.eye(2))
            ]
        return [(bits, state.evolve(Operator(operation), qubits))]

    return [(bits, state.data) for bits, state in run(circuit.data, [({}, Statevector(start))], {})]


def observed(branches, names, outputs, frame, results=None):
    """For each value of the registers, the weighted mean of every Pauli on the outputs."""

    def image(letter, name):
        if letter == "Y":
            return 1j * image("X", name) @ image("Z", name)
        stated = frame.get(f"{letter}[{name}]")
        return pauli_matrix(parse_pauli(stated) if stated else Pauli({name: letter}), names)

    observables = []
    for letters in itertools.product("IXYZ", repeat=len(outputs)):
        observables.append(np.eye(2 ** len(names)))
        for letter, name in zip(letters, outputs, strict=True):
            if letter != "I":
                observables[-1] = observables[-1] @ image(letter, name)
    means = defaultdict(lambda: np.zeros(len(observables)))
    for bits, state in branches:
        if results is not None:
            bits = {name: parse_condition(str(v)).holds(bits) for name, v in results.items()}
        ones = frozenset(name for name, value in bits.items() if value)
        means[ones] += np.einsum("i,kij,j->k", state.conj(), np.array(observables), state).real
    return means


def same_means(first, second):
    return all(np.allclose(first[key], second[key], atol=1e-8) for key in {*first, *second})


def random_state(qubits, seed):
    generator = np.random.default_rng(seed)
    state = generator.normal(size=2**qubits) + 1j * generator.normal(size=2**qubits)
    return state / np.linalg.norm(state)


GATES = {
    1: [
        "h",
        "h",
        "s",
        "sdg",
        "t",
        "t",
        "tdg",
        "x",
        "y",
        "sx",
        "rz(0.3)",
        "rz(-0.3)",
        "ry(pi/8)",
        "rx(1.2)",
        "rz(pi/8)",
    ],
    2: ["cx", "cx", "cx", "cz", "swap", "cy", "cu1(pi/4)", "rzz(pi/2)", "ch"],
    3: ["ccx", "cswap"],
}


def random_qasm(seed, *, qubits=4, length=24, dynamic=True):
    """The text, and the qubits that its last lines leave unmeasured."""
    rng = random.Random(seed)
    lines = [f"qreg q[{qubits}];", "creg c[2];", f"creg d[{qubits}];"]
    # No qubit is idle, or starts with a reset that the reader may skip.
    lines += [f"z q[{qubit}];" for qubit in range(qubits)]
    for _ in range(length):
        count = rng.choice([1, 1, 1, 1, 2, 2, 2, 3])
        operands = [f"q[{qubit}]" for qubit in rng.sample(range(qubits), count)]
        line, chance = f"{rng.choice(GATES[count])} {','.join(operands)};", rng.random()
        if dynamic and chance < 0.12:
            line = f"measure {operands[0]} -> c[{rng.randrange(2)}];"
        elif dynamic and chance < 0.16:
            line = f"reset {operands[0]};"
        lines.append(
            f"if (c == {rng.randrange(3)}) {line}" if dynamic and rng.random() < 0.15 else line
        )
    measured = rng.sample(range(qubits), rng.choice([0, 1, 2, qubits, qubits]))
    lines += [f"z q[{qubit}];" for qubit in range(qubits) if qubit not in measured]
    lines += [f"measure q[{qubit}] -> d[{qubit}];" for qubit in measured]
    return HEADER + "\n".join(lines) + "\n", [f"q.{q}" for q in range(qubits) if q not in measured]
