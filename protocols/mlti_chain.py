"""MLTI as a chain: most inputs of each fusion are plain T states, and few come from below.

A fusion multiplies the tangents of its inputs, so they need not be equal. docs/plan.md gives the
method and what each part of it gains over the published one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..ir.angle import T_ANGLE, Angle
from ..ir.builder import ProgramBuilder
from ..ir.errors import NOWHERE, InputError
from ..ir.operations import QUBITS_PER_GROUP, Resize, Size
from ..ir.program import Program
from ..ir.validate import validate_size
from .mlti import MAX_INPUTS, MAX_LEVELS, Level, finish, fusion_input, injection, phase_fix
from .parameters import require_range, target_angle

T_TANGENT = math.tan(T_ANGLE.radians)
GROUP_NAMES = {2: "pairs", 3: "triples"}
_DEFAULT_GROUPS = 5


class Link(NamedTuple):
    """A level above the first: k inputs, of which `pumped` come from the level below.

    The others are T states. With `group` 2 or 3 they are first fused in pairs or triples, whose
    patches are then cut to `group_dz`. With k = 1 the level is a pump alone.
    """

    k: int
    pumped: int
    group: int
    dx: int
    dz: int
    group_dz: int


def mlti_chain(
    *,
    level: int | None = None,
    angle: Angle | str | float | None = None,
    k: Sequence[int] = (),
    dx: Sequence[int] = (),
    dz: Sequence[int] = (),
    pumped: Sequence[int] = (),
    group: Sequence[int] = (),
    group_dz: Sequence[int] = (),
) -> Program:
    """Multi-level transversal injection with a one-merge pump and plain T states as inputs.

    k, dx and dz have one entry per level, as for `mlti`. The other lists start at level 2.
    """
    target = target_angle(level, angle, 8)
    first_k = max(dz[0] // QUBITS_PER_GROUP, 1) if dz else _DEFAULT_GROUPS
    k = k or (first_k, min(max(round(t_states_in(target.radians)), 1), MAX_INPUTS))
    require_range("the number of levels", len(k), 1, MAX_LEVELS)
    above = len(k) - 1
    dz = _entries("dz", dz, [QUBITS_PER_GROUP * k[0], *(13 + 2 * n for n in range(above))])
    dx = _entries("dx", dx, [min(7, dz[0]), *dz[1:]])
    pumped = _entries("pumped", pumped, [1] * above)
    group = _entries("group", group, [1] * above)
    group_dz = _entries("group_dz", group_dz, dz[1:])
    require_range("k", k[0], 1, MAX_INPUTS)
    if dz[0] != QUBITS_PER_GROUP * k[0]:
        cause = f"dz={dz[0]} at level 1, where k={k[0]} groups of 3 qubits need dz = 3k"
        raise InputError(cause, f"start dz with {QUBITS_PER_GROUP * k[0]}, or change k")
    links = [Link(*row) for row in zip(k[1:], pumped, group, dx[1:], dz[1:], group_dz, strict=True)]
    return _build(target, k[0], Size(dx[0], dz[0]), links)


def t_states_in(radians: float) -> float:
    """How many T states, fused, would give an angle of this size."""
    tangent = abs(math.tan(radians))
    return math.log(tangent) / math.log(T_TANGENT) if tangent else math.inf


def pumped_angle(beta: float, k: int, pumped: int) -> float:
    """The alpha of the pumped inputs, which make up what the T states leave."""
    return math.atan(math.pow(abs(math.tan(beta)) / T_TANGENT ** (k - pumped), 1 / pumped))


def t_groups(count: int, group: int) -> tuple[int, ...]:
    """How many T states stand behind each further patch of a row."""
    if group == 1 or count < 2:
        return (1,) * count
    triples = count % 2 if group == 2 else count // 3 - (count % 3 == 1)
    return (3,) * triples + (2,) * ((count - 3 * triples) // 2)


def _entries(name: str, given: Sequence[int], default: Sequence[int]) -> Sequence[int]:
    if given and len(given) != len(default):
        remedy = "give k, dx and dz one entry per level, and the others one per level from 2 up"
        raise InputError(f"{name} has {len(given)} entries, not {len(default)}", remedy)
    return given or default


def _build(target: Angle, groups: int, size: Size, links: Sequence[Link]) -> Program:
    validate_size(size, NOWHERE)
    levels: list[Level] = []
    beta = target
    for link in reversed(links):
        _validate(link)
        alpha = Angle.of_radians(pumped_angle(beta.radians, link.k, link.pumped))
        levels.insert(0, Level(link.k, Size(link.dx, link.dz), alpha, beta))
        beta = T_ANGLE - alpha
    levels.insert(0, Level(groups, size, fusion_input(beta, groups), beta))
    program = injection(levels[0])
    if groups % 2 == 0:
        program = phase_fix("phase1", program, size, paper_free=bool(links))
    for number, (link, made) in enumerate(zip(links, levels[1:], strict=True), start=2):
        below = levels[number - 2].beta
        program, size = _pump(number - 1, program, size, below, made), made.size
        if link.k > 1:
            program, size = _fusion(number, program, link, made)
    return program


def _validate(link: Link) -> None:
    require_range("k", link.k, 1, MAX_INPUTS)
    require_range("pumped", link.pumped, 1, link.k)
    require_range("group", link.group, 1, max(GROUP_NAMES))
    validate_size(Size(link.dx, link.dz), NOWHERE)
    require_range("group_dz", link.group_dz, link.dz, 2 * link.dz + 1)


def _pump(number: int, source: Program, given: Size, beta: Angle, fed: Level) -> Program:
    """|beta> becomes |pi/8 - beta> in one merge. A Y read of the T patch mends a wrong sign."""
    dx, dz = fed.size
    builder = ProgramBuilder(f"pump{number}", distance=dz)
    arriving = Size(*map(min, given, fed.size))
    builder.qubit("b", dx=arriving.dx, dz=arriving.dz)
    builder.qubit("T", dx=dz, dz=dz)
    builder.load("b", beta, source=_shrunk(source, given, arriving))
    builder.load("T", T_ANGLE)
    if arriving != fed.size:
        builder.resize("b", dx=dx, dz=dz)
    builder.correct("X[b]")
    wrong_sign = builder.measure("Z[b]*Z[T]", "m")
    with builder.when(~wrong_sign):
        in_x = builder.read("X[T]", "x")
    with builder.when(wrong_sign):
        in_y = builder.read("Y[T]", "y")
    builder.correct("Z[b]", when=wrong_sign ^ in_x ^ in_y)
    return finish(builder, "b", fed) if fed.k == 1 else _output(builder, "b")


def _fusion(number: int, pump: Program, link: Link, level: Level) -> tuple[Program, Size]:
    """For even k, one pumped input takes the quarter turn: Z errors do least harm there."""
    groups = t_groups(link.k - link.pumped, link.group)
    lengths = [link.dz] * link.pumped + [link.dz if n == 1 else link.group_dz for n in groups]
    builder = ProgramBuilder(f"fusion{number}", distance=max(lengths))
    row = [f"a{index}" for index in range(1, link.pumped + 1)]
    row += [f"t{index}" for index in range(1, len(groups) + 1)]
    for qubit, length in zip(row, lengths, strict=True):
        builder.qubit(qubit, dx=link.dx, dz=length)
    for qubit in row[: link.pumped]:
        if qubit == row[0] and link.k % 2 == 0:
            turned = phase_fix(f"phase{number}", pump, level.size, paper_free=True)
            builder.load(qubit, source=turned, source_output="b")
        else:
            builder.load(qubit, level.alpha, source=pump)
    sources = {count: _group(number, count, link) for count in set(groups) - {1}}
    for qubit, count in zip(row[link.pumped :], groups, strict=True):
        if count == 1:
            builder.load(qubit, T_ANGLE)
        else:
            builder.load(qubit, source=sources[count], source_output="t1")
    builder.fuse(*row)
    return finish(builder, row[0], level), Size(link.dx, sum(lengths) + len(row) - 1)


def _group(number: int, count: int, link: Link) -> Program:
    """A few T states fused on their own, so that a failure wastes only them."""
    builder = ProgramBuilder(f"{GROUP_NAMES[count]}{number}", distance=link.dz)
    row = [f"t{index}" for index in range(1, count + 1)]
    builder.qubit(*row, dx=link.dx, dz=link.dz)
    for qubit in row:
        builder.load(qubit, T_ANGLE)
    builder.fuse(*row)
    if link.group_dz < count * (link.dz + 1) - 1:
        builder.resize(row[0], dx=link.dx, dz=link.group_dz)
    return _output(builder, row[0])


def _output(builder: ProgramBuilder, qubit: str) -> Program:
    builder.output(qubit)
    return builder.build()


def _shrunk(source: Program, given: Size, size: Size) -> Program:
    """A source cuts its patch to the size in which the next stage loads it."""
    if size == given:
        return source
    return replace(source, operations=(*source.operations, Resize(source.outputs[0], size)))
