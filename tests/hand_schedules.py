"""Schedules written out by hand, and ways to damage any schedule."""

from dataclasses import replace

from patchplan.ir.parser import parse_program
from patchplan.layouts.floor_plan import FloorPlan
from patchplan.layouts.grid import SIDES, Cell, Grid, Rect
from patchplan.layouts.rules import Rules
from patchplan.layouts.schedule import Action, Edge, Patch, Schedule, Stage, Step

D = 5
TWISTS = Rules()


def plain(qubit, row, column, rows=1, columns=1, *, north="Z", dx=D, dz=D):
    across, down = north * columns, "XZ"[north == "X"] * rows
    block = Rect(row, column, rows, columns)
    sides = {"north": across, "south": across, "east": down, "west": down}
    return Patch(qubit=qubit, block=block, dx=dx, dz=dz, **sides)


def side_of(patch, *sides):
    return tuple(Edge(*cell, side) for side in sides for cell in patch.block.along(side).cells)


def cells(*pairs):
    return tuple(Cell(*pair) for pair in pairs)


def tiles(rows, columns, **options):
    return Grid(distance=D, rows=("d",) * rows, columns=("d",) * columns, **options)


class Draft:
    """Actions take patches in place of indices, and `op`, the index of their operation."""

    def __init__(self, text, grid, rules=TWISTS):
        self.text, self.grid, self.rules = text, grid, rules
        self.steps = [[0, []]]

    def step(self, cycles=D):
        self.steps.append([cycles, []])

    def add(self, kind, *patches, timing=None, **fields):
        timing = timing or ("during" if fields.get("cycles") else "start")
        self.steps[-1][1].append({"kind": kind, "timing": timing, "patches": patches, **fields})

    def build(self):
        operations = parse_program(self.text).operations
        table, standing, steps, cycle = {}, {}, [], 0

        def index(patch):
            return None if patch is None else table.setdefault(patch, len(table))

        for cycles, drafts in self.steps:
            actions, listed = [], None
            for draft in drafts:
                fields = dict(draft)
                found, result = fields.pop("patches"), fields.pop("result", None)
                if (op := fields.pop("op", None)) is not None:
                    order = 1000 * op + sum(len(s.actions) for s in steps) + len(actions)
                    line = operations[op].place.line
                    fields = {"order": order, "origin": (op,), "line": line, **fields}
                action = Action(patches=tuple(map(index, found)), result=index(result), **fields)
                actions.append(action)
                if listed is None and action.timing != "start":
                    listed = list(standing.values())
                if action.timing == "during" and result and not found:
                    listed.append(action.result)
                if action.kind != "overrun" and (result or action.kind == "read"):
                    for patch in found:
                        standing.pop(patch.qubit, None)
                    standing.update({result.qubit: action.result} if result else {})
            listed = tuple(standing.values() if listed is None else listed)
            steps.append(
                Step(start_cycle=cycle, cycles=cycles, patches=listed, actions=tuple(actions))
            )
            cycle += cycles
        plan = FloorPlan(name="by hand", grid=self.grid)
        stage = Stage(name="main", floor_plan=plan, patches=tuple(table), steps=tuple(steps))
        return Schedule(
            program_file="hand.pauli",
            program_text=self.text,
            distance=D,
            rules=self.rules,
            stages=(stage,),
        )


def cnot(rules=TWISTS):
    """a m .
    . b ."""
    text = """qubit a b m
input a b
prepare m |+>
p = measure Z[a]*Z[m]
q = measure X[m]*X[b]
r = read Z[m]
correct Z[a] if q
correct X[b] if p ^ r
output a b
"""
    a, m, b = plain("a", 0, 0), plain("m", 0, 2), plain("b", 2, 3)
    draft = Draft(text, tiles(3, 4), rules)
    draft.add("input", result=a, line=2)
    draft.add("input", result=b, line=2)
    draft.step()
    draft.add("prepare", result=m, basis="X", op=0)
    edges, route = side_of(a, "south") + side_of(m, "south"), cells((1, 0), (1, 1), (1, 2))
    draft.add("merge", a, m, edges=edges, cells=route, bit="p", cycles=D, op=1)
    draft.step()
    edges, route = side_of(m, "east") + side_of(b, "west"), cells((0, 3), (1, 3), (1, 2), (2, 2))
    draft.add("merge", m, b, edges=edges, cells=route, bit="q", cycles=D, op=2)
    draft.add("read", m, basis="Z", bit="r", timing="end", op=3)
    draft.add("correct", pauli="Z[a]", condition="q", timing="end", op=4)
    draft.add("correct", pauli="X[b]", condition="p ^ r", timing="end", op=5)
    return draft.build()


