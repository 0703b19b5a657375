"""The layouts for long programs, held to Litinski's counts and to counts worked out on paper."""

import math
import random
from collections import defaultdict
from itertools import pairwise

import pytest
from long_programs import checked, dense_rotations, on_inputs, steps_of, tiled_program, tiles

import patchplan
from patchplan import InputError
from patchplan.compiler import Search
from patchplan.compiler.tiled import Request, block_plan, workload
from patchplan.layouts.floor_plan_text import format_floor_plan, parse_floor_plan
from patchplan.layouts.rules import Rules
from patchplan.layouts.schedule_file import format_schedule, parse_schedule
from patchplan.render import draw_layout
from patchplan.render.overview import busy_steps

LAYOUTS = ["auto", "fast", "compact", "intermediate", "grid", "auto:ports=3,period=5", "blocks"]


def block_tiles(name, qubits, ports=None):
    grid = block_plan(Request(name=name, ports=ports), qubits, 5).grid
    return len(grid.rows) * len(grid.columns)


@pytest.mark.parametrize("qubits", [2, 4, 12, 18, 100])
def test_the_compact_and_intermediate_blocks_have_litinskis_tiles(qubits):
    assert block_tiles("compact", qubits) == 1.5 * qubits + 3
    assert block_tiles("compact", qubits - 1) == 1.5 * qubits + 3
    assert block_tiles("intermediate", qubits) == 2 * qubits + 4


@pytest.mark.parametrize(
    ("qubits", "his", "ours", "with_ports"),
    [(8, 25, 18, 24), (18, 49, 42, 48), (50, 121, 114, 117), (200, 441, 450, 459)],
)
def test_the_fast_block_beside_litinskis(qubits, his, ours, with_ports):
    assert 2 * qubits + math.sqrt(8 * qubits) + 1 == his
    assert (block_tiles("fast", qubits, 0), block_tiles("fast", qubits)) == (ours, with_ports)


@pytest.mark.parametrize("qubits", [*range(1, 13), 30])
def test_the_fast_block_takes_any_rotation_in_one_step(qubits):
    (stage,) = checked(dense_rotations(qubits, 30), "fast:ports=3").stages
    # One step to load the first state, and one to read the last.
    assert steps_of(stage, "merge") == list(range(2, 32))
    assert (stage.timed_steps, len(stage.grid.ports)) == (32, 3)
    assert tiles(stage) == block_tiles("fast", qubits)


@pytest.mark.parametrize(("name", "longest_gap"), [("compact", 7), ("intermediate", 4)])
def test_hidden_edges_cost_rounds_of_three_steps(name, longest_gap):
    """Facing patches of the compact block share the tile that they turn on."""
    (stage,) = checked(dense_rotations(12, 30, "XZ"), name).stages
    assert max(b - a for a, b in pairwise(steps_of(stage, "merge"))) == longest_gap
    assert tiles(stage) == block_tiles(name, 12)


