"""The logical half of the checker, on lists of operations written by hand."""

import random
from dataclasses import replace

import numpy as np
import pytest
from dense_oracle import MATRICES, dense_branches

from patchplan.ir.angle import Angle
from patchplan.ir.builder import ProgramBuilder
from patchplan.ir.condition import ALWAYS, bit, join
from patchplan.ir.errors import InputError
from patchplan.ir.expressions import parse_angle, parse_condition, parse_pauli
from patchplan.ir.operations import (
    Correct,
    Hadamard,
    Load,
    Measure,
    OnPauli,
    Prepare,
    Read,
    Require,
    Resize,
    Rotate,
    Size,
)
from patchplan.ir.parser import parse_program
from patchplan.ir.pauli import Pauli, uniform
from patchplan.layouts.checker import equivalence
from patchplan.layouts.checker.equivalence import check_meaning, check_promises
from patchplan.layouts.checker.findings import CheckError, Performed
from patchplan.layouts.checker.instruments import replay_stage
from patchplan.layouts.checker.pauli_bits import PauliBits, compress
from patchplan.layouts.checker.stabilisers import same_clifford_instrument

P = parse_pauli


def check(program, *gadgets):
    """Each gadget is an origin and its operations. Action n is in step n + 1, at cell (0, n)."""
    pairs = [(origin, op) for origin, operations in gadgets for op in operations]
    performed = [
        Performed(
            operation=op,
            order=n,
            origin=origin if isinstance(origin, tuple) else (origin,),
            step=n + 1,
            cell=(0, n),
            line=0,
            start_cycle=n,
            end_cycle=n + 1,
        )
        for n, (origin, op) in enumerate(pairs)
    ]
    return check_meaning(program, performed[::-1], stage="main", distance=5)


@pytest.fixture
def refusal(monkeypatch):
    """The finding of the proof alone: the replay may not be what catches a fault."""

    def find(program, *gadgets):
        with monkeypatch.context() as patch, pytest.raises(CheckError) as caught:
            patch.setattr(equivalence, "replay_stage", lambda *_: None)
            check(program, *gadgets)
        return caught.value.findings[0]

    return find


def verbatim(program, *indices):
    return [(index, [program.operations[index]]) for index in indices]


def under(condition, operations):
    return [replace(op, condition=condition & op.condition) for op in operations]


def quarter(axis, tag=""):
    w, s, r = "w" + tag, "s" + tag, "r" + tag
    return [
        Prepare(w, "X"),
        Measure(axis * uniform("Z", w), s),
        Read(uniform("Y", w), r),
        Correct(axis, condition=bit(s) ^ bit(r)),
    ]


def eighth(axis):
    return [
        Load("w", Angle.at_level(3)),
        Measure(axis * uniform("Z", "w"), "s"),
        Read(P("X[w]"), "x", condition=~bit("s")),
        Read(P("Y[w]"), "y", condition=bit("s")),
        Correct(axis, condition=parse_condition("s ^ x ^ y")),
    ]


def chain(axis, angle, merges):
    operations = [Load("w", angle), Measure(axis * uniform("Z", "w"), "s0")]
    for n in range(1, merges):
        step = [
            Load("v", angle * 2**n),
            Measure(P("-Z[w]*Z[v]"), f"s{n}"),
            Read(P("X[v]"), f"x{n}"),
        ]
        operations += under(bit(f"s{n - 1}"), step)
    flips = join("^", [bit(f"x{n}") for n in range(merges)])
    return [
        *operations,
        Rotate(P("-Z[w]"), angle * 2**merges, True, condition=bit(f"s{merges - 1}")),
        Read(P("X[w]"), "x0"),
        Correct(axis, condition=flips),
    ]


def damaged(gadget):
    """Every way to lose an operation, flip a measured sign, or negate or double an angle."""
    for n, op in enumerate(gadget):
        changes = [[]]
        if isinstance(op, OnPauli) and not isinstance(op, Correct):
            changes.append([replace(op, pauli=-op.pauli)])
        if isinstance(op, Load | Rotate):
            changes += [[replace(op, angle=op.angle * factor)] for factor in (-1, 2)]
        for change in changes:
            yield [*gadget[:n], *change, *gadget[n + 1 :]]


def on_inputs(count, *lines):
    names = " ".join(f"q{n}" for n in range(count))
    return parse_program("\n".join([f"qubit {names}", f"input {names}", *lines, f"output {names}"]))


