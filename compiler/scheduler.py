"""A list scheduler: each step takes every task that is ready and finds room, earliest first."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from ..ir.condition import ALWAYS
from ..ir.operations import Fuse, Hadamard, Inject, Measure, Read, Resize
from ..layouts.floor_plan import FloorPlan
from ..layouts.grid import Cell
from ..layouts.rules import Rules
from ..layouts.schedule import Stage
from .board import Board
from .claims import Claims
from .deform import find_deformations
from .diagnosis import explain, missed_pin
from .needs import Arrangement, arrives_at_port, fused_site, obstacles, overrun_region, resized_site
from .placement import Life, NoRoomError, Placer, trace_lives
from .progress import Progress
from .rearranger import Rearranger
from .recorder import Recorder
from .route import route, unreached
from .sites import Site
from .tasks import Lowered, Task

_TASKS_TRIED = 200
_MERGES_PROTECTED = 4


def schedule_stage(
    lowered: Lowered,
    plan: FloorPlan,
    rules: Rules,
    *,
    eager: bool,
    on_arrangement: Callable[[], None] = lambda: None,
) -> Stage:
    """With `eager`, patches are born ahead of their turn. That saves steps but can jam a plan.

    `on_arrangement` is called for each arrangement tried to clear a jam, and may raise to give up.
    """
    scheduler = _Scheduler(lowered, plan, rules, eager)
    scheduler.on_arrangement = on_arrangement
    return scheduler.run()


def _runs_only_in_turn(task: Task) -> bool:
    """An early birth takes room and an early shrink loses distance. No patch may move after a
    conditional Hadamard."""
    operation = task.operation
    is_last = isinstance(operation, Hadamard) and operation.condition != ALWAYS
    return task.new_patch or is_last or isinstance(operation, Resize)


class _Scheduler:
    on_arrangement: Callable[[], None]

    def __init__(self, lowered: Lowered, plan: FloorPlan, rules: Rules, eager: bool) -> None:
        self._lowered, self._tasks, self._rules, self._eager = lowered, lowered.tasks, rules, eager
        self._board = Board(plan)
        self._recorder = Recorder(self._board, rules)
        self._state = Arrangement(self._board, self._recorder.sites, self._recorder.sizes)
        self._placer = Placer(self._board)
        self._rearranger = Rearranger(self._recorder, self._state, rules)
        self._progress = Progress(
            lowered, reaction_cycles=rules.reaction_cycles, on_classical=self._recorder.classical
        )
        self._inputs, self._births = trace_lives(lowered, plan.homes)
        self._lives: dict[str, Life] = {}
        self._unborn = deque(
            task
            for task in self._tasks
            if task.new_patch and task.operation.pinned_step is None
            if not self._progress.is_lazy(task)
        )
        self._pinned: dict[int, list[Task]] = {}
        for task in self._tasks:
            if task.operation.pinned_step is not None:
                self._pinned.setdefault(task.operation.pinned_step, []).append(task)
        self._born: set[int] = set()
        self._claims = Claims(lowered.logic)
        self._running: list[tuple[Task, int]] = []
        # For each port with a period, the cycle from which it has its next state.
        self._next_state = {cell: 0 for cell, _ in plan.grid.port_periods}

    def run(self) -> Stage:
        recorder, progress = self._recorder, self._progress
        self._place_residents()
        while True:
            self._claims = Claims(self._lowered.logic)
            self._rearranger.shrink_now()
            self._run_instants(at_start=False)
            if (head := progress.head) is None and not self._rearranger.pending:
                return recorder.stage(self._lowered.program.name)
            for task in self._pinned.get(recorder.step, ()):
                if not progress.done[task.order]:
                    raise missed_pin(task)
            recorder.open_step()
            self._run_instants(at_start=True)
            self._rearranger.advance(self._claims)
            self._start_timed()
            if recorder.has_timed_action:
                self._rearranger.send_home(self._claims)
            wait_cycles = 0
            if not recorder.has_timed_action and head is not None:
                wait_cycles = self._wait_cycles(head)
                if not wait_cycles:
                    recorder.abandon_step()
                    self._unblock(head)
                    continue
            start_cycle = recorder.cycle
            recorder.close_step(wait_cycles)
            for task, cycles in self._running:
                progress.finish(task, start_cycle + cycles)
            self._running.clear()

    def _place_residents(self) -> None:
        loads = [task for task in self._tasks if task.is_resident]
        residents = [(life, None) for life in self._inputs]
        waiting = [*residents, *((self._births[task.order], task) for task in loads)]
        for life, task in sorted(waiting, key=lambda pair: pair[0].home is None):
            site = self._placer.choose(life, self._state, self._state.free, lambda _: True)
            if site is None:
                cause = f"the floor plan has no room left for '{life.qubit}' at the outset"
                raise NoRoomError(cause, "add cells, or use --layout auto", life.place)
            self._lives[life.qubit] = life
            if task is None:
                self._recorder.input(life.qubit, site, life.size)
            else:
                self._bear(task, site)
        self._progress.begin()
        for task in loads:
            self._started(task, 0)
        self._run_instants(at_start=True)
        self._recorder.close_step()

    def _due(self) -> list[Task]:
        """The ready tasks whose bits are known and whose pins allow this step; pinned first."""
        progress, step = self._progress, self._recorder.step
        while self._unborn and self._unborn[0].order in self._born:
            self._unborn.popleft()
        ready = [self._tasks[order] for order in progress.ready[:_TASKS_TRIED]]
        pinned = [task for task in self._pinned.get(step, ()) if task.order in progress.ready]
        return [
            task
            for task in pinned + [task for task in ready if task.operation.pinned_step is None]
            if progress.earliest_cycle[task.order] <= self._recorder.cycle
        ]

    def _run_instants(self, *, at_start: bool) -> None:
        if at_start and self._recorder.step not in self._pinned:
            return
        progressing = True
        while progressing:
            progressing = False
            for task in self._due():
                if task.is_timed or (task.is_overrun and at_start):
                    continue
                in_turn = task is self._progress.head or task.operation.pinned_step is not None
                if (in_turn or not _runs_only_in_turn(task)) and self._try(task):
                    progressing = True

    def _start_timed(self) -> None:
        due = [task for task in self._due() if task.is_timed]
        orders = {task.order for task in due}
        for task in due:
            unborn = task.new_patch and task.order not in self._born
            if not unborn or task.operation.pinned_step is not None:
                self._try(task)
        # Births keep their order, lest a later state take the port that an earlier one needs.
        for task in list(islice(self._unborn, _TASKS_TRIED)):
            if task.order not in self._born and not (task.order in orders and self._try(task)):
                break

    def _try(self, task: Task) -> bool:
        """Start a task, with the preparations that it pulls in, if the plane has room now."""
        operation = task.operation
        may_share = isinstance(operation, Measure) and self._rules.name != "css"
        condition = operation.condition if may_share else ALWAYS
        busy_cells, busy_qubits = self._claims.against(condition)
        held_cells, held_qubits = self._rearranger.held()
        if not (busy_qubits | held_qubits).isdisjoint(operation.qubits):
            return False
        state, births = self._state, self._progress.pulled_by(task)
        if task.new_patch and task.order not in self._born:
            births = [task]
        sites = []
        for birth in births:
            site = self._site_for(birth, task, state)
            if site is None:
                return False
            sites.append(site)
            state = state.added(birth.operation.qubits[0], site, birth.size)
        if task.new_patch and births:
            self._bear(task, sites[0])
            return True
        return self._perform(
            task, state, busy_cells | held_cells, list(zip(births, sites, strict=True))
        )

    def _perform(
        self, task: Task, state: Arrangement, busy: int, births: list[tuple[Task, Site]]
    ) -> bool:
        recorder, operation = self._recorder, task.operation
        free, site, region = state.free & ~busy, None, None
        if isinstance(operation, Measure):
            possible = (
                region := route(self._board, state.touches(operation.pauli), free)
            ) is not None
        elif task.is_overrun:
            site, region = overrun_region(task, state) or (None, None)
            possible = site is not None
        elif isinstance(operation, Resize):
            possible = (site := resized_site(task, state, free)) is not None
        elif isinstance(operation, Fuse):
            possible = (site := fused_site(task, state)) is not None
        else:
            possible = not (task.is_timed and state.sites[operation.qubits[0]].core)
        if not possible:
            return False
        for birth, birth_site in births:
            self._bear(birth, birth_site)
        cycles = 0
        if site is not None and region is not None:
            recorder.overrun(task, site, region)
        elif region is not None:
            cycles = recorder.merge(task, region)
        elif site is not None:
            cycles = (recorder.fuse if isinstance(operation, Fuse) else recorder.resize)(task, site)
        elif isinstance(operation, Read):
            cycles = recorder.read(task)
        elif isinstance(operation, Hadamard):
            recorder.hadamard(task)
        elif isinstance(operation, Inject):
            cycles = recorder.inject(task)
        else:
            cycles = recorder.birth(task, None)
        if cycles:
            shares = isinstance(operation, Measure) and self._rules.name != "css"
            cells = region.cells if region else self._board.mask(site.block) if site else 0
            self._claims.add(cells, operation.qubits, operation.condition if shares else ALWAYS)
        self._started(task, cycles)
        return True

    def _bear(self, task: Task, site: Site) -> None:
        life = self._lives[task.operation.qubits[0]] = self._births[task.order]
        self._born.add(task.order)
        cycles = self._recorder.birth(task, site)
        for cell, steps in self._board.grid.port_periods if life.at_port else ():
            if cell in site.block.cells:
                self._next_state[cell] = self._recorder.cycle + steps * self._lowered.distance
        self._rearranger.note_birth(life)
        if cycles:
            self._claims.add(0, task.operation.qubits)
        if not (task.is_resident or isinstance(task.operation, Inject)):
            self._started(task, cycles)

    def _started(self, task: Task, cycles: int) -> None:
        self._progress.take(task)
        if cycles:
            self._running.append((task, cycles))
        else:
            self._progress.finish(task, self._recorder.cycle)

    def _site_for(self, birth: Task, wanted_by: Task, state: Arrangement) -> Site | None:
        head = self._progress.head
        assert head is not None
        life = self._births[birth.order]
        ahead = [
            task
            for task in self._tasks[head.order : min(wanted_by.order, head.order + _TASKS_TRIED)]
            if not (
                task.is_classical or self._progress.done[task.order] or task.order in self._born
            )
        ]
        on_cue = wanted_by.operation.pinned_step is not None
        if self._rearranger.pending or (ahead and not self._eager and not on_cue):
            return None
        free = state.free & ~self._claims.against()[0]
        if life.at_port:
            free &= ~self._board.mask_of(self._empty_ports())
        staying = {
            qubit: site
            for qubit, site in state.sites.items()
            if birth is not wanted_by or not self._is_gone_before(qubit, life.first_use)
        }
        merges = [] if on_cue else [t.operation for t in ahead if isinstance(t.operation, Measure)]
        unplaced = {pulled.order for task in ahead for pulled in self._progress.pulled_by(task)} - {
            birth.order
        }
        open_merges = [
            touches
            for merge in merges[:_MERGES_PROTECTED]
            if len(touches := state.touches(merge.pauli)) > 1
            and not unreached(self._board, touches, state.free)
        ]

        def leaves_room(site: Site) -> bool:
            left = state.free & ~self._board.mask(site.block)
            if not on_cue and (left & ~self._board.lanes).bit_count() < len(unplaced):
                return False
            return not any(unreached(self._board, touches, left) for touches in open_merges)

        return self._placer.choose(life, replace(state, sites=staying), free, leaves_room)

    def _empty_ports(self) -> dict[Cell, int]:
        """The ports that have no state yet, with the cycles until they do."""
        now = self._recorder.cycle
        return {cell: cycle - now for cell, cycle in self._next_state.items() if cycle > now}

    def _is_gone_before(self, qubit: str, order: int | None) -> bool:
        last_order = self._lives[qubit].last_order
        return order is not None and last_order is not None and last_order < order

    def _wait_cycles(self, head: Task) -> int:
        """How long to idle in a step where nothing could start, or 0 if waiting cannot help."""
        if self._progress.done[head.order]:
            return self._lowered.distance
        if (late := self._progress.earliest_cycle[head.order] - self._recorder.cycle) > 0:
            return late
        if arrives_at_port(head) and head.new_patch and (empty := self._empty_ports()):
            return min(empty.values())
        pin, step = head.operation.pinned_step, self._recorder.step
        if pin is not None and pin > step:
            unplaced = head.new_patch or self._progress.pulled_by(head)
            return (
                self._lowered.distance if unplaced or not self._obstacles(head, self._state) else 0
            )
        waits_for_end = step in self._pinned or self._rearranger.scripted_from(step)
        return self._lowered.distance * waits_for_end

    def _obstacles(self, task: Task, state: Arrangement) -> list[str]:
        self.on_arrangement()
        unborn = task.new_patch and task.order not in self._born
        if task.is_overrun and not self._board.port_sites(task.size):
            raise explain(task, state, list(task.operation.qubits))
        return obstacles(
            task, state, self._placer.sites_for(self._births[task.order]) if unborn else []
        )

    def _unblock(self, head: Task) -> None:
        """Place what the head task pulls in, or plan deformations for it, or give up."""
        task = next(iter(self._progress.pulled_by(head)), head)
        if task is not head and (site := self._site_for(task, head, self._state)) is not None:
            self._bear(task, site)
            return
        start = Arrangement(self._board, dict(self._state.sites), dict(self._state.sizes))
        plan = find_deformations(
            start,
            lambda state: self._obstacles(task, state),
            unsuitability=lambda qubit, site: self._placer.unsuitability(site, self._lives[qubit]),
            rules=self._rules,
        )
        if not plan:
            raise explain(task, start, self._obstacles(task, start))
        self._rearranger.pending += plan
