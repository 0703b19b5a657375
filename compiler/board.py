"""A floor plan as bit masks, which make sets of cells cheap to combine."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import compress
from typing import NamedTuple

from ..ir.operations import Size
from ..layouts.floor_plan import FloorPlan, Home, ZEdges
from ..layouts.grid import SIDES, Cell, Rect, Side
from .sites import Run, Site, beside, is_horizontal

ORIENTATIONS: tuple[ZEdges, ...] = ("north-south", "east-west")
_BITS = bytes.maketrans(b"01", b"\0\1")


class Dock(NamedTuple):
    """The block that a region must hold to touch a run, and the windows inside it."""

    run: Run
    cells: int
    windows: int


def selectors(mask: int) -> bytes:
    """A byte for each bit, lowest first, for `itertools.compress`."""
    return bin(mask)[:1:-1].encode().translate(_BITS)


def extent_qubits(size: Size, z_edges: ZEdges) -> tuple[int, int]:
    """The height and the width of a plain patch."""
    return (size.dx, size.dz) if z_edges == "north-south" else (size.dz, size.dx)


class Board:
    """A window of width w is the least block of w x w data qubits from a given north-west cell.

    Windows of neighbouring cells overlap or abut along w qubits, so routing is a walk on the grid
    of their north-west cells, whatever the widths of the columns and rows.
    """

    def __init__(self, plan: FloorPlan) -> None:
        self.plan = plan
        self.grid = grid = plan.grid
        # A spare column stops shifts from wrapping into the next row.
        self.stride = len(grid.columns) + 1
        self.mask = cache(self._mask)
        self.docks = cache(self._docks)
        self.plain_sites = cache(self._plain_sites)
        self.port_sites = cache(self._port_sites)
        self._windows = cache(self._find_windows)
        self.usable = self.mask(grid.whole) & ~self.mask_of(grid.dead)
        self.ports = self.mask_of(grid.ports)
        self.slots = self.mask_of(plan.slots)
        self.homes = self.mask_of(cell for home in plan.homes for cell in home.block.cells)
        self.lanes = self.usable & ~(self.ports | self.slots | self.homes)

    def _mask(self, block: Rect) -> int:
        line = ((1 << block.columns) - 1) << block.column
        return sum(line << row * self.stride for row in range(block.row, block.row + block.rows))

    def mask_of(self, cells: Iterable[Cell]) -> int:
        return sum({1 << row * self.stride + column for row, column in cells})

    def cells_of(self, mask: int) -> tuple[Cell, ...]:
        first = max(0, (mask & -mask).bit_length() - 1)
        return tuple(compress(self._cells[first : mask.bit_length()], selectors(mask >> first)))

    @cached_property
    def _cells(self) -> tuple[Cell, ...]:
        return Rect(0, 0, len(self.grid.rows), self.stride).cells

    def free_of(self, sites: Iterable[Site]) -> int:
        free = self.usable
        for site in sites:
            free &= ~self.mask(site.block)
        return free

    def is_within(self, block: Rect, cells: int) -> bool:
        return self.grid.contains(block) and not self.mask(block) & ~cells

    def around(self, mask: int) -> int:
        return mask << 1 | mask >> 1 | mask << self.stride | mask >> self.stride

    def flood(self, seeds: int, allowed: int) -> int:
        reached = frontier = seeds
        while frontier:
            frontier = self.around(frontier) & allowed & ~reached
            reached |= frontier
        return reached

    def holds(self, block: Rect, height_qubits: int, width_qubits: int) -> bool:
        grid = self.grid
        return (
            grid.height_qubits(block) >= height_qubits and grid.width_qubits(block) >= width_qubits
        )

    def fits(self, site: Site, size: Size) -> bool:
        if site.core is not None:
            return self.holds(site.core.block, max(size), max(size))
        return self.holds(site.block, *extent_qubits(size, site.z_edges))

    def least_blocks(self, height_qubits: int, width_qubits: int) -> Iterator[Rect]:
        """From each cell, the least block to its south-east that is as large as asked."""

        def spans(starts: tuple[int, ...], qubits: int) -> list[tuple[int, int]]:
            ends = [bisect_left(starts, start + qubits + 1) for start in starts]
            return [(first, end - first) for first, end in enumerate(ends) if end < len(starts)]

        across = spans(self.grid.column_starts, width_qubits)
        for row, rows in spans(self.grid.row_starts, height_qubits):
            yield from (Rect(row, column, rows, columns) for column, columns in across)

    def least_beside(self, block: Rect, side: Side, depth_qubits: int) -> Rect | None:
        """The shallowest block against a whole side that is as deep as asked."""
        measure = self.grid.height_qubits if is_horizontal(side) else self.grid.width_qubits
        depth = 1
        while self.grid.contains(found := beside(block, side, depth)):
            if measure(found) >= depth_qubits:
                return found
            depth += 1
        return None

    def _plain_sites(self, size: Size) -> tuple[Site, ...]:
        sites = [
            Site.plain(block, z_edges)
            for z_edges in ORIENTATIONS
            for block in self.least_blocks(*extent_qubits(size, z_edges))
            if self.is_within(block, self.usable)
        ]
        return tuple(sorted(sites, key=lambda site: site.block))

    def is_port(self, block: Rect) -> bool:
        whole = self.grid.whole
        on_border = any(self.mask(block) & self.mask(whole.along(side)) for side in SIDES)
        return on_border and self.is_within(block, self.ports)

    def _port_sites(self, size: Size) -> tuple[Site, ...]:
        return tuple(site for site in self.plain_sites(size) if self.is_port(site.block))

    def widenings(self, site: Site, size: Size) -> Iterator[Site]:
        if site.core is not None or not self.holds(site.block, max(size), max(size)):
            return
        for toward in SIDES:
            added = self.least_beside(site.block, toward, max(size))
            if added is not None and self.is_within(added, self.usable):
                depth = added.rows if is_horizontal(toward) else added.columns
                for side in SIDES:
                    if is_horizontal(side) != is_horizontal(toward):
                        yield site.widened(toward, depth, side)

    def sites_at(self, home: Home, size: Size) -> list[Site]:
        """The shapes that a patch of this size can take at a home."""
        if home.both_edges is None:
            sites = [Site.plain(home.block, z_edges) for z_edges in ORIENTATIONS]
        else:
            inside = self.mask(home.block)
            cores = [site for site in self.plain_sites(size) if self.is_within(site.block, inside)]
            wide = (site for core in cores for site in self.widenings(core, size))
            sites = [s for s in wide if (s.block, s.both_edges) == (home.block, home.both_edges)]
        return [
            site for site in sites if home.z_edges in (None, site.z_edges) and self.fits(site, size)
        ]

    def _find_windows(self, width_qubits: int) -> list[tuple[list[int], int]]:
        """For each shape of window, its cells as shifts, and the cells that it starts from."""
        starts: dict[tuple[int, int], int] = defaultdict(int)
        for block in self.least_blocks(width_qubits, width_qubits):
            starts[block.rows, block.columns] |= 1 << block.row * self.stride + block.column
        return [
            ([row * self.stride + column for row, column in Rect(0, 0, *shape).cells], mask)
            for shape, mask in starts.items()
        ]

    def windows_in(self, cells: int, width_qubits: int) -> int:
        found = 0
        for shifts, windows in self._windows(width_qubits):
            for shift in shifts:
                windows &= cells >> shift
            found |= windows
        return found

    def cells_under(self, windows: int, width_qubits: int) -> int:
        cells = 0
        for shifts, of_shape in self._windows(width_qubits):
            for shift in shifts:
                cells |= (windows & of_shape) << shift
        return cells

    def _docks(self, site: Site, letter: str, width_qubits: int) -> tuple[Dock, ...]:
        docks = []
        for run in site.runs:
            block = self.least_beside(run.strip, run.side, width_qubits)
            if run.letter == letter and block is not None:
                cells = self.mask(block)
                docks.append(Dock(run, cells, self.windows_in(cells, width_qubits)))
        return tuple(docks)
