"""Each shortcut for long programs agrees with the general way that it stands in for."""

import random
from dataclasses import replace
from itertools import product

import pytest
from long_programs import checked, dense_rotations, steps_of

from patchplan import CheckError, InputError, check, parse_program
from patchplan.ir.condition import ALWAYS, NEVER, bit
from patchplan.ir.expressions import parse_condition, parse_pauli
from patchplan.ir.logic import Logic
from patchplan.ir.writer import format_program
from patchplan.layouts.checker import ordering
from patchplan.layouts.checker.tile_regions import TileRegions
from patchplan.layouts.grid import SIDES
from patchplan.layouts.schedule import Edge


def verdict(schedule):
    try:
        check(schedule)
    except CheckError as error:
        return error.findings
    return None


def with_steps(schedule, steps):
    return replace(schedule, stages=(replace(schedule.stages[0], steps=tuple(steps)),))


def with_grid(schedule, **changes):
    (stage,) = schedule.stages
    plan = replace(stage.floor_plan, grid=replace(stage.grid, **changes))
    return replace(schedule, stages=(replace(stage, floor_plan=plan),))


def damaged(schedule, pick):
    (stage,) = schedule.stages
    steps, number = list(stage.steps), pick.choice(steps_of(stage, "merge"))
    actions = list(steps[number].actions)
    at = next(at for at, action in enumerate(actions) if action.kind == "merge")
    merge, cell = actions[at], pick.choice(stage.grid.whole.cells)
    edge = pick.choice(merge.edges)
    others = tuple(other for other in merge.edges if other != edge)
    changes = [
        {"cells": tuple(pick.sample(merge.cells, len(merge.cells) - 1))},
        {"cells": (*merge.cells, cell)},
        {"cells": ()},
        {"edges": others},
        {"edges": (*merge.edges, edge)},
        {"edges": (*others, edge._replace(side=pick.choice(SIDES)))},
        {"edges": (*merge.edges, Edge(*cell, pick.choice(SIDES)))},
        {"patches": merge.patches[1:]},
    ]
    actions[at] = replace(merge, **pick.choice(changes))
    steps[number] = replace(steps[number], actions=tuple(actions))
    return with_steps(schedule, steps)


def test_the_quick_proof_of_a_region_changes_no_verdict(monkeypatch):
    schedule, pick = checked(dense_rotations(9, 5), "fast"), random.Random(0)
    cases = [damaged(schedule, pick) for _ in range(150)]
    rows = schedule.stages[0].grid.rows
    cases += [with_grid(schedule, rows=(*rows[:n], 4, *rows[n + 1 :])) for n in range(len(rows))]
    quick = list(map(verdict, cases))
    monkeypatch.setattr(TileRegions, "factors", lambda *_: None)
    assert quick == list(map(verdict, cases))
    kinds = {findings[0].kind for findings in quick if findings}
    assert kinds >= {"region", "edge", "overlap", "width"} and None in quick


def test_sifting_out_actions_in_turn_changes_no_verdict(monkeypatch):
    """Two merges change places in time, and keep their order."""
    pick = random.Random(0)
    names = " ".join(f"q{n}" for n in range(9))
    lines = [f"qubit {names}", f"input {names}"]
    for number in range(12):
        factors = (f"{pick.choice('XYZ')}[q{n}]" for n in [0, *pick.sample(range(1, 9), 2)])
        lines.append(f"m{number} = measure {'*'.join(factors)}")
    schedule = checked(parse_program("\n".join(lines)), "fast")
    cases = []
    for first, second in product(range(1, 13), repeat=2):
        steps = list(schedule.stages[0].steps)
        one, other = steps[first], steps[second]
        steps[first] = replace(one, actions=other.actions)
        steps[second] = replace(other, actions=one.actions)
        cases += [with_steps(schedule, steps)] * (0 < second - first <= 3)
    sifted = list(map(verdict, cases))
    monkeypatch.setattr(ordering, "_out_of_turn", list)
    assert sifted == list(map(verdict, cases))
    assert {findings and findings[0].kind for findings in sifted} == {None, "order"}


def test_the_checker_holds_a_port_to_its_period():
    schedule = checked(dense_rotations(3, 30), "fast:ports=2,period=6")
    grid = schedule.stages[0].grid
    assert verdict(with_grid(schedule, port_periods=((grid.ports[0], 6),))) is None
    (finding,) = verdict(with_grid(schedule, port_periods=((grid.ports[0], 7),)))
    assert (finding.kind, finding.cell) == ("period", grid.ports[0])
    assert "expected 35 cycles between loads at this port, found 30" in finding.message


@pytest.mark.parametrize("text", ["X[a]", "-X[a]*Y[b.1]*Z[é]*X[_d]*Z[e]", "Z[a]*X[b]*X[c]*Y[d]"])
def test_products_read_the_same_with_and_without_spaces(text):
    spaced = parse_pauli(text.replace("[", " [ "))
    assert parse_pauli(text) == parse_pauli(f"{text} ") == spaced
    assert str(spaced) == text


@pytest.mark.parametrize("text", ["a", "!a", "a ^ !b ^ c.2", "!a ^ a"])
def test_parities_read_the_same_with_and_without_brackets(text):
    assert parse_condition(text) == parse_condition(f"({text})")


@pytest.mark.parametrize(("last", "cause"), [("b", "appears twice"), ("x", "unknown qubit")])
def test_a_fault_inside_a_long_product_keeps_its_column(last, cause):
    with pytest.raises(InputError, match=cause) as raised:
        parse_program(f"qubit a b c e\ninput a b c e\nm = measure X[a]*X[b]*X[c]*X[e]*Z[{last}]")
    assert (raised.value.place.line, raised.value.place.column) == (3, 35)


def test_simple_conditions_are_compared_as_a_truth_table_would():
    logic, a, b, c = Logic(), bit("a"), bit("b"), bit("c")
    logic.define("c", a)
    worlds = [dict(zip("abc", v, strict=True)) for v in product((0, 1), repeat=3) if v[2] <= v[0]]
    for first, second in product([ALWAYS, NEVER, a, ~a, b, ~b, c, ~c], repeat=2):
        together = any(first.holds(world) and second.holds(world) for world in worlds)
        assert logic.exclusive(first, second) != together, (first, second)


def test_a_built_program_gets_the_lines_of_its_text():
    built = replace(dense_rotations(3, 30))
    parsed = parse_program(format_program(built))
    assert built.parsed_text is None
    assert checked(built).stages == checked(parsed).stages
