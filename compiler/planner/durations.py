"""How long a task takes, before it has a place."""

from __future__ import annotations

from ...ir.condition import ALWAYS
from ...ir.operations import Fuse, Inject, Load, Measure, Resize
from ...layouts.rules import Rules
from ..tasks import Task


def task_cycles(task: Task, distance: int, longest_dz: int, rules: Rules) -> int:
    """`longest_dz` is that of the task's patches as it begins."""
    if not task.is_timed:
        return 0
    match task.operation:
        case Measure():
            return rules.merge_steps * distance
        case Load():
            return rules.load_steps * distance
        case Resize():
            return rules.deform_steps * distance
        case Fuse():
            return rules.fuse_cycles(longest_dz)
        case Inject():
            # The round before an injection need not wait for its condition.
            return rules.settle_cycles * (task.operation.condition == ALWAYS) + rules.inject_cycles
    return rules.y_cycles(longest_dz)
