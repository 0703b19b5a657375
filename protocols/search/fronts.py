"""Pareto fronts of volume and error, level by level, for one choice of every level's k.

The angles are then known. So is, to first order, how often each level runs for one output and how
much of its error reaches that output. Volumes and errors here are weighed so, and simply add.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...accounting import StateCost
from .setting import Numbers, Setting
from .stages import Sides, arrival

# Errors that differ by less than this share of the target count as equal.
RESOLUTION = 1e-3
_POINTS_PER_SIZE = 4


class Entry(NamedTuple):
    """How a level takes the state from below: the weights of X and Z faults on the way in, and the
    further volume and error if the patch has to grow."""

    size: Sides
    x_weight: float
    z_weight: float
    growth_volume: Numbers
    growth_error: Numbers


class Table(NamedTuple):
    """One level on every size of patch, as arrays that broadcast; dx and dz are the first axes.

    `error` takes the inputs to arrive at full size, and is infinite for a size that is ruled out.
    `choices` are fields of a `LevelDesign`. `gives` is the largest patch that it can hand on.
    """

    volume: Numbers
    error: Numbers
    choices: dict[str, Numbers]
    gives: Sides
    entry: Entry | None = None

    def least_tolled(self, error: float, tolls: Numbers) -> Numbers:
        fits = self.error <= error
        return _least_tolled(
            np.broadcast_to(self.volume, fits.shape)[fits], self.error[fits], tolls
        )


class TUse(NamedTuple):
    """The T states of one kind of stage: how many go into one output, and their summed weight."""

    kind: str
    copies: float
    weight: float

    def least_tolled(self, setting: Setting, error: float, tolls: Numbers) -> Numbers:
        errors = self.weight * setting.t_infidelities
        fits = errors <= error
        return _least_tolled(self.copies * setting.t_volumes[fits], errors[fits], tolls)


class Front(NamedTuple):
    """Column n of `picks` holds the n-th option behind each point."""

    volume: Numbers
    error: Numbers
    picks: Numbers

    def take(self, indices: Numbers) -> Front:
        return Front(self.volume[indices], self.error[indices], self.picks[indices])


class Pick(NamedTuple):
    volume: float
    error: float
    sizes: list[dict[str, int]]
    t_states: list[StateCost]


class Limit(NamedTuple):
    """The most error and volume, a `toll` on error in qubit-cycles, and the most sizes a level."""

    budget: float
    ceiling: float
    toll: float
    points: int


class Fronts:
    """The front of all patch sizes and that of all T states.

    A point is dropped if even the best of the other parts could not keep it below the ceiling,
    with or without the toll; `is_cut` says whether any was. If too many are left, those with the
    least volume and toll are kept, and `is_thinned` is set.
    """

    def __init__(
        self, setting: Setting, tables: Sequence[Table], uses: Sequence[TUse], limit: Limit
    ) -> None:
        budget, ceiling, toll, self._points = limit
        self._setting, self._tables, self._budget = setting, tables, budget
        self._tolls = tolls = np.array([0.0, toll])
        of_sizes = [table.least_tolled(budget, tolls) for table in tables]
        of_states = [use.least_tolled(setting, budget, tolls) for use in uses]
        self._slack = ceiling + tolls * budget - sum(of_sizes) - sum(of_states)
        self.is_cut = self.is_thinned = False
        self.pairs_tried = 0
        self._sizes, self._t_states = self._size_front(of_sizes), self._t_front(uses, of_states)

    def cheapest(self, budget: float) -> Pick | None:
        sizes, states = self._sizes, self._t_states
        # Errors fall along a front, so this finds the first T states that are good enough.
        partners = np.searchsorted(-states.error, sizes.error - budget)
        volumes = sizes.volume + np.append(states.volume, np.inf)[partners]
        if not np.isfinite(volumes).any():
            return None
        best = int(np.argmin(volumes))
        return Pick(
            volume=float(volumes[best]),
            error=float(sizes.error[best] + states.error[partners[best]]),
            sizes=[
                {name: int(_at(table, values, pick)) for name, values in table.choices.items()}
                for table, pick in zip(self._tables, sizes.picks[best], strict=True)
            ],
            t_states=[self._setting.t_states[pick] for pick in states.picks[partners[best]]],
        )

    def _size_front(self, least: Sequence[Numbers]) -> Front:
        """What a level costs depends on the size that it is given, so each size has a front."""
        model, front = self._setting.model, _origin()
        coupled = model.loading or model.deformation
        useful: list[Numbers] = []
        largest_above = [(0, 0)]
        for table, floor in zip(self._tables[::-1], least[::-1], strict=True):
            useful.insert(0, self._useful(table, floor, largest_above[0]))
            sides = table.entry.size if coupled and table.entry else (0, 0)
            dx, dz = (int(_at(table, side, useful[0]).max(initial=0)) for side in sides)
            largest_above.insert(0, (dx, dz))
        given: Sides = (0, 0)
        for number, (table, picks) in enumerate(zip(self._tables, useful, strict=True)):
            volume, error = _at(table, table.volume, picks), _at(table, table.error, picks)
            if coupled and table.entry is not None:
                growth, faults = self._arrivals(table, table.entry, picks, given)
                volume, error = volume + growth, error + faults
            gives = [_at(table, side, picks) for side in table.gives]
            dx, dz = largest_above[number + 1]
            keys = np.minimum(gives[0], dx) * (dz + 1) + np.minimum(gives[1], dz)
            front = self._joined(front, volume, error, keys, sum(least[: number + 1]))
            if dx:
                most = _POINTS_PER_SIZE * self._points
                front = front.take(self._thinned(front.volume, front.error, most))
            given = gives[0][front.picks[:, -1], None], gives[1][front.picks[:, -1], None]
            front.picks[:, -1] = picks[front.picks[:, -1]]
        return front

    def _useful(self, table: Table, least: Numbers, above: tuple[int, int]) -> Numbers:
        """Sizes that fit, without those whose last two rows or columns gain next to nothing and
        could not spare the level above from growing its inputs."""
        volume, error = np.broadcast_arrays(table.volume, table.error)
        fits = error <= self._budget
        wasteful = np.zeros_like(fits)
        capped = np.where(fits, error, 2 * self._budget)
        enough = capped + RESOLUTION * self._budget
        dx, dz = (np.broadcast_to(side, fits.shape) for side in table.gives)
        wasteful[2:] |= (capped[:-2] <= enough[2:]) & (dx[:-2] >= above[0])
        if table.entry is not None:
            wasteful[:, 2:] |= (capped[:, :-2] <= enough[:, 2:]) & (dz[:, :-2] >= above[1])
        picks = np.flatnonzero(self._affordable(fits & ~wasteful, volume, capped, least))
        return picks[self._thinned(volume.flat[picks], error.flat[picks], self._points)]

    def _thinned(self, volume: Numbers, error: Numbers, most: int) -> Numbers:
        """The toll is rough, so some points are kept for a far higher one."""
        if len(volume) <= most:
            return np.arange(len(volume))
        self.is_thinned = True
        fair, dear = (np.argsort(volume + n * self._tolls[1] * error) for n in (1, 30))
        return np.union1d(fair[: 3 * most // 4], dear[: most // 4])

    def _arrivals(
        self, table: Table, entry: Entry, picks: Numbers, given: Sides
    ) -> tuple[Numbers, Numbers]:
        size = _at(table, entry.size[0], picks), _at(table, entry.size[1], picks)
        faults, grows = arrival(self._setting, given, size, size[1])
        counted, _ = arrival(self._setting, size, size, size[1])
        error = entry.x_weight * (faults.x - counted.x) + entry.z_weight * (faults.z - counted.z)
        error = error + grows * _at(table, entry.growth_error, picks)
        return grows * _at(table, entry.growth_volume, picks), error

    def _t_front(self, uses: Sequence[TUse], least: Sequence[Numbers]) -> Front:
        front = _origin()
        costs, errors = self._setting.t_volumes, self._setting.t_infidelities
        keys = np.zeros(len(costs), dtype=int)
        for number, use in enumerate(uses, start=1):
            so_far = sum(least[:number])
            front = self._joined(front, use.copies * costs, use.weight * errors, keys, so_far)
        return front

    def _joined(
        self, front: Front, volume: Numbers, error: Numbers, keys: Numbers, least: Numbers
    ) -> Front:
        """Each point with each option, less those that another of the same key beats."""
        volume, error = front.volume[:, None] + volume, front.error[:, None] + error
        self.pairs_tried += volume.size
        points, options = np.nonzero(self._affordable(error <= self._budget, volume, error, least))
        volume, error = volume[points, options], error[points, options]
        bands = np.ceil(np.maximum(error, 0) / self._budget / RESOLUTION)
        kept = undominated(volume, bands, np.unique(keys, return_inverse=True)[1][options])
        picks = np.column_stack([front.picks[points[kept]], options[kept]])
        return Front(volume[kept], error[kept], picks)

    def _affordable(
        self, fits: Numbers, volume: Numbers, error: Numbers, least: Numbers
    ) -> Numbers:
        most = least + self._slack
        cheap = (volume <= most[0]) & (volume + self._tolls[1] * error <= most[1])
        self.is_cut |= bool((fits & ~cheap).any())
        return fits & cheap


def undominated(volume: Numbers, bands: Numbers, groups: Numbers = 0) -> Numbers:
    """The indices of each group's Pareto front, by rising volume. Groups, and bands of error, are
    small whole numbers."""
    width = int(bands.max(initial=0)) + 1
    cells = groups * width + bands.astype(int)
    least = np.full((int(np.max(groups, initial=0)) + 1, width), np.inf)
    np.minimum.at(least.ravel(), cells, volume)
    least[:, 1:][least[:, 1:] >= np.minimum.accumulate(least, axis=1)[:, :-1]] = np.nan
    winners = np.flatnonzero(volume == least.ravel()[cells])
    winners = winners[np.unique(cells[winners], return_index=True)[1]]
    return winners[np.argsort(volume[winners], kind="stable")]


def _least_tolled(volume: Numbers, error: Numbers, tolls: Numbers) -> Numbers:
    """For each toll on error, in qubit-cycles, the least of volume and toll together."""
    return (volume + tolls[:, None] * error).min(axis=1, initial=np.inf)


def _origin() -> Front:
    return Front(np.zeros(1), np.zeros(1), np.zeros((1, 0), dtype=int))


def _at(table: Table, values: Numbers, picks: Numbers) -> Numbers:
    return np.broadcast_to(values, table.error.shape).flat[picks]
