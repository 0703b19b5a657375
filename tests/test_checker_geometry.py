"""Patches and regions, against plain counting on single data qubits."""

import random
from dataclasses import replace
from itertools import product

import networkx as nx
import pytest
from hand_schedules import D, cells, plain, side_of, tiles

from patchplan.layouts.checker.deformations import check_nested, check_spare_block, fused_patch
from patchplan.layouts.checker.findings import Fault
from patchplan.layouts.checker.regions import check_region, touched_runs
from patchplan.layouts.checker.shapes import shape_of
from patchplan.layouts.grid import Cell, Grid, Rect

HALVES = Grid(distance=D, rows=("d/2",) * 8, columns=("d/2",) * 8)
WIDE = replace(plain("a", 0, 0, 1, 2), south="XZ", east="X", west="Z")


def fault_of(function, *arguments):
    try:
        function(*arguments)
    except Fault as fault:
        return fault.kind
    return None


def region(grid, route, *touches):
    shapes = [shape_of(patch, grid) for patch, *_ in touches]
    edges = [edge for patch, *sides in touches for edge in side_of(patch, *sides)]
    check_region(grid, touched_runs(shapes, edges), route)


@pytest.mark.parametrize(
    ("patch", "valid"),
    [
        (plain("a", 0, 0), True),
        (plain("a", 0, 0, dx=3, dz=4), True),
        (plain("a", 0, 0, dx=6), False),
        (plain("a", 0, 0, dx=1), False),
        (plain("a", 0, 0, 1, 2, dz=11), True),
        (plain("a", 0, 0, 1, 2, dz=12), False),
        (plain("a", 0, 0, 1, 2, dx=11), False),
        (plain("a", 0, 0, 1, 2, dx=11, north="X"), True),
        (WIDE, True),
        (replace(WIDE, dz=6), False),
        (replace(WIDE, dx=6), False),
        (replace(WIDE, south="XX", north="XX"), False),
        (replace(WIDE, south="XZ", north="XZ"), False),
        (replace(WIDE, south="X"), False),
        (replace(WIDE, south="XY"), False),
        (plain("a", 3, 3, 1, 2), False),
        (plain("a", -1, 0), False),
        (replace(WIDE, block=Rect(0, 0, 10**12, 10**12)), False),
    ],
)
def test_patches_keep_their_distances(patch, valid):
    assert fault_of(shape_of, patch, tiles(4, 4)) == (None if valid else "patch")


def test_runs_half_a_tile_apart_do_not_keep_the_distance():
    square = plain("a", 0, 0, 2, 2)
    assert fault_of(shape_of, square, HALVES) is None
    assert fault_of(shape_of, replace(square, north="XZ"), HALVES) == "patch"
    assert fault_of(shape_of, replace(square, north="XZ", dx=2, dz=2), HALVES) is None


def test_a_run_round_a_corner_is_touched_whole():
    shape = shape_of(WIDE, tiles(4, 4))
    assert fault_of(touched_runs, [shape], side_of(WIDE, "north")) == "edge"
    assert fault_of(touched_runs, [shape], side_of(WIDE, "north", "west")) is None
    ((first, second),) = touched_runs([shape], side_of(WIDE, "south"))
    assert {first.letter, second.letter} == {"X", "Z"}


def test_two_runs_of_one_letter_measure_nothing():
    a = plain("a", 1, 1)
    assert fault_of(touched_runs, [shape_of(a, tiles(3, 3))], side_of(a, "east", "west")) == "edge"


def test_a_diagonal_neck_is_too_thin():
    ends = (plain("a", 0, 0, 2, 2), "south"), (plain("b", 5, 1, 2, 2), "north")
    pinched = tuple({*Rect(2, 0, 2, 2).cells, *Rect(3, 1, 2, 2).cells})
    assert fault_of(region, HALVES, pinched, *ends) == "width"
    assert fault_of(region, HALVES, (*pinched, Cell(2, 2)), *ends) is None


def test_a_bridge_may_be_short_but_must_line_up():
    a, b = plain("a", 0, 0, 2, 2), plain("b", 3, 0, 2, 2)
    gap = cells((2, 0), (2, 1))
    assert fault_of(region, HALVES, gap, (a, "south"), (b, "north")) is None
    assert fault_of(region, HALVES, (), (a, "south"), (plain("b", 2, 0, 2, 2), "north")) is None
    assert fault_of(region, HALVES, (), (a, "south"), (b, "north")) == "region"
    assert fault_of(region, HALVES, gap[:1], (a, "south"), (b, "north")) == "region"
    assert fault_of(region, HALVES, gap, (a, "south"), (replace(b, dz=3), "north")) == "width"
    shifted = (plain("b", 3, 1, 2, 2), "north")
    assert fault_of(region, HALVES, (*gap, Cell(2, 2)), (a, "south"), shifted) == "width"


