"""To first order in the faults: how much of each reaches a stage's output, as infidelity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ir.operations import QUBITS_PER_GROUP
from . import stages
from .formulas import T_RADIANS, x_harm
from .fronts import Table
from .setting import Numbers, Setting
from .stages import Memory, Sides
from .tree import Need

# The first-order error of an injection, times this, is below its true error.
_INJECTION_LOWER_BOUND = 0.9


class Input(NamedTuple):
    """A `real` state has its phase a quarter turn off, so that a Z acts on it as a Y."""

    radians: float
    real: bool = False

    def harm(self, faults: Memory) -> Numbers:
        flipped = x_harm(self.radians)
        return faults.x * flipped + faults.z * (1 - flipped if self.real else 1)


class Fusion(NamedTuple):
    """`weights` are of each input's infidelity, and `seam_weight` of a misread at every seam."""

    output: Input
    acceptance: float
    weights: list[float]
    seam_weight: float

    def harm(self, row: stages.Row) -> Numbers:
        """Of the faults that do not belong to one input."""
        return self.seam_weight * row.seam + self.output.harm(row.fused)


def fusion(inputs: Sequence[Input]) -> Fusion:
    """Infidelity over sin^2(2 angle) is what a fusion adds up, whatever its inputs."""
    output = _fused(inputs)
    acceptance = math.prod(math.cos(each.radians) ** 2 for each in inputs)
    acceptance += math.prod(math.sin(each.radians) ** 2 for each in inputs)
    half, scale = len(inputs) // 2, x_harm(output.radians)
    sides = [inputs[:n] for n in range(1, half + 1)]
    sides += [inputs[n:] for n in range(half + 1, len(inputs))]
    seams = sum(side.harm(Memory(0, 1)) / x_harm(side.radians) for side in map(_fused, sides))
    return Fusion(output, acceptance, [scale / x_harm(i.radians) for i in inputs], scale * seams)


def pump_harm(pump: stages.Pump, beta: float) -> Numbers:
    """With the signed angle that the pump takes in."""
    after = Memory(pump.right.x + pump.wrong.x, pump.right.z + pump.wrong.z)
    halves = pump.astray + pump.misread + pump.unmended_x * x_harm(T_RADIANS + beta)
    return Input(beta).harm(pump.before) + (halves + Input(T_RADIANS - beta).harm(after)) / 2


def turn_harm(turn: stages.Turn, before: Input) -> Numbers:
    after = Input(before.radians, not before.real)
    return before.harm(Memory(turn.x, turn.z_before)) + after.harm(Memory(0, turn.z_after))


def all_sizes(setting: Setting) -> tuple[Sides, Numbers]:
    """Every dx and dz, and an error of infinity for dx above dz."""
    distances = np.array(setting.distances)
    dx, dz = distances[:, None], distances[None, :]
    return (dx, dz), np.where(dx <= dz, 0.0, np.inf)


def without_narrow(error: Numbers, uncharged: Numbers, setting: Setting) -> Numbers:
    """The paper's model misses the X errors of a fused patch, and would favour dx = 3. Rule out a
    patch so narrow that those errors alone are above the target."""
    return np.where(uncharged <= setting.target, error, np.inf)


class Injections:
    """Level 1, with its quarter turn if k is even, for every dx and k."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._k = k = np.array(sorted(set(setting.ranges.k)))[None, :]
        dx = np.array(setting.distances)[:, None]
        self.size: Sides = dx, QUBITS_PER_GROUP * k
        self._stage = stages.injection(setting, k, dx)
        self._turns = [stages.turn(setting, self.size, alone=alone) for alone in (False, True)]
        self._passes = np.vectorize(setting.noise.injection_pass_rate)(dx, k)
        self._too_wide = np.where(dx <= self.size[1], 0.0, np.inf)

    def table(self, need: Need, *, exact: bool) -> Table:
        k, stage, turn = self._k, self._stage, self._turns[need.is_output]
        even, flipped = k % 2 == 0, x_harm(need.radians)
        error, acceptance = self._groups(need, exact)
        error = error + (stage.x + even * turn.x) * flipped + self._too_wide
        error += (stage.z + even * turn.z_before) * (1 - even * flipped) + even * turn.z_after
        volume = stage.volume / (acceptance * self._passes) + even * turn.volume
        choices = {"k": k, "dx": self.size[0], "dz": self.size[1]}
        return Table(need.copies * volume, need.weight * error, choices, self.size)

    def _groups(self, need: Need, exact: bool) -> tuple[Numbers, Numbers]:
        """A group's error is not small, so its higher orders are included where they may count."""
        k, group_error = self._k, self._setting.group_error
        alpha = np.arctan(abs(math.tan(need.radians)) ** (1 / k))
        cosine, sine = np.cos(alpha), np.sin(alpha)
        acceptance = cosine ** (2 * k) + sine ** (2 * k)
        error = k * group_error * (cosine * sine) ** (2 * k - 2) / acceptance**2
        error *= _INJECTION_LOWER_BOUND
        for at in np.flatnonzero(exact * (error * need.weight <= 2 * self._setting.target)):
            state, acceptance[0, at] = self._setting.inject(alpha[0, at], int(k[0, at]))
            error[0, at] = state.infidelity
        return error, acceptance


def _fused(inputs: Sequence[Input]) -> Input:
    tangent = math.prod(math.tan(each.radians) for each in inputs)
    return Input(math.atan(tangent), sum(not each.real for each in inputs) % 2 == 0)
