"""Layout sheets and circuits, judged from their SVG text."""

import itertools
import os
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hand_schedules import (
    Draft,
    cnot,
    plain,
    side_of,
    tiles,
    tour,
    with_patch,
    with_stage,
    with_step,
)

from patchplan.ir.errors import InputError
from patchplan.ir.parser import parse_program
from patchplan.ir.writer import format_operation
from patchplan.layouts.grid import Grid, Rect
from patchplan.layouts.schedule import Action, Edge, Patch
from patchplan.render import draw_circuit, draw_layout, draw_stabilisers
from patchplan.render.looks import LOOKS
from patchplan.render.lowered import lowered_operations
from patchplan.render.text import shorten, text_width, wrap

LONG = "WM_an_uncommonly_long_name_" * 4


def strip(count, dx, dz, *, level=True, name="q"):
    lengths = {"rows": (dx,), "columns": (dz,) * count}
    if not level:
        lengths = {"columns": (dx,), "rows": (dz,) * count}
    draft = Draft("qubit a\n", Grid(distance=dz, **lengths))
    shape = {"north": "XZ"[level], "dx": dx, "dz": dz}
    members = [plain(f"{name}{n}", n * (not level), n * level, **shape) for n in range(count)]
    for member in members:
        draft.add("load", result=member, angle="0.39", source="pump")
    draft.step(dz + 2)
    block = (1, count) if level else (count, 1)
    fused = plain(f"{name}0", 0, 0, *block, **shape | {"dz": count * (dz + 1) - 1})
    draft.add("fuse", *members, result=fused, cycles=dz + 2)
    return draft.build()


def crowd(side, steps, *, name="q"):
    """Pairs of patches that merge across their seams, all at once."""
    draft = Draft("qubit a\n", tiles(side, side))
    places = itertools.product(range(0, side, 2), range(0, side - 1, 3))
    pairs = [
        [plain(f"{name}{row}_{column + n}", row, column + n) for n in (0, 1)]
        for row, column in places
    ]
    for patch in itertools.chain(*pairs):
        draft.add("input", result=patch)
    for step in range(steps):
        draft.step()
        for n, (a, b) in enumerate(pairs):
            edges = side_of(a, "east") + side_of(b, "west")
            condition = f"{name}c & !{name}d" if n % 2 else None
            bit = f"{name}{step}_{n}"
            draft.add("merge", a, b, edges=edges, bit=bit, condition=condition, cycles=5)
    return draft.build()


def half_tiles():
    """A wide patch that gives X or Z through the same cells, beside a second merge."""
    grid = Grid(distance=14, rows=("d/2",) * 8, columns=("d/2",) * 8, ports=Rect(6, 0, 2, 2).cells)
    sides = {"north": "ZZZZ", "east": "XX", "south": "XXZZ", "west": "XX"}
    wide = Patch(qubit="w", block=Rect(0, 0, 2, 4), dx=14, dz=14, **sides)
    t, a, b = (
        plain(q, *at, 2, 2, dx=14, dz=14)
        for q, at in zip("tab", [(6, 0), (0, 6), (5, 6)], strict=True)
    )
    draft = Draft("qubit a\n", grid)
    for patch in (wide, a, b):
        draft.add("input", result=patch)
    draft.step(14)
    draft.add("load", result=t, angle="pi/8", basis="Y", cycles=14)
    draft.step(14)
    for columns, condition in (((0, 1), "f"), ((2, 3), "!f")):
        edges = tuple(Edge(1, column, "south") for column in columns) + side_of(t, "north")
        route = Rect(2, 0, 4, 2).cells + Rect(2, 2, 2, 2).cells * (condition == "!f")
        fields = {"edges": edges, "cells": route, "condition": condition}
        draft.add("merge", wide, t, **fields, bit=f"m{columns[0]}", cycles=14)
    edges = side_of(a, "south") + side_of(b, "north")
    draft.add("merge", a, b, edges=edges, cells=Rect(2, 6, 3, 2).cells, bit="n", cycles=14)
    draft.add("read", t, basis="X", bit="r", timing="end")
    draft.step(14)
    moved = plain("b", 6, 1, 2, 2, dx=14, dz=14)
    edges, route = side_of(b, "west") + side_of(moved, "east"), Rect(5, 3, 3, 3).cells
    draft.add("move", b, result=moved, edges=edges, cells=route, cycles=14)
    long = plain("a", 0, 6, 4, 2, dx=14, dz=14)
    draft.add("grow", a, result=replace(long, dx=29), cycles=14)
    draft.add("prepare", result=plain("y", 3, 0, 2, 2, dx=14, dz=14), basis="Y", cycles=9)
    draft.step(14)
    draft.add("shrink", replace(long, dx=29), result=a, timing="end")
    return draft.build()


