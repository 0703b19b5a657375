"""T and CCZ factories as commuting pi/8 rotations (Litinski, arXiv:1905.06903)."""

from __future__ import annotations

from collections.abc import Callable

from ..ir.angle import T_ANGLE
from ..ir.builder import ProgramBuilder
from ..ir.pauli import uniform
from ..ir.program import Program
from .rounds import stack, t_rotation


def fifteen_to_one(*, rounds: int = 1, source: Program | None = None) -> Program:
    """One T state from 15, by the punctured Reed-Muller code."""
    minus = "2 3 4 5 234 235 245 345 123 124 125 134 135 145 12345"
    return stack("fifteen_to_one", _factory("1", "2345", "", minus), rounds, source)


def twenty_to_four(*, rounds: int = 1, source: Program | None = None) -> Program:
    """Four T states from 20, by Bravyi and Haah's code (arXiv:1209.2426)."""
    minus = "12347 123457 123467 1234567 15 16 156 25 26 256 35 36 356 45 46 456"
    return stack("twenty_to_four", _factory("1234", "567", "7 57 67 567", minus), rounds, source)


def eight_to_ccz(*, source: Program | None = None) -> Program:
    """The state CCZ|+++> from 8 T states, by the [[8,3,2]] code."""
    build = _factory("123", "4", "4 124 134 234", "14 24 34 1234")
    return stack("eight_to_ccz", build, 1, source)


def _factory(
    outputs: str, checks: str, plus: str, minus: str
) -> Callable[[str, Program | None], Program]:
    """Qubits are digits. `plus` and `minus` list the Z products that turn by +pi/8 and -pi/8."""
    axes = [
        -axis if products is minus else axis
        for products in (plus, minus)
        for axis in (uniform("Z", *(f"q{digit}" for digit in word)) for word in products.split())
    ]

    def build(name: str, source: Program | None) -> Program:
        builder = ProgramBuilder(name)
        # A rotation on one fresh qubit is that qubit's load. The compiler knows no source.
        loads = {axis.qubits[0]: axis for axis in axes if source and len(axis.qubits) == 1}
        for qubit in (f"q{digit}" for digit in outputs + checks):
            builder.qubit(qubit)
            if qubit not in loads:
                builder.prepare(qubit, "|+>")
                continue
            builder.load(qubit, T_ANGLE, source=source)
            if loads[qubit].negative:
                builder.correct(f"X[{qubit}]")
        for axis in axes:
            if axis not in loads.values():
                t_rotation(builder, axis, source)
        for digit in checks:
            builder.require(~builder.read(f"X[q{digit}]", f"check{digit}"))
        builder.output(*(f"q{digit}" for digit in outputs))
        return builder.build()

    return build
