"""Which state fills each load that comes from outside the schedule."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from ..ir.angle import Angle
from ..ir.builder import as_angle
from ..ir.errors import InputError, suggest
from ..layouts.schedule import Schedule, Stage
from .chains import T_LEVEL, up_to_paulis
from .models import CostModel, distils
from .noise import NoiseModel
from .t_states import NoDataError, StateCost, cheapest_within, t_state_options

# One state, or options from which to choose.
TChoice = StateCost | Sequence[StateCost]
TStates = TChoice | Mapping[str, TChoice]
OtherStates = Mapping[Angle, StateCost] | Mapping[str, StateCost] | Mapping[float, StateCost]


class Prices:
    """Without noise nothing is priced. `notes` says why a default could not be found."""

    def __init__(
        self,
        schedule: Schedule,
        model: CostModel,
        noise: NoiseModel | None,
        t_states: TStates | None,
        other_states: OtherStates | None,
    ) -> None:
        if noise is None and (t_states is not None or other_states):
            raise InputError("states are priced only under noise", "give p as well")
        self.notes: list[str] = []
        self._model, self._noise = model, noise
        self._distilling = {stage.name for stage in schedule.program.stages if distils(stage)}
        names = [stage.name for stage in schedule.stages]
        self._asked: Mapping[str, TChoice | None] = (
            t_states if isinstance(t_states, Mapping) else dict.fromkeys(names, t_states)
        )
        for name, choice in self._asked.items():
            if name not in names:
                remedy = suggest(name, names, f"choose from {', '.join(names)}")
                raise InputError(f"T states are given for '{name}', which is no stage", remedy)
            if isinstance(choice, Sequence) and (isinstance(choice, str) or not choice):
                remedy = "give a StateCost, or several as t_state_options returns them"
                raise InputError(f"{choice!r} is not a choice of T states", remedy)
        self._others = {
            up_to_paulis(as_angle(angle)): cost for angle, cost in (other_states or {}).items()
        }
        self._chosen: dict[str, StateCost | None] = {}

    def of(self, stage: Stage, angle: Angle) -> StateCost | None:
        angle = up_to_paulis(angle)
        if angle.level != T_LEVEL:
            return self._others.get(angle) or self._nearly(angle)
        if stage.name not in self._chosen:
            self._chosen[stage.name] = self._t_state(stage, angle)
        return self._chosen[stage.name]

    def _nearly(self, angle: Angle) -> StateCost | None:
        """Angles in radians may differ by rounding."""
        for known, cost in self._others.items():
            if math.isclose(known.radians, angle.radians, rel_tol=1e-12):
                return cost
        return None

    def _t_state(self, stage: Stage, angle: Angle) -> StateCost | None:
        """From options, the cheapest that is no worse than one tile for one step. A distillation
        squares the error of its states, so there the square root will do."""
        if self._noise is None:
            return None
        choice = self._asked.get(stage.name) or self._others.get(angle) or self._default_options
        if isinstance(choice, StateCost):
            return choice
        d = stage.grid.distance
        tile_step = d * (self._noise.x_error(d, d) + self._noise.z_error(d, d))
        wanted = math.sqrt(tile_step) if stage.name in self._distilling else tile_step
        return cheapest_within(choice, wanted) if choice else None

    @cached_property
    def _default_options(self) -> Sequence[StateCost]:
        assert self._noise is not None
        try:
            return t_state_options(self._noise, model=self._model)
        except NoDataError as error:
            self.notes.append(f"T states: {error.cause}; {error.remedy}.")
            return ()
