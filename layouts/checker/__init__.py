"""The checker: does a schedule keep the rules, and do what its program says?

It shares no logic with the compiler. docs/checker.md gives the method and its limits.
"""

from .findings import CheckError, Finding
from .report import CheckReport, StageReport, check

__all__ = ["CheckError", "CheckReport", "Finding", "StageReport", "check"]
