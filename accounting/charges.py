"""The errors that one timed action brings, from its patches, its region and its cycles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..ir.pauli import Letter
from ..ir.program import Program
from ..layouts.rules import Rules
from ..layouts.schedule import Action, Patch, Stage
from .area import Areas
from .lowered import touched_letter
from .models import CostModel
from .noise import NoiseModel

IDLING = "idling"
LOADING = "loading"
MERGES = "merges"
MISREADS = "misread outcomes"
FUSION = "fusion"
INJECTION = "injection"
DEFORMATION = "deformation"
Y_BASIS = "Y basis"
OVERRUNS = "overruns"
T_STATES = "T states"
OTHER_STATES = "other states"


class Charge(NamedTuple):
    """Expected faults of one letter, as the patch sees it, before or after the action."""

    qubit: str
    letter: Letter
    exposure: float
    cause: str
    after: bool


@dataclass(frozen=True)
class Tariff:
    """The rules of docs/cost-models.md, "Which errors are charged where"."""

    stage: Stage
    program: Program
    rules: Rules
    areas: Areas
    noise: NoiseModel
    model: CostModel

    def rates(self, patch: Patch) -> dict[Letter, float]:
        """Faults per cycle of a patch at rest."""
        size = patch.dx, patch.dz
        return {"X": self.noise.x_error(*size), "Z": self.noise.z_error(*size)}

    def charges(self, action: Action) -> list[Charge] | None:
        """None if the model treats the action as idling."""
        patches = self.stage.patches
        own = patches[action.patches[0] if action.result is None else action.result]
        match action.kind:
            case "merge":
                return self._merge(action)
            case "fuse":
                return self._fuse(action, own)
            case "settle" | "inject":
                return self._memory(own, action.cycles, INJECTION, after=True)
            case "load" if self.model.loading:
                return self._memory(own, action.cycles, LOADING, after=True)
            case "prepare" | "read":
                cycles = action.cycles * self.model.all_patch_errors
                return self._memory(own, cycles, Y_BASIS, after=action.kind == "prepare")
            case "grow" | "move" | "turn" if self.model.deformation:
                return self._deformation(action, patches[action.patches[0]], own)
        return None

    def merge_misread(self, action: Action) -> float:
        """The memory error of the merged patch, unless the merge is so short that a chain of
        faults along time is likelier."""
        width, region = self._region(action)
        in_time = self.noise.misread(region + width, action.cycles)
        return max(action.cycles * self.merged_rate(action), in_time)

    def seam_misread(self, fuse: Action) -> float:
        if not self.model.fusion_misreads:
            return 0.0
        return self.noise.misread(2 * self.stage.patches[fuse.patches[0]].dx, fuse.cycles)

    def merged_rate(self, action: Action) -> float:
        """Faults per cycle along the measured factors, in the patches and the region."""
        return self._region_rate(action) + sum(
            rate
            for patch in (self.stage.patches[index] for index in action.patches)
            for letter, rate in self.rates(patch).items()
            if touched_letter(patch, action) in (letter, "Y")
        )

    def _memory(self, patch: Patch, cycles: float, cause: str, *, after: bool) -> list[Charge]:
        rates = self.rates(patch).items()
        return [Charge(patch.qubit, letter, cycles * rate, cause, after) for letter, rate in rates]

    def _merge(self, action: Action) -> list[Charge]:
        region = action.cycles * self._region_rate(action) / len(action.patches)
        charges = []
        for patch in (self.stage.patches[index] for index in action.patches):
            factor = touched_letter(patch, action)
            charges.append(Charge(patch.qubit, factor, region, MERGES, after=False))
            for letter, rate in self.rates(patch).items():
                exposure = action.cycles * rate
                if letter == factor:
                    charges.append(Charge(patch.qubit, letter, exposure, MERGES, after=False))
                elif factor == "Y" or self.model.all_patch_errors:
                    halves = (False, True)
                    charges += (
                        Charge(patch.qubit, letter, exposure / 2, MERGES, h) for h in halves
                    )
        return charges

    def _region(self, action: Action) -> tuple[int, float]:
        """The distance that a region keeps, and its area in data qubits."""
        patches = [self.stage.patches[index] for index in action.patches]
        width = min(
            {"X": patch.dx, "Y": min(patch.dx, patch.dz), "Z": patch.dz}[
                touched_letter(patch, action)
            ]
            for patch in patches
        )
        area = self.areas.action_data_qubits(action) - self.areas.patch_data_qubits(action.patches)
        return width, float(area)

    def _region_rate(self, action: Action) -> float:
        width, area = self._region(action)
        # Any length will do for a patch of that width, since errors across it grow with area.
        return self.noise.z_error(width, width) * area / width**2

    def _fuse(self, action: Action, fused: Patch) -> list[Charge]:
        cycles, noise = action.cycles, self.noise
        charges = []
        for patch in (self.stage.patches[index] for index in action.patches):
            if self.model.fusion_shape:
                rates: dict[Letter, float] = {"Z": noise.z_error(patch.dx, patch.dz)}
            else:
                shape = patch.dx + patch.dz + 1, patch.dz
                rates = {"X": noise.x_error(*shape), "Z": noise.z_error(*shape)}
            for letter, rate in rates.items():
                charges.append(Charge(patch.qubit, letter, cycles * rate, FUSION, after=False))
        if self.model.fusion_shape:
            charges += self._memory(fused, cycles, FUSION, after=True)
        return charges

    def _deformation(self, action: Action, old: Patch, new: Patch) -> list[Charge]:
        """The worse rate of the two patches, over all the area that the action uses."""
        ends = (action.patches[0], action.patches[0] if action.result is None else action.result)
        larger = max(self.areas.patch_data_qubits((index,)) for index in ends)
        cycles = action.cycles * float(self.areas.action_data_qubits(action) / larger)
        before, after = self.rates(old), self.rates(new)
        return [
            Charge(old.qubit, letter, cycles * max(rate, after[letter]), DEFORMATION, after=True)
            for letter, rate in before.items()
        ]
