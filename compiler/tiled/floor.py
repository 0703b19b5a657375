"""A floor plan of equal tiles with every seat placed, and the tiles that are left for visitors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...layouts.floor_plan import FloorPlan, Home, ZEdges
from ...layouts.grid import Cell, Rect
from .lanes import Contact, Lanes


def z_edges(upright: bool) -> ZEdges:
    return "north-south" if upright else "east-west"


@dataclass(frozen=True, slots=True)
class Tile:
    """A cell for a patch. `period_steps` is 0 unless it is a port."""

    cell: Cell
    north_south: Contact
    west_east: Contact
    period_steps: int = 0

    @property
    def shows_both_edges(self) -> bool:
        return bool(self.north_south.docks and self.west_east.docks)

    @property
    def docks(self) -> int:
        return self.north_south.docks | self.west_east.docks

    def contacts(self, upright: bool) -> tuple[Contact, Contact]:
        """Those of the X edges and of the Z edges. An upright patch has Z north and south."""
        return (self.west_east, self.north_south) if upright else (self.north_south, self.west_east)


@dataclass(frozen=True, kw_only=True)
class Floor:
    """`plan` is the drawing, which need not name the seats. `seats` and `upright` go by seat."""

    plan: FloorPlan
    lanes: Lanes
    seats: tuple[Tile, ...]
    upright: tuple[bool, ...]
    spots: tuple[Tile, ...]

    @property
    def tiles(self) -> int:
        return len(self.plan.grid.rows) * len(self.plan.grid.columns)

    def with_homes(self, seat_of: Mapping[str, int]) -> FloorPlan:
        homes = tuple(
            Home(qubit=qubit, block=Rect(*self.seats[at].cell), z_edges=z_edges(self.upright[at]))
            for qubit, at in seat_of.items()
        )
        slots = tuple(spot.cell for spot in self.spots if not spot.period_steps)
        return replace(self.plan, homes=homes, slots=slots)
