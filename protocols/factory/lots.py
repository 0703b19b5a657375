"""How each kind of block meets the street: which way it faces, and its doors and side lanes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Literal

from ...accounting.attempt import Attempt
from ...ir.errors import InputError
from ...layouts.factory import BlockKind, Doors, Entrance, Exit, State
from ...layouts.factory_doors import (
    arrivals,
    arriving_patch,
    final_patches,
    run_distance,
    store_size,
)
from ...layouts.grid import SIDES, Cell, Rect, Side
from ...layouts.rules import Rules
from ...layouts.schedule import Patch, Stage
from .recipes import states_taken

Kind = tuple[BlockKind, str]
# The sides with a lane, once the street is to the south. A back lane is reached by a side lane.
_LANES: tuple[tuple[Side, ...], ...] = (
    (),
    ("west",),
    ("east",),
    ("west", "east"),
    ("west", "north"),
    ("east", "north"),
    ("west", "east", "north"),
)


@dataclass(frozen=True, kw_only=True)
class Lot:
    """A block, turned so that the street is to its south, and the lanes along its other sides."""

    width: int
    height: int
    quarter_turns: int = 0
    lanes: tuple[Side, ...] = ()
    lane_width: int = 0
    street_width: int

    def _lane(self, side: Side) -> int:
        return (self.lane_width + 1) * (side in self.lanes)

    @property
    def frontage(self) -> int:
        """A back lane must be long enough for a patch to turn in it."""
        own = self._lane("west") + self.width + self._lane("east")
        return max(own, 2 * self._lane("north") - 1)

    @property
    def depth(self) -> int:
        return max(self.height + self._lane("north"), self.lane_width)


@dataclass(frozen=True)
class Fitted:
    states: tuple[State, ...]
    doors: tuple[Doors, ...]
    lots: Mapping[Kind, Lot]


def fit_lots(
    attempts: Sequence[Attempt],
    states: Sequence[State],
    tries: Mapping[str, float],
    rules: Rules,
    margin: int,
    depth: int,
) -> Fitted:
    """Stages keep within `depth` of the street if they can, and are otherwise as shallow as can be.

    The last comes first, so that a maker can show the run that its consumers show.
    """
    shown: defaultdict[str, Counter[str]] = defaultdict(Counter)
    lots: dict[Kind, Lot] = {}
    doors: list[Doors] = []
    street = max((max(state.dx, state.dz) for state in states), default=0)

    def rank(option: tuple[float, Lot, Doors, _Votes]) -> tuple[float, ...]:
        cost, lot = option[:2]
        return max(lot.street_width, street) + max(lot.depth, depth), cost, lot.depth

    for attempt in reversed(attempts):
        name = attempt.stage.name
        fitter = _Fitter(attempt, states, shown, rules, margin)
        options = [fitter.option(*choice) for choice in product(range(4), _LANES)]
        if not any(options):
            cause = f"a patch of '{name}' has no straight way between its place and the border"
            raise InputError(cause, "compile it on a floor plan with fewer dead cells")
        _, lots["stage", name], chosen, votes = min(filter(None, options), key=rank)
        doors.insert(0, chosen)
        for (taken, letter), count in votes.items():
            shown[taken][letter] += round(1000 * count * tries[name])
    faced = tuple(replace(state, faces=_favourite(shown[state.name])) for state in states)
    for state in faced:
        kept = max(state.dx, state.dz)
        if not state.imported:
            width, height = store_size(state)
            lots["store", state.name] = Lot(width=width, height=height, street_width=kept)
        if (source := state.source) is not None:
            lot = Lot(width=source.width, height=source.height, street_width=kept)
            lots["source", state.name] = lot
    return Fitted(faced, tuple(doors), lots)


def _favourite(letters: Counter[str]) -> Literal["X", "Z"]:
    return "X" if letters["X"] > letters["Z"] else "Z"


_Votes = Counter[tuple[str, str]]


class _Fitter:
    def __init__(
        self,
        attempt: Attempt,
        states: Sequence[State],
        shown: Mapping[str, Counter[str]],
        rules: Rules,
        margin: int,
    ) -> None:
        self._stage = stage = attempt.stage
        self._outputs, self._shown, self._margin = attempt.program.outputs, shown, margin
        self._widths = {state.name: max(state.dx, state.dz) for state in states}
        self._turn_cycles = (rules.turn_steps - 1) * stage.grid.distance
        self._actions, self._left = arrivals(stage), final_patches(stage)
        self._ports = {order: arriving_patch(stage, a) for order, a in self._actions.items()}
        self._taken = {o: states_taken(stage.name, a, states) for o, a in self._actions.items()}

    def option(
        self, quarter_turns: int, lanes: tuple[Side, ...]
    ) -> tuple[float, Lot, Doors, _Votes] | None:
        """Its cost is its frontage times the cycles of an attempt, turns included."""
        stage, grid = self._stage, self._stage.grid
        sides = [SIDES[(SIDES.index(side) - quarter_turns) % 4] for side in ("south", *lanes)]
        votes: _Votes = Counter()
        entrances = self._entrances(sides, votes)
        exits = _one_by_one(stage, self._left, self._outputs, sides, self._exit_cost)
        if entrances is None or exits is None:
            return None
        passing = [(self._exit_width(self._left[qubit], side), side) for qubit, side in exits]
        passing += [(self._widths[s], side) for o, side in entrances for s in self._taken[o]]
        width, height = grid.width_qubits(grid.whole), grid.height_qubits(grid.whole)
        lot = Lot(
            width=height if quarter_turns % 2 else width,
            height=width if quarter_turns % 2 else height,
            quarter_turns=quarter_turns,
            lanes=lanes,
            lane_width=max((w for w, side in passing if side != sides[0]), default=bool(lanes)),
            street_width=max(w for w, _ in passing),
        )
        turns = sum(self._exit_cost(self._left[qubit], side)[0] for qubit, side in exits)
        turns += sum(n for (s, letter), n in votes.items() if letter != self._usual(s, votes))
        cycles = stage.cycles + grid.distance + turns * self._turn_cycles
        doors = Doors(stage=stage.name, entrances=entrances, exits=tuple(Exit(*w) for w in exits))
        return (lot.frontage + 1) * cycles, lot, doors, votes

    def _usual(self, state: str, votes: _Votes) -> str:
        own = Counter({letter: votes[state, letter] for letter in "XZ"})
        return _favourite(self._shown[state] or own)

    def _entrances(self, sides: list[Side], votes: _Votes) -> tuple[Entrance, ...] | None:
        """Resident states enter in the reverse of an order in which they could leave."""
        residents = {
            self._ports[order].qubit: order
            for order, action in self._actions.items()
            if action.kind == "load" and action.timing != "during"
        }
        standing = {qubit: self._ports[order] for qubit, order in residents.items()}
        ways = _one_by_one(self._stage, standing, residents, sides, lambda _, __: (0, 0))
        if ways is None:
            return None
        entrances = [Entrance(residents[qubit], side) for qubit, side in reversed(ways)]
        for order, port in self._ports.items():
            if order not in residents.values():
                open_sides = [s for s in sides if not _between(self._stage, port.block, s)]
                if not open_sides:
                    return None
                usual = self._usual(next(iter(self._taken[order]), ""), votes)
                side = min(open_sides, key=partial(_lacks, port, usual))
                entrances.append(Entrance(order, side))
                votes.update(product(self._taken[order][:1], port.boundary(side)[0]))
        for order, side in entrances[: len(residents)]:
            votes.update(product(self._taken[order], self._ports[order].boundary(side)[0]))
        return tuple(entrances)

    def _exit_width(self, patch: Patch, side: Side) -> int:
        straight = run_distance(patch.boundary(side), patch.dx, patch.dz) + self._margin
        return self._widths.get(self._stage.name, straight)

    def _exit_cost(self, patch: Patch, side: Side) -> tuple[int, int]:
        """Whether the output must turn, and how wide its way must be."""
        name = self._stage.name
        turns = name in self._widths and _lacks(patch, _favourite(self._shown[name]), side)
        return int(turns), self._exit_width(patch, side)


def _lacks(patch: Patch, letter: str, side: Side) -> bool:
    return letter not in patch.boundary(side)


def _between(stage: Stage, block: Rect, side: Side) -> tuple[Cell, ...]:
    row, column, rows, columns = block
    _, _, height, width = stage.grid.whole
    return {
        "north": Rect(0, column, row, columns),
        "south": Rect(row + rows, column, height - row - rows, columns),
        "west": Rect(row, 0, rows, column),
        "east": Rect(row, column + columns, rows, width - column - columns),
    }[side].cells


def _one_by_one(
    stage: Stage,
    patches: Mapping[str, Patch],
    leaving: Iterable[str],
    sides: Sequence[Side],
    cost: Callable[[Patch, Side], tuple[int, int]],
) -> list[tuple[str, Side]] | None:
    """An order in which the patches can leave, each straight through one of the sides."""
    standing, waiting = dict(patches), list(leaving)
    ways: list[tuple[str, Side]] = []
    while waiting:
        taken = {*stage.grid.dead, *(c for patch in standing.values() for c in patch.block.cells)}
        clear = [
            (qubit, side)
            for qubit, side in product(waiting, sides)
            if taken.isdisjoint(_between(stage, standing[qubit].block, side))
        ]
        if not clear:
            return None
        ways.append(min(clear, key=lambda way: cost(patches[way[0]], way[1])))
        waiting.remove(ways[-1][0])
        del standing[ways[-1][0]]
    return ways
