"""Lowering, placing, routing and scheduling."""

from .compilation import Compilation, compile
from .pipeline import compile_program
from .planner import Search
from .simplify import Simplification
from .tasks import Lowering

__all__ = ["Compilation", "Lowering", "Search", "Simplification", "compile", "compile_program"]