def long_program():
    names = [f"{LONG}{n}" for n in range(4)]
    lines = [f"qubit {' '.join(names)}", f"input {' '.join(names)}"]
    for n in range(12):
        lines.append(f"{LONG}m{n} = measure -X[{names[n % 4]}]*Y[{names[(n + 2) % 4]}]")
        parity = " ^ ".join(f"{LONG}m{m}" for m in range(n + 1))
        lines += [f"rotate Z[{names[n % 3]}] 3*pi/2^40 if {parity}", f"require {parity} == 0"]
    return parse_program("\n".join([*lines, f"output {' '.join(names)}"]))


def shapes(svg):
    """Each element with the origin of its coordinates, and its name without the namespace."""

    def walk(node, x, y):
        if shift := node.get("transform"):
            right, down = map(float, re.fullmatch(r"translate\((.*),(.*)\)", shift).groups())
            x, y = x + right, y + down
        yield node.tag.rpartition("}")[2], node, x, y
        for child in node:
            yield from walk(child, x, y)

    return list(walk(ElementTree.fromstring(svg), 0, 0))


def words(svg):
    lines = ("".join(node.itertext()) for tag, node, _, _ in shapes(svg) if tag == "text")
    return " ".join(lines).replace("\xa0", " ")


def text_boxes(svg):
    for tag, node, x, y in shapes(svg):
        if tag == "text":
            size, bold = float(node.get("font-size")), node.get("font-weight") == "bold"
            parts = [part for part in (node, *node) if part.text]
            width = sum(text_width(p.text, float(p.get("font-size")), bold=bold) for p in parts)
            left = x + float(node.get("x")) - width / 2 * (node.get("text-anchor") == "middle")
            base = y + float(node.get("y"))
            yield left, base - 0.78 * size, left + width, base + 0.24 * size, parts[0].text


def assert_legible(svg):
    root = ElementTree.fromstring(svg)
    width, height = float(root.get("width")), float(root.get("height"))
    assert root.get("viewBox") == f"0,0,{width:.0f},{height:.0f}"
    allowed = {"svg", "defs", "title", "g", "rect", "path", "text", "tspan"}
    assert {tag for tag, *_ in shapes(svg)} <= allowed
    assert all(node.get("d") for tag, node, _, _ in shapes(svg) if tag == "path")
    boxes = sorted(text_boxes(svg), key=lambda box: box[1])
    assert boxes
    for at, (left, top, right, bottom, text) in enumerate(boxes):
        assert 0 <= left < right <= width - 15 and 0 <= top < bottom <= height, text
        for other in itertools.takewhile(lambda box, end=bottom: box[1] < end, boxes[at + 1 :]):
            assert other[0] >= right or other[2] <= left, (text, other[4])


def roles(svg, role):
    return [node for _, node, _, _ in shapes(svg) if node.get("class") == role]


def extent(path):
    numbers = [float(number) for number in re.findall(r"-?[\d.]+", path.get("d"))]
    return tuple(max(values) - min(values) for values in (numbers[::2], numbers[1::2]))


SCHEDULES = {
    "tour": tour,
    "cnot": cnot,
    "half tiles": half_tiles,
    "pair": lambda: strip(2, 3, 3),
    "strip": lambda: strip(5, 9, 17),
    "long strip": lambda: strip(39, 9, 17),
    "upright strip": lambda: strip(5, 9, 17, level=False, name=LONG),
    "long names": lambda: with_stage(crowd(5, 2, name=LONG), name=LONG * 3),
    "crowd": lambda: crowd(20, 1),
}


@pytest.mark.parametrize("name", SCHEDULES)
@pytest.mark.parametrize("draw", [draw_layout, draw_stabilisers])
def test_no_text_overlaps_or_is_cut_off(name, draw):
    assert_legible(draw(SCHEDULES[name]()))


def test_circuits_wrap_and_keep_long_conditions_in_footnotes():
    svg = draw_circuit(long_program())
    assert_legible(svg)
    assert len(roles(svg, "band")) > 1 and float(ElementTree.fromstring(svg).get("width")) < 1000
    assert "[1] if WM_an_unco…y_long_name_m0" in words(svg)
    assert_legible(draw_circuit(tour()))
    assert_legible(draw_circuit(tour(), lowered=True))


