"""The rotated surface code that a merge or a fusion makes, as data.

Checks sit on the faces of the lattice of data qubits, and alternate like a chessboard. The code is
built as if every touched boundary were a Z boundary. The qubits between the patches then carry
every Z check that touches them, whole or cut by the rim, and only whole X checks. Each of those
qubits, and each qubit of a touched boundary, lies in two Z faces, and of a boundary qubit's two
just one is new. So the new Z checks multiply to the product of the logical Zs.

X and Z are then exchanged on every patch that is touched on an X boundary, and between the patches
if all are. Where the letters are mixed, this leaves a domain wall: checks that are half X, half Z.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..ir.errors import InputError, TooLargeError
from ..ir.pauli import Letter, Pauli, uniform
from ..layouts.grid import OFFSET, Grid, Rect, Side
from ..layouts.schedule import Action, Patch, Stage
from .plane import slots_of
from .reading import is_plain, operator, plain_size, touched

MAX_DATA_QUBITS = 40_000

# The row and column of a data qubit. A face has those of its north-west qubit.
Site = tuple[int, int]


class Check(NamedTuple):
    face: Site
    letters: Mapping[Site, Letter]


class Readout(NamedTuple):
    """The starred checks multiply to `logicals`, which is `operator` but for its sign."""

    operator: Pauli
    starred: tuple[Check, ...]
    logicals: Mapping[Site, Letter]


@dataclass(frozen=True, kw_only=True)
class MergedCode:
    """`patches` holds each patch's rectangle of data qubits, and `between` the other qubits."""

    patches: Mapping[Patch, Rect]
    between: frozenset[Site]
    checks: tuple[Check, ...]
    readouts: tuple[Readout, ...]


class _Joint(NamedTuple):
    """One product: the qubits that join its patches, and the side touched of each."""

    operator: Pauli
    between: set[Site]
    sides: Mapping[Patch, Side]


def merged_code(stage: Stage, action: Action) -> MergedCode:
    patches = [stage.patches[index] for index in action.patches]
    for patch in patches:
        if not is_plain(patch):
            cause = f"'{patch.qubit}' is not a plain patch, and its stabilisers are not drawn"
            raise InputError(cause, "choose a merge of patches with one boundary on each side")
    area = sum(patch.dx * patch.dz for patch in patches) + sum(
        (stage.grid.height_qubits(Rect(*cell)) + 1) * (stage.grid.width_qubits(Rect(*cell)) + 1)
        for cell in action.cells
    )
    if area > MAX_DATA_QUBITS:
        cause = f"the merged code has more than {MAX_DATA_QUBITS:,} data qubits"
        raise TooLargeError(cause, "compile at a smaller distance to draw it")
    if action.kind == "fuse":
        return _code(*_fusion(patches))
    return _code(*_merge(stage, action, patches))


def _fusion(patches: list[Patch]) -> tuple[dict[Patch, Rect], list[_Joint]]:
    """The members lie one seam apart, as they do in the fused patch."""
    level = patches[0].east[0] == "X"
    ahead: Side = "east" if level else "south"
    behind: Side = "west" if level else "north"
    rects: dict[Patch, Rect] = {}
    joints = []
    start, previous = 0, None
    for patch in sorted(patches, key=lambda patch: patch.block):
        rects[patch] = Rect(start * (not level), start * level, *plain_size(patch))
        start += patch.dz + 1
        if previous is not None:
            seam = _strip(rects[previous], ahead, 1)
            pair = uniform("X", previous.qubit, patch.qubit)
            joints.append(_Joint(pair, seam, {previous: ahead, patch: behind}))
        previous = patch
    return rects, joints


def _merge(
    stage: Stage, action: Action, patches: list[Patch]
) -> tuple[dict[Patch, Rect], list[_Joint]]:
    grid, measured = stage.grid, operator(stage, action)
    between = {
        (row, column)
        for slot_row, slot_column in slots_of(action.cells)
        for row in _span(grid.row_starts, slot_row)
        for column in _span(grid.column_starts, slot_column)
    }
    rects, sides = {}, {}
    for patch in patches:
        side, *others = {side for side, _ in touched(patch, action.edges)}
        if others:
            cause = f"the merge takes Y from '{patch.qubit}' with a twist, which is not drawn"
            raise InputError(cause, "choose a merge of X and Z, or compile under the css rules")
        rects[patch], spare = _placed(grid, patch)
        sides[patch] = side
        between |= _strip(rects[patch], side, spare[side] + 1)
    return rects, [_Joint(measured, between, sides)]


