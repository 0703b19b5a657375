"""One compact round of MEK distillation on states that the chained MLTI makes at a loose target.

The round's T states and pivot are chosen and priced as for `distillation`.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from ...ir.angle import T_ANGLE, Angle
from ...ir.builder import ProgramBuilder
from ...ir.operations import Load, Resize, Rotate, Size
from ...ir.program import Program
from ..mek import mek
from ..rounds import t_rotation
from . import distillation
from .angles import fold
from .chained import Chained
from .designs import Design
from .distillation import Distilled
from .methods import counted, first_to_meet, new_plan
from .results import Plan
from .setting import Setting
from .tree import cheapest

METHOD = "mlti-distilled"
# A round squares its inputs' error. These are tried for that error, over the root of the target.
_INPUT_SHARES = (0.7, 0.3)
# Tiles and steps of the compact round on the best named family; the tests hold them to the count.
_EXTENT = (18, 13)
_ROUND, _T_STAGE = "mek", "t_states"


def by_formula(angle: Angle, setting: Setting) -> Plan | None:
    if (found := best_round(fold(angle).angle, setting, _EXTENT)) is None:
        return None
    design, best = found
    return new_plan(
        METHOD,
        angle,
        setting,
        qubit_cycles=best.volume,
        infidelity=best.error,
        parameters={**design.parameters, "d": best.distance},
        notes=(f"These figures are by formula; --method {METHOD} counts a schedule.",),
    )


def by_mlti_distilled(angle: Angle, setting: Setting) -> Plan | None:
    folded = fold(angle).angle

    def candidate(aim: Setting) -> tuple[Plan, float] | None:
        if (found := best_round(folded, aim, _EXTENT)) is None:
            return None
        design, best = found
        (supply,) = best.rounds
        pivots = distillation.pivot_prices(supply.pivot, folded.level or 0, setting)
        t_states = {**design.t_states, _T_STAGE: supply.t_state, _ROUND: pivots.pop(T_ANGLE)}
        plan = counted(
            METHOD,
            angle,
            distillation.paying_for_inputs(setting),
            _program(folded, design, best.distance),
            layout="auto",
            parameters={**design.parameters, "d": best.distance},
            t_states=t_states,
            other_states={_ROUND: pivots},
            notes=(
                "d is the distance of the round, which pays for its inputs under every model. "
                "The other parameters are those of mlti-chain.",
                *[distillation.PIVOT_NOTE] * bool(pivots),
            ),
        )
        return replace(plan, model=setting.model.name), best.error

    return first_to_meet(setting, candidate)


@lru_cache(maxsize=2)
def best_round(
    angle: Angle, setting: Setting, extent: tuple[int, int]
) -> tuple[Design, Distilled] | None:
    """By formula, for a round of these tiles and steps."""
    options = []
    for share in _INPUT_SHARES:
        loose = setting.aimed_at(share * math.sqrt(setting.target))
        if fed := cheapest(Chained(loose), angle.radians).found:
            best = distillation.one_round(angle.level or 0, Distilled(*fed.price), setting, extent)
            options += [(fed.design, best)] if best else []
    return min(options, key=lambda option: option[1].volume, default=None)


def _program(angle: Angle, design: Design, distance: int) -> Program:
    """The eight T states of the layers pass through a stage of no length, since a stage has one
    price for its T states and the pivot needs a far better one."""
    source = design.program(angle)
    grown = Resize(source.outputs[0], Size(distance, distance))
    source = replace(source, operations=(*source.operations, grown))
    t_stage = ProgramBuilder(_T_STAGE, distance=distance)
    t_stage.qubit("T")
    t_stage.load("T", T_ANGLE, resident=True)
    t_stage.output("T")
    t_source = t_stage.build()

    plain = mek(level=angle.level or 0, form="compact", source=source)
    builder = ProgramBuilder(_ROUND, distance=distance)
    builder.qubit(*plain.qubits)
    for operation in plain.operations:
        # The layers turn about products of Z, and the pivot does not.
        if isinstance(operation, Rotate) and set(operation.pauli.letters.values()) == {"Z"}:
            forwards = operation.angle == T_ANGLE
            t_rotation(builder, operation.pauli if forwards else -operation.pauli, t_source)
        else:
            builder.add(operation, source=source if isinstance(operation, Load) else None)
    builder.output(*plain.outputs)
    return builder.build()
