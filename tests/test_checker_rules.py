"""Each rule of docs/schedule.md, kept and then broken in a schedule written by hand."""

from dataclasses import replace

import pytest
from hand_schedules import (
    D,
    Draft,
    actions_of,
    cells,
    cnot,
    plain,
    side_of,
    tiles,
    tour,
    with_action,
    with_patch,
    with_stage,
    with_step,
)

from patchplan.ir.errors import InputError
from patchplan.layouts.checker import CheckError, check
from patchplan.layouts.checker.report import performed_operations
from patchplan.layouts.rules import Rules

A, B = plain("a", 0, 0), plain("b", 0, 2)


def finding(schedule):
    with pytest.raises(CheckError) as caught:
        check(schedule)
    return caught.value.findings[0]


def verdict(schedule):
    """The kind of the first finding, or None."""
    try:
        check(schedule)
    except CheckError as error:
        return error.findings[0].kind
    return None


def with_grid(schedule, **changes):
    plan = schedule.stages[0].floor_plan
    return with_stage(schedule, floor_plan=replace(plan, grid=replace(plan.grid, **changes)))


def with_inputs(body, rules=None, outputs="a b"):
    text = f"qubit a b\ninput a b\n{body}\noutput {outputs}\n"
    draft = Draft(text, tiles(3, 3, ports=cells((2, 0))), rules or Rules())
    draft.add("input", result=A, line=2)
    draft.add("input", result=B, line=2)
    return draft


def probe(draft, patch, side, bit, op, **fields):
    """A merge on one patch of the top row, through the cell beside it."""
    route = cells((1, patch.block.column) if side == "south" else (0, 1))
    edges = side_of(patch, side)
    draft.add("merge", patch, edges=edges, cells=route, bit=bit, cycles=D, op=op, **fields)


@pytest.mark.parametrize("schedule", [cnot(), cnot(Rules(name="css")), tour()])
def test_a_sound_schedule_passes_and_is_read_as_its_program(schedule):
    report = check(schedule)
    assert [stage.name for stage in report.stages] == ["main"]
    assert report.stages[0].method
    performed = performed_operations(schedule, schedule.stages[0], schedule.program)
    operations = [done.operation for done in sorted(performed, key=lambda done: done.order)]
    assert operations == list(schedule.program.operations)


def test_the_tour_has_every_kind_of_action():
    assert len({action.kind for _, action in actions_of(tour())}) == 17


def test_a_finding_says_where_and_sets_expected_against_found():
    assert str(finding(with_action(cnot(), (2, 0), cycles=4))) == (
        "stage main, step 2, cell (row 0, column 2), line 5: duration: "
        "expected the merge of line 5 to take 5 cycles, found 4"
    )


@pytest.mark.parametrize(
    ("kind", "changes", "expected"),
    [
        ("merge", {"cells": cells((2, 0), (1, 1), (1, 2))}, ("region", 2, (1, 1), 9)),
        ("merge", {"cells": cells((2, 0), (2, 1), (1, 1))}, ("region", 2, (0, 2), 9)),
        ("merge", {"cells": cells((3, 0))}, ("overlap", 2, (3, 0), 9)),
        ("merge", {"cells": cells((3, 3))}, ("cell", 2, (3, 3), 9)),
        ("merge", {"cells": cells((-1, 0))}, ("cell", 2, (-1, 0), 9)),
        ("merge", {"angle": "pi/8"}, ("field", 2, (1, 0), 9)),
        ("merge", {"bit": None}, ("field", 2, (1, 0), 9)),
        ("merge", {"condition": "m &"}, ("field", 2, (1, 0), 9)),
        ("merge", {"patches": (0, 99)}, ("patch", 2, (1, 0), 9)),
        ("merge", {"patches": (6, 2)}, ("absent", 2, (1, 0), 9)),
        ("merge", {"timing": "end"}, ("timing", 2, (1, 0), 9)),
        ("merge", {"order": 3}, ("order", 2, (1, 0), 9)),
        ("merge", {"origin": (99,)}, ("origin", 2, (1, 0), 9)),
        ("load", {"angle": "pi/0"}, ("field", 1, (0, 2), 8)),
        ("load", {"cycles": 1}, ("duration", 1, (0, 2), 8)),
        ("inject", {"groups": 2}, ("size", 2, (3, 0), 4)),
        ("fuse", {"cycles": 3}, ("duration", 3, (3, 0), 6)),
        ("fuse", {"patches": (3, 1)}, ("result", 3, (3, 0), 6)),
        ("read", {"cycles": 3}, ("duration", 3, (0, 2), 10)),
        ("hadamard", {"result": 0}, ("result", 3, (1, 0), 12)),
        ("hadamard", {"condition": "m"}, ("lifetime", 4, (1, 0), 15)),
        ("shrink", {"order": None, "origin": ()}, ("size", 3, (3, 0), 7)),
        ("turn", {"part": 2}, ("turn", 4, (1, 0), 15)),
        ("turn", {"result": 0}, ("result", 4, (1, 0), 15)),
        ("turn", {"cells": cells((1, 1))}, ("turn", 5, (1, 0), 15)),
        ("overrun", {"result": 8}, ("port", 7, (1, 3), 15)),
        ("move", {"result": 2}, ("result", 7, (0, 2), 18)),
        ("move", {"condition": "m"}, ("field", 7, (1, 0), 18)),
        ("settle", {}, ("listing", 1, (3, 0), 4)),
        ("inject", {}, ("inject", 3, (3, 0), 6)),
        ("random", {}, ("bit", 3, (1, 0), 14)),
    ],
)
def test_a_broken_rule_is_found_where_it_is(kind, changes, expected):
    place, _ = actions_of(tour(), kind)[0]
    found = finding(with_action(tour(), place, **changes))
    assert (found.kind, found.step, found.cell, found.line) == expected


