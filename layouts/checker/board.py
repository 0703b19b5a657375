"""Which patch stands on each cell, and which actions use it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import attrgetter

from ...ir.condition import Condition
from ...ir.logic import Logic
from ..grid import Cell, Rect
from ..schedule import Stage
from .entries import Entry
from .findings import Fault
from .shapes import Shape, shape_of
from .tile_regions import TileRegions

_form_of = attrgetter("block", "dx", "dz", "north", "east", "south", "west")


class Board:
    """A patch holds its cells on every branch. An action claims cells and patches on its own."""

    def __init__(self, stage: Stage, logic: Logic) -> None:
        self.grid = stage.grid
        self.shapes: dict[str, Shape] = {}
        self.placed_by: dict[str, Entry] = {}
        self._table = stage.patches
        self._logic = logic
        self._dead = set(stage.grid.dead)
        self._ports = set(stage.grid.ports)
        self._port_blocks: set[Rect] = set()
        self._periods = dict(stage.grid.port_periods)
        self._last_loads: dict[Cell, Entry] = {}
        self._by_index: dict[int, Shape] = {}
        self._by_patch: dict[tuple[str, Shape], Shape] = {}
        self._by_form: dict[object, Shape] = {}
        self.standing: set[Shape] = set()
        self.tile_regions = TileRegions(stage.grid)
        self._free = set(stage.grid.whole.cells) - self._dead
        self._holder: dict[Cell, Shape] = {}
        self._claims: list[tuple[Sequence[Cell | Shape], Entry, Condition]] = []
        self._claimed: set[Cell | Shape] = set()

    def shape(self, index: int) -> Shape:
        if index not in self._by_index:
            if not 0 <= index < len(self._table):
                raise Fault("patch", f"there is no patch {index}; the stage has {len(self._table)}")
            patch = self._table[index]
            if (like := self._by_form.get(_form_of(patch))) is None:
                like = self._by_form[_form_of(patch)] = shape_of(patch, self.grid)
            shape = Shape(patch, like.cells, like.run_at, like.plain, patch.qubit)
            self._by_index[index] = self._by_patch.setdefault((patch.qubit, like), shape)
        return self._by_index[index]

    def shapes_of(self, indices: Sequence[int]) -> list[Shape]:
        try:
            return list(map(self._by_index.__getitem__, indices))
        except KeyError:
            return list(map(self.shape, indices))

    def find_all(self, indices: Sequence[int]) -> list[Shape]:
        shapes = self.shapes_of(indices)
        return shapes if self.standing.issuperset(shapes) else list(map(self.find, indices))

    def find(self, index: int) -> Shape:
        shape = self.shape(index)
        standing = self.shapes.get(shape.qubit)
        if standing is not shape:
            found = "no patch" if standing is None else f"another patch, at {standing.cells[0]}"
            message = f"expected patch {index} in place, but '{shape.qubit}' has {found}"
            raise Fault("absent", message, shape.cells[0])
        return shape

    def place(self, shape: Shape, entry: Entry) -> None:
        if shape.qubit in self.shapes:
            raise Fault("lifetime", f"'{shape.qubit}' already has a patch", shape.cells[0])
        self.require_free(shape.cells)
        self.shapes[shape.qubit] = shape
        self.placed_by[shape.qubit] = entry
        self._holder.update(dict.fromkeys(shape.cells, shape))
        self._free.difference_update(shape.cells)
        self.standing.add(shape)
        self.tile_regions.place(shape)

    def remove(self, shape: Shape) -> None:
        del self.shapes[shape.qubit]
        for cell in shape.cells:
            del self._holder[cell]
        self._free.update(shape.cells)
        self.standing.remove(shape)
        self.tile_regions.remove(shape)

    def require_free(self, cells: Sequence[Cell]) -> None:
        if self._free.issuperset(cells):
            return
        rows, columns = len(self.grid.rows), len(self.grid.columns)
        for cell in cells:
            if not (0 <= cell[0] < rows and 0 <= cell[1] < columns):
                raise Fault("cell", f"the cell is outside the grid of {rows} by {columns}", cell)
            if cell in self._dead:
                raise Fault("cell", "the cell is dead", cell)
            if cell in self._holder:
                message = f"expected a free cell, found the patch of '{self._holder[cell].qubit}'"
                raise Fault("overlap", message, cell)

    def require_port(self, block: Rect) -> None:
        if block in self._port_blocks:
            return
        for cell in block.cells:
            if cell not in self._ports:
                raise Fault("port", "a state arrives at a port, and this cell is none", cell)
        spare_rows = len(self.grid.rows) - block.row - block.rows
        spare_columns = len(self.grid.columns) - block.column - block.columns
        if min(block.row, block.column, spare_rows, spare_columns) > 0:
            raise Fault("port", "a port must be on the border", block.cells[0])
        self._port_blocks.add(block)

    def draw_state(self, cells: Iterable[Cell], entry: Entry) -> None:
        """A load counts against its ports' periods whether it runs or not."""
        for cell in cells:
            if cell in self._periods:
                last, self._last_loads[cell] = self._last_loads.get(cell), entry
                period_cycles = self._periods[cell] * self.grid.distance
                if last is not None and entry.start_cycle < last.start_cycle + period_cycles:
                    expected = f"expected {period_cycles} cycles between loads at this port"
                    found = entry.start_cycle - last.start_cycle
                    raise Fault("period", f"{expected}, found {found} since {last}", cell)

    def claim(self, used: Sequence[Cell | Shape], entry: Entry, condition: Condition) -> None:
        """Only timed actions keep their claims, until `release`."""
        if self._claimed and not self._claimed.isdisjoint(used):
            for theirs, other, other_condition in self._claims:
                shared = set(theirs).intersection(used)
                if shared and not self._logic.exclusive(condition, other_condition):
                    thing = next(thing for thing in used if thing in shared)
                    cell = thing.cells[0] if isinstance(thing, Shape) else thing
                    name = f"the patch of '{thing.qubit}'" if isinstance(thing, Shape) else "a cell"
                    raise Fault("overlap", f"{entry} shares {name} with {other}", cell)
        if entry.action.timing == "during":
            self._claims.append((used, entry, condition))
            self._claimed.update(used)

    def release(self) -> None:
        self._claims.clear()
        self._claimed.clear()
