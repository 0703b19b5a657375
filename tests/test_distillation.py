"""The distillation protocols: their states, their fault counts, and Fig. S4."""

import math

import numpy as np
import pytest

import patchplan
from patchplan import protocol, simulate
from patchplan.accounting import summarise
from patchplan.ir.faults import analyse_faults

T_STATE = np.exp([1j * math.pi / 8, -1j * math.pi / 8]) / math.sqrt(2)


def mek_state(level, form):
    theta = math.pi / 2**level
    plus, minus = np.array([1, 1]) / math.sqrt(2), np.array([1, -1]) / math.sqrt(2)
    return math.cos(theta) * plus + (1j if form == "compact" else 1) * math.sin(theta) * minus


@pytest.mark.parametrize("form", ["compact", "paper"])
@pytest.mark.parametrize("level", [4, 5, 8, 12])
def test_mek_gives_the_exact_state(level, form):
    result = simulate(protocol("mek", level=level, form=form))
    assert result.acceptance == pytest.approx(1, abs=1e-12)
    assert result.infidelity(*[mek_state(level, form)] * 2) < 1e-26


def mek_faults(level, form):
    program = protocol("mek", level=level, form=form)

    def rate(site):
        operation = program.operations[site.index]
        qubits = operation.qubits
        if qubits in (("a",), ("b",), ("q3",), ("q4",)):
            return "el"
        if qubits in (("R1",), ("a", "p", "q")):
            return "eta"
        # Eta covers the pivot's corrections too.
        return None if qubits[0] in ("R2", "q1") else "e3"

    return analyse_faults(program, max_weight=None, classes=rate)


@pytest.mark.parametrize("form", ["compact", "paper"])
@pytest.mark.parametrize("level", [4, 5, 8, 12])
def test_mek_has_the_published_coefficients(level, form):
    analysis = mek_faults(level, form)
    assert analysis.site_counts == {"e3": 8, "el": 2, "eta": 1}
    assert str(analysis.rejection.leading) == "8 e3 + 2 el + eta/2"
    rates = analysis.evaluate({"e3": 1e-3, "el": 2e-3, "eta": 1e-5})
    assert rates.rejection == pytest.approx(1.192521e-2, rel=1e-6)
    for qubit, error in analysis.output_errors.items():
        assert set(str(error.leading).split(" + ")) == {"8 e3^2", "el^2", "eta/4"}
        assert rates.output_errors[qubit] == pytest.approx(1.457405e-5, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "rejection", "error", "each"),
    [
        ("15-to-1", "15 e3", "35 e3^3", "35 e3^3"),
        ("20-to-4", "20 e3", "22 e3^2", "13 e3^2"),
        ("8-to-ccz", "8 e3", "28 e3^2", "16 e3^2"),
    ],
)
@pytest.mark.parametrize("fed", [False, True])
def test_factories_have_the_published_coefficients(name, rejection, error, each, fed):
    analysis = analyse_faults(protocol(name, **{"source": "15-to-1"} if fed else {}))
    assert (str(analysis.rejection.leading), str(analysis.error.leading)) == (rejection, error)
    assert {str(series.leading) for series in analysis.output_errors.values()} == {each}


@pytest.mark.parametrize(
    ("name", "parameters", "states"),
    [
        ("15-to-1", {"rounds": 2}, [T_STATE]),
        ("20-to-4", {"source": "15-to-1"}, [T_STATE] * 4),
        ("ccz-to-2t", {}, [T_STATE] * 3),
        ("15-to-1", {"source": "ccz-to-2t"}, [T_STATE]),
        ("8-to-ccz", {}, [np.array([1] * 7 + [-1]) / math.sqrt(8)]),
        ("mek", {"level": 6, "rounds": 2}, [mek_state(6, "compact")] * 2),
    ],
)
def test_stacked_rounds_give_their_states_and_compile(name, parameters, states):
    program = protocol(name, **parameters)
    assert simulate(program).infidelity(*states) < 1e-26
    report = patchplan.compile(program, layout="lane").report
    assert (len(report.stages), report.unverified_sources) == (len(program.stages), ())


@pytest.mark.parametrize(("level", "distance"), [(4, 14), (5, 11), (12, 25)])
def test_fig_s4_takes_16_tiles_for_20_steps(level, distance):
    program = protocol("mek", level=level, form="paper")
    summary = summarise(patchplan.compile(program, layout="fig-s4", distance=distance).schedule)
    assert (summary.tiles, summary.steps) == (16, 20)
    assert summary.qubit_cycles == 32 * distance**2 * 20 * distance


def test_fig_s4_follows_its_caption():
    program = protocol("mek", level=5, form="paper")
    (stage,) = patchplan.compile(program, layout="fig-s4", distance=14).schedule.stages
    kinds = [{action.kind for action in step.actions if action.cycles} for step in stage.steps]
    assert [n for n, found in enumerate(kinds) if "load" in found] == [3, 8, 9, 10, 12, 17]
    assert [n for n, found in enumerate(kinds) if "merge" not in found] == [0, 3, 8, 12, 17]
    assert all("grow" in kinds[n] for n in (3, 12))


@pytest.mark.parametrize("rules", ["twists", "css"])
def test_the_paper_form_compiles_anywhere_without_its_pins(rules):
    program = protocol("mek", level=5, form="paper")
    assert patchplan.compile(program, layout="comb", rules=rules, pins=False).report.stages
