"""What the planner is asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...ir.errors import InputError, suggest
from ...ir.limits import MAX_GRID_CELLS
from ...layouts.schedule import Stage

OBJECTIVES = ("volume", "tiles", "steps")
MAX_EFFORT = 1000
_ENDLESS = 10**12


class Limit(NamedTuple):
    """The most that a stage may take."""

    cycles: int = _ENDLESS
    steps: int = _ENDLESS


@dataclass(frozen=True, kw_only=True)
class Search:
    """`effort` scales the count of work; at 0 only the built-in families are tried.

    `objective` is volume, tiles or steps. `box` is the most (rows, columns) of tiles. `dead` lists
    unusable tiles as (row, column), counted from 0 in the north-west, where every plan starts.
    """

    effort: float = 1
    seed: int = 0
    objective: str = "volume"
    box: tuple[int, int] | None = None
    dead: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.effort <= MAX_EFFORT:
            raise InputError(f"the effort cannot be {self.effort}", f"use 0 to {MAX_EFFORT:,}")
        if self.objective not in OBJECTIVES:
            remedy = suggest(self.objective, OBJECTIVES, "choose volume, tiles or steps")
            raise InputError(f"cannot minimise '{self.objective}'", remedy)
        rows, columns = self.box or (MAX_GRID_CELLS, MAX_GRID_CELLS)
        if min(rows, columns) < 1:
            raise InputError(f"a box of {rows} x {columns} tiles is empty", "use 1 x 1 or more")
        for row, column in self.dead:
            if not (0 <= row < rows and 0 <= column < columns):
                cause = (
                    f"the dead tile {row},{column} is outside the {'box' if self.box else 'plane'}"
                )
                raise InputError(cause, "rows and columns count from 0")

    @property
    def is_confined(self) -> bool:
        return self.box is not None or bool(self.dead)

    def cost(self, stage: Stage) -> tuple[int, ...]:
        """Less is better. Volume breaks ties."""
        qubits = footprint_qubits(stage)
        volume = qubits * stage.cycles
        if self.objective == "steps":
            return stage.timed_steps, volume, qubits
        return (volume, qubits) if self.objective == "volume" else (qubits, volume)

    def limits_to_beat(self, best: Stage | None, qubits: int) -> list[Limit]:
        """A stage of that many qubits is better than `best` if it keeps one of these."""
        if best is None:
            return [Limit()]
        best_qubits = footprint_qubits(best)
        cycles = math.ceil(best_qubits * best.cycles / qubits) - 1
        if self.objective == "volume":
            return [Limit(cycles)]
        if self.objective == "steps":
            return [Limit(steps=best.timed_steps - 1), Limit(cycles, best.timed_steps)]
        return [Limit()] if qubits < best_qubits else [Limit(cycles)] * (qubits == best_qubits)


def footprint_qubits(stage: Stage) -> int:
    return stage.grid.area_qubits(stage.grid.whole)
