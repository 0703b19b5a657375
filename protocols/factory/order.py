"""The order of the blocks along a street, chosen so that no stretch of it carries too much."""

from __future__ import annotations

import math
import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from .lots import Kind, Lot

# States that one output needs, by the state and then by the stage that takes it.
Flows = Mapping[str, Mapping[str, float]]

_STORED_SHARE = 0.25
_STEPS_PER_BLOCK, _MOST_STEPS = 60, 5_000
_FIRST_TEMPERATURE = 0.02


def street_order(copies: Mapping[Kind, int], lots: Mapping[Kind, Lot], flows: Flows) -> list[Kind]:
    """`copies` lists each stage before those that feed it.

    The traffic past a point is, for each state, what is made to its west less what is taken there.
    Annealing lowers the sum of its squares along the street.
    """
    row = _beside_consumers(copies, flows)
    if len(row) < 3:
        return row
    supplies = _supplies(row, copies, lots, flows)
    pitches = np.array([lots[kind].frontage + 1.0 for kind in row])

    def congestion(order: list[int]) -> float:
        at = np.array(order)
        traffic = np.abs(supplies[at].cumsum(axis=0)).sum(axis=1)[:-1]
        widths = pitches[at]
        return float(traffic**2 @ (widths[:-1] + widths[1:]))

    draw, order = random.Random(0), list(range(len(row)))
    cost, steps = congestion(order), min(_STEPS_PER_BLOCK * len(row), _MOST_STEPS)
    for step in range(steps):
        first, last = sorted(draw.sample(range(len(row) + 1), 2))
        part = order[first:last]
        cut = draw.choice((0, 1, -1, draw.randrange(len(part))))
        tried = order[:first] + (part[cut:] + part[:cut] if cut else part[::-1]) + order[last:]
        temperature = _FIRST_TEMPERATURE * (1 - step / steps) ** 2
        if (found := congestion(tried)) <= cost * (1 - temperature * math.log(1 - draw.random())):
            order, cost = tried, found
    return [row[index] for index in order]


def _supplies(
    row: Sequence[Kind], copies: Mapping[Kind, int], lots: Mapping[Kind, Lot], flows: Flows
) -> np.ndarray[tuple[int, ...], np.dtype[np.float64]]:
    """The lane cycles that each block gives (+) or takes (-): three columns for each state, for
    what goes straight to its consumers, what goes into its stores and what comes out."""
    stored = [name for kind, name in copies if kind == "store"]
    table = np.zeros((len(row), len(stored), 3))
    direct = 1 - _STORED_SHARE
    for column, state in enumerate(stored):
        total, cycles = sum(flows[state].values()), lots["store", state].street_width
        for index, (kind, name) in enumerate(row):
            share = cycles / copies[kind, name]
            if name == state:
                parts = (0, -1, 1) if kind == "store" else (direct / _STORED_SHARE, 1, 0)
                table[index, column] = share * total * _STORED_SHARE * np.array(parts)
            elif kind == "stage" and name in flows[state]:
                table[index, column] = (
                    -share * flows[state][name] * np.array((direct, 0, 1 - direct))
                )
    return table.reshape(len(row), -1)


def _beside_consumers(copies: Mapping[Kind, int], flows: Flows) -> list[Kind]:
    """The copies of each kind are shared out among its consumers, to their left and right."""
    row: list[Kind] = []
    served: list[int] = []
    for (kind, name), count in copies.items():
        takers = flows.get(name, {})
        demand = [
            (takers[other[1]] + 1e-12) / copies[other]
            if other[0] == "stage" and other[1] in takers
            else 0.0
            for other in row
        ]
        if not row:
            row, served = [(kind, name)] * count, list(range(count))
            continue
        marks = list(accumulate(demand))
        shares = Counter(bisect_right(marks, (n + 0.5) / count * marks[-1]) for n in range(count))
        for index in sorted(shares, reverse=True):
            before = (shares[index] + served[index] % 2) // 2
            after = shares[index] - before
            row[index : index + 1] = [*[(kind, name)] * before, row[index], *[(kind, name)] * after]
            served[index : index + 1] = [*[0] * before, served[index] + shares[index], *[0] * after]
    return row
