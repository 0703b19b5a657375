"""Pictures of what the compiler makes."""

import pytest
from random_programs import random_program
from test_render_codes import assert_true_code
from test_render_pictures import assert_legible, roles, words

from patchplan.compiler import compile_program
from patchplan.ir.errors import InputError
from patchplan.layouts.rules import Rules
from patchplan.protocols.mlti import mlti
from patchplan.protocols.teleport import teleport
from patchplan.render import draw_circuit, draw_layout, draw_stabilisers
from patchplan.render.merged_code import merged_code
from patchplan.render.reading import operator, patches_at_end


@pytest.fixture(scope="module")
def two_levels():
    return compile_program(mlti(level=8, k=(5, 5), dx=(7, 9), dz=(15, 17)))


def test_the_sheet_of_mlti_tells_the_protocol(two_levels):
    svg = draw_layout(two_levels)
    assert_legible(svg)
    assert len(roles(svg, "stage")) == len(two_levels.stages)
    told = words(svg)
    for phrase in ("5 rotations", "|π/8⟩", "read Y", "Takes 5 states from", "(9×89)"):
        assert phrase in told
    assert told.index("inject ") < told.index("correct ")


def test_the_fusion_of_mlti_stars_dx_plus_one_checks_at_each_seam(two_levels):
    svg = draw_stabilisers(two_levels)
    assert_legible(svg)
    assert "801 data qubits, 800 stabilisers" in words(svg)
    assert len(roles(svg, "star")) == 4 * 10


def test_teleportation():
    schedule = compile_program(teleport(level=5))
    for svg in draw_layout(schedule), draw_circuit(schedule), draw_circuit(schedule, lowered=True):
        assert_legible(svg)


@pytest.mark.parametrize("seed", range(16))
def test_random_programs(seed):
    program = random_program(seed, sizes=seed % 4 > 1)
    schedule = compile_program(program, distance=3, rules=Rules(name=("twists", "css")[seed % 2]))
    for svg in draw_layout(schedule), draw_circuit(program), draw_circuit(schedule, lowered=True):
        assert_legible(svg)
    stage = schedule.stages[-1]
    left = {stage.patches[index].qubit for index in patches_at_end(stage, len(stage.steps) - 1)}
    assert left == set(program.outputs)
    merges = [action for step in stage.steps for action in step.actions if action.kind == "merge"]
    for merge in merges[:3]:
        letters = dict(operator(stage, merge).letters)
        if "Y" in letters.values():
            with pytest.raises(InputError):
                merged_code(stage, merge)
        else:
            assert_true_code(merged_code(stage, merge), [letters], logical_qubits=len(letters) - 1)