@pytest.mark.parametrize(
    ("schedule", "kind"),
    [
        (replace(tour(), stages=()), "stage"),
        (replace(tour(), program_text=tour().program_text.replace(" overrun", "")), "timing"),
        (with_stage(tour(), name="other"), "stage"),
        (with_stage(tour(), steps=()), "timing"),
        (with_grid(tour(), distance=7), "stage"),
        (with_grid(tour(), ports=()), "port"),
        (with_grid(tour(), dead=cells((9, 9))), "cell"),
        (with_grid(tour(), dead=cells((1, 0))), "cell"),
        (with_grid(tour(), rows=("d", "d", 4, "d")), "width"),
        (with_step(tour(), 0, cycles=1), "timing"),
        (with_step(tour(), 2, start_cycle=6), "timing"),
        (with_step(tour(), 7, cycles=4), "duration"),
        (with_step(tour(), 4, patches=(5,)), "listing"),
        (with_step(tour(), 4, patches=(5, 6, 6)), "listing"),
        (with_step(tour(), 5, actions=()), "turn"),
        (with_step(cnot(), 0, actions=(), patches=()), "input"),
        (with_patch(cnot(), 2, dx=3), "size"),
        (replace(tour(), rules=Rules(name="css")), "css"),
        (replace(tour(), rules=Rules(merge_steps=2)), "duration"),
        (replace(tour(), rules=Rules(turn_steps=4)), "result"),
        (replace(tour(), rules=Rules(reaction_cycles=1)), "early"),
    ],
)
def test_a_stage_keeps_its_rules(schedule, kind):
    assert verdict(schedule) == kind


@pytest.mark.parametrize("changes", [{"program_text": "qubit"}, {"distance": -1}])
def test_an_unusable_program_or_distance_is_bad_input(changes):
    with pytest.raises(InputError):
        check(replace(cnot(), **changes))


@pytest.mark.parametrize(("row", "kind"), [(0, None), (1, "port")])
def test_a_port_is_on_the_border(row, kind):
    draft = Draft("qubit t\nload t pi/8\noutput t", tiles(3, 3, ports=cells((row, 1))))
    draft.step()
    draft.add("load", result=plain("t", row, 1), angle="pi/8", basis="Z", cycles=D, op=0)
    assert verdict(draft.build()) == kind


@pytest.mark.parametrize(
    ("word", "step", "passes"), [("resident", 0, True), ("resident", 1, False), ("", 0, False)]
)
def test_only_a_resident_state_is_there_at_the_outset(word, step, passes):
    draft = Draft(f"qubit t\nload t pi/8 {word}\noutput t", tiles(3, 3))
    for _ in range(step):
        draft.step()
    draft.add("load", result=plain("t", 1, 1), angle="pi/8", basis="Z", op=0)
    assert (verdict(draft.build()) is None) == passes


