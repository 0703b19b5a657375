"""Gate teleportation with a random X (Zhang et al., arXiv:2509.23642, Fig. S2)."""

from __future__ import annotations

from ..ir.angle import Angle
from ..ir.builder import ProgramBuilder
from ..ir.condition import ALWAYS
from ..ir.program import Program
from .parameters import require_range, target_angle

_ROUNDS_WITHOUT_AN_END = 4


def teleport(
    *,
    level: int | None = None,
    angle: Angle | str | float | None = None,
    random_x: bool = True,
    rounds: int | None = None,
) -> Program:
    """The gate exp(i angle Z) from rotation states, with its chain of corrections.

    Each round fails half of the time and is then mended by one of twice the angle. A random X on
    each state cancels its off-diagonal errors. The chain is written out down to a Clifford gate,
    or for `rounds` rounds (4 if it has no end), and what remains is an overrun.
    """
    turn = target_angle(level, angle, 5)
    if rounds is None:
        rounds = _ROUNDS_WITHOUT_AN_END if turn.level is None else max(turn.level - 2, 1)
    require_range("rounds", rounds, 1, 200)
    builder = ProgramBuilder("teleport")
    builder.qubit("q")
    builder.input("q")
    needed = ALWAYS
    for number in range(1, rounds + 1):
        if turn.level in (0, 1, 2):
            break
        state = f"R{number}"
        builder.qubit(state)
        with builder.when(needed):
            builder.load(state, turn)
            flipped = builder.random(f"c{number}") if random_x else None
        if flipped is not None:
            builder.correct(f"X[{state}]", when=flipped)
        with builder.when(needed):
            outcome = builder.measure(f"Z[q]*Z[{state}]", f"m{number}")
            in_x = builder.read(f"X[{state}]", f"x{number}")
        builder.correct("Z[q]", when=in_x)
        needed = outcome if flipped is None else outcome ^ flipped
        turn *= 2
    with builder.when(needed):
        builder.rotate("Z[q]", turn, overrun=turn.level not in (0, 1, 2))
    builder.output("q")
    return builder.build()
