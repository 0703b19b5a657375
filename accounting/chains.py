"""What an overrun does: rounds of corrections for which the whole stage pauses."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from ..ir.angle import T_LEVEL, Angle
from ..layouts.rules import Rules

# Later rounds are too rare to change a sum in double precision.
_MAX_ROUNDS = 54


@dataclass(frozen=True, kw_only=True)
class Chain:
    """Means for one overrun that has begun. `states` holds the chance that each is loaded."""

    states: tuple[tuple[Angle, float], ...]
    rounds: float
    y_reads: float

    def cycles(self, distance: int, rules: Rules) -> float:
        each = (rules.load_steps + rules.merge_steps) * distance + rules.reaction_cycles
        return self.rounds * each + self.y_reads * rules.y_cycles(distance)


@lru_cache(maxsize=1024)
def chain_of(angle: Angle) -> Chain:
    """Each round loads a state and merges with it. Half of the time the sign is wrong, and the
    next round has twice the angle. At pi/8 a wrong sign is mended by a Y read instead."""
    level = angle.level
    if level is not None and level < T_LEVEL:
        # A quarter turn is one merge and a Y read, and a Pauli is nothing.
        return Chain(states=(), rounds=float(level == 2), y_reads=float(level == 2))
    count = _MAX_ROUNDS if level is None else min(level - T_LEVEL + 1, _MAX_ROUNDS)
    states = tuple((up_to_paulis(angle * 2**index), 0.5**index) for index in range(count))
    y_reads = 0.0 if level is None else 0.5 ** (level - T_LEVEL + 1)
    return Chain(states=states, rounds=sum(chance for _, chance in states), y_reads=y_reads)


def up_to_paulis(angle: Angle) -> Angle:
    """The angle from 0 to pi/4 whose state differs from this one's by a Pauli, which is free."""
    if angle.pi_times is None:
        return Angle.of_radians(abs(math.remainder(angle.radians, math.pi / 2)))
    rest = angle.pi_times % Fraction(1, 2)
    return Angle.of_pi(min(rest, Fraction(1, 2) - rest))
