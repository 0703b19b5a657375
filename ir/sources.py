"""Taking a program from wherever the user has it."""

from __future__ import annotations

import os

from .parser import read_program
from .program import Program

Source = Program | str | os.PathLike[str]


def as_program(source: Source) -> Program:
    """The program itself, or the one in the file at a path."""
    return source if isinstance(source, Program) else read_program(source)
