"""Keeping Python's cycle collector from scanning a long program again and again."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Millions of objects are made and kept, and hardly any of them are in cycles.
_OBJECTS_BETWEEN_SCANS = 400_000


@contextmanager
def rare_collections() -> Iterator[None]:
    before = gc.get_threshold()
    if before[0]:
        gc.set_threshold(max(before[0], _OBJECTS_BETWEEN_SCANS), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)
