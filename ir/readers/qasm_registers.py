"""Registers, operands, and classical expressions over bits."""

from __future__ import annotations

from collections.abc import Callable
from itertools import zip_longest

from ..condition import ALWAYS, NEVER, Condition, Joiner, join
from ..errors import InputError, Place, TooLargeError, suggest
from ..limits import MAX_CONDITION_TERMS, MAX_NESTING
from .qasm_tokens import Cursor
from .recording import Recording, require_qubit_count, require_small

# A whole number, least significant bit first.
Value = list[Condition]
_EXAMPLE = "if (c == 1) x q[0];"


def nonzero(value: Value) -> Condition:
    return join("|", value)


class Registers:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.quantum: dict[str, range] = {}
        self.classical: dict[str, range] = {}
        self.physical: dict[int, int] = {}
        self._depth = 0

    def declare(self, name: str, size: int, place: Place, *, quantum: bool) -> None:
        if name in self.quantum or name in self.classical:
            raise InputError(f"register '{name}' is declared twice", "rename one of them", place)
        if quantum:
            first = len(self._recording.qubits)
            require_qubit_count(first + size, place)
            self._recording.qubits += [f"{name}.{index}" for index in range(size)]
            self.quantum[name] = range(first, first + size)
        elif size > MAX_CONDITION_TERMS:
            cause = f"a register has more than {MAX_CONDITION_TERMS:,} bits"
            raise TooLargeError(cause, "split it", place)
        else:
            self.classical[name] = range(size)

    def read_qubits(self, cursor: Cursor) -> range | int:
        """A whole register, or one qubit."""
        if cursor.kind == "physical":
            place, number = cursor.place, int(cursor.advance()[1:])
            if number not in self.physical:
                self.physical[number] = len(self._recording.qubits)
                self._recording.qubits.append(f"q.p{number}")
                require_qubit_count(len(self._recording.qubits), place)
            return self.physical[number]
        return self._read_operand(cursor, self.quantum, "quantum", "qreg")[1]

    def read_bits(self, cursor: Cursor) -> list[str]:
        name, chosen = self._read_operand(cursor, self.classical, "classical", "creg")
        return [f"{name}[{index}]" for index in ([chosen] if isinstance(chosen, int) else chosen)]

    def _read_operand(
        self, cursor: Cursor, registers: dict[str, range], role: str, keyword: str
    ) -> tuple[str, range | int]:
        place = cursor.place
        name = cursor.take("name", f"a {role} register", "measure q[0] -> c[0];")
        if name not in registers:
            remedy = suggest(name, registers, f"declare it first: {keyword} {name}[2];")
            raise InputError(f"the {role} register '{name}' is not declared", remedy, place)
        register = registers[name]
        if not cursor.accept("["):
            return name, register
        sign = -1 if cursor.accept("-") else 1
        index = sign * cursor.whole_number(f"{name}[0]")
        cursor.expect("]", f"{name}[0]")
        if not -len(register) <= index < len(register):
            cause = f"{name}[{index}] is outside its register of size {len(register)}"
            raise InputError(cause, "indices count from 0", place)
        return name, register[index]

    def read_value(self, cursor: Cursor) -> Value:
        """From the loosest operator to the tightest, as OpenQASM 3 ranks them."""
        place = cursor.place
        value = self._logical(
            cursor, "|", lambda: self._logical(cursor, "&", lambda: self._or(cursor))
        )
        return [require_small(digit, place) for digit in value]

    def _logical(self, cursor: Cursor, joiner: Joiner, operand: Callable[[], Value]) -> Value:
        values = [operand()]
        while cursor.accept(joiner * 2):
            values.append(operand())
        return [join(joiner, map(nonzero, values))] if len(values) > 1 else values[0]

    def _or(self, cursor: Cursor, joiners: tuple[Joiner, ...] = ("|", "^", "&")) -> Value:
        if not joiners:
            return self._comparison(cursor)
        values = [self._or(cursor, joiners[1:])]
        while cursor.accept(joiners[0]):
            values.append(self._or(cursor, joiners[1:]))
        if len(values) == 1:
            return values[0]
        return [join(joiners[0], digits) for digits in zip_longest(*values, fillvalue=NEVER)]

    def _comparison(self, cursor: Cursor) -> Value:
        left = self._atom(cursor)
        if cursor.word not in ("==", "!="):
            return left
        equal = cursor.advance() == "=="
        pairs = zip_longest(left, self._atom(cursor), fillvalue=NEVER)
        same = join("&", (~(mine ^ theirs) for mine, theirs in pairs))
        return [same if equal else ~same]

    def _atom(self, cursor: Cursor) -> Value:
        if cursor.word in ("(", "!", "~"):
            self._depth += 1
            if self._depth > MAX_NESTING // 2:
                raise TooLargeError("the condition nests too deeply", "flatten it", cursor.place)
            symbol = cursor.advance()
            value = self.read_value(cursor) if symbol == "(" else self._atom(cursor)
            self._depth -= 1
            if symbol == "(":
                cursor.expect(")", _EXAMPLE)
                return value
            return [~nonzero(value)] if symbol == "!" else [~digit for digit in value]
        if cursor.word in ("true", "false"):
            return [ALWAYS if cursor.advance() == "true" else NEVER]
        if cursor.kind == "string" and not cursor.word[1:-1].strip("01"):
            digits = cursor.advance()[1:-1]
        elif cursor.kind == "number":
            digits = f"{cursor.whole_number(_EXAMPLE):b}"
        else:
            return [self._recording.results.get(name, NEVER) for name in self.read_bits(cursor)]
        return [ALWAYS if digit == "1" else NEVER for digit in reversed(digits)]
