"""Asking a SAT solver for ever shorter stages on one grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...layouts.floor_plan import FloorPlan, Home
from ...layouts.grid import Cell, Grid
from ...layouts.schedule import Stage
from .encoding import Encoding, Solution
from .ledger import Ledger
from .options import Limit
from .problem import TileProblem
from .replay import replay

_CONFLICTS_PER_CALL = 1000
_WORK_PER_CLAUSE = 16
_WORK_PER_CONFLICT = 80
_WORK_PER_REPLAYED_TASK = 600


class GridSolver:
    """One formula, kept between questions so that what the solver learns is kept too.

    With a `plan`, its homes and ports are fixed. Without one, the solver draws the plan.
    """

    def __init__(
        self,
        problem: TileProblem,
        grid: Grid,
        ledger: Ledger,
        *,
        plan: FloorPlan | None = None,
        homes: Mapping[int, Sequence[Home]] | None = None,
        may_move: bool = False,
    ) -> None:
        self.grid, self.may_move = grid, may_move
        self.qubits = grid.area_qubits(grid.whole)
        self.best: Stage | None = None
        self.work = 0
        self._problem, self._ledger, self._plan, self._homes = problem, ledger, plan, homes or {}
        self._refuted: list[Limit] = []
        self._switches: dict[Limit, int] = {}
        self._encoding: Encoding | None = None
        self._solver: Any = None

    def is_open(self, limit: Limit) -> bool:
        """Whether neither the lower bound nor an earlier answer rules such a stage out."""
        return self._ledger.bound.allows(limit) and not any(
            limit.cycles <= cycles and limit.steps <= steps for cycles, steps in self._refuted
        )

    def ask(self, limit: Limit) -> None:
        """One short call. A stage within the limit goes to the ledger."""
        encoding = self._encoding or self._encode()
        if limit not in self._switches:
            self._switches[limit] = encoding.timeline.limit(cycles=limit.cycles, steps=limit.steps)
        clauses = encoding.formula.clauses
        self._ledger.random.shuffle(clauses)
        self._solver.append_formula(clauses)
        work = _WORK_PER_CLAUSE * len(clauses) - self._solver_work()
        clauses.clear()
        self._solver.conf_budget(_CONFLICTS_PER_CALL)
        answer = self._solver.solve_limited([self._switches[limit]])
        work += self._solver_work()
        if answer:
            solution = encoding.decode(self._solver.get_model())
            stage = replay(self._problem, solution, self._plan or self._draw(solution))
            stage = stage if self._plan else _with_moves_written(stage)
            work += _WORK_PER_REPLAYED_TASK * len(self._problem.tasks)
            self._ledger.offer(stage, "SAT")
            self.best = stage
            # Waits for the decoder can add steps that the formula does not count.
            answer = stage.cycles <= limit.cycles and stage.timed_steps <= limit.steps
        if answer is False:
            self._refuted.append(limit)
        self.work += work
        self._ledger.spend(work)

    def close(self) -> None:
        if self._solver is not None:
            self._solver.delete()
        self._solver = self._encoding = None
        self._switches.clear()

    def _solver_work(self) -> int:
        counts: dict[str, int] = self._solver.accum_stats()
        return counts["propagations"] + _WORK_PER_CONFLICT * counts["conflicts"]

    def _encode(self) -> Encoding:
        from pysat.solvers import Solver

        problem, ledger = self._problem, self._ledger
        horizon_steps = problem.horizon_steps(ledger.bound.steps, may_move=self.may_move)
        if limits := ledger.search.limits_to_beat(ledger.best_stage, self.qubits):
            fitting = (min(steps, cycles // problem.short_cycles) for cycles, steps in limits)
            # Some slack lets the search walk down from stages that are too slow to win.
            horizon_steps = min(horizon_steps, max(fitting) + 2)
        self._solver = Solver(name="cadical195")
        self._encoding = Encoding(
            problem,
            self.grid,
            horizon_steps,
            homes=self._homes,
            places=_places(self._plan) if self._plan else self.grid.whole.cells,
            may_move=self.may_move,
            symmetric=self._plan is None and not self.grid.dead,
        )
        return self._encoding

    def _draw(self, solution: Solution) -> FloorPlan:
        """A home for every patch, and a port wherever a state arrives."""
        placed = list(zip(self._problem.tenants, solution.sites, strict=True))
        ports = sorted({site.block.cells[0] for tenant, site in placed if tenant.at_port})
        declared = self._problem.lowered.program.qubits
        homes = [
            Home(qubit=tenant.qubit, block=site.block, z_edges=site.z_edges)
            for tenant, site in sorted(placed, key=lambda pair: pair[0].qubit not in declared)
            if not tenant.is_notional
        ]
        return FloorPlan(
            name="auto", grid=replace(self.grid, ports=tuple(ports)), homes=tuple(homes)
        )


def _places(plan: FloorPlan) -> set[Cell]:
    """A plan that marks slots means its lanes to stay clear."""
    homes = (cell for home in plan.homes for cell in home.block.cells)
    return {*plan.slots, *plan.grid.ports, *homes} if plan.slots else set(plan.grid.whole.cells)


def _with_moves_written(stage: Stage) -> Stage:
    moved = [
        (stage.patches[action.result], number)
        for number, step in enumerate(stage.steps)
        for action in step.actions
        if action.kind == "move" and action.result is not None
    ]
    script = [Home(qubit=patch.qubit, block=patch.block, step=number) for patch, number in moved]
    plan = stage.floor_plan
    return replace(stage, floor_plan=replace(plan, homes=(*plan.homes, *script)))
