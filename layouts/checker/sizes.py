"""The sizes that a protocol gives its qubits."""

from __future__ import annotations

from ...ir.errors import InputError
from ...ir.lifetimes import Lifetimes
from ...ir.operations import Birth, Inject, Load, Size
from ...ir.program import Program
from ...ir.sizes import follow_sizes
from ..schedule import Action
from .deformations import check_size
from .findings import Fault
from .shapes import Shape


class ProgramSizes:
    def __init__(self, protocol: Program, distance: int) -> None:
        self._declared = {qubit: protocol.birth_size(qubit, distance) for qubit in protocol.qubits}
        self._side = protocol.step_cycles(distance)
        self._injected: dict[int, Size] = {}
        self._final = dict(self._declared)
        lifetimes = Lifetimes(protocol.inputs)
        for index, operation in enumerate(protocol.operations):
            if isinstance(operation, Birth) and not lifetimes.has_patch(operation.qubit):
                self._final[operation.qubit] = self._declared[operation.qubit]
            if isinstance(operation, Inject):
                self._injected[index] = self._final[operation.qubit]
            lifetimes.follow(operation)
            follow_sizes(self._final, operation)

    def check_birth(self, shape: Shape, action: Action) -> None:
        if shape.qubit in self._declared:
            check_size(shape, self._declared[shape.qubit])
        elif action.kind != "inject":
            check_size(shape, Size(self._side, self._side))
        else:
            sizes = [self._injected[index] for index in action.origin if index in self._injected]
            if not sizes:
                raise Fault("origin", "expected an injection in the action's origin, found none")
            check_size(shape, shape.size if shape.size in sizes else sizes[0])

    def check_output(self, shape: Shape) -> None:
        check_size(shape, self._final[shape.qubit])

    def output_size(self, qubit: str) -> Size:
        return self._final[qubit]


def check_handovers(program: Program, distance: int) -> None:
    """A state may shrink on its way from its source, which is free, but growing takes a step."""
    sizes = {source.name: ProgramSizes(source, distance) for source in program.stages[:-1]}
    for protocol in program.stages if sizes else ():
        for load in protocol.operations:
            if not isinstance(load, Load) or load.source is None:
                continue
            wanted = protocol.birth_size(load.qubit, distance)
            named = (load.source_output,) if load.source_output else None
            for output in named or protocol.source(load.source).outputs:
                made = sizes[load.source].output_size(output)
                if made.dx < wanted.dx or made.dz < wanted.dz:
                    cause = (
                        f"'{load.qubit}' is {wanted.dx} x {wanted.dz}, but protocol "
                        f"'{load.source}' hands over a patch of {made.dx} x {made.dz}"
                    )
                    remedy = "load it at that size and 'resize' it, or resize it in its source"
                    raise InputError(cause, remedy, load.place)
