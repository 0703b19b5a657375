"""Level 1's figures at circuit level, from the table that `patchplan injection` writes."""

from __future__ import annotations

import csv
import math
from functools import cache
from importlib import resources
from statistics import linear_regression

_ROWS = [
    {name: float(text) for name, text in row.items() if name != "rule" and text}
    for row in csv.DictReader(
        resources.files(__package__).joinpath("injection.csv").read_text("utf-8").splitlines()
    )
    if (row["rule"], row["noisy_rotation"]) == ("checks first", "1")
]
# The row with the enumerated faults, as coefficients of p and of p^2.
FAULTS = next(row for row in _ROWS if "group_per_p" in row)
MIN_DX = int(min(row["dx"] for row in _ROWS))
MAX_GROUPS = int(max(row["groups"] for row in _ROWS))
MAX_P = max(row["p"] for row in _ROWS)


def detected_faults_per_p(groups: int) -> float:
    """-ln(pass rate) / p. Odd and even rows end on different checks, so each has its own line."""
    slope, intercept = _line(groups % 2)
    return slope * groups + intercept


@cache
def _line(parity: int) -> tuple[float, float]:
    rows = [row for row in _ROWS if row["p"] == MAX_P and row["groups"] % 2 == parity]
    faults = [-math.log(row["passed"] / row["shots"]) / MAX_P for row in rows]
    slope, intercept = linear_regression([row["groups"] for row in rows], faults)
    return slope, intercept