def test_inputs_cannot_take_turns_on_one_cell():
    draft = Draft("qubit a b\ninput a b\nm = read Z[a]\noutput b", tiles(1, 1))
    draft.add("input", result=A)
    draft.add("read", A, basis="Z", bit="m", op=0)
    draft.add("input", result=plain("b", 0, 0))
    assert verdict(draft.build()) == "timing"


@pytest.mark.parametrize(("second", "kind"), [("!c", None), ("c", "overlap")])
def test_only_exclusive_actions_share_a_cell(second, kind):
    draft = with_inputs(f"c = random\nm = measure X[a] if c\nn = measure X[b] if {second}")
    draft.step()
    draft.add("random", bit="c", op=0)
    probe(draft, A, "east", "m", 1, condition="c")
    probe(draft, B, "west", "n", 2, condition=second)
    assert verdict(draft.build()) == kind


@pytest.mark.parametrize(("kept", "kind"), [(True, None), (False, "lifetime")])
def test_a_conditional_read_keeps_the_patch_for_the_other_branches(kept, kind):
    draft = with_inputs("c = random\nm = read Z[a] if c\nprepare a |0> if c")
    draft.step()
    draft.add("random", bit="c", op=0)
    draft.add("read", A, result=A if kept else None, basis="Z", bit="m", condition="c", op=1)
    draft.add("prepare", *[A] * kept, result=A, basis="Z", condition="c", op=2)
    assert verdict(draft.build()) == kind


@pytest.mark.parametrize(
    ("product", "sides", "negative", "undone", "passes"),
    [
        ("X[a]", ["south"], False, True, False),
        ("Z[a]", ["south"], False, True, True),
        ("Z[a]", ["south"], False, False, False),
        ("Y[a]", ["south", "east"], True, True, True),
        ("Y[a]", ["south", "east"], False, True, False),
    ],
)
def test_a_rearranging_hadamard_changes_no_meaning(product, sides, negative, undone, passes):
    draft, flipped = with_inputs(f"m = measure {product}"), plain("a", 0, 0, north="X")
    draft.step()
    draft.add("hadamard", A, result=flipped)
    fields = {"edges": side_of(A, *sides), "cells": cells((1, 0), (1, 1), (0, 1))}
    draft.add("merge", flipped, **fields, negative=negative, bit="m", cycles=D, op=0)
    if undone:
        draft.add("hadamard", flipped, result=A, timing="end")
    assert (verdict(draft.build()) is None) == passes


def test_a_turn_keeps_its_spare_cells_between_its_parts():
    draft = Draft("qubit a b\ninput a\nprepare b |0>\nm = read Z[b]\noutput a", tiles(2, 1))
    draft.add("input", result=A)
    for part in (1, 2, 3):
        draft.step()
        if part == 2:
            draft.add("prepare", result=plain("b", 1, 0), basis="Z", op=0)
            draft.add("read", plain("b", 1, 0), basis="Z", bit="m", op=1)
        result = plain("a", 0, 0, north="X") if part == 3 else None
        draft.add("turn", A, result=result, cells=cells((1, 0)), part=part, cycles=D)
    assert verdict(draft.build()) == "overlap"


@pytest.mark.parametrize(
    ("letter", "conditions", "kind"),
    [("Z", ("1", "1"), None), ("X", ("1", "1"), "order"), ("X", ("c", "!c"), None)],
)
def test_actions_change_places_only_if_they_commute_or_exclude(letter, conditions, kind):
    first, second = conditions
    draft = with_inputs(
        f"c = random\nm = measure Z[a] if {first}\nn = measure {letter}[a] if {second}"
    )
    draft.step()
    draft.add("random", bit="c", op=0)
    probe(draft, A, {"Z": "south", "X": "east"}[letter], "n", 2, condition=second)
    draft.step()
    probe(draft, A, "south", "m", 1, condition=first)
    assert verdict(draft.build()) == kind


def test_products_that_clash_on_two_qubits_commute():
    draft = with_inputs("m = measure Z[a]*Z[b]\nn = measure X[a]*X[b]")
    draft.step()
    edges = side_of(A, "east") + side_of(B, "west")
    draft.add("merge", A, B, edges=edges, cells=cells((0, 1)), bit="n", cycles=D, op=1)
    draft.step()
    edges, route = side_of(A, "south") + side_of(B, "south"), cells((1, 0), (1, 1), (1, 2))
    draft.add("merge", A, B, edges=edges, cells=route, bit="m", cycles=D, op=0)
    assert verdict(draft.build()) is None


