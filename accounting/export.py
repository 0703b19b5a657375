"""A volume as JSON and as CSV, with the kind and the model of every figure."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .results import Volume

_COLUMNS = ("model", "p", "stage", "figure", "detail", "value", "unit", "per")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_VOLUME = "qubit-cycles"
_ATTEMPT, _RUN = "attempt", "accepted run of the last stage"
_STAGE_FIGURES = {
    "qubits": ("qubits", _ATTEMPT),
    "cycles": ("cycles", _ATTEMPT),
    "reserved": (_VOLUME, _ATTEMPT),
    "active": (_VOLUME, _ATTEMPT),
    "ideal_acceptance": ("probability", _ATTEMPT),
    "acceptance": ("probability", _ATTEMPT),
    "runs_without_failure": ("runs", _RUN),
    "runs": ("runs", _RUN),
    "attempts": ("attempts", _RUN),
    "expected": (_VOLUME, _RUN),
}

# Stage, figure, detail, value, unit, per.
_Row = tuple[str, str, str, float | None, str, str]


def to_json(volume: Volume) -> dict[str, Any]:
    figures: dict[str, Any] = _with_lists(asdict(volume))
    return {
        "model": volume.model,
        "volume_unit": _VOLUME,
        **figures,
        "expected_per_output": volume.expected_per_output,
        "all_states_priced": volume.all_states_priced,
    }


def to_csv(volume: Volume) -> str:
    """One figure a row. Totals have no stage, and a missing figure has no value."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for row in _rows(volume):
        writer.writerow(_as_text(cell) for cell in (volume.model, volume.p, *row))
    return text.getvalue()


def _rows(volume: Volume) -> Iterator[_Row]:
    for stage in volume.stages:
        for figure, (unit, per) in _STAGE_FIGURES.items():
            yield stage.name, figure, "", getattr(stage, figure), unit, per
        for chain in stage.overruns:
            detail = f"{chain.count} of {chain.angle}"
            yield stage.name, "overrun", detail, chain.probability, "probability", "overrun"
            yield stage.name, "expected_pause", detail, chain.expected_cycles, "cycles", _ATTEMPT
        if stage.error_method is not None:
            yield stage.name, "infidelity", stage.error_method, stage.infidelity, "", "output"
    for load in volume.loads:
        detail = f"{load.angle}: {load.price.name if load.price else 'not priced'}"
        yield load.stage, "states_reserved", detail, load.reserved, "states", _RUN
        yield load.stage, "states_expected", detail, load.expected, "states", _RUN
        yield load.stage, "states_expected_volume", detail, load.qubit_cycles, _VOLUME, _RUN
    for share in volume.errors:
        yield share.stage, "share_of_infidelity", share.cause, share.infidelity, "", _RUN
    for figure in ("reserved", "active", "expected"):
        yield "", figure, "total", getattr(volume, figure), _VOLUME, _RUN
    if volume.error_method is not None:
        yield "", "infidelity", volume.error_method, volume.infidelity, "", _RUN
    for note in volume.notes:
        yield "", "note", note, None, "", ""


def _as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    return [_with_lists(item) for item in value] if isinstance(value, tuple) else value
