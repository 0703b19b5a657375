"""Moving, turning and widening patches until a blocked task can run."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Literal

from ..ir.operations import Size
from ..layouts.grid import SIDES
from ..layouts.rules import Rules
from .board import Board
from .needs import Arrangement, separation_cells
from .route import Region, Touch, route
from .sites import Site

NO_REGION = Region(0, ())
_PATCHES_TRIED = 8
_DESTINATIONS_TRIED = 12
_ARRANGEMENTS_TRIED = 3000
_ARRANGEMENTS_PER_OBSTACLE = 200
# An obstacle is worth a little more than the turn that would usually clear it.
_STEPS_PER_OBSTACLE = 5


@dataclass
class Deformation:
    kind: Literal["grow", "shrink", "move", "turn"]
    qubit: str
    before: Site
    after: Site
    region: Region = NO_REGION
    parts_done: int = 0

    def footprint(self, board: Board) -> int:
        return board.mask(self.before.block) | board.mask(self.after.block) | self.region.cells


def deform_to(state: Arrangement, qubit: str, site: Site, free: int) -> Deformation | None:
    """The one deformation that takes a patch to a site through free cells, if there is one."""
    board, before, size = state.board, state.sites[qubit], state.sizes[qubit]
    own, target = board.mask(before.block), board.mask(site.block)
    if site == before.core:
        return Deformation("shrink", qubit, before, site)
    if target & ~own & ~free:
        return None
    if site.core == before:
        return Deformation("grow", qubit, before, site)
    if target & own:
        turned = before.core is None and site == before.exchanged()
        return _turn(board, qubit, before, size, free) if turned else None
    ends = ([Touch(end, size, letter) for end in (before, site)] for letter in "XZ")
    regions = [found for touches in ends if (found := route(board, touches, free & ~target))]
    if not regions:
        return None
    return Deformation("move", qubit, before, site, min(regions, key=lambda r: r.cells.bit_count()))


def _turn(board: Board, qubit: str, site: Site, size: Size, free: int) -> Deformation | None:
    spares = (board.least_beside(site.block, side, max(size)) for side in SIDES)
    spare = next((block for block in spares if block and board.is_within(block, free)), None)
    if spare is None or not board.holds(site.block, max(size), max(size)):
        return None
    return Deformation("turn", qubit, site, site.exchanged(), Region(board.mask(spare), ()))


def find_deformations(
    start: Arrangement,
    obstacles: Callable[[Arrangement], list[str]],
    *,
    unsuitability: Callable[[str, Site], int],
    rules: Rules,
) -> list[Deformation] | None:
    """Best-first search over arrangements, bounded by their count."""
    first = obstacles(start)
    budget = _ARRANGEMENTS_TRIED + _ARRANGEMENTS_PER_OBSTACLE * len(first)
    steps_of = {"grow": 1, "shrink": 0, "move": 1, "turn": rules.turn_steps}
    ties = count()
    queue: list[tuple[int, int, int, Arrangement, list[str], list[Deformation]]]
    queue = [(0, next(ties), 0, start, first, [])]
    seen = {tuple(start.sites.values())}
    while queue:
        _, _, cost, state, blamed, done = heapq.heappop(queue)
        if not blamed:
            return done
        if len(seen) > budget:
            continue
        for deformation in _options(state, blamed, unsuitability):
            after = state.moved(deformation.qubit, deformation.after)
            key = tuple(after.sites.values())
            if key in seen:
                continue
            seen.add(key)
            total = cost + steps_of[deformation.kind]
            if deformation.kind in ("move", "grow"):
                # A patch left in a lane is likely to cost a later step.
                total += 3 * (unsuitability(deformation.qubit, deformation.after) > 1)
            left = obstacles(after)
            rating = total + _STEPS_PER_OBSTACLE * len(left)
            heapq.heappush(queue, (rating, next(ties), total, after, left, [*done, deformation]))
    return None


def _options(
    state: Arrangement, blamed: list[str], unsuitability: Callable[[str, Site], int]
) -> Iterator[Deformation]:
    board, free = state.board, state.free
    focus = [state.sites[qubit].block for qubit in blamed[:2]]

    def nearness(qubit: str) -> tuple[bool, bool, int]:
        site = state.sites[qubit]
        in_a_lane = unsuitability(qubit, site) > 1
        apart = min(separation_cells(site.block, block) for block in focus)
        return qubit not in blamed[:2], not in_a_lane, apart

    for qubit in sorted(state.sites, key=nearness)[:_PATCHES_TRIED]:
        site, size = state.sites[qubit], state.sizes[qubit]
        if site.core is not None:
            targets = [site.core]
        else:
            reach = board.flood(board.mask(site.block), free) & free
            vacant = [s for s in board.plain_sites(size) if board.is_within(s.block, reach)]
            vacant.sort(key=lambda s: separation_cells(s.block, site.block))
            suitable = [s for s in vacant if unsuitability(qubit, s) < 2][:_DESTINATIONS_TRIED]
            targets = [site.exchanged(), *suitable, *vacant[:_DESTINATIONS_TRIED]]
            targets += board.widenings(site, size) if qubit in blamed else []
        for target in dict.fromkeys(targets):
            if (deformation := deform_to(state, qubit, target, free)) is not None:
                yield deformation
