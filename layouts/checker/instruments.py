"""Comparing two lists of operations by state vectors, on every branch."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ir.arithmetic import DOUBLES, Arithmetic, Array, orthogonal_parts, squared_norms
from ...ir.branches import WORK_PER_OPERATION, too_large
from ...ir.condition import NEVER
from ...ir.evolution import Evolution, LifetimeError
from ...ir.operations import Coin, Load, Operation, bit_written
from ...ir.program import Program
from ...ir.registers import rows_as_tuples
from ...ir.state import State
from .gadget_forms import unknown_state

_MAX_FINAL_QUBITS = 12
_REPLAY_INPUTS = 8
_REPLAY_WORK = 1_500_000


class Mismatch(NamedTuple):
    """What differs, and the values of the compared bits where it does."""

    what: str
    values: tuple[int, ...] = ()


def evolve(
    operations: Sequence[Operation],
    arithmetic: Arithmetic,
    *,
    inputs: Sequence[str],
    bits: Sequence[str],
    max_work: int,
    start: Array | None = None,
) -> Evolution:
    """Run on the Choi state of the inputs, or on `start`, which is one vector over all of them."""
    with arithmetic.active():
        run = Evolution(operations, arithmetic, keep=bits, max_work=max_work)
        if start is None:
            for qubit in inputs:
                run.add_input(qubit)
        elif inputs:
            run.branches.add(inputs, arithmetic.unit(start))
        run.run()
    return run


def compare(
    expected: Evolution,
    found: Evolution,
    bits: Sequence[str],
    *,
    tolerance: float,
    negligible: float = 0.0,
) -> Mismatch | None:
    """`expected` keeps all of its bits, so that it has one pure state for each of their values.

    Every branch of `found` must be within `tolerance` of that state, however rare it is, unless
    its probability times the squared distance is `negligible`.
    """
    values = [rows_as_tuples(run.branches.registers, bits) for run in (expected, found)]
    chances: dict[tuple[int, ...], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for side, run in enumerate((expected, found)):
        for value, chance in zip(values[side], run.branches.weights[:, 0].tolist(), strict=True):
            chances[value][side] += chance
    for value, (wanted, got) in chances.items():
        if not math.isclose(wanted, got, rel_tol=1e-11, abs_tol=math.sqrt(negligible)):
            what = f"expected acceptance with probability {wanted:.12g}, found {got:.12g}"
            return Mismatch(what, value)
    row_of = {value: row for row, value in enumerate(values[0])}
    rows = np.array([row for row, value in enumerate(values[1]) if value in row_of], int)
    if not len(rows):
        return None
    partners = np.array([row_of[values[1][row]] for row in rows], int)
    qubits = sorted({*expected.branches.factor_of, *found.branches.factor_of})
    for qubit in qubits:
        wanted_alive = expected.alive(qubit)[partners]
        for row in np.flatnonzero(wanted_alive != found.alive(qubit)[rows]):
            fault = "is freed too soon" if wanted_alive[row] else "is left holding a state"
            return Mismatch(f"a qubit {fault}", values[1][rows[row]])
    qubits = [
        q for q in qubits if q in expected.branches.factor_of and q in found.branches.factor_of
    ]
    with expected.arithmetic.active():
        targets = _vectors(expected, qubits)[partners]
        # What is traced out is free, and so in |0>, on the branches that are compared.
        rest = orthogonal_parts(_vectors(found, qubits)[rows], targets)
        squares = squared_norms(rest).astype(float)
    wrong = squares > tolerance**2
    if negligible:
        wrong &= squares * found.branches.weights[rows, 0] > negligible
    for row in np.flatnonzero(wrong):
        return Mismatch("a branch leaves another state", values[1][rows[row]])
    return None


def _vectors(run: Evolution, qubits: list[str]) -> Array:
    if len(run.branches.factor_of) > _MAX_FINAL_QUBITS:
        raise too_large(f"more than {_MAX_FINAL_QUBITS} qubits remain")
    state = State(tuple(qubits), run.arithmetic, run.branches.factors, run.branches.weights[:, 0])
    return state.branch_vectors[:, 0]


def replay_stage(program: Program, found: Sequence[Operation]) -> str | None:
    """Run both on one entangled input that has no symmetry, and say how any branch differs."""
    inputs = program.inputs
    if len(inputs) > _REPLAY_INPUTS or len(found) * WORK_PER_OPERATION > _REPLAY_WORK:
        raise too_large("the stage has too many inputs or operations")
    bits = list(filter(None, map(bit_written, program.operations)))
    skipped = [Coin(name, condition=NEVER) for name in {*bits}.difference(map(bit_written, found))]
    start = np.random.default_rng(0).normal(size=(1 << len(inputs), 2)) @ np.array([1, 1j])

    def run(operations: Sequence[Operation]) -> Evolution:
        seen: dict[tuple[object, ...], int] = {}
        plain = [
            Load(op.qubit, unknown_state(op, seen), condition=op.condition)
            if isinstance(op, Load) and op.angle is None
            else op
            for op in operations
        ]
        return evolve(plain, DOUBLES, inputs=inputs, bits=bits, max_work=_REPLAY_WORK, start=start)

    try:
        replayed = run([*skipped, *found])
    except LifetimeError as error:
        return error.cause
    mismatch = compare(run(program.operations), replayed, bits, tolerance=1e-9, negligible=1e-18)
    return None if mismatch is None else mismatch.what
