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
        if len(self.operands) < 2:
            return self.operands[0].bits if self.operands else ()
        return tuple(dict.fromkeys([name for operand in self.operands for name in operand.bits]))

    @property
    def constant(self) -> bool | None:
        """True for ALWAYS, False for NEVER and otherwise None; faster than comparing."""
        if self.operator == "!":
            inner = self.operands[0]
            return False if inner.operator == "&" and not inner.operands else None
        return True if self.operator == "&" and not self.operands else None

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
        if (constant := self.constant) is not None:
            return "1" if constant else "0"
        binding = _BINDING[self.operator]
        parts = [
            f"({operand})" if _BINDING[operand.operator] < binding else str(operand)
            for operand in self.operands
        ]
        return f"!{parts[0]}" if self.operator == "!" else f" {self.operator} ".join(parts)


ALWAYS = Condition("&")
NEVER = ~ALWAYS


def bit(name: str) -> Condition:
    return Condition("bit", (), name)


def join(joiner: Joiner, operands: Iterable[Condition]) -> Condition:
    """All the operands under one operator, flattened and without constants."""
    neutral = joiner == "&"
    kept: list[Condition] = []
    inverted = False
    for operand in operands:
        if (constant := operand.constant) is None:
            kept += operand.operands if operand.operator == joiner else (operand,)
        elif constant != neutral:
            if joiner != "^":
                return operand
            inverted = not inverted
    if len(kept) > 1:
        joined = Condition(joiner, tuple(kept))
    else:
        joined = kept[0] if kept else ALWAYS if neutral else NEVER
    return ~joined if inverted else joined
