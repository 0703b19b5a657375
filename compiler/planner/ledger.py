"""The state of one search: the stages found so far, and the work that is left."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ...layouts.schedule import Stage
from .bounds import LowerBound
from .options import Search, footprint_qubits

Method = Literal["list scheduler", "SAT", "annealing"]


@dataclass(frozen=True)
class Found:
    stage: Stage
    method: Method

    @property
    def extent(self) -> tuple[int, int]:
        return footprint_qubits(self.stage), self.stage.cycles


class Ledger:
    """Work is a count of solver propagations, clauses and scheduled tasks, and never a time."""

    def __init__(
        self, search: Search, bound: LowerBound, on_work: Callable[[int], None] | None = None
    ) -> None:
        self.search, self.bound = search, bound
        self.random = random.Random(search.seed)
        self.best: Found | None = None
        self.front: list[Found] = []
        self.work = 0
        self._deadline = 0
        self._on_work = on_work

    @property
    def best_stage(self) -> Stage | None:
        return self.best.stage if self.best else None

    @property
    def work_left(self) -> int:
        return self._deadline - self.work

    def allow(self, work: float) -> None:
        self._deadline = self.work + int(work)

    def spend(self, work: int) -> None:
        self.work += work
        if self._on_work is not None:
            self._on_work(work)

    def offer(self, stage: Stage, method: Method) -> None:
        found = Found(stage, method)
        if self.best is None or self.search.cost(stage) < self.search.cost(self.best.stage):
            self.best = found
        if not any(covers(other, found) for other in self.front):
            self.front = [other for other in self.front if not covers(found, other)] + [found]


def covers(one: Found, other: Found) -> bool:
    """Whether the one is neither larger nor slower than the other."""
    return all(mine <= theirs for mine, theirs in zip(one.extent, other.extent, strict=True))
