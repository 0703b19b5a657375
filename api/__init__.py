"""patchplan: a lattice-surgery compiler and layout planner.

Names load on first use, so that the command line starts quickly.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .ir import display as _display

if TYPE_CHECKING:
    from .accounting import volume
    from .compiler import compile
    from .ir.builder import ProgramBuilder
    from .ir.errors import InputError, PatchplanError
    from .ir.parser import parse_program
    from .ir.simulate import simulate
    from .layouts.checker import CheckError, check
    from .layouts.schedule_file import read_schedule
    from .protocols import protocol
    from .protocols.billing import bill
    from .protocols.search import plan
    from .render import draw_layout
    from .render.viewer import draw_viewer

_MODULES = {
    "CheckError": "layouts.checker",
    "InputError": "ir.errors",
    "PatchplanError": "ir.errors",
    "ProgramBuilder": "ir.builder",
    "bill": "protocols.billing",
    "check": "layouts.checker",
    "compile": "compiler",
    "draw_layout": "render",
    "draw_viewer": "render.viewer",
    "parse_program": "ir.parser",
    "plan": "protocols.search",
    "protocol": "protocols",
    "read_schedule": "layouts.schedule_file",
    "simulate": "ir.simulate",
    "volume": "accounting",
}
__all__ = [
    "CheckError",
    "InputError",
    "PatchplanError",
    "ProgramBuilder",
    "bill",
    "check",
    "compile",
    "draw_layout",
    "draw_viewer",
    "parse_program",
    "plan",
    "protocol",
    "read_schedule",
    "simulate",
    "volume",
]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)


def _paint_in_notebook(subject: Any, **details: Any) -> _display.Bundle:
    from .render.notebook import paint

    return paint(subject, **details)


_display.set_painter(_paint_in_notebook)
