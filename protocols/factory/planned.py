"""The factory for an answer of `plan`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...accounting.models import CostModel, cost_model
from ...ir.errors import InputError
from ...layouts.factory import Factory
from .build import DEFAULT_TRIALS, build_factory

if TYPE_CHECKING:
    from ..search import Plan


def factory_for_plan(
    plan: Plan,
    *,
    qubits: int | None = None,
    cycles_per_state: float | None = None,
    margin: int = 0,
    model: CostModel | None = None,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
) -> Factory:
    """`build_factory` on the plan's schedule, T states and target."""
    if plan.schedule is None or plan.volume is None:
        cause = f"the plan by {plan.method} is a formula, with no schedule to place"
        raise InputError(cause, "choose any method but synthesis")
    model = model or cost_model(plan.model)
    if plan.volume.model != model.name:
        # A plan counts the inputs of a distillation under every model.
        model = replace(model, name=plan.volume.model, distillation_inputs=True)
    return build_factory(
        plan.schedule,
        plan.volume,
        qubits=qubits,
        cycles_per_state=cycles_per_state,
        target=plan.target,
        margin=margin,
        model=model,
        trials=trials,
        seed=seed,
    )
