"""A list scheduler for patches that keep their tiles. It only decides; `record` writes it down.

Step by step, it starts each ready unit whose first merge finds room, those with the longest chain
of followers first. The rest of a unit then takes the first steps that are free.

A time is a boundary between steps: time t is the end of step t. An instant action happens at a
time, and a timed one that is given time t fills step t.
"""

from __future__ import annotations

from bisect import insort
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from ...ir.operations import Correct, Measure, Rotate
from ...layouts.rules import Rules
from ..board import selectors
from ..tasks import CLASSICAL
from .floor import Floor
from .lanes import Contact, bits_of, shortest_path
from .visitors import Pose, Visitors
from .workload import BOTH_EDGES, Z_EDGE, Job, Unit, Workload

_UNITS_TRIED = 40
_FAILED_ROUTES = 6
_REGIONS = (Measure, Rotate)


class Event(NamedTuple):
    """A task at its time. A birth and an overrun have a `pose`; a region has the rest."""

    time: int
    job: Job
    pose: Pose | None = None
    cells: int = 0
    contacts: Sequence[Contact] = ()


class Turn(NamedTuple):
    """One of the steps in which the patch at a seat turns."""

    time: int
    seat: int
    part: int
    cells: int


def urgencies(units: Sequence[Unit], first: int = 0) -> list[float]:
    """For each unit, the merges on the longest chain that starts with it."""
    after = [0.0] * len(units)
    for number in reversed(range(len(units))):
        length = after[number] = after[number] + units[number].merges
        for need in units[number].needs:
            if need >= first and after[need - first] < length:
                after[need - first] = length
    return after


