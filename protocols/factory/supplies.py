"""The states that travel in a schedule's factory."""

from __future__ import annotations

from collections import Counter, defaultdict

from ...accounting.results import Volume
from ...accounting.t_states import StateCost
from ...ir.errors import InputError
from ...layouts.factory import Price, State
from ...layouts.factory_doors import arrivals, arriving_patch
from ...layouts.schedule import Patch, Schedule
from .recipes import angles_taken
from .sources import source_for


def list_states(schedule: Schedule, volume: Volume, p: float, margin: int) -> list[State]:
    """Each is as large as the largest port that takes it, and `margin` more."""
    _refuse_unsupported(schedule)
    prices = {(load.stage, load.angle): load.price for load in volume.loads}
    made: defaultdict[str, list[Patch]] = defaultdict(list)
    bought: defaultdict[tuple[str, StateCost | None], list[tuple[str, Patch]]] = defaultdict(list)
    for stage in schedule.stages:
        for action in arrivals(stage).values():
            patch = arriving_patch(stage, action)
            if action.source is not None:
                made[action.source].append(patch)
            for angle in angles_taken(action):
                bought[angle, prices.get((stage.name, angle))].append((stage.name, patch))
    states = []
    for name, ports in made.items():
        dx, dz = _size(ports, margin)
        states.append(State(name=name, dx=dx, dz=dz, faces="Z"))
    qualities: Counter[str] = Counter()
    for (angle, cost), takers in bought.items():
        qualities[angle] += 1
        dx, dz = _size([patch for _, patch in takers], margin)
        price = cost and Price(
            name=cost.name, infidelity=cost.infidelity, qubit_cycles=cost.qubit_cycles
        )
        states.append(
            State(
                name=f"|{angle}>" + (f" {qualities[angle]}" if qualities[angle] > 1 else ""),
                dx=dx,
                dz=dz,
                faces="Z",
                angle=angle,
                feeds=tuple(dict.fromkeys(stage for stage, _ in takers)),
                price=price,
                source=source_for(cost, p) if cost else None,
            )
        )
    return states


def _size(ports: list[Patch], margin: int) -> tuple[int, int]:
    return max(port.dx for port in ports) + margin, max(port.dz for port in ports) + margin


def _refuse_unsupported(schedule: Schedule) -> None:
    loaded = {a.source for stage in schedule.stages for a in arrivals(stage).values()}
    for stage, program in zip(schedule.stages, schedule.program.stages, strict=True):
        if program.inputs or not program.outputs:
            cause = f"'{stage.name}' has an input, or no output, so it makes no state by itself"
            raise InputError(cause, "give a protocol that prepares or loads all of its qubits")
        if stage is not schedule.stages[-1] and stage.name not in loaded:
            raise InputError(f"nothing loads from '{stage.name}'", "remove that protocol")
        for action in arrivals(stage).values():
            if action.source_output and len(program.source(action.source or "").outputs) > 1:
                cause = f"'{stage.name}' loads the entangled outputs of '{action.source}' together"
                raise InputError(cause, "write the two as one protocol; stores hold single states")
