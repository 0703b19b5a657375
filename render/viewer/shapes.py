"""Drawings as plain data, with each distinct shape stored once."""

from __future__ import annotations

from ..svg import Drawing

# Tag, attributes, and either words or the numbers of the shapes inside.
_Shape = tuple[str, tuple[tuple[str, str | float], ...], str | tuple[int, ...]]


class Shapes:
    """Steps repeat most of their shapes, so they refer to them by number."""

    def __init__(self) -> None:
        self._numbers: dict[_Shape, int] = {}

    def add(self, drawing: Drawing) -> list[int]:
        numbers = []
        for tag, attributes, content in drawing:
            given = tuple(
                (name, value if isinstance(value, str) else round(value, 2))
                for name, value in attributes.items()
                if value is not None
            )
            inside = content if isinstance(content, str) else tuple(self.add(content))
            numbers.append(self._numbers.setdefault((tag, given, inside), len(self._numbers)))
        return numbers

    def table(self) -> list[object]:
        return [(tag, dict(attributes), inside) for tag, attributes, inside in self._numbers]
