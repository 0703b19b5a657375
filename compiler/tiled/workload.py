"""A lowered program as the tiled scheduler sees it: seats, visitors and a graph of units.

A qubit that lives long has a *seat*, one tile for all its life. A *visitor*, such as a resource
state, borrows a tile for a few steps. A *unit* is one task, or all the tasks from a visitor's
birth until no visitor is left. Units are scheduled whole, so they cannot deadlock over tiles.
"""

from __future__ import annotations

import sys
from collections import Counter
from dataclasses import dataclass, field

from ...ir.operations import (
    Birth,
    Correct,
    Fuse,
    Hadamard,
    Inject,
    Load,
    Measure,
    OnPauli,
    Operation,
    Resize,
    Rotate,
    Size,
    bit_written,
    bits_used,
)
from ..tasks import Lowered, Task

# A patch's edges, named by their letters at its birth. Seat s has bits 2s and 2s + 1 of a mask.
X_EDGE, Z_EDGE, BOTH_EDGES = 1, 2, 3
EDGES_OF = {"X": X_EDGE, "Z": Z_EDGE, "Y": BOTH_EDGES}
_VISIT_OPERATIONS = 6
# Two neighbouring groups of commuting units are joined pair by pair, so groups are kept small.
_GROUP_UNITS = 24
_FENCED_TASKS, _FENCE_SEATS = 20_000, 24
_BARRIER = "*"
_UNSUPPORTED = (Fuse, Inject, Resize)
_PRODUCTS = (Measure, Rotate, Correct)


@dataclass(slots=True)
class Job:
    """A task with the `edges` of seats that it touches, and its visitors with theirs."""

    task: Task
    is_timed: bool
    reads: tuple[str, ...]
    writes: str | None
    edges: int = 0
    visitors: tuple[tuple[str, int], ...] = ()


@dataclass(slots=True)
class Unit:
    """`needs` are the earlier units that give it a bit, have another letter on a seat, or had
    a visitor of the same name.
    """

    jobs: list[Job]
    needs: tuple[int, ...] = ()
    merges: int = 0
    # Its first task on patches in place, if a merge, and whether a state is loaded for it.
    opening: Job | None = None
    opens_with_load: bool = False


@dataclass
class Workload:
    lowered: Lowered
    seat_of: dict[str, int]
    seats: int
    units: list[Unit] = field(default_factory=list)
    # Every edge that is ever touched, and of the seats that take a Y factor, the X edge.
    edges: int = 0
    in_y: int = 0
    visitor_edges: dict[str, int] = field(default_factory=dict)
    # The most visitors at once, in all and of those that need both edges.
    most_visitors: int = 0
    most_with_both_edges: int = 0
    loads: int = 0
    visits: int = 0

    @property
    def x_edges(self) -> int:
        """The X edge of every seat."""
        return ((1 << 2 * self.seats) - 1) // 3

    def edges_of(self, seat: int) -> int:
        return self.edges >> 2 * seat & BOTH_EDGES

    def takes_y(self, seat: int) -> bool:
        return bool(self.in_y >> 2 * seat & 1)


def find_workload(lowered: Lowered) -> Workload | None:
    """None unless every patch is one tile, no step is pinned, and only visitors are loaded."""
    square = Size(lowered.distance, lowered.distance)
    if any(size != square for size, _ in lowered.inputs.values()):
        return None
    born: dict[str, Task] = {}
    lasting, loaded = set(lowered.inputs), set()
    events: list[tuple[str, bool]] = [(qubit, True) for qubit in lowered.inputs]
    for task in lowered.tasks:
        operation = task.operation
        if operation.pinned_step is not None or isinstance(operation, _UNSUPPORTED):
            return None
        if task.new_patch:
            if task.size != square or task.is_resident:
                return None
            qubit = operation.qubits[0]
            born[qubit] = task
            events.append((qubit, True))
            if isinstance(operation, Load):
                loaded.add(qubit)
        elif task.frees:
            qubit = operation.qubits[0]
            birth = born.pop(qubit, task)
            events.append((qubit, False))
            declared = qubit in lowered.program.qubits
            if declared and abs(task.origin[0] - birth.origin[0]) > _VISIT_OPERATIONS:
                lasting.add(qubit)
        elif isinstance(operation, Hadamard):
            lasting.add(operation.qubit)
    lasting.update(born)
    if loaded & lasting:
        return None
    seat_of = _share_seats([event for event in events if event[0] in lasting])
    workload = Workload(lowered, seat_of, len(set(seat_of.values())))
    _Builder(workload).run()
    return workload


def _share_seats(events: list[tuple[str, bool]]) -> dict[str, int]:
    """A qubit that is gone for good leaves its seat to the next."""
    left = Counter(qubit for qubit, _ in events)
    seat_of: dict[str, int] = {}
    vacant: list[int] = []
    seats = 0
    for qubit, is_birth in events:
        left[qubit] -= 1
        if qubit not in seat_of:
            seat_of[qubit] = vacant.pop(0) if vacant else seats
            seats = max(seats, seat_of[qubit] + 1)
        elif not is_birth and not left[qubit]:
            vacant.append(seat_of[qubit])
    return seat_of


