"""How many copies of each block a factory gets: lines are laid, tried in short runs and stacked."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...accounting.models import SWITCHES, CostModel, cost_model
from ...accounting.results import Volume
from ...ir.errors import InputError, PatchplanError, TooLargeError
from ...layouts.checker.factory_plane import check_factory
from ...layouts.checker.report import check
from ...layouts.factory import MAX_BLOCKS, Factory
from ...layouts.schedule import Schedule
from .engine import Engine
from .line import Line, lay_line
from .lots import Kind, fit_lots
from .recipes import Accounts
from .run import demand_of, mean_and_error, uses_of
from .supplies import list_states

DEFAULT_TRIALS = 40
_TRIAL_MOVES, _TRIAL_STATES, _WARM_UP_STATES = 12_000, 24, 4
_FINALISTS, _FINAL_LENGTH = 3, 4
_LADDER_STEP, _LADDER_PATIENCE = 1.2, 3
_MOST_LINE_BLOCKS, _MOST_MARGIN, _MOST_MOVES_PER_STATE = 400, 100, 20_000


class BudgetError(PatchplanError):
    """Too few qubits for any factory. `least_qubits` would do."""

    def __init__(self, qubits: int, least_qubits: int) -> None:
        super().__init__(qubits, least_qubits)
        self.qubits, self.least_qubits = qubits, least_qubits

    def __str__(self) -> str:
        return (
            f"{self.qubits:,} qubits are too few for this factory\n  remedy: allow "
            f"{self.least_qubits:,} or more, which hold one copy of each stage, source and store"
        )


def build_factory(
    schedule: Schedule,
    volume: Volume,
    *,
    qubits: int | None = None,
    cycles_per_state: float | None = None,
    target: float | None = None,
    margin: int = 0,
    model: CostModel | None = None,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
) -> Factory:
    """A checked factory for a schedule, with the error rate and the T states of its volume.

    It is the fastest found within `qubits`, or the smallest that keeps to `cycles_per_state`, or
    with neither the line of fewest qubit-cycles a state. `margin` adds to the distances of lanes
    and stores. `model` is needed only for a volume under a cost model of your own.
    """
    _check_request(qubits, cycles_per_state, target, margin, trials)
    if volume.p is None:
        raise InputError("a factory needs an error rate", "count the volume with p")
    if [stage.name for stage in volume.stages] != [stage.name for stage in schedule.stages]:
        raise InputError("the volume is of another schedule", "give volume(schedule, p=...)")
    check(schedule)
    model = cost_model(model or volume.model)
    states = list_states(schedule, volume, volume.p, margin)
    accounts = Accounts(schedule, states, model, volume.p)
    budget = accounts.attempts[-1].budget
    if budget and not math.isclose(budget.infidelity or 0, volume.infidelity or 0, rel_tol=1e-6):
        cause = "the volume's errors are not those of this schedule, p and cost model"
        raise InputError(cause, "count it with p, not with a noise model of your own")
    empty = Factory(
        p=volume.p,
        model=model.name,
        switches=tuple(switch for switch in SWITCHES if getattr(model, switch)),
        target=target,
        width=0,
        height=0,
        states=tuple(states),
        doors=(),
        blocks=(),
        lanes=(),
        gates=(),
        schedule=schedule,
    )
    factory = _Search(accounts, empty, margin, qubits, cycles_per_state, seed).best(trials)
    check_factory(factory)
    return factory


def _check_request(
    qubits: int | None, cycles: float | None, target: float | None, margin: int, trials: int
) -> None:
    if qubits is not None and cycles is not None:
        raise InputError("both a qubit budget and a rate are given", "choose one")
    for name, value in (("the qubit budget", qubits), ("cycles per state", cycles)):
        if value is not None and not 0 < value < 1e18:
            raise InputError(f"{name} cannot be {value}", "give a positive number below 1e18")
    if target is not None and not 0 < target < 1:
        raise InputError(f"the target cannot be {target}", "give an infidelity such as 1e-12")
    if not 0 <= margin <= _MOST_MARGIN:
        raise InputError(f"the margin cannot be {margin}", f"give 0 to {_MOST_MARGIN} data qubits")
    if trials < 1:
        raise InputError(f"{trials} trials are too few", "allow 1 or more")


@dataclass(frozen=True)
class _Trial:
    """`busy` is the share of its time for which each kind could not have done more."""

    copies: Mapping[Kind, int]
    line: Line
    cycles_per_state: float
    error: float
    busy: Mapping[Kind, float]

    @property
    def qubit_cycles(self) -> float:
        return self.line.qubits(1) * self.cycles_per_state


class _Search:
    def __init__(
        self,
        accounts: Accounts,
        empty: Factory,
        margin: int,
        qubits: int | None,
        cycles_per_state: float | None,
        seed: int,
    ) -> None:
        self._qubits, self._cycles, self._seed = qubits, cycles_per_state, seed
        self._recipes, self._flows = accounts.recipes(empty.states), demand_of(accounts, empty)
        made = {name: sum(takers.values()) for name, takers in self._flows.items()}
        if (moves := sum(made.values())) > _MOST_MOVES_PER_STATE:
            cause = f"one output takes {moves:.3g} states, which is too many to follow one by one"
            raise TooLargeError(cause, f"choose a plan that takes under {_MOST_MOVES_PER_STATE:,}")
        tries = {n: made[n] / r.outputs / r.acceptance for n, r in self._recipes.items()}
        fitted = fit_lots(accounts.attempts, empty.states, tries, empty.schedule.rules, margin)
        self._empty = replace(empty, states=fitted.states, doors=fitted.doors)
        # Blocks that come later lie nearer to their consumers.
        self._lots = dict(sorted(fitted.lots.items(), key=lambda lot: lot[0][0] != "stage"))
        self._loads: dict[Kind, float] = {}
        for (kind, name), lot in self._lots.items():
            if kind != "store":
                recipe = self._recipes[name]
                cycles = recipe.closing_cycles + sum(b.lead_cycles + b.cycles for b in recipe.beats)
                self._loads[kind, name] = tries[name] * cycles + made[name] * lot.street_width
        self._tried: dict[tuple[int, ...], _Trial] = {}

    def best(self, trials: int) -> Factory:
        """Climb a ladder of balanced lines, vary the best one, and run the last few for longer."""
        least = self._lay(dict.fromkeys(self._lots, 1)).qubits(1)
        if self._qubits is not None and self._qubits < least:
            raise BudgetError(self._qubits, least)
        cheapest, misses = math.inf, 0
        for copies in self._ladder():
            if misses >= _LADDER_PATIENCE or len(self._tried) >= max(1, trials // 2):
                break
            cost = self._try(copies).qubit_cycles
            cheapest, misses = min(cheapest, cost), 0 if cost < cheapest else misses + 1
        while len(self._tried) < trials:
            ranked = sorted(self._tried.values(), key=self._score)
            fresh = (c for trial in ranked[:_FINALISTS] for c in self._neighbours(trial))
            if (varied := next(filter(self._is_open, fresh), None)) is None:
                break
            self._try(varied)
        finalists = sorted(self._tried.values(), key=self._score)[:_FINALISTS]
        # Fresh seeds, since the leaders owe some of their lead to luck.
        rerun = (self._run(trial.copies, self._seed + 1, _FINAL_LENGTH) for trial in finalists)
        winner = min(rerun, key=self._score)
        count = self._lines(winner)
        if count * len(winner.line.blocks) > MAX_BLOCKS:
            most = MAX_BLOCKS // len(winner.line.blocks)
            cause = f"this takes {count:,} lines, with over {MAX_BLOCKS:,} blocks in all"
            remedy = (
                f"ask for at most {winner.line.qubits(most):,} qubits, or at least "
                f"{1.2 * winner.cycles_per_state / most:.2g} cycles a state, and repeat the factory"
            )
            raise TooLargeError(cause, remedy)
        return winner.line.stacked(count, self._empty)

    def _lines(self, trial: _Trial) -> int:
        if self._cycles is not None:
            return math.ceil((trial.cycles_per_state + 2 * trial.error) / self._cycles)
        if self._qubits is None:
            return 1
        one = trial.line.qubits(1)
        return 1 + (self._qubits - one) // (trial.line.qubits(2) - one)

    def _score(self, trial: _Trial) -> tuple[float, float]:
        lines = self._lines(trial)
        if self._cycles is not None:
            return trial.line.qubits(lines), trial.cycles_per_state
        if self._qubits is not None:
            return trial.cycles_per_state / lines, trial.line.qubits(lines)
        return trial.qubit_cycles, 0.0

    def _lay(self, copies: Mapping[Kind, int]) -> Line:
        return lay_line(copies, self._lots, self._flows)

    def _is_open(self, copies: Mapping[Kind, int]) -> bool:
        return (
            tuple(copies.values()) not in self._tried
            and sum(copies.values()) <= max(_MOST_LINE_BLOCKS, len(copies))
            and self._lay(copies).qubits(1) <= (self._qubits or math.inf)
        )

    def _ladder(self) -> Iterator[dict[Kind, int]]:
        """From one of everything, each further copy goes to the slowest kind."""
        copies, area = dict.fromkeys(self._lots, 1), 0.0
        while self._is_open(copies):
            if (qubits := self._lay(copies).qubits(1)) >= area * _LADDER_STEP:
                area = qubits
                yield dict(copies)
            copies[max(self._loads, key=lambda kind: self._loads[kind] / copies[kind])] += 1

    def _neighbours(self, trial: _Trial) -> Iterator[dict[Kind, int]]:
        """More of what is busy and fewer of what is not, the clearest cases first."""
        busiest = max(busy for kind, busy in trial.busy.items() if kind[0] != "store")
        changes = []
        for kind, count in trial.copies.items():
            step, busy = max(1, round(count / 5)), trial.busy[kind] / busiest
            changes.append((1 - busy, kind, count + step))
            if count > 1:
                changes.append((busy * count / (count - step) - 0.8, kind, count - step))
        for _, kind, count in sorted(changes):
            yield {**trial.copies, kind: count}

    def _try(self, copies: Mapping[Kind, int]) -> _Trial:
        trial = self._tried[tuple(copies.values())] = self._run(copies, self._seed, 1)
        return trial

    def _run(self, copies: Mapping[Kind, int], seed: int, length: int) -> _Trial:
        line = self._lay(copies)
        factory = line.stacked(1, self._empty)
        engine = Engine(factory, self._recipes, seed=seed)
        engine.advance(length * _TRIAL_STATES + _WARM_UP_STATES)
        engine.advance(length * _TRIAL_MOVES // 10, moves=length * _TRIAL_MOVES)
        times = [cycle for cycle, _ in engine.deliveries]
        gap, error = mean_and_error(np.diff(times[max(_WARM_UP_STATES, len(times) // 10) :]))
        busy: dict[Kind, float] = {}
        uses = {(u.kind, u.name): u for u in uses_of(factory, engine.ledgers, engine.traffic.now)}
        for kind in copies:
            use = uses[kind]
            # A store that is neither always full nor always empty is doing some good.
            evens_out = use.moving + min(use.holding, 1 - use.holding - use.moving)
            busy[kind] = evens_out if use.kind == "store" else use.working + use.moving
        return _Trial(copies, line, gap, error, busy)
