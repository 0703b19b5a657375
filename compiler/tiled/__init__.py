"""Layouts for long programs: every patch is one tile, and keeps it. See docs/large-layouts.md."""

from .search import BLOCKS, ONE_EDGE_BLOCKS, Request, TiledSearch, block_plan
from .workload import Workload, find_workload

__all__ = [
    "BLOCKS",
    "ONE_EDGE_BLOCKS",
    "Request",
    "TiledSearch",
    "Workload",
    "block_plan",
    "find_workload",
]