def test_the_width_estimate_is_above_that_of_the_real_font():
    pytest.importorskip("matplotlib")
    from matplotlib import font_manager, ft2font

    for weight in ("normal", "bold"):
        wanted = font_manager.FontProperties(family="DejaVu Sans", weight=weight)
        font = ft2font.FT2Font(font_manager.findfont(wanted))
        font.set_size(1000, 72)
        for character in [*map(chr, range(32, 127)), *"π−×→⟩–…ψЖé"]:
            real = font.load_char(ord(character)).linearHoriAdvance / 65536
            if weight == "normal" or character.isalnum() or character in "._":
                assert real <= text_width(character, 1000, bold=weight == "bold") + 1, character


def test_wrapping_loses_nothing_and_shortening_keeps_both_ends():
    text = f"measure {LONG} if a ^ b"
    lines = wrap(text, 11, 90)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(text_width(line, 11) for line in lines) <= 90
    assert re.fullmatch(r"WM.*….*_17", shorten(f"{LONG}17", 11, 90))


def test_captions_tell_every_action():
    told = words(draw_layout(tour()))
    for phrase in (
        "16 tiles at d = 5, 800 physical qubits; 7 steps, 35 cycles",
        "Takes 1 × |π/8⟩",
        "load t in |π/8⟩",
        "inject f: 1 rotation by 0.3",
        "measure −YaZt → m",
        "read Yt → r if m (4 cycles)",
        "fuse 2 patches into f (3×7)",
        "shrink f from 3×7 to 3×5",
        "correct Xa if c ^ r",
        "turn a, part 3",
        "keep if (r & c) = 0",
        "overrun: rotate Xa by π/16 if s",
        "grow f from 3×5 to 5×5",
        "move a",
    ):
        assert phrase in told


def test_the_operator_is_read_from_the_edges():
    assert "measure ZaZm → p" in words(draw_layout(cnot()))
    turned = with_patch(cnot(), 0, north="X", south="X", east="Z", west="Z")
    assert "measure XaZm → p" in words(draw_layout(turned))


def test_a_hadamard_that_only_rearranges_is_undone_in_the_lowered_circuit():
    a, b, exchanged = plain("a", 0, 0), plain("b", 0, 1, north="X"), plain("b", 0, 1)
    draft = Draft("qubit a b\ninput a b\nm = measure X[a]*Z[b]\noutput a b", tiles(1, 2))
    draft.add("input", result=a)
    draft.add("input", result=b)
    draft.step()
    draft.add("hadamard", b, result=exchanged)
    edges = side_of(a, "east") + side_of(b, "west")
    draft.add("merge", a, exchanged, edges=edges, bit="m", cycles=5, op=0)
    draft.add("hadamard", exchanged, result=b, timing="end")
    schedule = draft.build()
    assert "measure XaXb → m (the program's XaZb)" in words(draw_layout(schedule))
    assert lowered_operations(schedule.stages[0], 9)[0] == list(schedule.program.operations)


def test_the_lowered_circuit_of_a_schedule_without_gadgets_is_its_program():
    operations, total = lowered_operations(tour().stages[0], 99)
    assert total == len(operations)
    assert list(map(format_operation, operations)) == list(
        map(format_operation, tour().program.operations)
    )
    with pytest.raises(InputError, match="only a schedule"):
        draw_circuit(tour().program, lowered=True)


def test_patches_are_to_scale_and_their_boundaries_differ():
    svg = draw_layout(tour(), steps=[4])
    bodies = {"".join(group.itertext())[0]: group for group in roles(svg, "qubit")}
    (side, _), (width, height) = extent(bodies["a"][0]), extent(bodies["f"][0])
    assert (width / side, height / side) == pytest.approx((5 / 5, 3 / 5), abs=0.01)
    x, z = (roles(svg, f"{letter}-boundary")[0] for letter in "xz")
    assert z.get("stroke-dasharray") and not x.get("stroke-dasharray")
    assert float(x.get("stroke-width")) > 2 * float(z.get("stroke-width"))


