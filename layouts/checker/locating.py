"""A cell and a source line for findings that arise without one."""

from __future__ import annotations

from dataclasses import replace

from ...ir.operations import bit_written, bits_used
from ...ir.program import Program
from ..grid import Cell
from ..schedule import Patch, Stage
from .findings import Finding
from .shapes import corner


def located(finding: Finding, stage: Stage, protocol: Program) -> Finding:
    if finding.cell is None and finding.line:
        return replace(finding, cell=_cell_of_line(finding, stage, protocol))
    if finding.cell is not None and not finding.line:
        return replace(finding, line=_line_of_cell(finding, stage))
    return finding


def _patches(stage: Stage, *indices: int | None) -> list[Patch]:
    return [stage.patches[i] for i in indices if i is not None and 0 <= i < len(stage.patches)]


def _cell_of_line(finding: Finding, stage: Stage, protocol: Program) -> Cell | None:
    """Where a qubit of that line last stood, or else a qubit whose outcome the line uses."""
    on_line = [op for op in protocol.operations if op.place.line == finding.line]
    bits = {name for operation in on_line for name in bits_used(operation)}
    writers = [operation for operation in protocol.operations if bit_written(operation) in bits]
    places: dict[str, Cell] = {}
    for step in (*stage.steps[finding.step :: -1], *stage.steps[finding.step :]):
        for patch in _patches(stage, *(action.result for action in reversed(step.actions))):
            places.setdefault(patch.qubit, corner(patch.block))
    qubits = (qubit for operation in on_line + writers for qubit in operation.qubits)
    return next((places[qubit] for qubit in qubits if qubit in places), None)


def _line_of_cell(finding: Finding, stage: Stage) -> int:
    """The line of the next action on a patch at that cell, or else of the last one."""
    for step in (*stage.steps[finding.step :], *stage.steps[finding.step :: -1]):
        for action in step.actions:
            patches = _patches(stage, *action.patches, action.result)
            if action.line > 0 and any(corner(patch.block) == finding.cell for patch in patches):
                return action.line
    return 0
