"""Finding the region of a merge: a bridge between facing patches, or a tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..ir.operations import Size
from ..layouts.grid import OPPOSITE, SIDES
from ..layouts.schedule import Edge
from .board import Board, Dock
from .sites import Run, Site, beside, is_horizontal


class Touch(NamedTuple):
    """A patch that a region must reach, and the Pauli factor that it gives."""

    site: Site
    size: Size
    letter: str

    @property
    def run_letters(self) -> str:
        return "XZ" if self.letter == "Y" else self.letter

    def distance(self, run_letter: str) -> int:
        return self.size.dx if run_letter == "X" else self.size.dz


class Region(NamedTuple):
    """It touches the `runs`, and any further `edges`."""

    cells: int
    runs: tuple[Run, ...]
    edges: tuple[Edge, ...] = ()


def route(board: Board, touches: Sequence[Touch], free: int) -> Region | None:
    """A small region of free cells that reaches every patch, if there is any."""
    best = _bridge(board, touches[0], touches[1], free) if len(touches) == 2 else None
    if best is not None and not best.cells:
        return best
    width_qubits, terminals = _terminals(board, touches, free)
    if not all(terminals):
        return best
    windows = board.windows_in(free, width_qubits)
    for root in terminals[0]:
        tree = _grow_tree(board, root, terminals[1:], windows, width_qubits)
        if tree is not None and (best is None or tree.cells.bit_count() < best.cells.bit_count()):
            best = tree
    return best


def unreached(board: Board, touches: Sequence[Touch], free: int) -> list[tuple[int, str]]:
    """The edges that the best-connected free area misses, as (index of the touch, X or Z)."""
    if len(touches) == 2 and _bridge(board, touches[0], touches[1], free) is not None:
        return []
    width_qubits, terminals = _terminals(board, touches, free)
    wanted = [
        (index, letter) for index, touch in enumerate(touches) for letter in touch.run_letters
    ]
    windows = board.windows_in(free, width_qubits)
    entries = [sum({dock.windows for dock in docks}) for docks in terminals]
    missed, seen = wanted, 0
    for dock in (dock for docks in terminals for dock in docks):
        if missed and not dock.windows & seen:
            area = board.flood(dock.windows, windows)
            seen |= area
            left = [edge for edge, entry in zip(wanted, entries, strict=True) if not entry & area]
            missed = min(missed, left, key=len)
    return missed


def kept_distance(touches: Sequence[Touch]) -> int:
    return min(touch.distance(letter) for touch in touches for letter in touch.run_letters)


def _terminals(board: Board, touches: Sequence[Touch], free: int) -> tuple[int, list[list[Dock]]]:
    width_qubits = kept_distance(touches)
    return width_qubits, [
        [dock for dock in board.docks(touch.site, letter, width_qubits) if not dock.cells & ~free]
        for touch in touches
        for letter in touch.run_letters
    ]


def _grow_tree(
    board: Board, root: Dock, terminals: list[list[Dock]], windows: int, width_qubits: int
) -> Region | None:
    """Join the nearest terminal again and again (Takahashi and Matsuyama's heuristic)."""
    tree, cells, runs = root.windows, root.cells, [root.run]
    while terminals:
        targets = 0
        for docks in terminals:
            for dock in docks:
                targets |= dock.windows
        layers, seen = [tree], tree
        while not layers[-1] & targets:
            layers.append(board.around(layers[-1]) & windows & ~seen)
            if not layers[-1]:
                return None
            seen |= layers[-1]
        step = layers.pop() & targets
        while layers:
            step &= -step
            tree |= step
            step = board.around(step) & layers.pop()
        left = []
        for docks in terminals:
            reached = next((dock for dock in docks if dock.windows & tree), None)
            if reached is None:
                left.append(docks)
            else:
                tree, cells = tree | reached.windows, cells | reached.cells
                runs.append(reached.run)
        terminals = left
    return Region(cells | board.cells_under(tree, width_qubits), tuple(runs))


def _bridge(board: Board, first: Touch, second: Touch, free: int) -> Region | None:
    here, there = first.site.block, second.site.block
    gaps = (
        here.row - there.row - there.rows,
        there.column - here.column - here.columns,
        there.row - here.row - here.rows,
        here.column - there.column - there.columns,
    )
    depth, side = max(zip(gaps, SIDES, strict=True))
    if depth < 0:
        return None
    mine, theirs = (
        [run for run in touch.site.runs if run.side == facing and run.letter in touch.run_letters]
        for touch, facing in ((first, side), (second, OPPOSITE[side]))
    )
    if (len(mine), len(theirs)) != (len(first.run_letters), len(second.run_letters)):
        return None
    along = slice(1, None, 2) if is_horizontal(side) else slice(0, None, 2)
    stretches = [
        {(run.strip[along], touch.distance(run.letter)) for run in runs}
        for touch, runs in ((first, mine), (second, theirs))
    ]
    if stretches[0] != stretches[1]:
        return None
    cells = sum(board.mask(beside(run.strip, side, depth)) for run in mine)
    return None if cells & ~free else Region(cells, (*mine, *theirs))
