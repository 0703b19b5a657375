"""A stage of tile-sized patches, reduced to what decides its layout: who needs cells, and when."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, islice

from ...ir.condition import ALWAYS
from ...ir.operations import Fuse, Hadamard, Inject, Measure, Read, Resize, Rotate, Size
from ...layouts.rules import Rules
from ..dependencies import find_dependencies
from ..needs import arrives_at_port
from ..tasks import Lowered, Task
from .durations import task_cycles

MAX_TASKS = 260


@dataclass(kw_only=True)
class Tenant:
    """A patch from its birth to its death, where None is the stage's start or end.

    It makes any moves before its `anchors`: the tasks on it, other than merges and plain
    Hadamards, that follow its birth.
    """

    qubit: str
    birth: Task | None = None
    death: Task | None = None
    at_port: bool = False
    first_merge: int | None = None
    anchors: list[Task] = field(default_factory=list)

    @property
    def is_notional(self) -> bool:
        """The patch of an overrun, whose tile only has to be free at one moment."""
        return self.birth is not None and self.birth.is_overrun


@dataclass(frozen=True)
class Junction:
    """A merge or an overrun, with the (tenant, letter) of each run, lettered as at the birth."""

    task: Task
    runs: tuple[tuple[int, str], ...]

    @property
    def tenants(self) -> set[int]:
        return {tenant for tenant, _ in self.runs}


class TileProblem:
    """A task's time is the step that it runs in or, if it is instant, the step that it ends.

    `gaps[later][earlier]` is the least difference of their times, for each direct dependency, and
    `distances` is the same for chains of dependencies. `lasting` tenants merge more than once.
    """

    def __init__(self, lowered: Lowered, rules: Rules) -> None:
        self.lowered, self.rules = lowered, rules
        self.tasks = [task for task in lowered.tasks if not task.is_classical]
        self.cycles = {
            task.order: task_cycles(task, lowered.distance, lowered.distance, rules)
            for task in self.tasks
        }
        self.move_cycles = rules.deform_steps * lowered.distance
        durations = {self.move_cycles, *filter(None, self.cycles.values())}
        self.full_cycles, self.short_cycles = max(durations), min(durations)
        # The formula knows two lengths of step, and rounds a wait for the decoder up to steps.
        self.counts_cycles_exactly = len(durations) <= 2 and not rules.reaction_cycles
        self.gaps = self._find_gaps()
        self.tenants = [Tenant(qubit=qubit) for qubit in lowered.inputs]
        self.junctions: list[Junction] = []
        self._trace()
        self.distances: dict[int, dict[int, int]] = {}
        for later, gaps in self.gaps.items():
            reach = self.distances[later] = {later: 0}
            for earlier, gap in gaps.items():
                for source, distance in self.distances[earlier].items():
                    reach[source] = max(reach.get(source, 0), distance + gap)
        self.tails = dict.fromkeys(self.gaps, 0)
        for reach in self.distances.values():
            for source, distance in reach.items():
                self.tails[source] = max(self.tails[source], distance)
        self.exclusive = {
            (first.task.order, second.task.order)
            for first, second in combinations(self.junctions, 2)
            if self._may_share(first.task, second.task)
        }

        uses = Counter(index for junction in self.junctions for index in junction.tenants)
        self.lasting = sorted(index for index, count in uses.items() if count > 1)
        self.movable = self._find_movable()

    def horizon_steps(self, least_steps: int, *, may_move: bool) -> int:
        """The longest stage that is looked for."""
        one_by_one = sum(
            max([task.is_timed, *self.gaps[task.order].values()]) for task in self.tasks
        )
        return min(one_by_one + may_move * len(self.movable), 2 * least_steps + 4)

    def estimated_clauses(self, tiles: int, steps: int) -> int:
        holders = len(self.tenants) + len(self.junctions)
        return holders**2 * (tiles + steps) // 2 + 80 * len(self.junctions) * tiles

    @staticmethod
    def covers(lowered: Lowered) -> bool:
        """Whether the stage is small, free of pins, and has only d x d patches that stay so."""
        tasks = list(islice((t for t in lowered.tasks if not t.is_classical), MAX_TASKS + 1))
        return (
            len(tasks) <= MAX_TASKS
            and is_in_tiles(lowered)
            and not any(
                isinstance(task.operation, Fuse | Inject | Resize)
                or task.operation.pinned_step is not None
                for task in tasks
            )
        )

    def _find_movable(self) -> set[int]:
        """A floor plan names a move by its qubit and its step, so the name must be of one patch
        only, and no wait for the decoder may shift the steps."""
        names = Counter(tenant.qubit for tenant in self.tenants)
        movable = {index for index in self.lasting if names[self.tenants[index].qubit] == 1}
        return set() if self.rules.reaction_cycles else movable

    def _may_share(self, first: Task, second: Task) -> bool:
        conditions = first.operation.condition, second.operation.condition
        plain = self.rules.name != "css" and ALWAYS not in conditions
        return plain and self.lowered.logic.exclusive(*conditions)

    def _find_gaps(self) -> dict[int, dict[int, int]]:
        graph = find_dependencies(self.lowered)
        reaction_steps = -(-self.rules.reaction_cycles // self.full_cycles)
        sources = {task.order: {task.order: 0} for task in self.tasks}

        def gather(node: int) -> dict[int, int]:
            found: dict[int, int] = {}
            for need in graph.needs[node]:
                for source, gap in sources[need].items():
                    found[source] = max(found.get(source, 0), gap)
            return found

        for node in graph_order(graph.needs):
            if node not in sources:
                delay = reaction_steps * (node in graph.decoded)
                sources[node] = {source: gap + delay for source, gap in gather(node).items()}
        return {
            task.order: {source: gap + task.is_timed for source, gap in gather(task.order).items()}
            for task in self.tasks
        }

    def _trace(self) -> None:
        alive = {tenant.qubit: index for index, tenant in enumerate(self.tenants)}
        exchanged: set[int] = set()
        for task in self.tasks:
            operation = task.operation
            if task.born_qubit or task.is_overrun:
                qubit = task.born_qubit or task.resource
                alive[qubit] = len(self.tenants)
                death = task if task.is_overrun else None
                at_port = arrives_at_port(task)
                self.tenants.append(Tenant(qubit=qubit, birth=task, death=death, at_port=at_port))
            elif not isinstance(operation, Measure) and not (
                isinstance(operation, Hadamard) and operation.condition == ALWAYS
            ):
                self.tenants[alive[operation.qubits[0]]].anchors.append(task)
            if isinstance(operation, Hadamard) and operation.condition != ALWAYS:
                # It closes the run, since its edges depend on the branch.
                earlier = (other.order for other in self.tasks if other.order < task.order)
                self.gaps[task.order] = dict.fromkeys(earlier, 0) | self.gaps[task.order]
            elif isinstance(operation, Hadamard):
                exchanged ^= {alive[operation.qubit]}
            if isinstance(operation, Measure | Rotate):
                runs = [
                    (alive[qubit], {"X": "Z", "Z": "X"}[run] if alive[qubit] in exchanged else run)
                    for qubit, letter in operation.pauli.letters.items()
                    for run in ("XZ" if letter == "Y" else letter)
                ]
                runs += [(alive[task.resource], "Z")] if task.is_overrun else []
                self.junctions.append(Junction(task, tuple(runs)))
                for tenant in (self.tenants[index] for index, _ in runs):
                    if tenant.first_merge is None:
                        tenant.first_merge = task.order
            if isinstance(operation, Read | Rotate):
                # Tiles are counted step by step, so a patch must not come and go between two.
                for qubit in operation.qubits:
                    birth = self.tenants[alive[qubit]].birth
                    if birth is not None and not (birth.is_timed or birth.is_resident):
                        gaps = self.gaps[task.order]
                        gaps[birth.order] = max(gaps.get(birth.order, 0), 1)
            for qubit in task.freed_qubits:
                self.tenants[alive.pop(qubit)].death = task


def is_in_tiles(lowered: Lowered) -> bool:
    sizes = {room for _, room in lowered.inputs.values()}
    sizes |= {size for size, _ in lowered.inputs.values()}
    for task in lowered.tasks:
        if task.new_patch or isinstance(task.operation, Resize):
            sizes |= {task.size, task.room}
    return sizes <= {Size(lowered.distance, lowered.distance)}


def graph_order(needs: list[list[int]]) -> list[int]:
    """The nodes of a dependency graph, each after all that it needs."""
    unmet = [len(of_node) for of_node in needs]
    followers: list[list[int]] = [[] for _ in needs]
    for node, of_node in enumerate(needs):
        for need in of_node:
            followers[need].append(node)
    order = [node for node, count in enumerate(unmet) if not count]
    for node in order:
        for follower in followers[node]:
            unmet[follower] -= 1
            if not unmet[follower]:
                order.append(follower)
    return order
