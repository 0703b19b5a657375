"""Gate definitions, gate calls with their modifiers, and their expansion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from ..angle import Angle
from ..errors import InputError, Place, TooLargeError, suggest
from ..limits import MAX_GATES, MAX_NESTING
from .gates import BUILT_IN, BuiltIn, Gates, X, controlled, inverse, moved
from .qasm_numbers import Exact, Expression, ExpressionReader, Number, to_angle
from .qasm_tokens import Cursor
from .recording import require_gate_count

_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")
_DEFINITION = "gate name(t) a, b { rz(t) a; cx a, b; }"


@dataclass(frozen=True, eq=False)
class Definition:
    """`body` is None for an opaque gate. `size` bounds the length of the expansion."""

    parameters: int
    qubits: int
    body: list[tuple[Call, list[int]]] | None
    size: int = 1
    depth: int = 1


@dataclass(frozen=True, kw_only=True)
class Call:
    """A gate without its operands. Each modifier has a number: its controls, or its power."""

    name: str
    gate: Definition | BuiltIn
    modifiers: list[tuple[str, int]]
    arguments: list[Expression]
    place: Place

    @property
    def controls(self) -> int:
        return sum(count for word, count in self.modifiers if word.endswith("ctrl"))

    @property
    def size(self) -> int:
        size = self.gate.size if isinstance(self.gate, Definition) else _built_in_size(self.gate)
        for word, count in self.modifiers:
            size *= max(abs(count), 1) if word == "pow" else 1
        # The first control turns a CNOT into eight rotations; each further one doubles them.
        return min(size << min(self.controls + 2, 40) if self.controls else size, MAX_GATES + 1)

    def require_operands(self, operands: Sequence[object]) -> None:
        expected = self.gate.qubits + self.controls
        if len(operands) != expected:
            cause = f"'{self.name}' takes {_count(expected, 'qubit')}, found {len(operands)}"
            raise InputError(cause, "list its qubits between commas", self.place)
        if len(set(operands)) < len(operands):
            cause = f"'{self.name}' is given the same qubit twice"
            raise InputError(cause, "give it different qubits", self.place)


@cache
def _built_in_size(gate: BuiltIn) -> int:
    return max(len(gate.expand(*[Angle.of_pi(1)] * gate.parameters)), 1)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


@dataclass
class GateTable:
    """The gates that a file may call. Its own definitions win over the built-in ones."""

    constants: Mapping[str, Number]
    tolerance_radians: float
    defined: dict[str, Definition] = field(default_factory=dict)
    _expansions: dict[tuple[object, ...], Gates] = field(default_factory=dict)

    def read_call(self, cursor: Cursor, parameters: Sequence[str] = (), inside: str = "") -> Call:
        modifiers: list[tuple[str, int]] = []
        while cursor.word in _MODIFIERS and cursor.word not in self.defined:
            modifiers.append(self._read_modifier(cursor))
        place = cursor.place
        name = cursor.take("name", "a statement", "h q[0];")
        if name == inside:
            remedy = "define it by other gates"
            raise InputError(f"gate '{name}' refers to itself", remedy, place)
        gate = self.defined.get(name) or BUILT_IN.get(name)
        if gate is None:
            remedy = suggest(name.lower(), [*self.defined, *BUILT_IN], "define it above this line")
            raise InputError(f"unknown gate '{name}'", remedy, place)
        arguments = []
        if cursor.accept("("):
            arguments = cursor.listed(
                ExpressionReader(cursor, self.constants, parameters).read, ")"
            )
            cursor.expect(")", "rz(pi/8) q[0];")
        if len(arguments) != gate.parameters:
            cause = f"'{name}' takes {_count(gate.parameters, 'angle')}, found {len(arguments)}"
            raise InputError(cause, "write angles in brackets, with a decimal point", place)
        return Call(name=name, gate=gate, modifiers=modifiers, arguments=arguments, place=place)

    def _read_modifier(self, cursor: Cursor) -> tuple[str, int]:
        place, word, count = cursor.place, cursor.advance(), 1
        if word != "inv" and cursor.accept("("):
            number = ExpressionReader(cursor, self.constants).read()(())
            cursor.expect(")", f"{word}(2) @ x")
            whole = not (isinstance(number, Exact) and number.pi_power) and float(number) % 1 == 0
            if not whole or (word != "pow" and float(number) < 1):
                cause = f"'{word}' is read only with a {'positive ' * (word != 'pow')}whole number"
                raise InputError(cause, "write the gate as a rotation", place)
            count = int(float(number))
            require_gate_count(abs(count), place)
        cursor.expect("@", f"{word} @ x")
        return ("pow", -1) if word == "inv" else (word, count)

    def read_definition(self, cursor: Cursor) -> None:
        def read_name() -> str:
            return cursor.take("name", "a name", _DEFINITION)

        opaque = cursor.advance() == "opaque"
        place, name, parameters = cursor.place, read_name(), []
        if name in self.defined:
            raise InputError(f"gate '{name}' is defined twice", "rename one of them", place)
        if cursor.accept("("):
            parameters = cursor.listed(read_name, ")")
            cursor.expect(")", _DEFINITION)
        qubits = cursor.listed(read_name, "{", ";")
        if len({*parameters, *qubits}) < len(parameters) + len(qubits):
            raise InputError(f"gate '{name}' uses one name twice", "rename one of them", place)
        cursor.expect(";" if opaque else "{", _DEFINITION)
        if opaque:
            self.defined[name] = Definition(len(parameters), len(qubits), None)
            return
        numbers = {qubit: number for number, qubit in enumerate(qubits)}

        def read_operand() -> int:
            if cursor.kind == "name" and cursor.word not in numbers:
                cause = f"'{cursor.word}' is not a qubit of gate '{name}'"
                raise InputError(cause, suggest(cursor.word, qubits, "list it there"), cursor.place)
            return numbers[read_name()]

        body = []
        while not cursor.accept("}"):
            call = None if cursor.accept("barrier") else self.read_call(cursor, parameters, name)
            operands = cursor.listed(read_operand, ";")
            cursor.expect(";", _DEFINITION)
            if call:
                call.require_operands(operands)
                body.append((call, operands))
        inner = [call.gate.depth for call, _ in body if isinstance(call.gate, Definition)]
        if max(inner, default=0) >= MAX_NESTING:
            cause = f"gate definitions nest more than {MAX_NESTING} deep"
            raise TooLargeError(cause, "flatten them", place)
        size = sum(call.size for call, _ in body) or 1
        depth = max(inner, default=0) + 1
        self.defined[name] = Definition(len(parameters), len(qubits), body, size, depth)

    def expand(self, call: Call, values: Sequence[Number] = ()) -> Gates:
        gates = self._unmodified(call, [argument(values) for argument in call.arguments])
        for word, count in reversed(call.modifiers):
            if word == "pow":
                gates = (inverse(gates) if count < 0 else gates) * abs(count)
                continue
            flips = [gate for q in range(count) for gate in moved(X, q) if word == "negctrl"]
            gates = flips + controlled(gates, count) + flips
        return gates

    def _unmodified(self, call: Call, numbers: list[Number]) -> Gates:
        gate, key = call.gate, (call.gate, *numbers)
        if key not in self._expansions:
            if isinstance(gate, BuiltIn):
                angles = (to_angle(n, self.tolerance_radians, call.place) for n in numbers)
                self._expansions[key] = gate.expand(*angles)
            elif gate.body is None:
                cause = f"gate '{call.name}' is opaque, so its meaning is unknown"
                raise InputError(cause, "define it with 'gate'", call.place)
            else:
                self._expansions[key] = [
                    part.on(qubits)
                    for inner, qubits in gate.body
                    for part in self.expand(inner, numbers)
                ]
        return self._expansions[key]