@pytest.mark.parametrize("weight", [1, 3, 100])
@pytest.mark.parametrize("angle", ["pi/4", "pi/8", "pi/32", "pi/2^40", "pi/2^90", "3e-17", "0.3"])
def test_rotations_pass_and_every_damage_is_found(weight, angle, refusal):
    axis = Pauli({f"q{n}": "YXZ"[n % 3] for n in range(weight)}, negative=True)
    program = on_inputs(weight, "c = random", "d = random", f"rotate {axis} {angle} if c ^ d")
    special = {"pi/4": quarter(axis), "pi/8": eighth(axis)}
    gadget = under(
        parse_condition("c ^ d"), special.get(angle) or chain(axis, parse_angle(angle), 2)
    )
    coins = verbatim(program, 0, 1)
    method = check(program, *coins, (2, gadget))
    assert method == ("Pauli algebra" if weight == 100 else "state vectors over every branch")
    for wrong in damaged(gadget):
        finding = refusal(program, *coins, (2, wrong))
        assert (finding.line, finding.cell) == (5, (0, finding.step - 1))
        assert finding.kind in ("meaning", "bit")
    unconditional = special.get(angle) or chain(axis, parse_angle(angle), 2)
    assert "where !(c ^ d)" in refusal(program, *coins, (2, unconditional)).message


def test_a_chain_that_ends_only_for_its_own_angle():
    def ending_in_a_pauli(level):
        gadget = chain(P("Z[q0]"), Angle.at_level(level), 29)
        gadget[-3] = Correct(P("Z[w]"), condition=bit("s28"))
        return on_inputs(1, f"rotate Z[q0] pi/2^{level}"), (0, gadget)

    check(*ending_in_a_pauli(30))
    with pytest.raises(CheckError, match="another state"):
        check(*ending_in_a_pauli(31))


def test_y_factors_taken_out_by_quarter_turns(refusal):
    ys = [f"q{n}" for n in range(40)]
    program = on_inputs(41, f"m = measure {uniform('Y', *ys)}*Z[q40]")
    first, rest = uniform("Z", ys[0]), uniform("Z", *ys[1:])
    # Each quarter turn takes Y to X, and i^2 is left for each further pair of them.
    gadget = [
        *quarter(first, "1"),
        *quarter(rest, "2"),
        Measure(-uniform("X", *ys) * P("Z[q40]"), "m"),
        *quarter(-first, "3"),
        *quarter(-rest, "4"),
    ]
    check(program, (0, gadget))
    for wrong in damaged(gadget):
        refusal(program, (0, wrong))


