"""The choices that the published MLTI has at each level."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from ...accounting.states import input_angle
from . import stages
from .formulas import T_RADIANS, x_harm
from .fronts import Entry, Table, TUse
from .setting import Setting
from .tree import Branch, Limits, Need
from .weights import (
    Injections,
    Input,
    all_sizes,
    fusion,
    pump_harm,
    turn_harm,
    without_narrow,
)


class Published:
    """A pump has the size of the level whose output it takes, so it goes in that level's table."""

    chained = False
    limits = Limits(paths_per_depth=600, paths_solved=40, points=700, pairs=12_000_000)

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self._size, self._too_wide = size, _ = all_sizes(setting)
        self._injections = Injections(setting)
        self._first_pump = stages.two_merge_pump(setting, self._injections.size)
        self._pump, self._turn = stages.two_merge_pump(setting, size), stages.turn(setting, size)
        self._loading, _ = stages.arrival(setting, size, size, size[1])
        self._rows: dict[int, stages.Row] = {}

    def outlook(self, need: Need) -> float:
        return 0.0

    def injection(self, need: Need) -> Branch:
        def table(exact: bool) -> Table:
            return _pumped(self._injections.table(need, exact=exact), self._first_pump, need)

        return Branch({}, table)

    def levels(self, need: Need) -> Iterator[Branch]:
        ranges = self.setting.ranges
        for k in sorted(set(ranges.k) - {1}):
            alpha = input_angle(need.radians, k)
            if abs(alpha - T_RADIANS) < ranges.delta:
                acceptance = math.cos(alpha) ** (2 * k) + math.sin(alpha) ** (2 * k)
                weight = need.weight * k * x_harm(need.radians) / x_harm(alpha)
                below = Need(T_RADIANS - alpha, weight, need.copies * k / acceptance, False)
                table = partial(self._table, need, k, alpha)
                uses = (TUse("pump", below.copies, below.weight),)
                yield Branch({"k": k, "pumped": k}, table, uses, below)

    def _table(self, need: Need, k: int, alpha: float, exact: bool) -> Table:
        dx, dz = self._size
        if k not in self._rows:
            self._rows[k] = stages.row(self.setting, dx, [(k, dz)], loads=False)
        row, one = self._rows[k], Input(alpha)
        fused = fusion([one] * k)
        inputs_weight, attempts = sum(fused.weights), need.copies / fused.acceptance
        error = inputs_weight * (one.harm(row.members[0]) + one.harm(self._loading))
        error = error + fused.harm(row) + self._too_wide
        volume = attempts * row.volume
        if fused.output.real:
            error = error + turn_harm(self._turn, fused.output)
            volume = volume + need.copies * self._turn.volume
        uncharged = need.weight * x_harm(need.radians) * row.uncharged_x
        error = without_narrow(need.weight * error, uncharged, self.setting)
        weight, growth = need.weight * inputs_weight, attempts * 2 * dx * row.length * dz
        entry = Entry(self._size, weight * x_harm(alpha), weight, growth, 0.0)
        table = Table(volume, error, {"dx": dx, "dz": dz}, self._size, entry)
        return _pumped(table, self._pump, need)


def _pumped(table: Table, pump: stages.Pump, need: Need) -> Table:
    if need.is_output:
        return table
    error = table.error + need.weight * pump_harm(pump, need.radians)
    return table._replace(volume=table.volume + need.copies * pump.volume, error=error)
