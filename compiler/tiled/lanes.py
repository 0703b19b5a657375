"""Routing on a grid of equal tiles, through lanes that no patch ever stands on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_

from ...layouts.grid import Cell, Side
from ...layouts.schedule import Edge

# Above this, a search for a short tree costs more time than it could free cells for others.
_SEARCHED_CONTACTS = 24


@dataclass(slots=True, frozen=True)
class Contact:
    """Two opposite sides of a tile. `docks` are the lane cells against them.

    `edge` faces the cell `dock`, which `stem` joins to the root of the lanes' spanning tree.
    """

    docks: int
    dock: int
    stem: int
    edge: Edge
    other_edge: Edge


def around(cells: int, stride: int) -> int:
    return cells << 1 | cells >> 1 | cells << stride | cells >> stride


def bits_of(mask: int) -> list[int]:
    """Each set bit as a mask of its own, lowest first."""
    found = []
    while mask:
        found.append(mask & -mask)
        mask &= mask - 1
    return found


def flood(seeds: int, allowed: int, stride: int) -> int:
    left = allowed & ~seeds
    while seeds:
        seeds = (seeds << 1 | seeds >> 1 | seeds << stride | seeds >> stride) & left
        left ^= seeds
    return allowed ^ left


def shortest_path(starts: int, targets: int, free: int, stride: int) -> int:
    """The cells of a path through free ones, with both ends; 0 if there is none."""
    layers, front = [], starts
    free &= ~starts
    while not front & targets:
        layers.append(front)
        front = (front << 1 | front >> 1 | front << stride | front >> stride) & free
        if not front:
            return 0
        free ^= front
    step = front & targets
    path = step = step & -step
    for layer in reversed(layers):
        step = (step << 1 | step >> 1 | step << stride | step >> stride) & layer
        step &= -step
        path |= step
    return path


class Lanes:
    """The largest connected part of the open cells, so that on an idle plane every route exists."""

    def __init__(self, open_cells: int, stride: int) -> None:
        self.stride = stride
        self.cells = 0
        while open_cells:
            part = flood(open_cells & -open_cells, open_cells, stride)
            self.cells = max(self.cells, part, key=int.bit_count)
            open_cells ^= part
        self._stems: dict[int, int] = {}
        cells = bits_of(self.cells)
        queue = cells[len(cells) // 2 :][:1]
        self._stems.update(zip(queue, queue, strict=True))
        for cell in queue:
            for neighbour in bits_of(around(cell, stride) & self.cells):
                if neighbour not in self._stems:
                    self._stems[neighbour] = self._stems[cell] | neighbour
                    queue.append(neighbour)

    def contacts(self, cell: Cell) -> tuple[Contact, Contact]:
        """North and south, then west and east."""
        return (
            self._contact(cell, self.stride, "north", "south"),
            self._contact(cell, 1, "west", "east"),
        )

    def _contact(self, cell: Cell, shift: int, near: Side, far: Side) -> Contact:
        tile = 1 << cell.row * self.stride + cell.column
        first, second = tile >> shift & self.cells, tile << shift & self.cells
        if not first:
            first, second, near, far = second, first, far, near
        stem = self._stems.get(first, 0)
        return Contact(first | second, first, stem, Edge(*cell, near), Edge(*cell, far))

    def join(self, contacts: Sequence[Contact], free: int, tree: int = 0) -> int:
        """A connected set of free cells that meets every contact and holds `tree`, or else 0.

        With a single contact and no tree, it is every free dock: any one of them will do.
        """
        if len(contacts) > _SEARCHED_CONTACTS and not tree:
            stems = [contact.stem for contact in contacts]
            shared = reduce(and_, stems)
            branches = reduce(or_, stems) ^ shared
            # The last cell of the shared stem is where the branches part.
            for cell in bits_of(shared & around(branches, self.stride)):
                if self._stems[cell] == shared:
                    return 0 if (branches | cell) & ~free else branches | cell
        wanted = [contact.docks & free for contact in contacts]
        if not all(wanted):
            return 0
        starts = tree or wanted.pop(0)
        while wanted:
            path = shortest_path(starts, reduce(or_, wanted), free, self.stride)
            if not path:
                return 0
            starts = tree = tree | path
            wanted = [docks for docks in wanted if not docks & tree]
        return starts

    def depth_first(self) -> list[int]:
        """The cells in the order of a walk from a far end that takes short side branches first."""
        if not self.cells:
            return []
        start = max(self._stems, key=lambda cell: self._stems[cell].bit_count())
        children: dict[int, list[int]] = {start: []}
        queue = [start]
        for cell in queue:
            for neighbour in bits_of(around(cell, self.stride) & self.cells):
                if neighbour not in children:
                    children[cell].append(neighbour)
                    children[neighbour] = []
                    queue.append(neighbour)
        sizes: dict[int, int] = {}
        for cell in reversed(queue):
            sizes[cell] = 1 + sum(sizes[child] for child in children[cell])
        walk, stack = [], [start]
        while stack:
            walk.append(stack.pop())
            stack += sorted(children[walk[-1]], key=sizes.__getitem__, reverse=True)
        return walk


def edges_touched(contacts: Sequence[Contact], region: int) -> tuple[Edge, ...]:
    return tuple([c.edge if region & c.dock else c.other_edge for c in contacts])
