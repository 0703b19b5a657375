"""Writing a solved layout down as a stage."""

from __future__ import annotations

from collections import defaultdict

from ...ir.operations import Hadamard, Measure, Read, Rotate, Size
from ...layouts.floor_plan import FloorPlan
from ...layouts.schedule import Stage
from ..board import Board
from ..deform import deform_to
from ..needs import Arrangement
from ..progress import Progress
from ..recorder import Recorder
from ..route import Touch, route
from ..tasks import Task
from .encoding import Move, Solution
from .problem import TileProblem


def replay(problem: TileProblem, solution: Solution, plan: FloorPlan) -> Stage:
    return _Replay(problem, solution, plan).run()


class _Replay:
    def __init__(self, problem: TileProblem, solution: Solution, plan: FloorPlan) -> None:
        self._problem, self._solution = problem, solution
        self._board = Board(plan)
        self._recorder = Recorder(self._board, problem.rules)
        self._progress = Progress(
            problem.lowered,
            reaction_cycles=problem.rules.reaction_cycles,
            on_classical=self._recorder.classical,
            lazy=False,
        )
        self._square = Size(problem.lowered.distance, problem.lowered.distance)
        self._exchanged: set[str] = set()
        self._sites = {
            tenant.birth.order: site
            for tenant, site in zip(problem.tenants, solution.sites, strict=True)
            if tenant.birth is not None
        }

    def run(self) -> Stage:
        problem, recorder, progress = self._problem, self._recorder, self._progress
        for tenant, site in zip(problem.tenants, self._solution.sites, strict=True):
            if tenant.birth is None:
                recorder.input(tenant.qubit, site, self._square)
            elif tenant.birth.is_resident:
                self._perform(tenant.birth)
        recorder.close_step()
        progress.begin()
        batches: dict[tuple[int, bool], list[Task]] = defaultdict(list)
        for task in problem.tasks:
            if task.is_resident:
                progress.take(task)
                progress.finish(task, 0)
            else:
                batches[self._solution.times[task.order], not task.is_timed].append(task)
        moves: dict[int, list[Move]] = defaultdict(list)
        for move in self._solution.moves:
            moves[self._solution.times[move.event]].append(move)
        scripted = max((home.step or 0 for home in self._board.plan.homes), default=0)
        for time in range(max(self._solution.times.values(), default=0) + 1):
            if batches[time, False] or moves[time] or 0 < time < scripted:
                self._run_step(batches[time, False], moves[time])
            self._run_instants(batches[time, True])
        return recorder.stage(problem.lowered.program.name)

    def _run_step(self, tasks: list[Task], moves: list[Move]) -> None:
        recorder, progress = self._recorder, self._progress
        self._await(tasks)
        recorder.open_step()
        ends = [recorder.cycle + self._perform(task) for task in tasks]
        for move in moves:
            self._move(move)
        recorder.close_step(self._problem.short_cycles)
        for task, end_cycle in zip(tasks, ends, strict=True):
            progress.take(task)
            progress.finish(task, end_cycle)

    def _run_instants(self, tasks: list[Task]) -> None:
        """Births go last, since they may take the tiles that readouts and overruns leave."""
        progress = self._progress
        while tasks:
            ready = (task for task in tasks if task.order in progress.ready)
            task = min(ready, key=lambda task: task.new_patch)
            tasks.remove(task)
            self._await([task])
            self._perform(task)
            progress.take(task)
            progress.finish(task, self._recorder.cycle)

    def _await(self, tasks: list[Task]) -> None:
        known_cycle = max((self._progress.earliest_cycle[task.order] for task in tasks), default=0)
        if known_cycle > self._recorder.cycle:
            self._recorder.open_step()
            self._recorder.close_step(known_cycle - self._recorder.cycle)

    def _move(self, move: Move) -> None:
        recorder, board = self._recorder, self._board
        qubit = self._problem.tenants[move.tenant].qubit
        site = move.site.exchanged() if qubit in self._exchanged else move.site
        free = board.mask_of(self._solution.regions[move.event]) | board.mask(site.block)
        way = deform_to(Arrangement(board, recorder.sites, recorder.sizes), qubit, site, free)
        assert way is not None
        recorder.deform("move", qubit, site, way.region)

    def _perform(self, task: Task) -> int:
        recorder, operation = self._recorder, task.operation
        if isinstance(operation, Read):
            return recorder.read(task)
        if isinstance(operation, Hadamard):
            recorder.hadamard(task)
            self._exchanged ^= {operation.qubit}
            return 0
        if not isinstance(operation, Measure | Rotate):
            return recorder.birth(task, self._sites.get(task.order))
        touches = [
            Touch(recorder.sites[qubit], self._square, letter)
            for qubit, letter in operation.pauli.letters.items()
        ]
        if task.is_overrun:
            touches.append(Touch(self._sites[task.order], self._square, "Z"))
        # The solver's tiles are enough, and the router drops those that are not needed.
        region = route(
            self._board, touches, self._board.mask_of(self._solution.regions[task.order])
        )
        assert region is not None
        if task.is_overrun:
            recorder.overrun(task, self._sites[task.order], region)
            return 0
        return recorder.merge(task, region)
