"""The sheet's scene, taken apart so that what steps have in common is drawn only once."""

from __future__ import annotations

from typing import NamedTuple

from ...layouts.schedule import Action, Patch
from ..looks import LOOKS
from ..reading import subject
from ..scene import Scene
from ..svg import Box, Drawing


class ActionPiece(NamedTuple):
    """What lies under the patches and over them, and the area that the action takes."""

    ground: Drawing
    marks: Drawing
    boxes: list[Box]
    fill: str | None


class Dress(NamedTuple):
    """All that a view's actions change in the picture of a patch."""

    look: str
    note: str
    kept: Patch | None


class Pieces(Scene):
    """Ask for the actions first: they decide how the patches are dressed."""

    _area: tuple[list[Box], str | None]

    def grid(self) -> Drawing:
        self._ground = Drawing()
        self._grid()
        return self._ground

    def action(self, action: Action) -> ActionPiece:
        self._ground, self._marks, self._area = Drawing(), Drawing(), ([], None)
        self._action(action)
        if action.kind == "fuse":
            self._area = [self._plane.patch(subject(self._stage, action))], LOOKS["fuse"].fill
        return ActionPiece(self._ground, self._marks, *self._area)

    def dress(self, patch: Patch) -> Dress:
        name = patch.qubit
        look = self._look_of_qubit.get(name, "patch")
        return Dress(look, self._notes.get(name, ""), self._kept.get(name))

    def patch(self, patch: Patch) -> tuple[Drawing, Drawing]:
        """Its spare room and its body."""
        self._ground, self._bodies = Drawing(), Drawing()
        self._spare_room(patch)
        self._patch(patch)
        return self._ground, self._bodies

    def _paint(self, boxes: list[Box], kind: str, *, fill: str | None = None) -> None:
        self._area = boxes, fill or LOOKS[kind].fill
        super()._paint(boxes, kind, fill=fill)