def _span(starts: tuple[int, ...], slot: int) -> range:
    seam = starts[slot // 2 + 1] - 1
    return range(seam, seam + 1) if slot % 2 else range(starts[slot // 2], seam)


def _placed(grid: Grid, patch: Patch) -> tuple[Rect, dict[Side, int]]:
    """The patch in the middle of its block, and the qubits to spare on each side."""
    rows, columns = plain_size(patch)
    tall, wide = grid.height_qubits(patch.block) - rows, grid.width_qubits(patch.block) - columns
    north, west = tall // 2, wide // 2
    top, left = grid.row_starts[patch.block.row], grid.column_starts[patch.block.column]
    rect = Rect(top + north, left + west, rows, columns)
    return rect, {"north": north, "south": tall - north, "west": west, "east": wide - west}


def _strip(rect: Rect, side: Side, depth: int) -> set[Site]:
    down, right = OFFSET[side]
    return {
        (row + down * out, column + right * out)
        for row, column in rect.along(side).cells
        for out in range(1, depth + 1)
    }


def corners(face: Site) -> list[Site]:
    """Clockwise from the north-west."""
    row, column = face
    return [(row, column), (row, column + 1), (row + 1, column + 1), (row + 1, column)]


def _code(rects: dict[Patch, Rect], joints: list[_Joint]) -> MergedCode:
    sides = {patch: side for joint in joints for patch, side in joint.sides.items()}
    owner: dict[Site, Patch] = {site: patch for patch in rects for site in rects[patch].cells}
    joint_at = {site: index for index, joint in enumerate(joints) for site in joint.between}
    sites = owner.keys() | joint_at.keys()
    faces = sorted({face for row, column in sites for face in corners((row - 1, column - 1))})
    supports = {face: [site for site in corners(face) if site in sites] for face in faces}
    # A Z check on a single qubit at an outer corner would fix it, so the corner is cut off.
    cut = {
        support[0]
        for face, support in supports.items()
        if len(support) == 1 and _is_z(face) and support[0] in joint_at
    }
    exchanged = {patch: patch.boundary(side)[0] == "X" for patch, side in sides.items()}
    all_exchanged = all(exchanged.values())

    def letter(site: Site, is_z: bool) -> Letter:
        return "Z" if is_z != (exchanged[owner[site]] if site in owner else all_exchanged) else "X"

    checks = []
    starred = defaultdict(list)
    for face, support in supports.items():
        joint = next((joint_at[site] for site in support if site in joint_at), None)
        if len(support) == 4:
            kept = True
        elif joint is not None:
            kept = _is_z(face)
        else:
            # Half checks on the touched side and the one opposite are X, and on the others Z.
            touched_level = sides[owner[support[0]]] in ("north", "south")
            level = support[0][0] == support[-1][0]
            kept = len(support) == 2 and _is_z(face) == (level != touched_level)
        letters = {site: letter(site, _is_z(face)) for site in support if site not in cut}
        if kept and letters:
            checks.append(Check(face, letters))
            if joint is not None and _is_z(face):
                starred[joint].append(checks[-1])
    readouts = []
    for index, (measured, _, touched_sides) in enumerate(joints):
        lines = (rects[patch].along(side).cells for patch, side in touched_sides.items())
        logicals: dict[Site, Letter] = {site: letter(site, True) for line in lines for site in line}
        readouts.append(Readout(measured, tuple(starred[index]), logicals))
    return MergedCode(
        patches=rects,
        between=frozenset(joint_at.keys() - cut),
        checks=tuple(checks),
        readouts=tuple(readouts),
    )


def _is_z(face: Site) -> bool:
    return sum(face) % 2 == 0