def test_qubits_that_show_one_edge_take_a_tile_and_a_half():
    (stage,) = checked(dense_rotations(21, 30, "Z")).stages
    assert stage.timed_steps == 32
    assert tiles(stage) <= 1.5 * (21 + 3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_programs_pass_the_checker(layout):
    offset = LAYOUTS.index(layout)
    for seed in range(offset, 28, len(LAYOUTS)):
        rules = Rules(name=["twists", "css"][seed // 7 % 2], reaction_cycles=[0, 3, 7][seed % 3])
        assert checked(tiled_program(seed), layout, rules=rules).stages, seed


def test_heavy_products_as_fences_keep_light_ones_in_order(monkeypatch):
    monkeypatch.setattr(workload, "_FENCED_TASKS", 0)
    monkeypatch.setattr(workload, "_FENCE_SEATS", 2)
    for seed in range(40, 46):
        assert checked(tiled_program(seed), "fast", rules=Rules(reaction_cycles=seed % 2)).stages


def test_qubits_that_interact_sit_together_and_merge_side_by_side():
    order = random.Random(0).sample(range(24), 24)
    pairs = list(zip(order[::2], order[1::2], strict=True))
    lines = [
        f"m{turn}.{a} = measure {first}[q{a}]*Z[q{b}]"
        for turn, first in enumerate("XZ" * 8)
        for a, b in pairs
    ]
    (stage,) = checked(on_inputs(24, lines), "grid").stages
    # Each pair needs 16 steps, and one merge at a time would take 192.
    assert stage.timed_steps <= 2 * 16


def test_auto_adds_ports_only_where_they_pay():
    apart = [f"rotate {letter}[q{qubit}] pi/8" for letter in "XZ" * 5 for qubit in range(16)]
    (wide,) = checked(on_inputs(16, apart)).stages
    (narrow,) = checked(on_inputs(16, apart), "auto:ports=3").stages
    assert len(wide.grid.ports) > 6
    assert tiles(wide) * wide.timed_steps < tiles(narrow) * narrow.timed_steps / 2
    assert len(checked(dense_rotations(16, 40)).stages[0].grid.ports) == 3


@pytest.mark.parametrize("birth", ["load t pi/8", "prepare t |+>"])
def test_a_name_that_is_used_again_has_one_patch_at_a_time(birth):
    lines = ["qubit t"]
    for n in range(48):
        lines += [birth, f"m{n} = measure Z[t]*Z[q{n % 8}]", f"r{n} = read Y[t]"]
    (stage,) = checked(on_inputs(8, lines), "grid:ports=4").stages
    assert stage.timed_steps == 48 * (3 if birth.startswith("load") else 2)


def test_a_qubit_that_is_read_leaves_its_tile_to_the_next():
    lines = ["qubit a " + " ".join(f"b{n}" for n in range(20)), "input a"]
    for n in range(20):
        lines += [f"prepare b{n} |+>"]
        lines += [f"m{n}.{k} = measure {'XZ'[k % 2]}[a]*Z[b{n}]" for k in range(8)]
        lines += [f"r{n} = read X[b{n}]"]
    (stage,) = checked(patchplan.parse_program("\n".join(lines))).stages
    assert len({home.block for home in stage.floor_plan.homes}) == 2


@pytest.mark.parametrize("layout", ["auto", "compact", "fast:period=4"])
def test_the_written_plan_and_the_written_schedule_repeat(layout):
    program = dense_rotations(6, 30, "XZ")
    schedule = checked(program, layout)
    assert parse_schedule(format_schedule(schedule)) == schedule == checked(program, layout)
    plan = parse_floor_plan(format_floor_plan(schedule.stages[0].floor_plan), distance=5)
    assert checked(program, plan).stages[0].steps == schedule.stages[0].steps


def test_a_long_program_keeps_to_its_box_and_off_dead_tiles():
    search = Search(effort=0, box=(6, 8), dead=((0, 0),))
    grid = checked(dense_rotations(10, 30), search=search).stages[0].grid
    assert len(grid.rows) <= 6 and len(grid.columns) <= 8 and grid.dead == ((0, 0),)


@pytest.mark.parametrize("count", [4, 30], ids=["short", "long"])
@pytest.mark.parametrize("layout", ["fast:ports=2,period=9", "comb:period=9"])
def test_a_port_keeps_its_period(layout, count):
    (stage,) = checked(dense_rotations(3, count), layout).stages
    starts = defaultdict(list)
    for step in stage.steps:
        for action in step.actions:
            if action.kind == "load":
                starts[stage.patches[action.result].block].append(step.start_cycle)
    gaps = [later - first for cycles in starts.values() for first, later in pairwise(cycles)]
    assert all(gap >= 9 * 5 for gap in gaps)
    assert len(gaps) >= count - len(stage.grid.ports)


@pytest.mark.parametrize("sizes", ["", " dx=3 dz=5"], ids=["tiles", "other sizes"])
def test_one_slow_port_sets_the_pace(sizes):
    text = f"qubit a{sizes}\ninput a\n" + "rotate Z[a] pi/8\n" * 4 + "output a"
    plan = parse_floor_plan("a . *10\n. . .", distance=5)
    (stage,) = checked(patchplan.parse_program(text), plan).stages
    assert [stage.steps[n].start_cycle for n in steps_of(stage, "load")] == [0, 50, 100, 150]


def test_more_ports_make_up_for_a_long_period():
    (stage,) = checked(dense_rotations(20, 60), "auto:period=8").stages
    assert len(stage.grid.ports) == 8 and stage.timed_steps == 62


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ("fast:port=2", "cannot read the layout's option"),
        ("fast:ports=2,ports=3", "cannot read the layout's option"),
        ("auto:period=0", "period of 0 steps"),
        ("comb:ports=2", "fixed number of ports"),
        ("fast:ports=0", "no port"),
        ("compact:ports=999999999", "cannot have 999,999,999 ports"),
    ],
)
def test_bad_options_are_refused(layout, cause):
    with pytest.raises(InputError, match=cause):
        checked(dense_rotations(3, 30), layout)


def test_a_bad_period_is_refused_at_its_cell():
    with pytest.raises(InputError, match=r"1:5: a port cannot have a period of 0 steps"):
        parse_floor_plan("a . *0", distance=5)


def test_a_long_schedule_is_drawn_as_an_overview_and_a_range_of_steps():
    schedule = checked(dense_rotations(4, 60), "fast:ports=3")
    (stage,) = schedule.stages
    busy = busy_steps(stage)
    assert {busy[home.block.cells[0]] for home in stage.floor_plan.homes} == {60}
    assert sum(busy[port] for port in stage.grid.ports) == 3 * 60
    picture = draw_layout(schedule, steps=range(50, 53))
    assert picture.count('class="overview"') == 1 and picture.count('class="panel"') == 3
    assert 'class="overview"' not in draw_layout(checked(dense_rotations(4, 3), "fast"))
