"""Catalysed conversion of a CCZ state (Gidney and Fowler, arXiv:1812.01238)."""

from __future__ import annotations

from ..ir.builder import ProgramBuilder
from ..ir.errors import InputError
from ..ir.program import Program
from .factories import eight_to_ccz

_QUBITS = ("q1", "q2", "q3")


def ccz_to_2t(*, source: Program | None = None) -> Program:
    """Three T states from CCZ|+++> and a T catalyst; one of them is the next catalyst.

    `source` makes the CCZ state, and is 8-to-ccz unless given.
    """
    source = source or eight_to_ccz()
    if len(source.outputs) != len(_QUBITS):
        cause = f"protocol '{source.name}' has {len(source.outputs)} outputs, and a CCZ state has 3"
        raise InputError(cause, "use a source such as 8-to-ccz")
    builder = ProgramBuilder("ccz_to_2t")
    builder.qubit(*_QUBITS, "w")
    for qubit, output in zip(_QUBITS, source.outputs, strict=True):
        builder.load(qubit, source=source, source_output=output)
    builder.rotate("X[q3]", "pi/4")
    builder.rotate("Z[q1]*Z[q2]*Z[q3]", "pi/8")
    # A CNOT from q3 to both others.
    builder.prepare("w", "|+>")
    control = builder.measure("Z[q3]*Z[w]")
    builder.correct("Z[q3]", when=builder.measure("X[w]*X[q1]*X[q2]"))
    builder.correct("X[q1]*X[q2]", when=control ^ builder.read("Z[w]"))
    builder.correct("X[q3]")
    builder.output(*_QUBITS)
    return builder.build()
