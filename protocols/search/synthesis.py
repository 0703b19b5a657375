"""Ross-Selinger synthesis (arXiv:1403.2975), counted as Zhang et al. count it: T states only."""

from __future__ import annotations

import math

from ...ir.angle import Angle
from .methods import new_plan
from .results import Plan
from .setting import Setting

_T_GATES_PER_BIT = 3
_NOTE = (
    "No schedule backs synthesis. It is n T states with n = 3 log2(1/delta) and error "
    "n e_T + delta^2, and leaves out the patches and merges that would consume them."
)


def by_synthesis(angle: Angle, setting: Setting) -> Plan | None:
    """The gate's error is the target; applied to |+>, the same sequence makes the state."""
    fewest = math.ceil(-_T_GATES_PER_BIT * math.log2(setting.target) / 2)
    # Twice as many gates leave no error of approximation to speak of.
    options = [
        (gates * state.qubit_cycles, error, gates, number)
        for number, state in enumerate(setting.t_states)
        for gates in range(fewest, 2 * fewest + 8)
        if (error := gates * state.infidelity + 4 ** (-gates / _T_GATES_PER_BIT)) <= setting.target
    ]
    if not options:
        return None
    cost, error, gates, number = min(options)
    return new_plan(
        "synthesis",
        angle,
        setting,
        qubit_cycles=cost,
        infidelity=error,
        parameters={"t_gates": gates},
        t_states={"synthesis": setting.t_states[number]},
        notes=(_NOTE,),
    )
