"""Lowering, placing, routing and scheduling."""

from .pipeline import compile_program
from .tasks import Lowering

__all__ = ["Lowering", "compile_program"]
