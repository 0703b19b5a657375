"""The choices that the chained MLTI has at each level."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..mlti_chain import GROUP_NAMES, pumped_angle, t_groups, t_states_in
from . import stages
from .formulas import T_RADIANS, x_harm
from .fronts import Entry, Table, TUse
from .setting import MAX_DISTANCE, Numbers, Setting
from .tree import Branch, Limits, Need
from .weights import (
    Fusion,
    Injections,
    Input,
    all_sizes,
    fusion,
    pump_harm,
    turn_harm,
    without_narrow,
)

_PUMPED_INPUTS = (1, 2, 3)
# A fused pair or triple has a smaller angle than a T state, so it may want a longer patch.
_FURTHER_DZ = (0, 1, 2, 4)
_T_STATE = Input(T_RADIANS)
# tan alpha is 0.2 to 0.67 for delta = pi/16, so k is within this factor of its value at pi/8.
_K_SPREAD = 2.5
# For the outlook, which only steers the search. They err on the hopeful side.
_TYPICAL_SUPPRESSION, _TYPICAL_INPUTS, _PATCH_STEPS_PER_INPUT = 40.0, 3.0, 1.5


class Chained:
    """A pump has the size of the fusion that it feeds, so it goes in that level's table."""

    chained = True
    limits = Limits(paths_per_depth=25, paths_solved=15, points=120, pairs=4_000_000)

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        (dx, dz), too_wide = all_sizes(setting)
        self._size = size = dx[..., None], dz[..., None]
        self._too_wide, self._group_dz = too_wide[..., None], size[1] + np.array(_FURTHER_DZ)
        self._injections = Injections(setting)
        self._pump, grown = (stages.one_merge_pump(setting, size, grows) for grows in (0, 1))
        self._growth_volume = grown.volume - self._pump.volume
        self._growth_error = pump_harm(grown, 0.0) - pump_harm(self._pump, 0.0)
        self._turn = stages.turn(setting, size)
        self._loading, _ = stages.arrival(setting, size, size, size[1])
        self._groups = {count: fusion([_T_STATE] * count) for count in (1, *GROUP_NAMES)}
        sides = np.arange(MAX_DISTANCE)
        self._minus_patch_errors = -np.where(sides < 3, 1.0, sides * setting.rates.z(sides, sides))
        self._rows: dict[tuple[int, int], stages.Row] = {}

    def outlook(self, need: Need) -> float:
        """A guess: the next level's inputs, then typical levels until injection will do."""
        setting, inputs = self.setting, max(t_states_in(need.radians), 1.0)
        harm = need.weight * x_harm(need.radians) / x_harm(T_RADIANS)
        error, volume = setting.target / harm if harm else math.inf, 0.0
        for _ in range(setting.ranges.levels):
            if error >= inputs * setting.group_error:
                break
            distance = int(np.searchsorted(self._minus_patch_errors, -error / inputs))
            state = np.searchsorted(-setting.t_infidelities[:-1], -error)
            volume += inputs * (setting.t_volumes[state] + _PATCH_STEPS_PER_INPUT * 2 * distance**3)
            error, inputs = error * _TYPICAL_SUPPRESSION, _TYPICAL_INPUTS
        return need.copies * volume

    def injection(self, need: Need) -> Branch:
        return Branch({}, lambda exact: self._injections.table(need, exact=exact))

    def levels(self, need: Need) -> Iterator[Branch]:
        ranges = self.setting.ranges
        for k, pumped, alpha in self._counts(need):
            styles = (3, 2, 1) if ranges.grouped_t_inputs else (1,)
            for groups, group in {t_groups(k - pumped, group): group for group in styles}.items():
                row = [Input(alpha, real=k % 2 == 0), *[Input(alpha)] * (pumped - 1)]
                fused = fusion(row + [self._groups[count].output for count in groups])
                attempts = need.copies / fused.acceptance
                weight = need.weight * sum(fused.weights[:pumped])
                below = Need(T_RADIANS - alpha, weight, attempts * pumped, False)
                uses = [TUse("pump", below.copies, below.weight)]
                t_weight = need.weight * x_harm(need.radians) / x_harm(T_RADIANS)
                for count, times in Counter(groups).items():
                    copies = attempts * times * count / self._groups[count].acceptance
                    kind = GROUP_NAMES.get(count, "fusion")
                    uses.append(TUse(kind, copies, t_weight * times * count))
                table = partial(self._table, need, below, row, groups, fused)
                yield Branch({"k": k, "pumped": pumped, "group": group}, table, tuple(uses), below)

    def _counts(self, need: Need) -> Iterator[tuple[int, int, float]]:
        """A pump alone, k = 1, serves any angle that is nearer to pi/8 than to 0."""
        ranges, likely = self.setting.ranges, t_states_in(need.radians)
        if abs(need.radians) > T_RADIANS / 2:
            yield 1, 1, abs(need.radians)
        for k in sorted(set(ranges.k) - {1}):
            for pumped in _PUMPED_INPUTS if ranges.plain_t_inputs else (k,):
                if pumped <= k and likely / _K_SPREAD < k < likely * _K_SPREAD + 1:
                    alpha = pumped_angle(need.radians, k, pumped)
                    if abs(alpha - T_RADIANS) < ranges.delta:
                        yield k, pumped, alpha

    def _table(
        self,
        need: Need,
        below: Need,
        pumped: list[Input],
        groups: tuple[int, ...],
        fused: Fusion,
        exact: bool,
    ) -> Table:
        (dx, dz), attempts = self._size, need.copies / fused.acceptance
        harm = pump_harm(self._pump, below.radians) + Input(below.radians).harm(self._loading)
        volume, error = below.copies * self._pump.volume, below.weight * harm + self._too_wide
        grouped = sum(count > 1 for count in groups)
        length, weight = dz, need.weight * fused.weights[0]
        if pumped[0].real:
            volume = volume + attempts * self._turn.volume
            error = error + weight * turn_harm(self._turn, Input(pumped[0].radians))
        if len(pumped) + len(groups) > 1:
            row = self._row(len(pumped) + len(groups) - grouped, grouped)
            length, volume = row.length, volume + attempts * row.volume
            error = error + need.weight * fused.harm(row)
            for each, times in Counter(pumped).items():
                error = error + times * weight * each.harm(row.members[0])
            uncharged = row.uncharged_x
            for count, times in Counter(groups).items():
                group, own = self._groups[count], self._row(count, 0)
                harm = group.output.harm(row.members[count > 1])
                if count > 1:
                    harm = harm + sum(group.weights) * _T_STATE.harm(own.members[0])
                    harm = harm + group.harm(own)
                    volume = volume + attempts * times / group.acceptance * own.volume
                    uncharged = uncharged + times * own.uncharged_x
                share = times * x_harm(need.radians) / x_harm(group.output.radians)
                error = error + need.weight * share * harm
            uncharged = need.weight * x_harm(need.radians) * uncharged
            error = without_narrow(error, uncharged, self.setting)
        choices: dict[str, Numbers] = {"dx": dx, "dz": dz}
        choices["group_dz"] = self._group_dz if grouped else dz
        entry = Entry(
            size=self._size,
            x_weight=below.weight * x_harm(below.radians),
            z_weight=below.weight,
            growth_volume=below.copies * self._growth_volume,
            growth_error=below.weight * self._growth_error,
        )
        return Table(volume, error, choices, (dx, length), entry)

    def _row(self, single: int, grouped: int) -> stages.Row:
        if (single, grouped) not in self._rows:
            runs = [(single, self._size[1])] + [(grouped, self._group_dz)] * (grouped > 0)
            self._rows[single, grouped] = stages.row(self.setting, self._size[0], runs, loads=True)
        return self._rows[single, grouped]
