"""What a notebook shows for a program or a schedule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..ir.display import Bundle
from ..ir.program import Program
from ..layouts.checker import CheckError
from ..layouts.schedule import Schedule
from .circuit import draw_circuit
from .notation import counted
from .sheet import draw_layout
from .viewer import Verdict, draw_viewer, verdict_on


def paint(
    subject: Program | Schedule,
    *,
    verdict: Verdict | None = None,
    volume: Mapping[str, Any] | None = None,
) -> Bundle:
    """The plain text is short, since a notebook stores it and a schedule's repr can be huge."""
    title = f"{subject.stages[-1].name}, {counted(len(subject.stages), 'stage')}"
    if isinstance(subject, Program):
        return {"text/plain": f"<program {title}>", "image/svg+xml": str(draw_circuit(subject))}
    verdict = verdict or verdict_on(subject)
    viewer = {"text/html": draw_viewer(subject, volume=volume, verdict=verdict)._repr_html_()}
    if isinstance(verdict, CheckError):
        return viewer | {"text/plain": f"<schedule {title}, that fails its check>\n{verdict}"}
    # The sheet is for front ends that run no scripts, such as a conversion to PDF.
    sheet = str(draw_layout(subject))
    return viewer | {"text/plain": f"<schedule {title}>", "image/svg+xml": sheet}
