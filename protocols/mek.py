"""MEK distillation of rotation states (Campbell and O'Gorman, arXiv:1603.04230)."""

from __future__ import annotations

from ..ir.angle import T_ANGLE, Angle
from ..ir.builder import ProgramBuilder
from ..ir.errors import InputError, suggest
from ..ir.program import Program
from .mek_paper import paper_round
from .parameters import MAX_LEVEL, require_range
from .rounds import stack

_LAYER = (("Z[p]", 1), ("Z[q]", -1), ("Z[p]*Z[a]*Z[b]", -1), ("Z[q]*Z[a]*Z[b]", 1))


def mek(
    *, level: int = 5, form: str = "compact", rounds: int = 1, source: Program | None = None
) -> Program:
    """Two better copies of a rotation state of pi/2^level from two noisy ones.

    The compact form works on states about Z. The paper form (Zhang et al., arXiv:2509.23642,
    Fig. S4) works on states about Y, in the published order of steps.
    """
    require_range("level", level, 4, MAX_LEVEL)
    forms = {"compact": _compact_round, "paper": paper_round}
    if form not in forms:
        raise InputError(f"unknown form '{form}'", suggest(form, forms, "choose compact or paper"))
    return stack("mek", lambda name, fed: forms[form](name, level, fed), rounds, source)


def _compact_round(name: str, level: int, source: Program | None) -> Program:
    builder = ProgramBuilder(name)
    builder.qubit("a", "b", "p", "q")
    for qubit in "ab":
        builder.load(qubit, Angle.at_level(level), source=source)
    for qubit in "pq":
        builder.prepare(qubit, "|+>")
    for axis, sign in _LAYER:
        builder.rotate(axis, T_ANGLE * sign)
    builder.rotate("Z[a]*X[p]*X[q]", -Angle.at_level(level - 1))
    for axis, sign in _LAYER:
        builder.rotate(axis, T_ANGLE * -sign)
    builder.require(~builder.measure("X[p]*X[q]", "check1"))
    builder.require(~builder.measure("X[a]*X[b]*X[q]", "check2"))
    odd = builder.read("Z[p]", "zp") ^ builder.read("Z[q]", "zq")
    builder.correct("X[a]", when=~odd)
    builder.correct("X[b]", when=odd)
    builder.output("a", "b")
    return builder.build()
