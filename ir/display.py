"""How things show themselves in a notebook, without the lower layers knowing who draws them."""

from __future__ import annotations

from collections.abc import Callable

# Media types and their contents, as IPython's `_repr_mimebundle_` returns them.
Bundle = dict[str, str]

_painters: list[Callable[..., Bundle]] = []


def set_painter(painter: Callable[..., Bundle]) -> None:
    """Called by the package's top level, which alone may name `render`."""
    _painters[:] = [painter]


def bundle(subject: object, **details: object) -> Bundle:
    """A program, a schedule with its `verdict` if at hand, or a plan's data with its `schedule`."""
    return _painters[0](subject, **details) if _painters else {}
