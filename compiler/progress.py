"""Which tasks are done, and which may start."""

from __future__ import annotations

from bisect import insort
from collections import deque
from collections.abc import Callable

from ..ir.operations import Prepare
from .dependencies import find_dependencies
from .tasks import Lowered, Task


class Progress:
    """Classical tasks finish by themselves, through `on_classical`, once their bits exist.

    With `lazy`, an instant preparation is never ready: the tasks that use its qubit pull it in,
    so that its patch takes no room before it is wanted.
    """

    def __init__(
        self,
        lowered: Lowered,
        *,
        reaction_cycles: int,
        on_classical: Callable[[Task], None],
        lazy: bool = True,
    ) -> None:
        self._tasks = tasks = lowered.tasks
        self._reaction_cycles = reaction_cycles
        self._on_classical = on_classical
        graph = find_dependencies(lowered)
        self._decoded = graph.decoded
        self._pulls: dict[int, list[Task]] = {}
        self._lazy: set[int] = set()
        for task in tasks if lazy else ():
            self._defer_preparations(task, graph.needs)
        self._unmet = [len(needs) for needs in graph.needs]
        self._followers: list[list[int]] = [[] for _ in graph.needs]
        for node, needs in enumerate(graph.needs):
            for need in needs:
                self._followers[need].append(node)
        self.earliest_cycle = [0] * len(graph.needs)
        self.done = [False] * len(graph.needs)
        self.ready: list[int] = []
        self._first_open = 0

    def _defer_preparations(self, task: Task, needs: list[list[int]]) -> None:
        for need in list(needs[task.order]):
            if need >= len(self._tasks) or task.is_classical:
                continue
            earlier = self._tasks[need]
            operation = earlier.operation
            instant = isinstance(operation, Prepare) and not earlier.is_timed
            if instant and earlier.new_patch and operation.pinned_step is None:
                self._lazy.add(need)
                self._pulls.setdefault(task.order, []).append(earlier)
                needs[task.order].remove(need)
                needs[task.order] += needs[need]

    def begin(self) -> None:
        self._release(deque(node for node, unmet in enumerate(self._unmet) if not unmet))

    def pulled_by(self, task: Task) -> list[Task]:
        return [birth for birth in self._pulls.get(task.order, ()) if not self.done[birth.order]]

    def is_lazy(self, task: Task) -> bool:
        return task.order in self._lazy

    @property
    def head(self) -> Task | None:
        """The first task left. All that it waits for is done, so the plane alone can stop it."""
        tasks = self._tasks
        while self._first_open < len(tasks):
            task = tasks[self._first_open]
            if not (self.done[task.order] or task.is_classical or self.is_lazy(task)):
                return task
            self._first_open += 1
        return None

    def take(self, task: Task) -> None:
        """The task has started."""
        if not self.is_lazy(task):
            self.ready.remove(task.order)

    def finish(self, task: Task, cycle: int) -> None:
        self._release(self._complete(task.order, cycle))

    def _complete(self, node: int, cycle: int) -> deque[int]:
        self.done[node] = True
        released: deque[int] = deque()
        for follower in self._followers[node]:
            self.earliest_cycle[follower] = max(self.earliest_cycle[follower], cycle)
            self._unmet[follower] -= 1
            if not self._unmet[follower]:
                released.append(follower)
        return released

    def _release(self, nodes: deque[int]) -> None:
        while nodes:
            node = nodes.popleft()
            if node < len(self._tasks):
                if not self._tasks[node].is_classical:
                    if node not in self._lazy:
                        insort(self.ready, node)
                    continue
                self._on_classical(self._tasks[node])
            delay = self._reaction_cycles * (node in self._decoded)
            nodes += self._complete(node, self.earliest_cycle[node] + delay)
