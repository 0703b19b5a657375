"""Gate teleportation, and what its random X does to a noisy state."""

import math

import numpy as np
import pytest

import patchplan
from patchplan import protocol, simulate

Z = np.diag([1, -1])
DATA = np.array([0.6, 0.8j])


def turned(radians, state):
    return np.exp([1j * radians, -1j * radians]) * state


@pytest.mark.parametrize("random_x", [True, False])
@pytest.mark.parametrize("level", [2, 3, 4, 7, 25])
def test_every_branch_applies_the_gate(level, random_x):
    result = simulate(protocol("teleport", level=level, random_x=random_x), inputs={"q": DATA})
    assert result.acceptance == pytest.approx(1)
    assert result.infidelity(turned(math.pi / 2**level, DATA)) < 1e-28


@pytest.mark.parametrize("rules", ["twists", "css"])
@pytest.mark.parametrize("parameters", [{"level": 6}, {"angle": 0.3}, {"level": 9, "rounds": 2}])
def test_it_compiles_and_checks(parameters, rules):
    result = patchplan.compile(protocol("teleport", **parameters), layout="row", rules=rules)
    assert result.report.stages[0].name == "teleport"


def off_diagonal_term(random_x, outcome):
    """<ideal| rho |Z ideal> on one outcome of the merge, for a state with a coherent error."""
    theta, plus = math.pi / 16, np.array([1, 1]) / math.sqrt(2)
    noisy = math.cos(0.1) * turned(theta, plus) + 1j * math.sin(0.1) * Z @ turned(theta, plus)
    program = protocol("teleport", level=4, random_x=random_x)
    result = simulate(program, inputs={"q": plus}, loads={"R1": noisy}, keep=["m1"])
    branches = [branch for branch in result.branches if branch.bits["m1"] == outcome]
    rho = sum(branch.probability * branch.state.density_matrix for branch in branches)
    rho = np.asarray(rho, dtype=complex) / sum(branch.probability for branch in branches)
    ideal = turned(theta, plus)
    assert (Z @ ideal).conj() @ rho @ (Z @ ideal) == pytest.approx(math.sin(0.1) ** 2)
    return abs(ideal.conj() @ rho @ (Z @ ideal))


@pytest.mark.parametrize("outcome", [0, 1])
def test_only_the_random_x_removes_off_diagonal_terms_on_a_single_outcome(outcome):
    assert off_diagonal_term(True, outcome) < 1e-15
    assert off_diagonal_term(False, outcome) == pytest.approx(math.sin(0.1) * math.cos(0.1))
