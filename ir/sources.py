"""Taking a program from wherever the user has it."""

from __future__ import annotations

import os
import re

from .parser import parse_program, read_program
from .program import Program
from .writer import format_program

Source = Program | str | os.PathLike[str]


def without_pins(program: Program) -> Program:
    """The same program, on the same lines, with no operation tied to a step."""
    text = program.parsed_text or format_program(program)
    unpinned = re.sub(r"(?m)^([^#@\n]*)@[^#\n]*", r"\1", text)
    return parse_program(unpinned, file=program.parsed_file or "<program>")


def as_program(source: Source) -> Program:
    """The program itself, or the one in the file at a path."""
    return source if isinstance(source, Program) else read_program(source)
