"""A candidate for MLTI: every parameter of every level."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...accounting import StateCost
from ...ir.angle import Angle
from ...ir.program import Program
from ..mlti import mlti
from ..mlti_chain import mlti_chain


@dataclass(frozen=True, kw_only=True)
class LevelDesign:
    """`t_states` is by kind of stage: "pump" (which feeds this level), "pairs", "triples" and
    "fusion". `pumped`, `group` and `group_dz` are those of `mlti_chain`."""

    k: int
    dx: int
    dz: int
    pumped: int = 0
    group: int = 1
    group_dz: int = 0
    t_states: Mapping[str, StateCost] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Design:
    """Levels from the injection up. If not `chained`, the protocol is the published one."""

    chained: bool
    levels: tuple[LevelDesign, ...]

    @property
    def protocol(self) -> str:
        return "mlti-chain" if self.chained else "mlti"

    @property
    def parameters(self) -> dict[str, tuple[int, ...]]:
        """The arguments of the protocol, besides its angle."""
        lists = dict.fromkeys(("k", "dx", "dz"), self.levels)
        if self.chained:
            lists |= dict.fromkeys(("pumped", "group", "group_dz"), self.levels[1:])
        return {name: tuple(getattr(each, name) for each in of) for name, of in lists.items()}

    @property
    def t_states(self) -> dict[str, StateCost]:
        """By the name of the stage. A pump bears the number of the level whose output it takes."""
        return {
            f"{kind}{number - (kind == 'pump')}": state
            for number, level in enumerate(self.levels, start=1)
            for kind, state in level.t_states.items()
        }

    def program(self, angle: Angle) -> Program:
        if self.chained:
            return mlti_chain(level=None, angle=angle, **self.parameters)
        return mlti(level=None, angle=angle, **self.parameters)
