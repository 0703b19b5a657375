"""Sharing a SAT solver's work among the grids that might beat the best stage so far."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ...ir.operations import Hadamard
from ...layouts.floor_plan import FloorPlan, Home
from ...layouts.grid import Cell, Grid, Rect
from ..placement import trace_lives
from .ledger import Ledger
from .options import Limit, footprint_qubits
from .problem import TileProblem
from .solver import GridSolver

MAX_TILES = 64
_OPEN_GRIDS = 6
# In its first turn a grid may fail this often before the next is tried.
_FIRST_TURN_MISSES = 2
# Formulas with moves are far harder and seldom pay, so they get a smaller share.
_MOVE_HANDICAP = 4
_UNSOLVED_HANDICAP = 2


def search_grids(problem: TileProblem, ledger: Ledger) -> bool:
    """Returns whether every grid was shown to hold nothing better, without moves."""
    waiting = list(_grids(problem, ledger))
    solvers: list[GridSolver] = []
    try:
        while ledger.work_left > 0:
            _retire(problem, ledger, solvers)
            waiting = [
                grid for grid in waiting if _limits(GridSolver(problem, grid, ledger), ledger)
            ]
            if waiting and sum(not solver.may_move for solver in solvers) < _OPEN_GRIDS:
                solvers.append(GridSolver(problem, waiting.pop(0), ledger))
                _first_turn(solvers[-1], ledger)
            elif solvers:
                _take_turn(min(solvers, key=_handicapped_work), ledger)
            else:
                break
        return not waiting and all(s.may_move or not _limits(s, ledger) for s in solvers)
    finally:
        for solver in solvers:
            solver.close()


def search_plan(problem: TileProblem, plan: FloorPlan, ledger: Ledger) -> bool:
    """The same for order, routes and whatever else a given plan leaves open."""
    homes = _homes_by_tenant(problem, plan)
    if homes is None:
        return False
    scripted = any(home.step for home in plan.homes)
    for may_move in (False, True)[: 1 + bool(problem.movable and not scripted)]:
        solver = GridSolver(problem, plan.grid, ledger, plan=plan, homes=homes, may_move=may_move)
        if may_move:
            ledger.allow(ledger.work_left / _MOVE_HANDICAP)
        try:
            while ledger.work_left > 0 and _limits(solver, ledger):
                _take_turn(solver, ledger)
        finally:
            solver.close()
        if not may_move and _limits(solver, ledger):
            return False
    return True


def _limits(solver: GridSolver, ledger: Ledger) -> list[Limit]:
    limits = ledger.search.limits_to_beat(ledger.best_stage, solver.qubits)
    return [limit for limit in limits if solver.is_open(limit)]


def _handicapped_work(solver: GridSolver) -> int:
    if solver.may_move:
        return solver.work * _MOVE_HANDICAP
    return solver.work * (_UNSOLVED_HANDICAP if solver.best is None else 1)


def _retire(problem: TileProblem, ledger: Ledger, solvers: list[GridSolver]) -> None:
    """Drop the solvers with nothing left to ask. A refuted grid gets another go, with moves."""
    for solver in [solver for solver in solvers if not _limits(solver, ledger)]:
        solver.close()
        solvers.remove(solver)
        if problem.movable and not solver.may_move:
            successor = GridSolver(problem, solver.grid, ledger, may_move=True)
            solvers += [successor] if _limits(successor, ledger) else []


def _first_turn(solver: GridSolver, ledger: Ledger) -> None:
    """Walk down the area-time front, whether or not this grid can win."""
    misses = 0
    while misses < _FIRST_TURN_MISSES and ledger.work_left > 0:
        no_larger = [f.stage.cycles for f in ledger.front if f.extent[0] <= solver.qubits]
        limit, before = Limit(min(no_larger) - 1) if no_larger else Limit(), solver.best
        if not solver.is_open(limit):
            return
        solver.ask(limit)
        misses += solver.best is before


def _take_turn(solver: GridSolver, ledger: Ledger) -> None:
    limits = _limits(solver, ledger)
    solver.ask(limits[solver.work % len(limits)])


def _grids(problem: TileProblem, ledger: Ledger) -> Iterator[Grid]:
    """Those nearest to a likely size first. Any tile on the border may become a port."""
    search, best, lowered = ledger.search, ledger.best_stage, problem.lowered
    likely_tiles = 1.25 * max(ledger.bound.tiles, lowered.peak_patches) + 2
    most_tiles = 3 * likely_tiles + len(search.dead)
    if best is not None:
        most_tiles = max(most_tiles, footprint_qubits(best) / (2 * lowered.distance**2))
    most_rows, most_columns = search.box or (MAX_TILES, MAX_TILES)
    fits_a_line = all(len(j.runs) == len(j.tenants) <= 2 for j in problem.junctions)
    shapes = [
        (rows, columns)
        for rows in range(1, min(most_rows, MAX_TILES) + 1)
        for columns in range(1, min(most_columns, int(min(MAX_TILES, most_tiles)) // rows) + 1)
        if fits_a_line or min(rows, columns) > 1
        # A grid on its side is the same grid, unless dead tiles or the box tell them apart.
        if rows <= columns or search.dead or rows > most_columns or columns > most_rows
    ]
    shapes.sort(
        key=lambda shape: abs(shape[0] * shape[1] - likely_tiles) + abs(shape[0] - shape[1])
    )
    for rows, columns in shapes:
        cells = Rect(0, 0, rows, columns).cells
        dead = tuple(Cell(*cell) for cell in cells if cell in search.dead)
        if len(cells) - len(dead) >= ledger.bound.tiles:
            yield Grid(
                distance=lowered.distance,
                columns=("d",) * columns,
                rows=("d",) * rows,
                ports=cells,
                dead=dead,
            )


def _homes_by_tenant(problem: TileProblem, plan: FloorPlan) -> dict[int, list[Home]] | None:
    """None if the plan asks for more than the formula can say."""
    grid = plan.grid
    if {*grid.rows, *grid.columns} != {"d"} or len(grid.whole.cells) > MAX_TILES:
        return None
    if any(home.both_edges or len(home.block.cells) > 1 for home in plan.homes):
        return None
    inputs, born = trace_lives(problem.lowered, plan.homes)
    homes: dict[int, list[Home]] = defaultdict(list)
    for index, tenant in enumerate(problem.tenants):
        life = inputs[index] if tenant.birth is None else born.get(tenant.birth.order)
        if life is not None and life.home is not None:
            homes[index].append(life.home)
    movable = {problem.tenants[index].qubit: index for index in problem.movable}
    turns = any(isinstance(task.operation, Hadamard) for task in problem.tasks)
    for home in sorted((home for home in plan.homes if home.step), key=lambda h: h.step or 0):
        if home.qubit not in movable or (home.z_edges and turns):
            return None
        homes[movable[home.qubit]].append(home)
    return homes
