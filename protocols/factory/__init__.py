"""A whole factory for a schedule on one plane, and its run event by event."""

from .run import Run, run_factory
from .sizing import BudgetError, build_factory

__all__ = ["BudgetError", "Run", "build_factory", "run_factory"]