class Timetable:
    """`events` are in an order in which those of one time can run."""

    def __init__(self, workload: Workload, floor: Floor, rules: Rules) -> None:
        self.events: list[Event | Turn] = []
        self.steps = self.work = 0
        self.floor = floor
        self._rules, self._distance = rules, workload.lowered.distance
        self._lanes = floor.lanes
        self._visitors = Visitors(floor.spots, workload.visitor_edges)
        self._upright = list(floor.upright)
        pairs = zip(floor.seats, floor.upright, strict=True)
        self._contacts = [contact for tile, upright in pairs for contact in tile.contacts(upright)]
        self._hidden = sum(
            1 << at for at, contact in enumerate(self._contacts) if not contact.docks
        )
        self._x_edges = workload.x_edges
        # A seat that may have to turn is used in the order of scheduling, until `_last_use`.
        self._turning = self._seats_of(self._hidden & workload.edges)
        self._last_use = [0] * workload.seats
        self._busy_cells: dict[int, int] = defaultdict(int)
        self._busy_seats: dict[int, int] = defaultdict(int)
        self._known: dict[str, int] = defaultdict(int)
        self._failed_routes = 0

    def run(self, units: Sequence[Unit], urgency: Sequence[float], first: int = 0) -> Timetable:
        """`units` may be a stretch of the workload's that starts at number `first`."""
        followers: list[list[int]] = [[] for _ in units]
        unmet = [0] * len(units)
        for number, unit in enumerate(units):
            for need in unit.needs:
                if need >= first:
                    followers[need - first].append(number)
                    unmet[number] += 1
        # When each unit's seats are ready for it, and when their Pauli frames are known.
        starts, frames = [0] * len(units), [0] * len(units)
        released = [number for number, count in enumerate(unmet) if not count][::-1]
        ready: list[tuple[float, int, int]] = []

        def finish(number: int, end: int, frame: int) -> None:
            for follower in followers[number]:
                if starts[follower] < end:
                    starts[follower] = end
                if frames[follower] < frame:
                    frames[follower] = frame
                unmet[follower] -= 1
                if not unmet[follower]:
                    released.append(follower)

        step, tried = 0, _UNITS_TRIED + len(self._last_use)
        while released or ready:
            while released:
                number = released.pop()
                if opening := units[number].opening:
                    insort(ready, (urgency[number], -number, opening.edges))
                elif times := self._place(units[number], starts[number], frames[number], None):
                    finish(number, *times)
            step += 1
            self._failed_routes, has_port = 0, self._visitors.has_port_for(step)
            for at in range(len(ready) - 1, max(0, len(ready) - tried) - 1, -1):
                _, number, edges = ready[at]
                unit = units[number := -number]
                if starts[number] >= step or edges & self._busy_seats[step]:
                    continue
                if unit.opens_with_load and not has_port:
                    continue
                self.work += 2
                if times := self._place(unit, step - 1, frames[number], step):
                    del ready[at]
                    finish(number, *times)
                    has_port = at > 0 and self._visitors.has_port_for(step)
                elif self._failed_routes > _FAILED_ROUTES:
                    break
        self.work += len(self.events)
        return self

    def _seats_of(self, edges: int) -> int:
        return ((edges | edges >> 1) & self._x_edges) * BOTH_EDGES

    def _turning_seats(self, edges: int) -> list[int]:
        turning = self._seats_of(edges) & self._turning & self._x_edges
        return [bit.bit_length() // 2 for bit in bits_of(turning)]

    def _place(
        self, unit: Unit, end: int, frame: int, only_step: int | None
    ) -> tuple[int, int] | None:
        """When the unit is done with its seats, and when its corrections are known.

        With `only_step`, nothing is done unless its first merge can run in that step.
        """
        known, visitors, start = self._known, self._visitors, end
        delayed = self._rules.reaction_cycles
        visitors.unborn.clear()
        for job in unit.jobs:
            operation = job.task.operation
            decided = max(map(known.__getitem__, job.reads)) if job.reads else 0
            if isinstance(operation, CLASSICAL):
                self.events.append(Event(decided, job))
                frame = max(frame, decided) if isinstance(operation, Correct) else frame
                if job.writes is not None:
                    known[job.writes] = decided
                continue
            if job.task.new_patch and job.visitors:
                visitors.unborn[job.visitors[0][0]] = job, max(decided, start - 1)
                continue
            time = max(decided, end) if job.edges else decided
            for name, _ in job.visitors:
                time = max(time, visitors.ready_time(name))
            seats = self._turning_seats(job.edges) if self._turning else ()
            for seat in seats:
                time = max(time, self._last_use[seat])
            if isinstance(operation, _REGIONS):
                if only_step is not None and time >= only_step:
                    return None
                if job.edges & self._hidden:
                    time, only_step = max(time, self._turn(job.edges & self._hidden, start)), None
                if isinstance(operation, Rotate):
                    time = self._overrun(job, max(time, frame))
                elif not (time := self._merge(job, only_step or time + 1, bool(only_step))):
                    return None
                only_step = None
            else:
                time = self._in_place(job, time)
            self.steps = max(self.steps, time)
            for seat in seats:
                self._last_use[seat] = time
            if job.edges:
                end = time
            for name, _ in job.visitors:
                visitors.used(name, time, frees=job.task.frees)
            if job.writes is not None:
                known[job.writes] = max(time + (delayed and self._decoding_steps(job)), frame)
        return end, frame

    def _decoding_steps(self, job: Job) -> int:
        """With a reaction time, no step is shorter than d cycles."""
        reaction_cycles, distance = self._rules.reaction_cycles, self._distance
        if job.is_timed and not isinstance(job.task.operation, Measure):
            reaction_cycles -= max(0, distance - self._rules.y_cycles(distance))
        return max(0, -(-reaction_cycles // distance))

    def _in_place(self, job: Job, time: int) -> int:
        pose = None
        if job.visitors and (name := job.visitors[0][0]) in self._visitors.unborn:
            birth = self._visitors.unborn[name][0]
            ready, pose = self._visitors.soonest(birth.task, name)
            time = max(time, ready)
            self._bear(name, pose, time)
            pose = None
        elif job.task.new_patch:
            seat = job.edges.bit_length() // 2 - 1
            pose = Pose.on(seat, self.floor.seats[seat], self._upright[seat])
        self.events.append(Event(time + job.is_timed, job, pose))
        return time + job.is_timed

    def _bear(self, name: str, pose: Pose, time: int) -> None:
        self.events.append(Event(time, self._visitors.arrive(name, pose, time), pose))

    def _contacts_of(self, job: Job) -> list[Contact]:
        contacts = list(compress(self._contacts, selectors(job.edges)))
        for name, edges in job.visitors:
            if name not in self._visitors.unborn:
                contacts += self._visitors.pose_of[name].contacts[edges]
        return contacts

    def _merge(self, job: Job, step: int, only_then: bool) -> int:
        """The step that the merge takes, or 0."""
        visitors, seats = self._visitors, self._seats_of(job.edges)
        arriving = [
            (n, e, visitors.unborn[n][0].task) for n, e in job.visitors if n in visitors.unborn
        ]
        while True:
            if not seats & self._busy_seats[step]:
                choices = [(visitors.vacant(t, n, step - 1), edges) for n, edges, t in arriving]
                if all(poses for poses, _ in choices):
                    found = self._route(job, choices, self._lanes.cells & ~self._busy_cells[step])
                    if found is not None:
                        break
                    self._failed_routes += 1
            if step > self.steps + visitors.longest_period + self._rules.reaction_cycles + 2:
                raise visitors.no_room(job.task)
            if only_then:
                return 0
            step += 1
        cells, contacts, poses = found
        for (name, _, _), pose in zip(arriving, poses, strict=True):
            self._bear(name, pose, step - 1)
        self._busy_cells[step] |= cells
        self._busy_seats[step] |= seats
        self.events.append(Event(step, job, None, cells, contacts))
        return step

    def _route(
        self, job: Job, choices: list[tuple[list[Pose], int]], free: int
    ) -> tuple[int, list[Contact], list[Pose]] | None:
        """A region for the patches in place, extended to the nearest spot for each new one."""
        lanes, contacts = self._lanes, self._contacts_of(job)
        cells = lanes.join(contacts, free) if contacts else free
        taken: list[Pose] = []
        for poses, edges in choices if cells else ():
            if taken:
                poses = [pose for pose in poses if all(pose.number != t.number for t in taken)]
            docks = [pose.contacts[edges][0].docks for pose in poses]
            targets = 0
            for dock in docks:
                targets |= dock
            if not (path := shortest_path(cells, targets & free, free, lanes.stride)):
                return None
            cells = cells | path if len(contacts) > 1 else path
            taken.append(next(pose for pose, at in zip(poses, docks, strict=True) if at & cells))
            contacts += taken[-1].contacts[edges]
            if edges == BOTH_EDGES and not (cells := lanes.join(contacts[-1:], free, cells)):
                return None
        if not cells:
            return None
        return cells if len(contacts) > 1 else cells & -cells, contacts, taken

    def _overrun(self, job: Job, time: int) -> int:
        visitors, task = self._visitors, job.task
        for name, _ in job.visitors:
            if name in visitors.unborn:
                ready, pose = visitors.soonest(visitors.unborn[name][0].task, name)
                self._bear(name, pose, time := max(time, ready))
        time = max(time, visitors.soonest(task, None)[0])
        while True:
            # Between steps only a turn holds lane cells, and it goes on in the next step.
            busy = self._busy_cells[time + 1] if self._turning else 0
            choices = [(visitors.vacant(task, None, time), Z_EDGE)]
            if found := self._route(job, choices, self._lanes.cells & ~busy):
                break
            time += 1
        cells, contacts, (pose,) = found
        visitors.pass_through(pose, time)
        self._busy_cells[time + 1] |= cells if self._turning else 0
        self.events.append(Event(time, job, pose, cells, contacts))
        return time

    def _turn(self, hidden: int, not_before: int) -> int:
        """Turn the patches that hide these edges, and say when the last is done."""
        parts, busy, done = range(1, self._rules.turn_steps + 1), self._busy_cells, 0
        for edge in bits_of(hidden):
            seat = (edge.bit_length() - 1) // 2
            spare, time = self.floor.seats[seat].docks, self._last_use[seat]
            spare &= -spare
            time = max(time, not_before - len(parts))
            while any(busy[time + part] & spare for part in parts):
                time += 1
            for part in parts:
                busy[time + part] |= spare
                self.events.append(Turn(time + part, seat, part, spare))
            self._upright[seat] ^= True
            pair = self.floor.seats[seat].contacts(self._upright[seat])
            self._contacts[2 * seat : 2 * seat + 2] = pair
            self._hidden ^= BOTH_EDGES << 2 * seat
            done = max(done, time + len(parts))
        self.steps = max(self.steps, done)
        return done