@pytest.mark.parametrize("count", [2, 3, 40])
def test_fusion_by_merges(count, refusal):
    names = [f"q{n}" for n in range(count)]
    listed = " ".join(names)
    program = parse_program(f"qubit {listed}\ninput {listed}\nfuse {listed}\noutput q0")
    later = range(1, count)
    gadget = [
        *(Measure(uniform("X", names[n - 1], names[n]), f"m{n}") for n in later),
        Require(~join("|", [bit(f"m{n}") for n in later])),
        *(Read(uniform("Z", names[n]), f"z{n}") for n in later),
        Correct(P("X[q0]"), condition=join("^", [bit(f"z{n}") for n in later])),
    ]
    resize = Resize("q0", Size(5, 6 * count - 1))
    check(program, (0, [*gadget, resize]))
    assert refusal(program, (0, gadget)).kind == "size"
    wrongs = list(damaged(gadget))
    for wrong in wrongs[:: 1 + len(wrongs) // 12] + wrongs[-1:]:
        refusal(program, (0, [*wrong, resize]))


def test_a_load_onto_a_kept_patch_keeps_its_source(refusal):
    program = parse_program(
        "protocol s {\nqubit a\nload a 0.2\noutput a\n}\n"
        "qubit q\ninput q\nc = random\nz = read Z[q] if c\nload q 0.2 from s if c\noutput q"
    )
    load = Load("w", Angle.of_radians(0.2), source="s")
    rest = [
        Prepare("q", "X"),
        Measure(P("Z[q]*Z[w]"), "m"),
        Read(P("X[w]"), "x"),
        Correct(P("X[q]"), condition=bit("m")),
        Correct(P("Z[q]"), condition=bit("x")),
    ]
    start = verbatim(program, 0, 1)
    check(program, *start, (2, under(bit("c"), [load, *rest])))
    for other in (replace(load, source=None), replace(load, resident=True)):
        assert refusal(program, *start, (2, under(bit("c"), [other, *rest]))).kind == "source"
    refusal(program, *start, (2, [load, *rest]))
    refusal(program, *start, (2, [load, *under(bit("c"), rest)]))


def test_a_first_rotation_becomes_a_load_only_past_what_commutes(refusal):
    text = "qubit a b\ninput b\nprepare a |0>\nm = measure {}[a]*Z[b]\nrotate X[a] -pi/2^30"
    gadget = ((0, 2), [Load("a", -Angle.at_level(30)), Hadamard("a")])
    program = parse_program(text.format("X"))
    check(program, gadget, *verbatim(program, 1))
    refusal(
        program, ((0, 2), [Load("a", Angle.at_level(30)), Hadamard("a")]), *verbatim(program, 1)
    )
    program = parse_program(text.format("Z"))
    assert refusal(program, gadget, *verbatim(program, 1)).kind == "order"


def test_order_and_coverage(refusal):
    program = on_inputs(
        2,
        "m = measure Z[q0]*Z[q1]",
        "n = measure X[q0]*X[q1]",
        "correct X[q0] if n",
        "k = measure Z[q0] if !n",
        "rotate X[q1] 2*pi",
        "hadamard q1 if n & k",
    )
    for order in [(0, 1, 2, 3, 4, 5), (1, 0, 3, 2)]:
        check(program, *verbatim(program, *order))
    for order, kind, line in [
        ((1, 2, 0, 3), "order", 3),
        ((0, 3, 1, 2), "order", 4),
        ((0, 2, 1, 3), "order", 5),
        ((0, 1, 3), "dropped", 5),
        ((0, 1, 2, 3, 2), "origin", 5),
    ]:
        finding = refusal(program, *verbatim(program, *order))
        assert (finding.kind, finding.line) == (kind, line)
        assert finding.step and finding.cell


def test_a_gadget_keeps_to_its_own_qubits_and_bits(refusal):
    program = on_inputs(2, "rotate Z[q0] pi/4", "correct X[q0]")
    gadget, flip = quarter(P("Z[q0]")), Correct(P("X[q0]"))
    check(program, (0, gadget), (1, [flip]))
    stray = refusal(program, (0, [*gadget, Measure(P("Z[q1]"), "extra")]), (1, [flip]))
    assert (stray.step, "'q1'" in stray.message) == (5, True)
    assert refusal(program, (0, gadget), (1, [replace(flip, condition=bit("s"))])).kind == "bit"
    assert (
        "left holding" in refusal(program, (0, [*gadget, Prepare("v", "Z")]), (1, [flip])).message
    )
    assert "acceptance" in refusal(program, (0, [*gadget, Require(bit("s"))]), (1, [flip])).message


def test_a_qubit_is_not_touched_where_it_may_be_free(refusal):
    program = parse_program("qubit q\nc = random\nprepare q |0> if c\ncorrect X[q] if c")
    flip = program.operations[2]
    twice = [replace(flip, condition=ALWAYS)] * 2
    assert refusal(program, *verbatim(program, 0, 1), (2, [flip, *twice])).kind == "lifetime"


def test_a_skipped_bit_is_zero_across_gadgets():
    program = on_inputs(1, "c = random", "d = random if c", "correct X[q0] if d")
    flip = Correct(P("X[q0]"), condition=bit("c") & bit("d"))
    check(program, *verbatim(program, 0, 1), (2, [flip]))


def test_sizes(refusal):
    program = parse_program("qubit q dx=5 dz=9\ninput q\nresize q dx=7 dz=7\nm = measure Z[q]")
    grow, measure = Resize("q", Size(7, 7)), verbatim(program, 1)
    check(program, (0, [Resize("q", Size(5, 7)), grow]), *measure)
    assert refusal(program, (0, [Resize("q", Size(3, 7)), grow]), *measure).kind == "size"
    assert refusal(program, (0, [Resize("q", Size(5, 7))]), *measure).kind == "size"
    reborn = [Read(P("Z[q]"), "m"), Prepare("q", "Z"), Correct(P("X[q]"), condition=bit("m"))]
    assert refusal(program, (0, [grow]), (1, reborn)).kind == "size"
    check(program, (0, [grow]), (1, [*reborn, grow]))


def test_loads_of_one_output_keep_their_order(refusal):
    program = parse_program(
        "protocol s {\nqubit a\nload a 0.2\noutput a\n}\n"
        "qubit p q\nload p from s[a]\nload q from s[a]\noutput p q"
    )
    check(program, *verbatim(program, 0, 1))
    assert refusal(program, *verbatim(program, 1, 0)).kind == "order"


def test_the_replay_finds_faults_by_itself():
    program = on_inputs(2, "rotate X[q0]*Y[q1] pi/8", "m = measure Z[q0]")
    gadget = eighth(P("X[q0]*Y[q1]"))
    assert replay_stage(program, [*gadget, program.operations[1]]) is None
    same_bits = (wrong for wrong in damaged(gadget) if len(wrong) == len(gadget))
    for wrong in [*same_bits, gadget[:-1], gadget[1:]]:
        assert replay_stage(program, [*wrong, program.operations[1]]) is not None


@pytest.mark.parametrize("seed", range(20))
def test_compression_keeps_the_trace_of_every_word(seed):
    rng = random.Random(seed)
    products = [
        [(q, rng.choice("XYZ")) for q in rng.sample("ab", rng.randint(1, 2))] for _ in range(6)
    ]
    images = compress(products)
    for _ in range(40):
        matrix, image = np.eye(4), PauliBits()
        for n in rng.choices(range(6), k=rng.randint(1, 6)):
            letters = dict(products[n])
            matrix = matrix @ np.kron(*(MATRICES.get(letters.get(q), np.eye(2)) for q in "ab"))
            image = image.times(images[n])
        assert np.trace(matrix) / 4 == (0 if image.z else 1j**image.phase)


def random_clifford(rng):
    builder = ProgramBuilder()
    builder.qubit("a", "w")
    builder.input("a")
    builder.prepare("w", rng.choice(["|0>", "|+>", "|-i>"]))
    flag = builder.measure(rng.choice(["Z[a]*Z[w]", "-Y[w]", "X[a]*X[w]"]), "m")
    rng.choice([lambda: builder.hadamard("w"), lambda: builder.rotate("Y[w]", "-pi/4"), int])()
    if rng.random() < 0.4:
        builder.fuse("a", "w")
    else:
        flag ^= builder.read(rng.choice(["X[w]", "Z[w]", "-Y[w]"]), "hidden")
    rng.choice([lambda: builder.require(~flag), lambda: builder.correct("X[a]", flag), int])()
    builder.output("a")
    return builder.build()


def test_stabilisers_agree_with_dense_matrices_on_what_is_equal():
    rng = random.Random(1)
    programs = [random_clifford(rng) for _ in range(50)]
    probes = [np.array(v) / np.linalg.norm(v) for v in ([1, 0], [0, 1], [1, 1], [1, 1j])]

    def tomography(program):
        found = np.zeros((4, 2, 2, 2), complex)
        for n, probe in enumerate(probes):
            for bits, matrix in dense_branches(program, {"a": probe})[0]:
                found[n, bits["m"]] += matrix
        return found

    tables, equal = [tomography(program) for program in programs], 0
    for i, first in enumerate(programs):
        for j, second in enumerate(programs[:i]):
            same = same_clifford_instrument(
                first.operations, second.operations, inputs=["a"], bits=["m"]
            )
            assert same == np.allclose(tables[i], tables[j])
            equal += same and first != second
    assert equal >= 5


def test_promises_are_checked_through_the_tree():
    wide = " ".join(f"w{n}" for n in range(30))
    text = (
        "protocol s {{\nqubit a\nload a pi/2^25\noutput a\n}}\n"
        f"protocol big {{{{\nqubit {wide}\nload w0 {{}} from s\n"
        + "".join(f"prepare w{n} |0>\n" for n in range(1, 30))
        + f"m = measure {uniform('Z', *wide.split())}\noutput w0\n}}}}\n"
        "qubit q\nload q pi/8 from big\noutput q"
    )
    assert check_promises(parse_program(text.format("pi/2^25"))) == ("big",)
    with pytest.raises(InputError) as caught:
        check_promises(parse_program(text.format("pi/2^26")))
    assert caught.value.place.line == 8
