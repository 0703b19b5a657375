"""Boolean functions of outcome bits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

Joiner = Literal["&", "^", "|"]
_BINDING = {"|": 0, "^": 1, "&": 2, "!": 3, "bit": 4}


@dataclass(frozen=True, slots=True)
class Condition:
    """An expression tree. Build it with `bit`, `&`, `^`, `|` and `~`, which drop constants."""

    operator: Literal["bit", "!", "&", "^", "|"]
    operands: tuple[Condition, ...] = ()
    name: str = ""

    @property
    def bits(self) -> tuple[str, ...]:
        """The bits that it names, in written order."""
        if self.operator == "bit":
            return (self.name,)
        return tuple(dict.fromkeys(name for operand in self.operands for name in operand.bits))

    def holds(self, values: Mapping[str, int]) -> bool:
        if self.operator == "bit":
            return bool(values[self.name])
        results = (operand.holds(values) for operand in self.operands)
        if self.operator == "&":
            return all(results)
        if self.operator == "^":
            return sum(results) % 2 == 1
        return any(results) != (self.operator == "!")

    def __invert__(self) -> Condition:
        return self.operands[0] if self.operator == "!" else Condition("!", (self,))

    def __and__(self, other: Condition) -> Condition:
        return join("&", (self, other))

    def __xor__(self, other: Condition) -> Condition:
        return join("^", (self, other))

    def __or__(self, other: Condition) -> Condition:
        return join("|", (self, other))

    def __bool__(self) -> bool:
        raise TypeError("a condition has no truth value yet; combine with &, |, ^ and ~")

    def __str__(self) -> str:
        if self.operator == "bit":
            return self.name
        if self in (ALWAYS, NEVER):
            return "1" if self == ALWAYS else "0"
        binding = _BINDING[self.operator]
        parts = [
            f"({operand})" if _BINDING[operand.operator] < binding else str(operand)
            for operand in self.operands
        ]
        return f"!{parts[0]}" if self.operator == "!" else f" {self.operator} ".join(parts)


ALWAYS = Condition("&")
NEVER = ~ALWAYS


def bit(name: str) -> Condition:
    return Condition("bit", name=name)


def join(joiner: Joiner, operands: Iterable[Condition]) -> Condition:
    """All the operands under one operator, flattened and without constants."""
    neutral = ALWAYS if joiner == "&" else NEVER
    kept: list[Condition] = []
    inverted = False
    for operand in operands:
        if operand == ~neutral:
            if joiner != "^":
                return operand
            inverted = not inverted
        elif operand != neutral:
            kept += operand.operands if operand.operator == joiner else [operand]
    joined = Condition(joiner, tuple(kept)) if len(kept) > 1 else (*kept, neutral)[0]
    return ~joined if inverted else joined
