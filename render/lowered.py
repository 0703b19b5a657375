"""The lowered program of a stage, as its actions state it."""

from __future__ import annotations

from dataclasses import replace

from ..ir import operations as ops
from ..ir.expressions import parse_angle, parse_condition, parse_pauli
from ..ir.pauli import Pauli
from ..layouts.schedule import Action, Stage
from .reading import operator, subject, with_exchanges


def lowered_operations(stage: Stage, limit: int) -> tuple[list[ops.Operation], int]:
    """The first operations in `order`, and how many there are in all."""
    meant = [entry[1:] for entry in with_exchanges(stage) if entry[1].order is not None]
    operations = []
    for action, exchanged in sorted(meant, key=lambda entry: entry[0].order or 0)[:limit]:
        operation = _operation(stage, action, exchanged)
        if action.condition is not None:
            operation = replace(operation, condition=parse_condition(action.condition))
        operations.append(operation)
    return operations, len(meant)


def _operation(stage: Stage, action: Action, exchanged: frozenset[str]) -> ops.Operation:
    bit, angle = action.bit or "", parse_angle(action.angle or "0")
    match action.kind:
        case "random":
            return ops.Coin(bit)
        case "correct":
            return ops.Correct(parse_pauli(action.pauli or ""))
        case "require":
            return ops.Require(parse_condition(action.claim or ""))
        case "merge":
            return ops.Measure(operator(stage, action, exchanged), bit)
        case "overrun":
            return ops.Rotate(operator(stage, action, exchanged), angle, overrun=True)
        case "fuse":
            return ops.Fuse(tuple(stage.patches[index].qubit for index in action.patches))
    patch, basis = subject(stage, action), action.basis or "Z"
    match action.kind:
        case "prepare":
            return ops.Prepare(patch.qubit, basis, action.negative)
        case "load":
            stated = angle if action.angle else None
            source = action.source, action.source_output
            return ops.Load(patch.qubit, stated, "Y" if basis == "Y" else "Z", *source)
        case "inject":
            return ops.Inject(patch.qubit, angle, action.groups or 0)
        case "read":
            return ops.Read(Pauli({patch.qubit: basis}, action.negative), bit)
        case "hadamard":
            return ops.Hadamard(patch.qubit)
    return ops.Resize(patch.qubit, ops.Size(patch.dx, patch.dz))
