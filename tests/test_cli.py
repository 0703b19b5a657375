"""The commands, as a user runs them."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

MLTI = ["protocol", "mlti", "level=8", "k=5,5", "dx=7,9", "dz=15,17"]


@pytest.fixture
def mlti(run):
    run(*MLTI, "-o", "mlti.pauli")
    return run("compile", "mlti.pauli", "-o", "out", "--json")


def test_the_main_job(run, mlti, tmp_path):
    figures = json.loads(mlti.out)
    assert figures["checked"] is True
    assert {"tiles", "steps", "tile_steps", "qubits", "cycles", "qubit_cycles"} <= figures.keys()
    assert ElementTree.parse(tmp_path / "out/layout.svg").getroot().get("width")
    assert "state vectors" in run("check", "out/schedule.json").out
    stages = json.loads(run("volume", "out/schedule.json", "--model", "paper", "--json").out)
    assert [stage["reserved"] for stage in stages["stages"]] == [420, 26_910, 30_438]
    assert "not priced" in run("volume", "out/schedule.json").out
    assert (
        "paper,,pump1,reserved,,26910"
        in run("volume", "out/schedule.json", "--model=paper", "--csv").out
    )
    assert "acceptance 0.4522669844" in run("simulate", "mlti.pauli").out


def test_the_written_floor_plan_can_be_passed_back(run, mlti):
    again = run("compile", "mlti.pauli", "--layout", "out/floor.plan", "--json")
    assert json.loads(again.out)["stages"] == json.loads(mlti.out)["stages"]


@pytest.mark.parametrize("view", ["layout", "circuit", "lowered", "stabilisers"])
def test_each_view_is_drawn(run, mlti, tmp_path, view):
    run("render", "out/schedule.json", "--view", view, "-o", "picture.svg")
    assert ElementTree.parse(tmp_path / "picture.svg").getroot().tag.endswith("svg")


def test_no_figure_comes_from_a_damaged_schedule(run, mlti, tmp_path):
    path = tmp_path / "out/schedule.json"
    path.write_text(path.read_text().replace('"negative": true', '"negative": false'))
    for command in (["check"], ["volume"], ["render", "-o", "x.svg"]):
        failed = run(*command, str(path), status=1)
        assert "step" in failed.err and "line" in failed.err and not failed.out


def test_unchecked_says_so(run, mlti):
    assert json.loads(run("compile", "mlti.pauli", "--no-check", "--json").out)["checked"] is False


def test_faults_names_its_classes(run):
    run("protocol", "mek", "level=6", "-o", "mek.pauli")
    report = run("faults", "mek.pauli", "--class", "e6=el", "--class", "e5=eta").out
    assert "rejection: 8 e3 + 2 el + eta/2" in report


@pytest.mark.parametrize(
    ("statement", "options", "place", "words"),
    [
        ("rotate Z[c] pi/8", [], "p.pauli:3:10", "unknown qubit"),
        ("r = read X[a]\nm = measure Z[a]", [], "p.pauli:4:1", "freed"),
        ("rotate Z[a] pi//8", [], "p.pauli:3:16", "angle"),
        ("m = measure Z[a]*Z[b]", ["--layout", "wall.plan"], "p.pauli:3:1", "cannot reach"),
        ("", ["--layout", "lame"], "", "did you mean 'lane'"),
        ("", ["--rules", "cs"], "", "did you mean 'css'"),
        ("", ["-d", "1"], "distance", "out of range"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, tmp_path, statement, options, place, words):
    (tmp_path / "p.pauli").write_text(f"qubit a b\ninput a b\n{statement}")
    (tmp_path / "wall.plan").write_text("a ! b")
    message = run("compile", "p.pauli", "-o", "out", *options, status=2).err
    assert message.startswith(f"error: {place}") and words in message and "remedy: " in message
    assert not (tmp_path / "out").exists()


def test_a_wrong_first_dz_writes_no_file(run, tmp_path):
    message = run(*MLTI[:-1], "dz=14,17", "-o", "mlti.pauli", status=2).err
    assert "protocol mlti" in message and "3k = 15" in message
    assert not list(tmp_path.iterdir())


def test_help_imports_nothing_heavy():
    script = (
        "import sys, atexit\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "from patchplan.cli.main import main\n"
        "main(['--help'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "compile" in done.stdout
    assert not {"numpy", "pydantic", "networkx", "stim", "svgwrite"} & set(done.stderr.split())
