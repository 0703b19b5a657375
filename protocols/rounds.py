"""Feeding one protocol from another."""

from __future__ import annotations

from collections.abc import Callable

from ..ir.angle import T_ANGLE
from ..ir.builder import ProgramBuilder
from ..ir.pauli import Pauli, uniform
from ..ir.program import Program
from .parameters import require_range

MAX_ROUNDS = 10


def stack(
    name: str, build: Callable[[str, Program | None], Program], rounds: int, source: Program | None
) -> Program:
    """`rounds` rounds of `build(name, source)`, each the source of the next."""
    require_range("rounds", rounds, 1, MAX_ROUNDS)
    taken = {stage.name for stage in source.stages} if source else set()
    numbers = (number for number in range(1, 1000) if f"{name}_round{number}" not in taken)
    for _ in range(rounds):
        alone = rounds == 1 and name not in taken
        source = build(name if alone else f"{name}_round{next(numbers)}", source)
    assert source is not None
    return source


def t_rotation(builder: ProgramBuilder, axis: Pauli, source: Program | None) -> None:
    """Rotate by pi/8 about a signed axis, with a state from `source` if there is one."""
    if source is None:
        builder.rotate(abs(axis), -T_ANGLE if axis.negative else T_ANGLE)
        return
    state = builder.new_qubit("T")
    builder.load(state, T_ANGLE, source=source)
    wrong_sign = builder.measure(axis * uniform("Z", state))
    with builder.when(~wrong_sign):
        in_x = builder.read(uniform("X", state))
    with builder.when(wrong_sign):
        in_y = builder.read(uniform("Y", state))
    builder.correct(abs(axis), when=wrong_sign ^ in_x ^ in_y)
