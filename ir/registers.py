"""The classical side of a set of branches: only as much of the past as the future can ask for.

A bit is folded into every expression that names it as soon as it is measured. Forty bits that
meet again only in one parity therefore tell two kinds of branch apart, not 2^40.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from .arithmetic import Array
from .condition import Condition

_FOLD = {"&": np.logical_and, "|": np.logical_or, "^": np.logical_xor, "!": np.logical_xor}


class Registers:
    """A table of flags with one row per branch. A column without a key holds zeros."""

    def __init__(self) -> None:
        self.table: Array = np.zeros((1, 8), bool)
        self._columns: dict[Hashable, int] = {}
        self._free = list(range(8))
        self.forgot = False

    def __contains__(self, key: Hashable) -> bool:
        return key in self._columns

    def __getitem__(self, key: Hashable) -> Array:
        if key not in self._columns:
            return np.zeros(len(self.table), bool)
        return self.table[:, self._columns[key]].copy()

    def __setitem__(self, key: Hashable, values: Array | bool) -> None:
        if key not in self._columns:
            if not self._free:
                self._free = list(range(self.table.shape[1], 2 * self.table.shape[1]))
                self.table = np.hstack([self.table, np.zeros_like(self.table)])
            self._columns[key] = self._free.pop()
        self.table[:, self._columns[key]] = values

    def __delitem__(self, key: Hashable) -> None:
        column = self._columns.pop(key)
        self.table[:, column] = False
        self._free.append(column)
        self.forgot = True


class Expressions:
    """Every condition of a run as one graph, whose nodes are numbers and keys of the registers."""

    def __init__(self, registers: Registers) -> None:
        self._registers = registers
        self._nodes: dict[Hashable, int] = {}
        self._operators: list[str] = []
        self._missing_operands: list[int] = []
        self._parents: dict[int, list[int]] = defaultdict(list)
        self._uses: Counter[int] = Counter()

    def expect(self, condition: Condition) -> int:
        """Announce one later `take`, before any bit is written."""
        node = self._node(condition)
        self._uses[node] += 1
        return node

    def take(self, node: int) -> Array:
        values = self._registers[node]
        self._uses[node] -= 1
        if not self._uses[node]:
            del self._registers[node]
        return values

    def settle_constants(self) -> None:
        """Call once, after the last `expect`."""
        for operator in "&|^":
            if (node := self._nodes.get((operator, ()))) is not None:
                self._finish(node, np.full(len(self._registers.table), operator == "&"))

    def write(self, name: str, values: Array) -> None:
        if name in self._nodes:
            self._finish(self._nodes[name], values)

    def _node(self, condition: Condition) -> int:
        operands = tuple(self._node(operand) for operand in condition.operands)
        key = condition.name if condition.operator == "bit" else (condition.operator, operands)
        if key not in self._nodes:
            self._nodes[key] = len(self._operators)
            self._operators.append(condition.operator)
            self._missing_operands.append(len(operands))
            for operand in operands:
                self._parents[operand].append(self._nodes[key])
        return self._nodes[key]

    def _finish(self, node: int, values: Array) -> None:
        registers = self._registers
        if self._uses[node]:
            registers[node] = values
        elif node in registers:
            del registers[node]
        for parent in self._parents[node]:
            operator = self._operators[parent]
            if parent not in registers:
                registers[parent] = operator in "&!"
            folded = _FOLD[operator](registers[parent], values)
            self._missing_operands[parent] -= 1
            if self._missing_operands[parent]:
                registers[parent] = folded
            else:
                self._finish(parent, folded)


def rows_as_tuples(registers: Registers, keys: Iterable[Hashable]) -> list[tuple[int, ...]]:
    columns = [registers[key].astype(int).tolist() for key in keys]
    return list(zip(*columns, strict=True)) if columns else [()] * len(registers.table)
