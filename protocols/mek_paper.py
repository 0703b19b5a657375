"""MEK distillation in the 20 steps of Zhang et al., arXiv:2509.23642, Fig. S4.

The correction of the second rotation layer in each half is never applied. It stays pending as a
quarter turn about Y on q3 and q4, and later products are measured in the turned basis.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

from ..ir.angle import T_ANGLE, Angle
from ..ir.builder import ProgramBuilder
from ..ir.condition import ALWAYS, NEVER, Condition, join
from ..ir.expressions import parse_pauli
from ..ir.pauli import Pauli, uniform
from ..ir.program import Program

_CARRIERS = ("q3", "q4")
_STEPS_PER_HALF = 9
Pending = Mapping[str, Condition]


def paper_round(name: str, level: int, source: Program | None) -> Program:
    builder = ProgramBuilder(name)
    builder.qubit("q0", "q1", "q2", "q3", "q4", "w", "T3", "T4", "S1", "S3", "S4", "R1", "R2")
    for qubit in _CARRIERS:
        builder.load(qubit, Angle.at_level(level), axis="Y", source=source, resident=True)
    with builder.at_step(0):
        for qubit, state in (("q0", "|0>"), ("q1", "|0>"), ("q2", "|+>")):
            builder.prepare(qubit, state)
    with builder.at_step(1):
        builder.correct("X[q2]", when=builder.measure("Z[q1]*Z[q2]*Z[q3]*X[q4]"))
    with builder.at_step(2):
        builder.correct("Z[q1]", when=builder.measure("X[q1]*X[q2]*X[q3]*Z[q4]"))
    pending = _half(builder, 3, dict.fromkeys(_CARRIERS, NEVER))
    _pivot(builder, level, pending)
    _correct(builder, "X[q1]*Z[q4]", pending, ALWAYS)
    pending = _half(builder, 3 + _STEPS_PER_HALF, pending)
    with builder.at_step(19):
        builder.require(~_measure(builder, "X[q1]*X[q2]*X[q3]*Z[q4]", pending))
    with builder.at_step(20):
        builder.require(~_measure(builder, "Z[q1]*Z[q2]*Z[q3]*X[q4]", pending))
        builder.require(~builder.read("Z[q0]"))
        _correct(builder, "X[q3]*Z[q4]", pending, builder.read("Z[q1]"))
        _correct(builder, "Z[q3]*X[q4]", pending, builder.read("X[q2]"))
    for qubit in _CARRIERS:
        with builder.when(pending[qubit]):
            builder.hadamard(qubit)
        builder.correct(f"X[{qubit}]", when=pending[qubit])
    builder.output(*_CARRIERS)
    return builder.build()


def _half(builder: ProgramBuilder, step: int, pending: Pending) -> Pending:
    """Steps 3 to 9, and 12 to 18: a controlled Hadamard on the code."""
    signs = _t_layer(builder, step)
    with builder.at_step(step + 1):
        _quarter_turn(builder, "q1")
    for qubit in _CARRIERS:
        wrong = signs[qubit] ^ pending[qubit]
        with builder.at_step(step + 2):
            _quarter_turn(builder, qubit, wrong)
        if pending[qubit] != NEVER:
            builder.correct(f"Y[{qubit}]", when=wrong & pending[qubit])
    with builder.at_step(step + 3):
        builder.prepare("w", "|+>")
        parity = builder.measure("Z[w]*Z[q1]*Z[q3]*Z[q4]")
    with builder.at_step(step + 4):
        builder.correct("Z[q1]*Z[q3]*Z[q4]", when=builder.measure("X[w]*X[q0]"))
        builder.correct("X[q0]", when=parity ^ builder.read("Z[w]"))
    return {qubit: ~sign for qubit, sign in _t_layer(builder, step + 5).items()}


def _t_layer(builder: ProgramBuilder, step: int) -> dict[str, Condition]:
    """Turn each carrier by pi/8 about Y; its bit is 1 if the turn was backwards."""
    signs = {}
    for qubit in _CARRIERS:
        state = qubit.replace("q", "T")
        with builder.at_step(step):
            builder.load(state, T_ANGLE, axis="Y")
        with builder.at_step(step + 1):
            signs[qubit] = builder.measure(uniform("Y", qubit, state))
            builder.correct(f"Y[{qubit}]", when=builder.read(f"X[{state}]"))
    return signs


def _quarter_turn(builder: ProgramBuilder, qubit: str, condition: Condition = ALWAYS) -> None:
    helper = qubit.replace("q", "S")
    with builder.when(condition):
        builder.prepare(helper, "|0>")
        flip = builder.measure(uniform("Y", qubit, helper)) ^ builder.read(f"X[{helper}]")
    builder.correct(f"Y[{qubit}]", when=flip)


def _pivot(builder: ProgramBuilder, level: int, pending: Pending) -> None:
    """Turn by -pi/2^(level-1) in the two merges that the paper reserves; the rest is an overrun."""
    axis, needed = "Y[q1]*Z[q3]*Z[q4]", ALWAYS
    for late, state in enumerate(("R1", "R2")):
        state_level = level - 1 - late
        with builder.at_step(9 + late + (state_level == 2)):
            if state_level == 2:
                builder.prepare(state, "|0>")
            else:
                builder.load(state, Angle.at_level(state_level), axis="Y")
        with builder.at_step(10 + late):
            with builder.when(needed):
                backwards = _measure(builder, f"{axis}*Y[{state}]", pending)
            _correct(builder, axis, pending, needed & builder.read(f"X[{state}]"))
        needed &= ~backwards
    for case, pauli in _cases(axis, pending):
        with builder.when(needed & case):
            builder.rotate(pauli, -Angle.at_level(level - 3), overrun=True)


def _cases(text: str, pending: Pending) -> Iterator[tuple[Condition, Pauli]]:
    """The product for each value of the pending turns, which take Z to -X and X to Z."""
    pauli = parse_pauli(text)
    qubits = [qubit for qubit in _CARRIERS if qubit in pauli.letters]
    for turns in product((False, True), repeat=len(qubits)):
        letters, negative = dict(pauli.letters), False
        for qubit in (qubit for qubit, turned in zip(qubits, turns, strict=True) if turned):
            negative ^= letters[qubit] == "Z"
            letters[qubit] = "X" if letters[qubit] == "Z" else "Z"
        cases = (
            pending[q] if turned else ~pending[q] for q, turned in zip(qubits, turns, strict=True)
        )
        yield join("&", cases), Pauli(letters, negative)


def _measure(builder: ProgramBuilder, text: str, pending: Pending) -> Condition:
    outcomes = []
    for case, pauli in _cases(text, pending):
        with builder.when(case):
            outcomes.append(builder.measure(pauli))
    return join("^", outcomes)


def _correct(builder: ProgramBuilder, text: str, pending: Pending, condition: Condition) -> None:
    for case, pauli in _cases(text, pending):
        builder.correct(abs(pauli), when=condition & case)
