"""The footprints and rates of the T sources for which they are published."""

from __future__ import annotations

import math
import re

from ...accounting.t_states import NoDataError, StateCost, cultivation
from ...layouts.factory import Source
from ...layouts.grid import QUBITS_PER_DATA_QUBIT

_NAME = re.compile(r"(?:Gidney-Fowler d=(\d+) on )?(cultivation d1=(3|5) keeping ([\d.]+)%)")

# Gidney, Shutty and Jones, arXiv:2409.17595: the qubits of their circuits, by fault distance.
_CULTIVATION_QUBITS = {"3": 454, "5": 463}
_CULTIVATED_DISTANCE = 15
# Gidney and Fowler, arXiv:1812.01238: eight states give two, in 6.5 steps on 12 x 6 tiles.
_ROUND_COLUMNS, _ROUND_ROWS, _ROUND_STEPS = 12, 6, 6.5
_ROUND_INPUTS, _ROUND_OUTPUTS = 8, 2


def source_for(price: StateCost, p: float) -> Source | None:
    """None if no footprint is known. A source holds its whole box, whatever the cost model."""
    match = _NAME.fullmatch(price.name)
    try:
        rows = {row.name: row for row in cultivation(p, model="strict")}
    except NoDataError:
        return None
    if match is None or match[2] not in rows:
        return None
    cultivated, qubits = rows[match[2]], _CULTIVATION_QUBITS[match[3]]
    cycles_per_state, acceptance = cultivated.qubit_cycles / qubits, float(match[4]) / 100
    width = math.ceil(qubits / (QUBITS_PER_DATA_QUBIT * _CULTIVATED_DISTANCE))
    if match[1] is None:
        return Source(
            width=width,
            height=_CULTIVATED_DISTANCE,
            distance=_CULTIVATED_DISTANCE,
            states=1,
            attempt_cycles=cycles_per_state * acceptance,
            acceptance=acceptance,
        )
    # The box of a round has, behind its tiles, as many cultivation patches as keep it fed.
    distance = int(match[1])
    cycles, across = _ROUND_STEPS * distance, _ROUND_COLUMNS * (distance + 1)
    feeders = math.ceil(_ROUND_INPUTS * cycles_per_state / cycles)
    feeder_rows = math.ceil(feeders / (across // (width + 1)))
    return Source(
        width=across - 1,
        height=_ROUND_ROWS * (distance + 1) + feeder_rows * (_CULTIVATED_DISTANCE + 1) - 1,
        distance=distance,
        states=_ROUND_OUTPUTS,
        attempt_cycles=cycles,
        acceptance=(1 - cultivated.infidelity) ** _ROUND_INPUTS,
    )
