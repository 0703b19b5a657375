"""A design's expected volume and infidelity to every order, with no schedule."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...accounting import StateCost
from ...accounting.noise import flip_probability
from ...accounting.states import NoisyState, fuse, input_angle
from ...ir.angle import T_ANGLE
from ..mlti_chain import GROUP_NAMES, pumped_angle, t_groups
from . import stages
from .designs import Design, LevelDesign
from .setting import Setting
from .stages import Memory, Sides

T_RADIANS = T_ANGLE.radians


class Price(NamedTuple):
    qubit_cycles: float
    infidelity: float


class _Made(NamedTuple):
    """A state with its phase fixed. If it is `real`, its phase is in fact a quarter turn off."""

    state: NoisyState
    qubit_cycles: float
    size: Sides
    real: bool = False

    def exposed(self, faults: Memory) -> _Made:
        state = self.state.exposed_unfixed(1 + self.real, x=float(faults.x), z=float(faults.z))
        return self._replace(state=state)


def x_harm(radians: float) -> float:
    """The infidelity of a rotation state after an X."""
    return math.sin(2 * radians) ** 2


def price(design: Design, radians: float, setting: Setting) -> Price:
    first, *above = design.levels
    betas = [radians]
    for level in reversed(above):
        betas.insert(0, T_RADIANS - pumped_angle(betas[0], level.k, level.pumped))
    made = _injected(setting, first, betas[0], alone=not above)
    for level, beta in zip(above, betas, strict=False):
        made = made._replace(state=made.state.negated()) if beta < 0 else made
        made = (_chained_level if design.chained else _published_level)(setting, made, level)
    return Price(float(made.qubit_cycles), float(made.state.infidelity))


def _injected(setting: Setting, level: LevelDesign, beta: float, *, alone: bool) -> _Made:
    k, size = level.k, (level.dx, level.dz)
    stage = stages.injection(setting, k, level.dx)
    state, acceptance = setting.inject(input_angle(beta, k), k)
    acceptance *= setting.noise.injection_pass_rate(level.dx, k)
    made = _Made(state, stage.volume / acceptance, size, real=k % 2 == 0)
    made = made.exposed(Memory(stage.x, stage.z))
    return _turned(made, stages.turn(setting, size, alone=alone)) if made.real else made


def _published_level(setting: Setting, below: _Made, level: LevelDesign) -> _Made:
    size = level.dx, level.dz
    made = _pumped(below, stages.two_merge_pump(setting, below.size), level.t_states["pump"])
    faults, grows = stages.arrival(setting, below.size, size, level.dz)
    stage = stages.row(setting, level.dx, [(level.k, level.dz)], loads=False)
    stage = stage._replace(volume=stage.volume + grows * 2 * level.dx * stage.length * level.dz)
    made = _fused([made.exposed(faults).exposed(stage.members[0])] * level.k, stage, size)
    return _turned(made, stages.turn(setting, size)) if made.real else made


def _chained_level(setting: Setting, below: _Made, level: LevelDesign) -> _Made:
    size = level.dx, level.dz
    faults, grows = stages.arrival(setting, below.size, size, level.dz)
    pump = stages.one_merge_pump(setting, size, grows)
    made = _pumped(below.exposed(faults), pump, level.t_states["pump"])._replace(size=size)
    if level.k == 1:
        return made
    inputs = [made] * level.pumped
    if level.k % 2 == 0:
        inputs[0] = _turned(made, stages.turn(setting, size))
    groups = t_groups(level.k - level.pumped, level.group)
    inputs += (_t_group(setting, level, count) for count in groups)
    return _in_a_row(setting, inputs)


def _t_group(setting: Setting, level: LevelDesign, count: int) -> _Made:
    cost = level.t_states[GROUP_NAMES.get(count, "fusion")]
    one = _Made(NoisyState(T_RADIANS, cost.infidelity), cost.qubit_cycles, (level.dx, level.dz))
    if count == 1:
        return one
    return _in_a_row(setting, [one] * count)._replace(size=(level.dx, level.group_dz))


def _in_a_row(setting: Setting, inputs: Sequence[_Made]) -> _Made:
    dx = inputs[0].size[0]
    stage = stages.row(setting, dx, [(1, made.size[1]) for made in inputs], loads=True)
    exposed = [made.exposed(faults) for made, faults in zip(inputs, stage.members, strict=True)]
    return _fused(exposed, stage, (dx, stage.length))


def _fused(inputs: Sequence[_Made], stage: stages.Row, size: Sides) -> _Made:
    """From both ends inwards, since a misread seam is a Z on its shorter side."""
    seam = Memory(0.0, stage.seam)

    def fold(parts: Sequence[tuple[_Made, float]]) -> tuple[_Made, float]:
        made, acceptance = parts[0]
        for other, passed in parts[1:]:
            state, chance = fuse([made.exposed(seam).state, other.state])
            cost = made.qubit_cycles + other.qubit_cycles
            made = _Made(state, cost, size, real=made.real == other.real)
            acceptance *= passed * chance
        return made, acceptance

    row, half = [(made, 1.0) for made in inputs], len(inputs) // 2
    made, acceptance = fold([fold(row[:half]), fold(row[half:][::-1])])
    cost = (made.qubit_cycles + stage.volume) / acceptance
    return made._replace(qubit_cycles=cost).exposed(stage.fused)


def _turned(made: _Made, stage: stages.Turn) -> _Made:
    made = made.exposed(Memory(stage.x, stage.z_before))
    made = made._replace(qubit_cycles=made.qubit_cycles + stage.volume, real=not made.real)
    return made.exposed(Memory(0.0, stage.z_after))


def _pumped(made: _Made, stage: stages.Pump, t_state: StateCost) -> _Made:
    state = made.exposed(stage.before).state.negated().with_errors(z=t_state.infidelity)
    either = flip_probability(stage.astray + stage.misread)
    right = _off_by_a_quarter(state.rotated(T_RADIANS), -1, either)
    right = right.exposed(x=stage.right.x, z=stage.right.z)
    wrong, misread = state.rotated(-T_RADIANS), flip_probability(stage.misread)
    astray = _off_by_a_quarter(_off_by_a_quarter(wrong, 1, 1.0), 1, misread)
    wrong = _mixed(_off_by_a_quarter(wrong, -1, misread), astray, flip_probability(stage.astray))
    wrong = wrong.exposed(x=stage.unmended_x)
    wrong = wrong.rotated(math.pi / 4).exposed(x=stage.wrong.x, z=stage.wrong.z)
    cost = made.qubit_cycles + t_state.qubit_cycles + stage.volume
    return _Made(_mixed(right, wrong, 0.5), cost, made.size)


def _off_by_a_quarter(state: NoisyState, sign: int, chance: float) -> NoisyState:
    angle, error, tilt = state
    return _mixed(state, NoisyState(angle, 0.5 + sign * tilt, sign * (0.5 - error)), chance)


def _mixed(first: NoisyState, second: NoisyState, chance: float) -> NoisyState:
    return NoisyState(
        first.angle,
        (1 - chance) * first.infidelity + chance * second.infidelity,
        (1 - chance) * first.tilt + chance * second.tilt,
    )