def square_slides_everywhere(grid, route, width):
    def owners(starts, x):
        """The column of a data qubit, or the two beside a seam."""
        return [i for i in range(len(starts) - 1) if starts[i] - 1 <= x < starts[i + 1]]

    rows, columns = grid.row_starts, grid.column_starts
    qubits = {
        (y, x)
        for y, x in product(range(rows[-1] - 1), range(columns[-1] - 1))
        if set(product(owners(rows, y), owners(columns, x))) <= set(route)
    }

    def square(y, x):
        return set(product(range(y, y + width), range(x, x + width)))

    places = nx.grid_2d_graph(rows[-1], columns[-1]).subgraph(
        qubit for qubit in qubits if square(*qubit) <= qubits
    )
    return any(
        set().union(*(square(*place) for place in part)) == qubits
        for part in nx.connected_components(places)
    )


def test_width_agrees_with_a_square_slid_over_single_qubits():
    rng = random.Random(1)
    verdicts = []
    for _ in range(400):
        width = rng.randint(2, 5)
        rows, columns = ([rng.randint(1, 4) for _ in range(5)] for _ in "rc")
        grid = Grid(distance=D, rows=(5, *rows), columns=(5, *columns))
        route = {Cell(1, 0)}
        for _ in range(rng.randint(1, 4)):
            row, column = rng.choice(sorted(route))
            route |= set(Rect(row, column, rng.randint(1, 3), rng.randint(1, 3)).cells)
        route = sorted(cell for cell in route if max(cell) < 6)
        found = fault_of(region, grid, route, (plain("a", 0, 0, dz=width), "south"))
        assert found == (None if square_slides_everywhere(grid, route, width) else "width")
        verdicts.append(found)
    assert min(verdicts.count(None), verdicts.count("width")) > 80


@pytest.mark.parametrize(
    ("small", "large", "kind"),
    [
        (plain("a", 1, 1), plain("a", 0, 0, 3, 3, dx=9), None),
        (plain("a", 1, 1), plain("a", 0, 0, 3, 3, north="X"), "result"),
        (plain("a", 0, 0), plain("a", 0, 0, north="X"), "result"),
        (plain("a", 0, 0), plain("a", 1, 0, 2, 2), "result"),
        (plain("a", 0, 0), plain("a", 0, 0, 2, 2, dx=3), "size"),
        (plain("a", 0, 1), WIDE, None),
        (plain("a", 0, 0), WIDE, "result"),
    ],
)
def test_growing_keeps_the_letters(small, large, kind):
    shapes = [shape_of(patch, tiles(4, 4)) for patch in (small, large)]
    assert fault_of(check_nested, *shapes) == kind


@pytest.mark.parametrize(
    ("spare", "kind"),
    [
        (Rect(2, 0, 2, 2).cells, None),
        (Rect(0, 2, 2, 3).cells, None),
        (Rect(2, 0, 1, 2).cells, "width"),
        (Rect(2, 1, 2, 2).cells, "region"),
        (Rect(3, 0, 2, 2).cells, "region"),
        (Rect(2, 0, 2, 2).cells[:3], "region"),
    ],
)
def test_a_turn_needs_a_square_beside_the_patch(spare, kind):
    shape = shape_of(plain("a", 0, 0, 2, 2), HALVES)
    assert fault_of(check_spare_block, HALVES, shape, spare) == kind


@pytest.mark.parametrize(
    ("second", "kind"),
    [
        (plain("b", 0, 1), None),
        (plain("b", 0, 2), "region"),
        (plain("b", 1, 0), "edge"),
        (plain("b", 1, 1), "edge"),
        (plain("b", 0, 1, north="X"), "edge"),
        (plain("b", 0, 1, dx=3), "size"),
    ],
)
def test_fused_patches_face_each_other_with_x(second, kind):
    shapes = [shape_of(patch, tiles(3, 3)) for patch in (plain("a", 0, 0), second)]
    assert fault_of(fused_patch, shapes) == kind


def test_a_column_fuses_like_a_row():
    members = [plain(qubit, row, 0, north="X") for qubit, row in zip("bac", (1, 0, 2), strict=True)]
    fused = fused_patch([shape_of(patch, tiles(3, 3)) for patch in members])
    assert fused == plain("b", 0, 0, 3, 1, north="X", dz=17)
