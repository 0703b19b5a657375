"""The stabilisers that the qubit-level view draws are a true code. Stim is the judge."""

import itertools
import random

import pytest
import stim
from hand_schedules import Draft, cells, cnot, plain, side_of, tour

from patchplan.ir.errors import InputError, TooLargeError
from patchplan.layouts.grid import OFFSET, SIDES, Cell, Grid
from patchplan.render import draw_stabilisers
from patchplan.render.merged_code import merged_code


def one_step(grid, kind, patches, **fields):
    draft = Draft("qubit a\n", grid)
    for patch in patches:
        draft.add("input", result=patch)
    draft.step()
    draft.add(kind, *patches, cycles=grid.distance, **fields)
    return draft.build()


def code_of(schedule):
    [stage] = schedule.stages
    return merged_code(stage, stage.steps[1].actions[0])


def rank(strings):
    basis = {}
    for string in strings:
        vector = int.from_bytes(b"".join(map(bytes, string.to_numpy(bit_packed=True))), "big")
        while vector and vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
    return len(basis)


def assert_true_code(code, measured, *, logical_qubits):
    """`measured` has a product for each readout, as a letter for each qubit's name."""
    own = {site for rect in code.patches.values() for site in rect.cells}
    index = {site: at for at, site in enumerate(sorted(own | code.between))}

    def string(letters):
        result = stim.PauliString(len(index))
        for site, letter in letters.items():
            result[index[site]] = letter
        return result

    checks = [string(check.letters) for check in code.checks]
    assert all(a.commutes(b) for a, b in itertools.combinations(checks, 2))
    assert rank(checks) == len(checks) == len(index) - logical_qubits

    # Each patch alone: what its checks were before the merge, and its logical operators.
    lines = {}
    for patch, rect in code.patches.items():
        inside = set(rect.cells)
        line = {patch.boundary(side)[0]: rect.along(side).cells for side in SIDES}
        assert (len(line["X"]), len(line["Z"])) == (patch.dx, patch.dz)
        starred = [check for readout in code.readouts for check in readout.starred]
        before = [
            string({site: letter for site, letter in check.letters.items() if site in inside})
            for check in code.checks
            if check not in starred and inside & check.letters.keys()
        ]
        logicals = {letter: string(dict.fromkeys(line[letter], letter)) for letter in "XZ"}
        assert rank(before) == len(inside) - 1
        assert all(a.commutes(b) for a in before for b in [*before, *logicals.values()])
        assert not logicals["X"].commutes(logicals["Z"])
        lines[patch.qubit] = logicals, before

    assert len(code.readouts) == len(measured)
    for readout, letters in zip(code.readouts, measured, strict=True):
        assert dict(readout.operator.letters) == letters
        product = stim.PauliString(len(index))
        for check in readout.starred:
            product *= string(check.letters)
        assert product == string(readout.logicals)
        for qubit, letter in letters.items():
            product *= lines[qubit][0][letter]
        stabilisers = [check for qubit in letters for check in lines[qubit][1]]
        assert rank([*stabilisers, product]) == rank(stabilisers)
    faces = [check.face for readout in code.readouts for check in readout.starred]
    assert len(faces) == len(set(faces))


def in_a_row(lengths, width, level, north, sizes):
    grid = Grid(
        distance=width, rows=(width,) if level else lengths, columns=lengths if level else (width,)
    )
    places = [(0, at) if level else (at, 0) for at in range(len(lengths))]
    return grid, [
        plain(f"q{at}", *place, north=north, dx=dx, dz=dz)
        for at, (place, (dx, dz)) in enumerate(zip(places, sizes, strict=True))
    ]