def tour():
    """Every kind of action once or more."""
    text = """qubit a t
qubit f g dx=3 dz=3
input a
inject f 0.3 k=1
prepare g |+>
fuse f g
resize f dx=3 dz=5
load t pi/8
m = measure -Y[a]*Z[t]
r = read Y[t] if m
s = read X[t] if !m
hadamard a
c = random
correct X[a] if c ^ r
rotate X[a] pi/16 overrun if s
require r & c == 0
resize f dx=5 dz=5
output a f
"""
    a, t = plain("a", 1, 0), plain("t", 0, 2)
    f, g = plain("f", 3, 0, dx=3, dz=3), plain("g", 3, 1, dx=3, dz=3)
    fused, cut = plain("f", 3, 0, 1, 2, dx=3, dz=7), plain("f", 3, 0, dx=3, dz=5)
    draft = Draft(text, tiles(4, 4, ports=cells((0, 2)), dead=cells((3, 3))))
    draft.add("input", result=a, line=3)
    draft.step()
    draft.add("settle", result=f, cycles=1, line=4)
    draft.add("load", result=t, angle="pi/8", basis="Z", cycles=D, op=4)
    draft.step()
    draft.add("inject", f, result=f, angle="0.3", groups=1, cycles=2, op=0)
    edges = side_of(a, "east", "south") + side_of(t, "south")
    route = cells((2, 0), (2, 1), (1, 1), (1, 2))
    draft.add("merge", a, t, edges=edges, cells=route, negative=True, bit="m", cycles=D, op=5)
    draft.step()
    draft.add("prepare", result=g, basis="X", op=1)
    draft.add("fuse", f, g, result=fused, cycles=5, op=2)
    draft.add("read", t, result=t, basis="Y", bit="r", condition="m", cycles=4, op=6)
    draft.add("read", t, basis="X", bit="s", condition="!m", timing="end", op=7)
    draft.add("shrink", fused, result=cut, timing="end", op=3)
    flipped = plain("a", 1, 0, north="X")
    draft.add("hadamard", a, result=flipped, timing="end", op=8)
    draft.add("random", bit="c", timing="end", op=9)
    draft.add("correct", pauli="X[a]", condition="c ^ r", timing="end", op=10)
    for part in (1, 2, 3):
        draft.step()
        result = a if part == 3 else None
        draft.add("turn", flipped, result=result, cells=cells((2, 0)), part=part, cycles=D, line=15)
    draft.step()
    edges, route = side_of(a, "east") + side_of(t, "south"), cells((1, 1), (1, 2))
    fields = {"edges": edges, "cells": route, "angle": "pi/16", "condition": "s"}
    draft.add("overrun", a, result=t, **fields, op=11)
    draft.add("require", claim="!(r & c)", op=12)
    draft.add("grow", cut, result=plain("f", 3, 0), cycles=D, op=13)
    moved = plain("a", 1, 3)
    edges = side_of(a, "east") + side_of(moved, "west")
    draft.add("move", a, result=moved, edges=edges, cells=route, cycles=D, line=18)
    return draft.build()


def with_stage(schedule, stage=-1, **changes):
    stages = list(schedule.stages)
    stages[stage] = replace(stages[stage], **changes)
    return replace(schedule, stages=tuple(stages))


def with_step(schedule, number, stage=-1, **changes):
    steps = list(schedule.stages[stage].steps)
    steps[number] = replace(steps[number], **changes)
    return with_stage(schedule, stage, steps=tuple(steps))


def with_action(schedule, place, stage=-1, **changes):
    """`place` is a step and a position in it. Without changes, the action is dropped."""
    number, position = place
    actions = list(schedule.stages[stage].steps[number].actions)
    actions[position : position + 1] = [replace(actions[position], **changes)] if changes else []
    return with_step(schedule, number, stage, actions=tuple(actions))


def with_patch(schedule, index, stage=-1, **changes):
    patches = list(schedule.stages[stage].patches)
    patches[index] = replace(patches[index], **changes)
    return with_stage(schedule, stage, patches=tuple(patches))


def actions_of(schedule, kind=None, stage=-1):
    return [
        ((number, position), action)
        for number, step in enumerate(schedule.stages[stage].steps)
        for position, action in enumerate(step.actions)
        if kind in (None, action.kind)
    ]


def next_side(side):
    return SIDES[(SIDES.index(side) + 1) % 4]
