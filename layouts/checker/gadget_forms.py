"""A gadget and its source without their names, widths and angles, so that like ones share a proof.

Data qubits that are only named in products shrink to a few effective ones. Each expression in
bits from outside the gadget becomes one free variable.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...ir.angle import Angle
from ...ir.condition import ALWAYS, NEVER, Condition, bit, join
from ...ir.operations import (
    Birth,
    Coin,
    Correct,
    Fuse,
    Hadamard,
    Inject,
    Load,
    Measure,
    OnPauli,
    Operation,
    Prepare,
    Read,
    Require,
    Rotate,
    bit_written,
)
from ...ir.pauli import Letter, Pauli
from .pauli_bits import compress

# An operation is (type, condition, *arguments), with each angle replaced by its position in a
# list. A condition is a bit's name, a free variable's number, or (operator, *operands).
Line = tuple[Any, ...]
_Factors = tuple[tuple[str, Letter], ...]


class Form(NamedTuple):
    """`inputs` arrive in unknown states, and the `effective` qubits start in |+>."""

    source: tuple[Line, ...]
    gadget: tuple[Line, ...]
    inputs: tuple[str, ...]
    effective: int
    bits: tuple[str, ...]
    variables: int


def stand_in_angle(number: int) -> Angle:
    """One of a series of angles with no small relation to pi or to each other.

    An identity of operators that holds at such an angle holds at every angle, since it is a
    polynomial in exp(i angle) of far lower degree than that root of unity has.
    """
    order = 3**150
    return Angle.of_pi(math.isqrt(order**2 // 53) * pow(7, 101 * number, order) % order, order)


class Abstraction:
    """The `form` of one gadget, with the `angles`, `variables` and `bits` that fill it in."""

    def __init__(self, source: Sequence[Operation], gadget: Sequence[Operation]) -> None:
        self.angles: list[Angle] = []
        self.variables: dict[Condition, int] = {}
        self.bits = [name for op in source if (name := bit_written(op)) is not None]
        both = (*source, *gadget)
        inside = [*self.bits, *(name for op in gadget if (name := bit_written(op)) is not None)]
        self._bit_names = {name: f"b{index}" for index, name in enumerate(dict.fromkeys(inside))}
        self._joint_loads: dict[tuple[object, ...], int] = {}

        whole = (op.qubits for op in both if not isinstance(op, Measure | Rotate | Correct))
        explicit = dict.fromkeys(qubit for qubits in whole for qubit in qubits)
        self._qubit_names = {qubit: f"q{index}" for index, qubit in enumerate(explicit)}
        first_use: dict[str, Operation] = {}
        for operation in reversed(source if explicit else ()):
            first_use.update(dict.fromkeys(operation.qubits, operation))
        inputs = [q for q in explicit if q in first_use and not isinstance(first_use[q], Birth)]

        self._wide_parts: list[dict[str, Letter]] = []
        parts = [self._split(op.pauli) if isinstance(op, OnPauli) else None for op in both]
        effective, images = self._compressed()
        lines = []
        for position, (operation, part) in enumerate(zip(both, parts, strict=True)):
            if position == len(source):
                self._joint_loads.clear()
            product = None
            if part is not None:
                factors, negative = images[part[1]]
                product = (part[0] + factors, part[2] != negative)
            condition = self._condition(operation.condition)
            lines.append((type(operation), condition, *self._arguments(operation, product)))
        self.form = Form(
            tuple(lines[: len(source)]),
            tuple(lines[len(source) :]),
            tuple(self._qubit_names[qubit] for qubit in inputs),
            effective,
            tuple(self._bit_names[name] for name in self.bits),
            len(self.variables),
        )

    def _split(self, pauli: Pauli) -> tuple[_Factors, int, bool]:
        """The factors on explicit qubits, the number of the remaining product, and the sign."""
        names, rest = self._qubit_names, dict(pauli.letters)
        own = tuple(sorted((names[qubit], rest.pop(qubit)) for qubit in names.keys() & rest.keys()))
        if rest and rest not in self._wide_parts:
            self._wide_parts.append(rest)
        return own, self._wide_parts.index(rest) if rest else -1, pauli.negative

    def _compressed(self) -> tuple[int, list[tuple[_Factors, bool]]]:
        """How many effective qubits there are, and each product on them; the last is empty."""
        if len(self._wide_parts) == 1:
            return 1, [((("e0", "Z"),), False), ((), False)]
        images = compress([part.items() for part in self._wide_parts])
        named = [
            (tuple((f"e{place}", letter) for place, letter in image.letters()), image.negative)
            for image in images
        ]
        return max((image.z.bit_length() for image in images), default=0), [*named, ((), False)]

    def _arguments(self, operation: Operation, product: object) -> tuple[object, ...]:
        qubit_names = self._qubit_names
        match operation:
            case Measure() | Read():
                return product, self._bit_names[operation.bit]
            case Correct():
                return (product,)
            case Rotate():
                return product, self._angle(operation.angle)
            case Load():
                angle = operation.angle or unknown_state(operation, self._joint_loads)
                return qubit_names[operation.qubit], self._angle(angle), operation.axis
            case Prepare():
                return qubit_names[operation.qubit], operation.basis, operation.negative
            case Inject():
                return qubit_names[operation.qubit], self._angle(operation.angle), operation.groups
            case Hadamard():
                return (qubit_names[operation.qubit],)
            case Fuse():
                return (tuple(qubit_names[qubit] for qubit in operation.members),)
            case Coin():
                return (self._bit_names[operation.bit],)
            case Require():
                return (self._condition(operation.claim),)
        raise TypeError(f"no meaning is known for {operation!r}")

    def _angle(self, angle: Angle) -> int:
        self.angles.append(angle)
        return len(self.angles) - 1

    def _condition(self, condition: Condition) -> object:
        inner = self._inner(condition)
        return self._variable(condition) if inner is None else inner

    def _inner(self, condition: Condition) -> object:
        """The form of a condition, or None if it names outside bits only."""
        if condition.operator == "bit":
            return self._bit_names.get(condition.name)
        if not condition.operands:
            return (condition.operator,)
        parts = [self._inner(operand) for operand in condition.operands]
        if None not in parts:
            return condition.operator, *parts
        outside = [c for c, part in zip(condition.operands, parts, strict=True) if part is None]
        if len(outside) == len(parts):
            return None
        joined = outside[0] if len(outside) == 1 else Condition(condition.operator, tuple(outside))
        return condition.operator, self._variable(joined), *filter(None, parts)

    def _variable(self, condition: Condition) -> object:
        if condition.operator == "!":
            return "!", self._variable(condition.operands[0])
        return self.variables.setdefault(condition, len(self.variables))


def unknown_state(load: Load, seen: dict[tuple[object, ...], int]) -> Angle:
    """An angle that stands for one output of one run of a source. `seen` counts such loads."""
    key = (load.source, load.source_output)
    seen[key] = seen.get(key, 0) + 1
    return stand_in_angle(int.from_bytes(repr((key, seen[key])).encode()))


def operations_of(
    lines: Sequence[Line], angles: Sequence[Angle], values: Mapping[int, bool]
) -> list[Operation]:
    """A form's operations again, with a value for each free variable."""

    def condition_of(node: Any) -> Condition:
        if isinstance(node, str):
            return bit(node)
        if isinstance(node, int):
            return ALWAYS if values[node] else NEVER
        operands = [condition_of(operand) for operand in node[1:]]
        return ~operands[0] if node[0] == "!" else join(node[0], operands)

    operations = []
    for kind, condition, *arguments in lines:
        if issubclass(kind, OnPauli):
            arguments[0] = Pauli(dict(arguments[0][0]), arguments[0][1])
        if kind in (Rotate, Load, Inject):
            arguments[1] = angles[arguments[1]]
        if kind is Require:
            arguments[0] = condition_of(arguments[0])
        operations.append(kind(*arguments, condition=condition_of(condition)))
    return operations