@pytest.mark.parametrize("level", [True, False])
@pytest.mark.parametrize("dx", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("dzs", [(3, 3), (4, 4, 4), (2, 5, 4, 3), (1, 1, 1)])
def test_a_fusion_is_one_long_patch_with_a_readout_for_each_pair(level, dx, dzs):
    grid, patches = in_a_row(dzs, dx, level, "Z" if level else "X", [(dx, dz) for dz in dzs])
    code = code_of(one_step(grid, "fuse", patches[::-1]))
    pairs = [{f"q{at}": "X", f"q{at + 1}": "X"} for at in range(len(dzs) - 1)]
    assert_true_code(code, pairs, logical_qubits=1)
    assert len(code.checks) == dx * (sum(dzs) + len(dzs) - 1) - 1


@pytest.mark.parametrize("level", [True, False])
@pytest.mark.parametrize("letter", "XZ")
@pytest.mark.parametrize("spare", [0, 1, 2])
@pytest.mark.parametrize(("run", "depths"), [(3, (3, 3)), (4, (3, 4)), (5, (2, 5)), (2, (4, 4))])
def test_a_merge_across_a_seam(level, letter, spare, run, depths):
    sizes = [(run, depth) if letter == "X" else (depth, run) for depth in depths]
    north = "XZ"[(letter == "X") == level]
    grid, (a, b) = in_a_row(tuple(n + spare for n in depths), run + spare, level, north, sizes)
    edges = side_of(a, "east" if level else "south") + side_of(b, "west" if level else "north")
    code = code_of(one_step(grid, "merge", [a, b], edges=edges, bit="m"))
    assert_true_code(code, [{"q0": letter, "q1": letter}], logical_qubits=1)


def random_tree(seed):
    """A region grown at random without holes, and patches round it."""
    rng = random.Random(seed)
    lengths = [tuple(rng.choice((3, 4, 5)) for _ in range(6)) for _ in range(2)]
    grid = Grid(distance=3, rows=lengths[0], columns=lengths[1])
    region = [Cell(2, 2)]
    for _ in range(rng.randrange(6)):
        (row, column), (down, right) = rng.choice(region), OFFSET[rng.choice(SIDES)]
        if 0 < row + down < 5 and 0 < column + right < 5:
            region = list(dict.fromkeys([*region, Cell(row + down, column + right)]))
    around = {
        Cell(row - OFFSET[side][0], column - OFFSET[side][1]): side
        for row, column in region
        for side in SIDES
    }
    places = rng.sample([cell for cell in around if cell not in region], rng.choice((1, 2, 3, 4)))
    choices = rng.choice(("X", "Z", "XZ"))
    patches, edges, letters = [], (), {}
    for at, cell in enumerate(places):
        letter = letters[f"q{at}"] = rng.choice(choices)
        north = "XZ"[(letter == "Z") == (around[cell] in ("north", "south"))]
        size = rng.randint(2, grid.rows[cell.row]), rng.randint(2, grid.columns[cell.column])
        dx, dz = size if north == "Z" else size[::-1]
        patches.append(plain(f"q{at}", *cell, north=north, dx=dx, dz=dz))
        edges += side_of(patches[-1], around[cell])
    return one_step(grid, "merge", patches, edges=edges, cells=cells(*region), bit="m"), letters


@pytest.mark.parametrize("seed", range(150))
def test_routed_merges_with_bends_junctions_and_mixed_letters(seed):
    schedule, letters = random_tree(seed)
    code = code_of(schedule)
    assert_true_code(code, [letters], logical_qubits=len(letters) - 1)
    walled = any(len(set(check.letters.values())) > 1 for check in code.checks)
    assert walled == (len(set(letters.values())) > 1)
    picture = draw_stabilisers(schedule)
    assert picture.count('class="star"') == len(code.readouts[0].starred)
    assert ("domain wall" in picture) == walled


def test_the_default_is_the_last_fusion_or_else_the_first_merge():
    assert "main, step 3" in draw_stabilisers(tour())
    assert "main, step 1" in draw_stabilisers(cnot())
    assert "main, step 2" in draw_stabilisers(cnot(), stage="main", step=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 2}, "step 2: the merge takes Y from 'a' with a twist"),
        ({"step": 1}, "step 1 has no merge or fusion"),
        ({"stage": "mian"}, "did you mean 'main'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        draw_stabilisers(tour(), **options)


def test_a_code_too_large_to_draw_is_refused():
    grid, patches = in_a_row((999, 999), 999, True, "Z", [(999, 999)] * 2)
    with pytest.raises(TooLargeError, match="data qubits"):
        draw_stabilisers(one_step(grid, "fuse", patches))
