"""Lowering, placing, routing and scheduling."""

from .compilation import Compilation, compile
from .pipeline import compile_program
from .tasks import Lowering

__all__ = ["Compilation", "Lowering", "compile", "compile_program"]
