"""Writing a timetable down as a stage."""

from __future__ import annotations

from functools import cache

from ...ir.operations import Hadamard, Measure, Read, Rotate
from ...layouts.grid import Cell, Rect
from ...layouts.rules import Rules
from ...layouts.schedule import Stage
from ..board import Board
from ..recorder import Recorder
from ..route import Region
from ..sites import Site
from .floor import z_edges
from .lanes import edges_touched
from .timetable import Event, Timetable, Turn
from .workload import Workload


@cache
def _site(cell: Cell, upright: bool) -> Site:
    return Site.plain(Rect(*cell), z_edges(upright))


def record(workload: Workload, timetable: Timetable, rules: Rules) -> Stage:
    floor, lowered = timetable.floor, workload.lowered
    recorder = Recorder(Board(floor.with_homes(workload.seat_of)), rules)
    sitting: dict[int, str] = {}
    for qubit, (size, _) in lowered.inputs.items():
        seat = workload.seat_of[qubit]
        sitting[seat] = qubit
        recorder.input(qubit, _site(floor.seats[seat].cell, floor.upright[seat]), size)
    recorder.close_step()
    timed: list[list[Event | Turn]] = [[] for _ in range(timetable.steps + 1)]
    instant: list[list[Event | Turn]] = [[] for _ in timed]
    for event in timetable.events:
        is_timed = isinstance(event, Turn) or event.job.is_timed
        # A correction need only be listed after its bits are measured, not after they are known.
        (timed if is_timed else instant)[min(event.time, timetable.steps)].append(event)

    def write(event: Event | Turn) -> None:
        if isinstance(event, Turn):
            site = recorder.sites[qubit := sitting[event.seat]]
            site = site.exchanged() if event.part == rules.turn_steps else site
            recorder.deform("turn", qubit, site, Region(event.cells, ()), part=event.part)
            return
        if event.job.task.new_patch and event.pose and not event.job.visitors:
            sitting[event.pose.number] = event.job.task.operation.qubits[0]
        _write_task(recorder, event)

    # Waits were counted in steps of d cycles, so then no step may be shorter.
    counts_cycles = rules.reaction_cycles or floor.plan.grid.port_periods
    for step, events in enumerate(timed):
        if step and (events or counts_cycles):
            recorder.open_step()
            for event in events:
                write(event)
            recorder.close_step(lowered.distance if counts_cycles else 0)
        for event in instant[step]:
            write(event)
    return recorder.stage(lowered.program.name)


def _write_task(recorder: Recorder, event: Event) -> None:
    task, pose = event.job.task, event.pose
    operation = task.operation
    site = pose and _site(pose.tile.cell, pose.upright)
    if isinstance(operation, Read):
        recorder.read(task)
    elif isinstance(operation, Measure | Rotate):
        region = Region(event.cells, (), edges_touched(event.contacts, event.cells))
        if site:
            recorder.overrun(task, site, region)
        else:
            recorder.merge(task, region)
    elif isinstance(operation, Hadamard):
        recorder.hadamard(task)
    elif task.is_classical:
        recorder.classical(task)
    else:
        recorder.birth(task, site or None)
