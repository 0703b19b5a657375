"""A slow, plain simulator with full matrices, and random programs to try it on."""

import random
from functools import reduce

import numpy as np

from patchplan.ir import operations as ops
from patchplan.ir.builder import KETS, ProgramBuilder
from patchplan.ir.condition import ALWAYS
from patchplan.ir.pauli import Pauli

MATRICES = {
    "X": np.array([[0, 1], [1, 0]], complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1 + 0j]),
}
ZERO, PLUS, MINUS = np.array([1, 0j]), np.array([1, 1]) / 2**0.5, np.array([1, -1]) / 2**0.5


def eigenvector(letter, negative):
    return np.linalg.eigh(MATRICES[letter])[1][:, 0 if negative else 1]


def kraus_operators(operation, qubits):
    """Pairs of outcome and matrix. A free qubit is kept in |0>."""

    def on(matrices):
        return reduce(np.kron, [matrices.get(qubit, np.eye(2)) for qubit in qubits])

    one = on({})
    if isinstance(operation, ops.OnPauli):
        pauli = operation.pauli
        product = on({q: MATRICES[letter] for q, letter in pauli.letters.items()})
        product = -product if pauli.negative else product
    match operation:
        case ops.Prepare(qubit, basis, negative):
            return [(0, on({qubit: np.outer(eigenvector(basis, negative), ZERO)}))]
        case ops.Load(qubit, angle, axis):
            t = angle.radians
            vector = np.cos(t) * PLUS + 1j * np.sin(t) * MATRICES[axis] @ PLUS
            return [(0, on({qubit: np.outer(vector, ZERO)}))]
        case ops.Inject(qubit, angle, k):
            vector = np.cos(angle.radians) ** k * PLUS + (1j * np.sin(angle.radians)) ** k * MINUS
            return [(0, on({qubit: np.outer(vector, ZERO)}))]
        case ops.Measure():
            return [(0, (one + product) / 2), (1, (one - product) / 2)]
        case ops.Read():
            ((qubit, letter),) = pauli.letters.items()
            bras = [eigenvector(letter, pauli.negative != value).conj() for value in (0, 1)]
            return [(value, on({qubit: np.outer(ZERO, bras[value])})) for value in (0, 1)]
        case ops.Rotate(_, angle):
            return [(0, np.cos(angle.radians) * one + 1j * np.sin(angle.radians) * product)]
        case ops.Correct():
            return [(0, product)]
        case ops.Hadamard(qubit):
            return [(0, on({qubit: (MATRICES["X"] + MATRICES["Z"]) / 2**0.5}))]
        case ops.Fuse(members):
            terms = [
                on({q: np.outer(ket if q == members[0] else ZERO, ket) for q in members})
                for ket in (PLUS, MINUS)
            ]
            return [(0, sum(terms))]
        case ops.Coin():
            return [(0, one / 2**0.5), (1, one / 2**0.5)]
    return [(0, one)]


def dense_branches(program, inputs):
    """Each accepted outcome string with its unnormalised matrix, and each operation's chance."""
    qubits = [*program.outputs, *(q for q in program.qubits if q not in program.outputs)]
    branches = [({}, reduce(np.kron, [inputs.get(qubit, ZERO) for qubit in qubits]))]
    chances = []
    for operation in program.operations:
        name, kraus, after = ops.bit_written(operation), kraus_operators(operation, qubits), []
        chances.append(0.0)
        for bits, vector in branches:
            parts = [(0, vector)]
            if operation.condition.holds(bits):
                chances[-1] += np.vdot(vector, vector).real
                parts = [(value, matrix @ vector) for value, matrix in kraus]
                if isinstance(operation, ops.Require) and not operation.claim.holds(bits):
                    parts = []
            for value, part in parts:
                if np.linalg.norm(part) > 1e-10:
                    after.append(({**bits, name: value} if name else bits, part))
        branches = after
    blocks = [(bits, vector.reshape(2 ** len(program.outputs), -1)) for bits, vector in branches]
    return [(bits, block @ block.conj().T) for bits, block in blocks], chances


def random_program(seed, *, qubits=4, length=14):
    """Every kind of operation, with qubits that live on some branches only."""
    rng = random.Random(seed)
    builder = ProgramBuilder()
    names = [f"q{index}" for index in range(qubits)]
    builder.qubit(*names, "spare", dx=6, dz=6)
    builder.input(*names[:2])
    alive, bits = names[:2], []

    def product(among):
        chosen = rng.sample(among, rng.randint(1, len(among)))
        return Pauli({qubit: rng.choice("XYZ") for qubit in chosen}, rng.random() < 0.5)

    def condition():
        if not bits or rng.random() < 0.5:
            return ALWAYS
        a, b, c = (rng.choice(bits) for _ in range(3))
        return rng.choice([a, ~a, a ^ b, a & ~b, (a | b) ^ c])

    def angle():
        return rng.choice(["pi/4", "-pi/8", "3*pi/16", "pi/2", "5*pi/7", 0.37])

    def bear(qubit):
        kind = rng.random()
        if kind < 0.4:
            builder.prepare(qubit, rng.choice(list(KETS)))
        elif kind < 0.8:
            builder.load(qubit, angle(), axis=rng.choice("YZ"))
        else:
            builder.inject(qubit, angle(), groups=2)

    for _ in range(length):
        kind = rng.choice(["bear", "bear", "rotate", "rotate", "measure", "other", "other"])
        if kind == "bear" and len(alive) < qubits:
            alive = [*alive, next(name for name in names if name not in alive)]
            bear(alive[-1])
            continue
        if kind == "other":
            kind = rng.choice(["correct", "hadamard", "coin", "require", "renew", "fuse", "read"])
        if kind == "read" and len(alive) > 1:
            bits.append(builder.read(product(alive[:1])))
            alive = alive[1:]
            continue
        with builder.when(condition()):
            if kind == "measure":
                bits.append(builder.measure(product(alive)))
            elif kind == "correct":
                builder.correct(product(alive))
            elif kind == "hadamard":
                builder.hadamard(rng.choice(alive))
            elif kind == "coin":
                bits.append(builder.random())
            elif kind == "require":
                builder.require(condition())
            elif kind == "renew":
                qubit = rng.choice(alive)
                bits.append(builder.read(product([qubit])))
                bear(qubit)
            elif kind == "fuse":
                bear("spare")
                fused = rng.choice(alive)
                builder.fuse(fused, "spare")
                builder.resize(fused, dx=6, dz=6)
            else:
                builder.rotate(product(alive), angle())
    builder.output(*rng.sample(alive, rng.randint(1, len(alive))))
    return builder.build()
