"""The output's infidelity once the errors of a run's waits and moves pass through the stages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import cast

from ...accounting.area import Areas
from ...accounting.attempt import Attempt
from ...accounting.budget import Budget, stage_budget
from ...accounting.charges import Tariff
from ...accounting.lowered import in_program_frame, lowered_operations
from ...accounting.propagate import Event, Fault
from ...ir.condition import ALWAYS, Condition
from ...ir.operations import Operation, Rotate
from ...ir.pauli import Letter, Pauli, uniform
from ...layouts.factory_doors import update_patches
from ...layouts.schedule import Patch
from .engine import Exposure, Ledger
from .lots import Kind
from .recipes import Accounts

_CAUSE = "waiting and transport"


def output_infidelity(
    accounts: Accounts, ledgers: Mapping[Kind, Ledger], *, waiting: bool
) -> float | None:
    """Of the worst output, with the mean exposure of each load, stall and output as a fault.

    Without `waiting`, only the moves count.
    """
    budgets: dict[str, Budget] = {}
    for attempt in accounts.attempts:
        stage, rules = attempt.stage, accounts.schedule.rules
        tariff = Tariff(stage, attempt.program, rules, Areas(stage), accounts.noise, accounts.model)
        operations = lowered_operations(stage)
        ledger = ledgers.get(("stage", stage.name), Ledger())
        faults = list(_faults(attempt, tariff, operations, ledger, waiting))
        # A budget takes its events in the order given, and passes over those of no action.
        events: dict[int, Event] = {}
        for order, operation in operations.items():
            events[order] = operation
            events |= {-2 - n: fault for n, (after, fault) in enumerate(faults) if after == order}
        budget = budgets[stage.name] = stage_budget(
            tariff,
            cast(Mapping[int, Operation], events),
            attempt.odds,
            budgets,
            partial(accounts.prices.infidelity, stage.name),
        )
    return _of_worst_output(budget)


def planned_infidelity(accounts: Accounts) -> float | None:
    budget = accounts.attempts[-1].budget
    return None if budget is None else _of_worst_output(budget)


def _of_worst_output(budget: Budget) -> float | None:
    worst = budget.worst_output_infidelity
    return budget.infidelity if worst is None else worst


def _faults(
    attempt: Attempt,
    tariff: Tariff,
    operations: Mapping[int, Operation],
    ledger: Ledger,
    waiting: bool,
) -> Iterator[tuple[int, Fault]]:
    """Each with the order of the operation that it follows."""
    stage = attempt.stage
    live: dict[str, Patch] = {}
    latest: dict[str, int] = {}
    exchanged: set[str] = set()

    def means(sums: Exposure) -> dict[Letter, float]:
        return {
            "X": (waiting * sums.waiting_x + sums.moving_x) / max(sums.count, 1),
            "Z": (waiting * sums.waiting_z + sums.moving_z) / max(sums.count, 1),
        }

    def fault(pauli: Pauli, exposure: float, when: Condition = ALWAYS) -> Fault:
        return Fault(pauli, {_CAUSE: exposure}, when)

    for action in (action for step in stage.steps for action in step.actions):
        order = -1 if action.order is None else action.order
        stalled = waiting * ledger.stalled_cycles.get(order, 0.0) / max(ledger.attempts, 1)
        for qubit, patch in live.items() if stalled else ():
            for seen, rate in tariff.rates(patch).items():
                letter = in_program_frame(seen, exchanged=qubit in exchanged)
                yield latest[qubit], fault(uniform(letter, qubit), stalled * rate)
        operation = operations.get(order)
        if operation is not None and order in ledger.loads:
            exposures, when = means(ledger.loads[order]), operation.condition
            if isinstance(operation, Rotate):
                yield order, fault(abs(operation.pauli), sum(exposures.values()), when)
            else:
                for letter, exposure in exposures.items():
                    yield order, fault(uniform(letter, operation.qubits[0]), exposure, when)
        if action.kind == "hadamard" and action.order is None:
            exchanged ^= {stage.patches[action.patches[0]].qubit}
        if action.kind != "settle":
            update_patches(live, stage, action)
        if operation is not None and action.kind != "correct":
            latest |= dict.fromkeys(operation.qubits, order)
    for qubit, sums in ledger.outputs.items():
        for letter, exposure in means(sums).items():
            yield max(operations), fault(uniform(letter, qubit), exposure)