@pytest.mark.parametrize(
    ("reaction", "wait", "kind"), [(0, 0, None), (3, 3, None), (3, 2, "early")]
)
def test_a_condition_waits_for_the_decoder(reaction, wait, kind):
    draft = with_inputs("m = measure Z[a]\nn = measure Z[b] if m", Rules(reaction_cycles=reaction))
    draft.step(D + wait)
    probe(draft, A, "south", "m", 0)
    draft.step()
    probe(draft, B, "south", "n", 1, condition="m")
    assert verdict(draft.build()) == kind


@pytest.mark.parametrize(("reverse", "kind"), [(False, None), (True, "early")])
def test_instants_of_one_cycle_run_in_their_listed_order(reverse, kind):
    draft = with_inputs("m = read Z[a]\ncorrect X[b] if m", outputs="b")
    draft.step()
    draft.add("read", A, basis="Z", bit="m", op=0)
    draft.add("correct", pauli="X[b]", condition="m", op=1)
    draft.steps[-1][1] = draft.steps[-1][1][:: -1 if reverse else 1]
    assert verdict(draft.build()) == kind


@pytest.mark.parametrize(
    ("frame", "between", "kind"),
    [
        ("X[a]", "", "early"),
        ("Y[a]", "", "early"),
        ("Z[a]", "", None),
        ("X[a]", "hadamard a", None),
        ("Z[a]", "hadamard a", "early"),
        ("X[a]", "r = read X[a]\nprepare a |+>", None),
        ("X[a]", "fuse a e", "early"),
        ("X[e]", "fuse a e", "early"),
        ("Z[e]", "fuse a e", None),
    ],
)
def test_a_bit_waits_for_the_corrections_that_flip_it(frame, between, kind):
    """The frame's bit m comes last in time, after n has been put to use."""
    head = f"qubit a b e\ninput a b e\nm = measure Z[b]\ncorrect {frame} if m\n{between}\n"
    draft = Draft(f"{head}n = read Z[a]\nprepare a |0> if n\noutput b", tiles(2, 3))
    a, e, op = A, plain("e", 0, 1), 2 + len(between.splitlines())
    for patch in (a, B, e):
        draft.add("input", result=patch)
    draft.step(7)
    if between.startswith("hadamard"):
        draft.add("hadamard", A, result=(a := plain("a", 0, 0, north="X")), op=2)
    elif between.startswith("fuse"):
        draft.add("fuse", A, e, result=(a := plain("a", 0, 0, 1, 2, dz=11)), cycles=7, op=2)
    elif between:
        draft.add("read", A, basis="X", bit="r", op=2)
        draft.add("prepare", result=A, basis="X", op=3)
    draft.step()
    draft.add("read", a, basis="Z", bit="n", op=op)
    draft.add("prepare", result=A, basis="Z", condition="n", op=op + 1)
    probe(draft, B, "south", "m", 0)
    draft.add("correct", pauli=frame, condition="m", timing="end", op=1)
    assert verdict(draft.build()) == kind


@pytest.mark.parametrize(("frame", "kind"), [("X", "early"), ("Z", None)])
def test_an_overrun_waits_for_its_sign(frame, kind):
    draft = with_inputs(f"m = measure Z[b]\ncorrect {frame}[a] if m\nrotate Z[a] pi/16 overrun")
    port = plain("port", 2, 0)
    draft.step()
    fields = {"edges": side_of(A, "south") + side_of(port, "north"), "cells": cells((1, 0))}
    draft.add("overrun", A, result=port, **fields, angle="pi/16", op=2)
    probe(draft, B, "south", "m", 0)
    draft.add("correct", pauli=f"{frame}[a]", condition="m", timing="end", op=1)
    assert verdict(draft.build()) == kind


@pytest.mark.parametrize(("pin", "kind"), [(2, None), (1, "pin"), (3, "pin")])
def test_a_pinned_operation_runs_in_its_step(pin, kind):
    draft = with_inputs(f"m = measure Z[a] @ {pin}")
    draft.step()
    draft.step()
    probe(draft, A, "south", "m", 0)
    assert verdict(draft.build()) == kind


def test_an_output_leaves_in_the_size_that_the_program_gives_it():
    assert verdict(with_inputs("resize a dx=3 dz=3").build()) == "output"
