"""Lending tiles to short-lived patches. Each tile is lent in order of time, one visitor at once."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...ir.operations import Prepare
from ..placement import NoRoomError
from ..tasks import Task
from .floor import Tile
from .lanes import Contact
from .workload import BOTH_EDGES, Z_EDGE, Job

_IN_USE = sys.maxsize


class Pose(NamedTuple):
    """A patch on a tile, which is the seat or the spot of that number.

    `contacts` lists those of no edge, the X edge, the Z edge and both.
    """

    number: int
    tile: Tile
    upright: bool
    contacts: tuple[tuple[Contact, ...], ...]

    @staticmethod
    def on(number: int, tile: Tile, upright: bool) -> Pose:
        x, z = tile.contacts(upright)
        return Pose(number, tile, upright, ((), (x,), (z,), (x, z)))


class Visitors:
    """A visitor is `unborn` until its first use, which chooses its tile and its time of birth."""

    def __init__(self, spots: Sequence[Tile], edges_of: Mapping[str, int]) -> None:
        self.unborn: dict[str, tuple[Job, int]] = {}
        self.pose_of: dict[str, Pose] = {}
        self.longest_period = max((spot.period_steps for spot in spots), default=0)
        self._edges_of = edges_of
        self._last_use: dict[str, int] = {}
        self._vacated = [0] * len(spots)
        self._next_state = [0] * len(spots)
        self._ports = [at for at, spot in enumerate(spots) if spot.period_steps]
        poses = [Pose.on(at, spot, up) for at, spot in enumerate(spots) for up in (True, False)]
        self._poses = {
            (edges, at_port): [
                pose
                for pose in poses
                if all(contact.docks for contact in pose.contacts[edges])
                if pose.tile.period_steps or not at_port
            ]
            for edges in range(BOTH_EDGES + 1)
            for at_port in (False, True)
        }

    def ready_time(self, name: str) -> int:
        if name in self.unborn:
            job, decided = self.unborn[name]
            # An earlier visitor of this name must have left.
            return max(decided, self._last_use.get(name, 0)) + job.is_timed
        return self._last_use[name]

    def _suitable(self, task: Task, name: str | None) -> list[Pose]:
        """No name means the port of an overrun."""
        edges = Z_EDGE if name is None else self._edges_of[name]
        return self._poses[edges, not isinstance(task.operation, Prepare)]

    def vacant(self, task: Task, name: str | None, time: int) -> list[Pose]:
        """Where the patch can be in place at that time."""
        vacated, start = self._vacated, time - task.is_timed
        poses = [pose for pose in self._suitable(task, name) if vacated[pose[0]] <= start]
        if self.longest_period > 1 and name is not None and not isinstance(task.operation, Prepare):
            return [pose for pose in poses if self._next_state[pose.number] <= time]
        return poses

    def has_port_for(self, step: int) -> bool:
        """Whether a state could be loaded in time for a merge in that step.

        With no port at all it is no use to wait, so the merge is let through to say so.
        """
        vacated, next_state = self._vacated, self._next_state
        free = (vacated[at] < step - 1 and next_state[at] < step for at in self._ports)
        return any(free) or not self._ports

    def soonest(self, task: Task, name: str | None) -> tuple[int, Pose]:
        def time(pose: Pose) -> int:
            return max(self._vacated[pose.number] + task.is_timed, self._next_state[pose.number])

        pose = min(self._suitable(task, name), key=time, default=None)
        if pose is None or time(pose) >= _IN_USE:
            raise self.no_room(task)
        return time(pose), pose

    def arrive(self, name: str, pose: Pose, time: int) -> Job:
        job, _ = self.unborn.pop(name)
        self.pose_of[name], self._last_use[name], self._vacated[pose.number] = pose, time, _IN_USE
        if not isinstance(job.task.operation, Prepare):
            self._next_state[pose.number] = time + pose.tile.period_steps
        return job

    def used(self, name: str, time: int, *, frees: bool) -> None:
        self._last_use[name] = time
        if frees:
            self._vacated[self.pose_of.pop(name).number] = time

    def pass_through(self, pose: Pose, time: int) -> None:
        self._vacated[pose.number] = time

    @staticmethod
    def no_room(task: Task) -> NoRoomError:
        cause = "the floor plan has too few ports and spare slots beside its lanes"
        return NoRoomError(cause, "add some, or use --layout auto", task.operation.place)
