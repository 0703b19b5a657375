"""The least infidelity that MLTI can reach, as in Fig. 2 of Zhang et al., arXiv:2509.23642."""

from __future__ import annotations

import numpy as np

from .formulas import T_RADIANS
from .setting import Numbers, Ranges

_K = np.arange(2, 41)


def least_infidelity(radians: float, levels: int, group_error: float) -> float | None:
    """To first order, with exactly that many levels, if only the injection's groups are faulty."""
    betas, weights = np.array([radians]), np.ones(1)
    for _ in range(levels - 1):
        alphas, weights = _inputs(betas, weights)
        near = abs(alphas - T_RADIANS) < Ranges().delta
        betas, weights = T_RADIANS - alphas[near], weights[near]
    return float(_inputs(betas, weights)[1].min() * group_error) if len(betas) else None


def _inputs(betas: Numbers, weights: Numbers) -> tuple[Numbers, Numbers]:
    """For each angle and k, the angle of the inputs and the weight of their error."""
    alphas = np.arctan(abs(np.tan(betas))[:, None] ** (1 / _K))
    return alphas, weights[:, None] * _K * (np.sin(2 * betas)[:, None] / np.sin(2 * alphas)) ** 2