def test_a_merge_across_a_seam_shows_at_any_distance():
    a, b = (plain(name, 0, column, dx=99, dz=99) for column, name in enumerate("ab"))
    draft = Draft("qubit a\n", Grid(distance=99, rows=("d",), columns=("d", "d")))
    draft.add("input", result=a)
    draft.add("input", result=b)
    draft.step(99)
    draft.add("merge", a, b, edges=side_of(a, "east") + side_of(b, "west"), bit="m", cycles=99)
    assert min(extent(roles(draw_layout(draft.build()), "merge")[0])) >= 6


def test_alternatives_on_the_same_cells_get_a_panel_each():
    panels = roles(draw_layout(half_tiles(), steps=[2]), "panel")
    first, second = ("".join(panel.itertext()).replace("\xa0", " ") for panel in panels)
    assert "XwZt → m0 if f" in first and "m2" not in first
    assert "ZwZt → m2 if !f" in second and "m0" not in second
    assert "ZaZb → n" in first and "ZaZb → n" in second


def test_a_shrink_after_a_fusion_is_drawn_after_it():
    schedule = strip(3, 3, 3)
    step = schedule.stages[0].steps[1]
    [fusion] = step.actions
    shrink = Action(kind="shrink", timing="end", patches=(fusion.result,), result=fusion.patches[0])
    _, fusing, end = roles(draw_layout(with_step(schedule, 1, actions=(fusion, shrink))), "panel")
    drawn = [{node.get("class") for node in panel.iter()} for panel in (fusing, end)]
    assert [kinds & {"fused-seam", "shrink"} for kinds in drawn] == [{"fused-seam"}, {"shrink"}]


def test_operations_differ_in_greyscale():
    def grey(colour):
        red, green, blue = bytes.fromhex(colour[1:])
        return 0.299 * red + 0.587 * green + 0.114 * blue

    kinds = ["patch", "merge", "fuse", "settle", "inject", "load", "grow", "shrink"]
    for a, b in itertools.combinations((LOOKS[k] for k in [*kinds, "read_y", "prepare_y"]), 2):
        assert a.texture != b.texture or abs(grey(a.fill) - grey(b.fill)) > 50, (a, b)


def test_the_legend_has_only_what_is_used():
    [legend] = roles(draw_layout(cnot()), "legend")
    text = "".join(legend.itertext())
    assert "merge" in text and "Z boundary" in text
    assert not re.search("fusion|port|Y measurement|turn|dead", text)


def test_a_long_schedule_says_which_steps_are_left_out():
    schedule = crowd(2, 500)
    svg = draw_layout(schedule)
    assert len(roles(svg, "panel")) == 41 and "Not drawn: steps 41–500." in words(svg)
    svg = draw_layout(schedule, steps=[7, 499, 8])
    assert len(roles(svg, "panel")) == 3 and "steps 0–6, 9–498, 500." in words(svg)


def test_a_long_circuit_says_how_much_is_drawn():
    program = parse_program("qubit a\ninput a\nrepeat 1000 {\nrotate Z[a] pi/8\n}\noutput a")
    assert "1,000 operations; the first 300 are drawn" in words(draw_circuit(program))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": [3]}, "no step 3"),
        ({"steps": range(10**12)}, "no step 3"),
        ({"steps": []}, "no step is chosen"),
        ({"stage": "pump"}, "no stage named 'pump'"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        draw_layout(cnot(), **options)


def test_names_stay_text():
    name = '<script>&"\x00'
    schedule = with_stage(with_patch(cnot(), 0, qubit="</g>"), name=name)
    for svg in (draw_layout(schedule), draw_stabilisers(schedule)):
        assert_legible(svg)
        assert '<script>&"?' in words(svg) and "</g>" in words(svg)


def test_the_bytes_do_not_depend_on_the_hash_seed():
    script = (
        "from hand_schedules import tour; from patchplan.render import *; import sys;"
        "draws = draw_layout, draw_circuit, draw_stabilisers;"
        "sys.stdout.buffer.write(''.join(draw(tour()) for draw in draws).encode())"
    )
    here = "".join(draw(tour()) for draw in (draw_layout, draw_circuit, draw_stabilisers))
    paths = os.pathsep.join([os.path.dirname(__file__), *sys.path])
    for seed in ("1", "2"):
        env = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": paths}
        assert subprocess.check_output([sys.executable, "-c", script], env=env) == here.encode()


def test_a_picture_shows_itself_in_a_notebook():
    svg = draw_layout(cnot())
    assert isinstance(svg, str) and svg._repr_svg_() == svg and svg.startswith("<svg")
