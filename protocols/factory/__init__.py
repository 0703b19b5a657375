"""A whole factory for a schedule on one plane, and its run event by event."""

from .build import build_factory
from .planned import factory_for_plan
from .run import Run, run_factory
from .sizing import BudgetError

__all__ = ["BudgetError", "Run", "build_factory", "factory_for_plan", "run_factory"]
