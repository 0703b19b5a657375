import math
import random

import numpy as np
import pytest
from mlti_designs import noisy_ket, noisy_outputs, random_design

from patchplan import InputError, protocol, simulate
from patchplan.accounting import PAPER, NoiseModel
from patchplan.ir.angle import Angle
from patchplan.protocols.mlti_chain import mlti_chain, pumped_angle, t_groups
from patchplan.protocols.search.formulas import price
from patchplan.protocols.search.setting import Setting

T = math.pi / 8


def all_alike(angles):
    return math.prod(math.cos(a) ** 2 for a in angles) + math.prod(math.sin(a) ** 2 for a in angles)


@pytest.mark.parametrize("group", [1, 2, 3])
@pytest.mark.parametrize(
    ("k", "pumped"), [(k, j) for k in range(1, 10) for j in (1, 2, 3) if j <= k]
)
def test_every_shape_of_level_gives_its_state_and_acceptance(k, pumped, group):
    radians = (-1) ** (k + pumped) * 0.8 * math.tan(T) ** k
    shape = {"k": (2 + (k + group) % 4, k), "pumped": (pumped,), "group": (group,)}
    result = simulate(mlti_chain(angle=radians, **shape))
    assert result.rotation_angle() == pytest.approx(radians, rel=1e-9)
    groups = t_groups(k - pumped, group)
    row = [pumped_angle(radians, k, pumped)] * pumped
    row += [math.atan(math.tan(T) ** count) for count in groups]
    assert result.acceptance == pytest.approx(all_alike(row), rel=1e-9)
    for name, count, acceptance in (("pairs2", 2, 3 / 4), ("triples2", 3, 5 / 8)):
        assert (name in result.stages) == (count in groups)
        assert count not in groups or result.stages[name].acceptance == pytest.approx(acceptance)


@pytest.mark.parametrize("group", [1, 2, 3])
def test_groups_hold_every_t_state(group):
    for count in range(30):
        groups = t_groups(count, group)
        assert sum(groups) == count
        assert group == 1 or count < 2 or min(groups) >= 2


@pytest.mark.parametrize("seed", range(16))
def test_the_error_formula_equals_a_noisy_simulation_of_the_program(seed):
    """Large errors on every state, so that higher orders count; patches have none."""
    rng = random.Random(seed)
    design = random_design(rng, chained=seed % 4 > 0, most_k=5, errors=(-3, -1.3))
    angle, noise = Angle.of_radians(rng.uniform(0.02, 0.3)), NoiseModel(5e-3, prefactor=0)
    errors = {stage: state.infidelity for stage, state in design.t_states.items()}
    program = design.program(angle)
    rho, _ = noisy_outputs(program, errors, noise.group_error(noisy=False))[program.name]
    setting = Setting(noise=noise, model=PAPER, t_states=(), target=0.1)
    simulated = np.trace(noisy_ket(angle.radians, 1.0) @ rho).real
    assert price(design, angle.radians, setting).infidelity == pytest.approx(simulated, rel=1e-7)


def test_the_pump_takes_one_merge():
    pump = next(stage for stage in mlti_chain().stages if stage.name == "pump1")
    assert [type(op).__name__ for op in pump.operations].count("Measure") == 1
    assert simulate(protocol("mlti-chain", level="9")).rotation_angle() == pytest.approx(
        math.pi / 512
    )


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"k": "3,4", "pumped": "5"}, "pumped=5 is out of range"),
        ({"k": "3,4", "pumped": "1,1"}, "pumped has 2 entries"),
        ({"k": "3,4", "group": "4"}, "group=4 is out of range"),
        ({"k": "3,4", "dz": "10,13"}, "dz = 3k"),
        ({"k": "3,4", "group_dz": "5"}, "group_dz=5 is out of range"),
        ({"k": "0,4"}, "k=0"),
        ({"k": "3,0"}, "k=0"),
    ],
)
def test_bad_parameters_are_named(parameters, cause):
    with pytest.raises(InputError, match=cause):
        protocol("mlti-chain", **parameters)
