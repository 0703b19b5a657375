"""Writing a scheduler's decisions down as the steps of a stage."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..ir.operations import (
    Birth,
    Coin,
    Correct,
    Fuse,
    Hadamard,
    Inject,
    Load,
    Measure,
    Prepare,
    Read,
    Require,
    Resize,
    Rotate,
    Size,
)
from ..ir.sizes import follow_sizes
from ..layouts.grid import Rect
from ..layouts.rules import Rules
from ..layouts.schedule import Action, Kind, Patch, Stage, Step, Timing
from .board import Board
from .route import Region
from .sites import Site
from .tasks import Task


class Recorder:
    """Holds the patches as they stand, and decides nothing.

    Between `open_step` and `close_step`, instant actions go to the start of the step; otherwise
    they go to the end of the last one. Timed actions change patches when the step closes.
    Methods that may take time return their cycles.
    """

    def __init__(self, board: Board, rules: Rules) -> None:
        self.sites: dict[str, Site] = {}
        self.sizes: dict[str, Size] = {}
        self.cycle = 0
        self._board = board
        self._rules = rules
        self._distance = board.grid.distance
        self._patches: dict[tuple[str, Rect, tuple[str, ...], Size], int] = {}
        self._current: dict[str, int] = {}
        self._steps: list[tuple[int, int, tuple[int, ...], list[Action]]] = []
        self._ends: list[list[Action]] = []
        self._actions: list[Action] | None = []
        self._changes: dict[str, tuple[Site, Size] | None] = {}
        self._flipped: list[str] = []

    @property
    def step(self) -> int:
        """The number of the open step, or else of the last one."""
        return len(self._steps) - (self._actions is None)

    @property
    def has_timed_action(self) -> bool:
        return any(action.cycles for action in self._actions or ())

    def open_step(self) -> None:
        self._actions = []

    def abandon_step(self) -> None:
        """Drop an open step without timed actions. Its instant ones end the step before."""
        self._ends[-1] += [replace(action, timing="end") for action in self._actions or ()]
        self._actions = None

    def close_step(self, least_cycles: int = 0) -> None:
        actions = sorted(self._actions or (), key=lambda action: action.timing != "start")
        cycles = max([least_cycles, *[action.cycles for action in actions]])
        patches = tuple(sorted(self._current.values()))
        self._steps.append((self.cycle, cycles, patches, actions))
        self._ends.append([])
        self._actions = None
        self.cycle += cycles
        for qubit, change in self._changes.items():
            self._put(qubit, change)
        self._changes.clear()
        while self._flipped:
            self._exchange(self._flipped.pop(), None)

    def stage(self, name: str) -> Stage:
        steps = zip(self._steps, self._ends, strict=True)
        patches = [
            Patch(qubit=qubit, block=block, dx=dx, dz=dz, north=n, east=e, south=s, west=w)
            for qubit, block, (n, e, s, w), (dx, dz) in self._patches
        ]
        return Stage(
            name=name,
            floor_plan=self._board.plan,
            patches=tuple(patches),
            steps=tuple(
                Step(start_cycle=start, cycles=cycles, patches=listed, actions=(*actions, *end))
                for (start, cycles, listed, actions), end in steps
            ),
        )

    def input(self, qubit: str, site: Site, size: Size) -> None:
        self._put(qubit, (site, size))
        self._add("input", None, result=self._current[qubit])

    def birth(self, task: Task, site: Site | None) -> int:
        """A preparation, a load or the round before an injection; no site means in place."""
        birth = task.operation
        assert isinstance(birth, Birth)
        found = (self._current[birth.qubit],) if site is None else ()
        if site is not None:
            self._put(birth.qubit, (site, task.size))
        result = self._current[birth.qubit]
        if isinstance(birth, Prepare):
            cycles = self._rules.y_cycles(task.size.dx) * task.is_timed
            state = {"basis": birth.basis, "negative": birth.negative}
            return self._add("prepare", task, cycles, patches=found, result=result, **state)
        if isinstance(birth, Load):
            return self._add(
                "load",
                task,
                self._rules.load_steps * self._distance * task.is_timed,
                result=result,
                angle=None if birth.angle is None else str(birth.angle),
                basis=birth.axis,
                source=birth.source,
                source_output=birth.source_output,
            )
        cycles = self._rules.settle_cycles
        return self._add("settle", None, cycles, result=result, line=birth.place.line)

    def inject(self, task: Task) -> int:
        inject = task.operation
        assert isinstance(inject, Inject)
        patch = self._current[inject.qubit]
        state = {"angle": str(inject.angle), "groups": inject.groups}
        cycles = self._rules.inject_cycles
        return self._add("inject", task, cycles, patches=(patch,), result=patch, **state)

    def merge(self, task: Task, region: Region) -> int:
        measure = task.operation
        assert isinstance(measure, Measure)
        if self._rules.name == "css":
            letters = measure.pauli.letters
            by_letter = ([q for q in letters if letters[q] == letter] for letter in "XZ")
            for qubit in min(by_letter, key=len):
                self._exchange(qubit, None)
                self._flipped.append(qubit)
        cycles = self._rules.merge_steps * self._distance
        fields = {"negative": measure.pauli.negative, "bit": measure.bit, **self._where(region)}
        return self._add("merge", task, cycles, patches=self._indices(measure.qubits), **fields)

    def overrun(self, task: Task, site: Site, region: Region) -> None:
        rotate = task.operation
        assert isinstance(rotate, Rotate)
        self._add(
            "overrun",
            task,
            patches=self._indices(rotate.qubits),
            result=self._index(task.resource, site, task.size),
            angle=str(rotate.angle),
            negative=rotate.pauli.negative,
            **self._where(region),
        )

    def fuse(self, task: Task, site: Site) -> int:
        fuse = task.operation
        assert isinstance(fuse, Fuse)
        sizes = {member: self.sizes[member] for member in fuse.members}
        cycles = self._rules.fuse_cycles(max(size.dz for size in sizes.values()))
        follow_sizes(sizes, fuse)
        first = fuse.members[0]
        self._changes |= {**dict.fromkeys(fuse.members), first: (site, sizes[first])}
        result = self._index(first, site, sizes[first])
        return self._add("fuse", task, cycles, patches=self._indices(fuse.members), result=result)

    def read(self, task: Task) -> int:
        read = task.operation
        assert isinstance(read, Read)
        ((qubit, basis),) = read.pauli.letters.items()
        patch = self._current[qubit]
        cycles = self._rules.y_cycles(self.sizes[qubit].dx) * task.is_timed
        if task.frees:
            self._change(qubit, None, cycles)
        fields = {"basis": basis, "negative": read.pauli.negative, "bit": read.bit}
        result = None if task.frees else patch
        return self._add("read", task, cycles, patches=(patch,), result=result, **fields)

    def hadamard(self, task: Task) -> None:
        assert isinstance(task.operation, Hadamard)
        self._exchange(task.operation.qubit, task)

    def resize(self, task: Task, site: Site) -> int:
        assert isinstance(task.operation, Resize)
        kind: Kind = "grow" if task.is_timed else "shrink"
        return self._replace(kind, task, task.operation.qubit, site, task.operation.size)

    def deform(self, kind: Kind, qubit: str, site: Site, region: Region, **fields: int) -> int:
        """A grow, a shrink, a move or one part of a turn that keeps the patch's distances."""
        where = self._where(region)
        return self._replace(kind, None, qubit, site, self.sizes[qubit], **where, **fields)

    def classical(self, task: Task) -> None:
        match task.operation:
            case Correct(pauli):
                self._add("correct", task, pauli=str(pauli))
            case Require(claim):
                self._add("require", task, claim=str(claim))
            case Coin(bit):
                self._add("random", task, bit=bit)

    def _exchange(self, qubit: str, task: Task | None) -> None:
        dx, dz = self.sizes[qubit]
        self._replace("hadamard", task, qubit, self.sites[qubit].exchanged(), Size(dz, dx))

    def _replace(
        self, kind: Kind, task: Task | None, qubit: str, site: Site, size: Size, **fields: Any
    ) -> int:
        deform_steps = self._rules.deform_steps
        steps = {"grow": deform_steps, "move": deform_steps, "turn": 1}.get(kind, 0)
        fields |= {"patches": (self._current[qubit],), "result": self._index(qubit, site, size)}
        self._change(qubit, (site, size), steps)
        return self._add(kind, task, steps * self._distance, **fields)

    def _change(self, qubit: str, change: tuple[Site, Size] | None, delay: int) -> None:
        if delay:
            self._changes[qubit] = change
        else:
            self._put(qubit, change)

    def _put(self, qubit: str, patch: tuple[Site, Size] | None) -> None:
        if patch is None:
            del self.sites[qubit], self.sizes[qubit], self._current[qubit]
        else:
            self.sites[qubit], self.sizes[qubit] = patch
            self._current[qubit] = self._index(qubit, *patch)

    def _index(self, qubit: str, site: Site, size: Size) -> int:
        return self._patches.setdefault((qubit, site.block, site.letters, size), len(self._patches))

    def _indices(self, qubits: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(map(self._current.__getitem__, qubits))

    def _where(self, region: Region) -> dict[str, Any]:
        edges = tuple([edge for run in region.runs for edge in run.edges]) + region.edges
        return {"cells": self._board.cells_of(region.cells), "edges": edges}

    def _add(self, kind: Kind, task: Task | None, cycles: int = 0, **fields: Any) -> int:
        if task is not None:
            operation = task.operation
            fields["order"], fields["origin"] = task.order, task.origin
            fields["line"] = operation.place.line
            if not operation.condition.constant:
                fields["condition"] = str(operation.condition)
        timing: Timing = "end" if self._actions is None else "during" if cycles else "start"
        actions = self._ends[-1] if self._actions is None else self._actions
        actions.append(Action(kind=kind, timing=timing, cycles=cycles, **fields))
        return cycles
