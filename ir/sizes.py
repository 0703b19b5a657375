"""How operations change the sizes of patches."""

from __future__ import annotations

from .errors import InputError
from .operations import QUBITS_PER_GROUP, Fuse, Hadamard, Inject, Operation, Resize, Size


def follow_sizes(sizes: dict[str, Size], operation: Operation) -> None:
    """Update `sizes`, which holds every qubit of the operation, or refuse sizes that misfit."""
    certain = operation.condition.constant
    if isinstance(operation, Resize):
        sizes[operation.qubit] = operation.size
    elif isinstance(operation, Hadamard) and certain:
        size = sizes[operation.qubit]
        sizes[operation.qubit] = Size(size.dz, size.dx)
    elif isinstance(operation, Inject):
        dz, needed = sizes[operation.qubit].dz, QUBITS_PER_GROUP * operation.groups
        if dz != needed:
            cause = f"injection with k={operation.groups} needs dz = 3k = {needed}, not dz={dz}"
            raise InputError(cause, f"give '{operation.qubit}' dz={needed}", operation.place)
    elif isinstance(operation, Fuse):
        members = [sizes[qubit] for qubit in operation.members]
        if len({size.dx for size in members}) > 1:
            found = ", ".join(f"{qubit} has dx={sizes[qubit].dx}" for qubit in operation.members)
            cause = f"fused patches must have the same dx, but {found}"
            raise InputError(cause, "resize them first", operation.place)
        if certain:
            length = sum(size.dz + 1 for size in members) - 1
            sizes[operation.members[0]] = Size(members[0].dx, length)