class _Builder:
    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._seat_of = workload.seat_of
        self._masks: dict[tuple[str, str], int] = {}
        for qubit in workload.seat_of:
            self._reset_edges(qubit)
        self._x_edges = workload.x_edges
        self._visiting: dict[str, None] = {}
        self._writer: dict[str, int] = {}
        self._last_visit: dict[str, int] = {}
        # In a very long program nothing passes a unit on most seats, which saves following each.
        fences = len(workload.lowered.tasks) > _FENCED_TASKS
        self._fence_seats = max(_FENCE_SEATS, workload.seats // 2) if fences else sys.maxsize
        self._since_fence: list[int] = []
        self._is_fenced = False
        self._letter = [_BARRIER] * workload.seats
        self._group: list[list[int]] = [[] for _ in range(workload.seats)]
        self._group_before: list[list[int]] = [[] for _ in range(workload.seats)]

    def run(self) -> None:
        workload, tasks = self._workload, self._workload.lowered.tasks
        at = 0
        while at < len(tasks):
            number, unit = len(workload.units), Unit([])
            letters: dict[str, str] = {}
            needs: set[int] = set()
            crowds: list[tuple[str, ...]] = []
            while at < len(tasks) and (
                not unit.jobs or self._visiting or (crowds and self._concludes(tasks[at], number))
            ):
                job = self._job(tasks[at], unit, letters)
                unit.jobs.append(job)
                for name in job.reads:
                    needs.add(self._writer[name])
                if job.writes is not None:
                    self._writer[job.writes] = number
                if tasks[at].new_patch and job.visitors:
                    crowds.append(tuple(self._visiting))
                    needs.add(self._last_visit.get(job.visitors[0][0], number))
                    self._last_visit[job.visitors[0][0]] = number
                at += 1
            for crowd in crowds:
                both = sum([workload.visitor_edges[name] == BOTH_EDGES for name in crowd])
                workload.most_with_both_edges = max(workload.most_with_both_edges, both)
                workload.most_visitors = max(workload.most_visitors, len(crowd))
            self._follow_seats(number, letters, needs)
            needs.discard(number)
            unit.needs = tuple(needs)
            for job in unit.jobs:
                if not (job.task.new_patch and job.visitors):
                    unit.opening = job if isinstance(job.task.operation, Measure) else None
                    break
            if unit.opening is not None and isinstance(first := unit.jobs[0].task.operation, Load):
                unit.opens_with_load = (first.qubit, Z_EDGE) in unit.opening.visitors
            workload.units.append(unit)

    def _concludes(self, task: Task, number: int) -> bool:
        """Whether the task is a correction that the unit's own outcomes decide."""
        if not isinstance(task.operation, Correct):
            return False
        return any(self._writer[name] == number for name in task.operation.condition.bits)

    def _reset_edges(self, qubit: str) -> None:
        for letter, edges in EDGES_OF.items():
            self._masks[qubit, letter] = edges << 2 * self._seat_of[qubit]

    def _job(self, task: Task, unit: Unit, letters: dict[str, str]) -> Job:
        workload, operation = self._workload, task.operation
        job = Job(task, task.is_timed, bits_used(operation), bit_written(operation))
        if isinstance(operation, _PRODUCTS):
            self._product(job, operation, letters)
            unit.merges += job.is_timed
        elif operation.qubits and (qubit := operation.qubits[0]) in self._seat_of:
            job.edges, letters[qubit] = BOTH_EDGES << 2 * self._seat_of[qubit], _BARRIER
            self._follow_edges(task, operation, qubit)
        elif operation.qubits:
            job.visitors = ((qubit, 0),)
            if task.new_patch:
                self._visiting[qubit] = None
                workload.visitor_edges.setdefault(qubit, 0)
                workload.visits += 1
                workload.loads += isinstance(operation, Load)
            elif task.frees:
                del self._visiting[qubit]
        return job

    def _follow_edges(self, task: Task, operation: Operation, qubit: str) -> None:
        masks = self._masks
        if isinstance(operation, Hadamard):
            masks[qubit, "X"], masks[qubit, "Z"] = masks[qubit, "Z"], masks[qubit, "X"]
        elif isinstance(operation, Birth) and task.new_patch:
            self._reset_edges(qubit)

    def _product(self, job: Job, operation: OnPauli, letters: dict[str, str]) -> None:
        workload, seated = self._workload, dict[str, str](operation.pauli.letters)
        visitors = [(name, EDGES_OF[seated.pop(name)]) for name in self._visiting if name in seated]
        if not letters:
            letters.update(seated)
        elif letters != seated:
            for qubit, letter in seated.items():
                if letters.setdefault(qubit, letter) != letter:
                    letters[qubit] = _BARRIER
        if isinstance(operation, Correct):
            return
        job.visitors = tuple(visitors)
        job.edges = edges = sum(map(self._masks.__getitem__, seated.items()))
        workload.edges |= edges
        workload.in_y |= edges & edges >> 1 & self._x_edges
        for name, wanted in visitors:
            workload.visitor_edges[name] |= wanted
        if isinstance(operation, Rotate):
            workload.loads += 1
            workload.most_visitors = max(workload.most_visitors, len(self._visiting) + 1)

    def _follow_seats(self, number: int, letters: dict[str, str], needs: set[int]) -> None:
        needs.update(self._since_fence[:1] if letters and self._is_fenced else ())
        if len(letters) > self._fence_seats:
            needs.update(self._since_fence)
            self._since_fence, self._is_fenced = [number], True
            return
        if letters:
            self._since_fence.append(number)
        seat_of, current = self._seat_of, self._letter
        groups, before = self._group, self._group_before
        earlier: list[int] = []
        for qubit, letter in letters.items():
            seat = seat_of[qubit]
            group = groups[seat]
            if letter == current[seat] != _BARRIER and len(group) < _GROUP_UNITS:
                group.append(number)
                earlier += before[seat]
            else:
                earlier += group
                before[seat], groups[seat], current[seat] = group, [number], letter
        needs.update(earlier)
