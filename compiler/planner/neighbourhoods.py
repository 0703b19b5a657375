"""Assumptions that cut a formula down to a part which the solver can settle quickly."""

from __future__ import annotations

from random import Random

from ...layouts.grid import Grid
from .encoding import Encoding, Solution
from .formula import FALSE, TRUE
from .problem import TileProblem

_MOST_PATCHES_FREED = 3
_WINDOW_STEPS = (3, 8)
_SHARE_OF_MERGES_FREED = 0.15


def clear_lanes(encoding: Encoding, problem: TileProblem, grid: Grid) -> list[int]:
    """No patch is born on the lines next to the long sides. That makes a first stage easy."""
    axis = int(len(grid.rows) > len(grid.columns))
    lines = min(len(grid.rows), len(grid.columns))
    lanes = {1, lines - 2} if lines > 4 else {1}
    return _open(
        [
            -literal
            for tenant in range(len(problem.tenants))
            for cell, literal in encoding.first_pose(tenant).tiles.items()
            if cell[axis] in lanes
        ]
    )


def near(solution: Solution, encoding: Encoding, problem: TileProblem, random: Random) -> list[int]:
    """Most lasting patches keep their sites, and most merges outside a window keep their times.

    Merges after the window may come one step sooner, so that a step can be squeezed out.
    """
    lasting = problem.lasting
    freed = random.sample(lasting, random.randint(0, min(len(lasting), _MOST_PATCHES_FREED)))
    kept = []
    for tenant in lasting:
        if tenant not in freed:
            (tiles, upright), site = encoding.first_pose(tenant), solution.sites[tenant]
            kept += [tiles[site.block.cells[0]], upright * (1 if site.letters[0] == "Z" else -1)]
    width = random.randint(*_WINDOW_STEPS)
    start = random.randint(1, max(1, *solution.times.values())) - width // 2
    for junction in problem.junctions:
        order, at_least = junction.task.order, encoding.timeline.at_least
        time = solution.times[order]
        if not start <= time < start + width and random.random() > _SHARE_OF_MERGES_FREED:
            kept += [at_least(order, time - (time >= start)), -at_least(order, time + 1)]
    return _open(kept)


def _open(literals: list[int]) -> list[int]:
    return [literal for literal in literals if literal not in (TRUE, FALSE)]
