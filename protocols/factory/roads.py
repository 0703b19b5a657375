"""Routes through a factory's lanes, and the timetable that keeps two patches from meeting."""

from __future__ import annotations

from bisect import insort
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...layouts.factory import Area


class Way(NamedTuple):
    """A route. `stretch` has a bit for each data qubit along each lane that it covers, and
    `turning_stretch` those in which a patch turns at its start."""

    length: float
    narrowest: int
    stretch: int
    turning_stretch: int


class Timetable:
    """First come, first served; but a later move takes any gap that is long enough."""

    def __init__(self) -> None:
        self._booked: list[tuple[float, float, int]] = []

    def book(self, now: float, earliest: float, cycles: int, stretch: int) -> float:
        """The cycle at which the move starts."""
        booked = self._booked
        while booked and booked[0][1] <= now:
            del booked[0]
        for start, end, taken in booked:
            if start >= earliest + cycles:
                break
            if end > earliest and taken & stretch:
                earliest = end
        insort(booked, (earliest, earliest + cycles, stretch))
        return earliest


class Roads:
    def __init__(self, lanes: Sequence[Area]) -> None:
        self._lanes = lanes
        self._corners = np.array([(a.left, a.top, a.right, a.bottom) for a in lanes]).T
        self._graph: nx.Graph[int] = nx.Graph()
        for index, lane in enumerate(lanes):
            for other in self._meeting(lane):
                self._graph.add_edge(index, other, width=min(_common(lane, lanes[other])[2:]))
        self._first_bit: dict[int, int] = {}
        self._timetables: dict[int, Timetable] = {}
        for joined in map(sorted, nx.connected_components(self._graph)):
            starts = accumulate((max(lanes[index][2:]) for index in joined), initial=0)
            self._first_bit |= zip(joined, starts, strict=False)
            self._timetables |= dict.fromkeys(joined, Timetable())
        self._wide: dict[int, tuple[nx.Graph[int], dict[int, int]]] = {}
        self._paths: dict[tuple[int, int, int], list[int]] = {}

    def lane_at(self, mouth: Area, width: int) -> int | None:
        for index in self._meeting(mouth):
            lane = self._lanes[index]
            if _common(lane, mouth) == mouth and min(lane[2:]) >= width < max(lane[2:]) / 2:
                return index
        return None

    def network(self, lane: int, width: int) -> int:
        """The same for all lanes between which a patch of that width can pass."""
        return self._of_width(width)[1][lane]

    def timetable(self, lane: int) -> Timetable:
        return self._timetables[lane]

    def way(self, start: Area, first: int, end: Area, last: int, width: int) -> Way:
        """From a mouth in the lane `first` to one in the lane `last`, by the fewest lanes."""
        if (first, last, width) not in self._paths:
            path = nx.shortest_path(self._of_width(width)[0], first, last)
            self._paths[first, last, width] = path
        path = self._paths[first, last, width]
        lanes = [self._lanes[index] for index in path]
        stops = [start, *(_common(*pair) for pair in pairwise(lanes)), end]
        stretch, length = 0, 0.0
        for index, (one, other) in zip(path, pairwise(stops), strict=True):
            stretch |= self._stretch(index, one, other, width)
            length += distance_between(one, other)
        turning = self._stretch(first, start, start, 2 * width + 1)
        narrowest = min(min(stop[2:]) for stop in (*lanes, *stops[1:-1]))
        return Way(max(length, narrowest), narrowest, stretch, turning)

    def _meeting(self, area: Area) -> list[int]:
        left, top, right, bottom = self._corners
        meets = (left < area.right) & (area.left < right) & (top < area.bottom)
        return [int(index) for index in np.flatnonzero(meets & (area.top < bottom))]

    def _of_width(self, width: int) -> tuple[nx.Graph[int], dict[int, int]]:
        if width not in self._wide:
            links = self._graph.edges(data=True)
            graph = nx.Graph([(a, b) for a, b, link in links if link["width"] >= width])
            parts = enumerate(nx.connected_components(graph))
            self._wide[width] = graph, {lane: part for part, lanes in parts for lane in lanes}
        return self._wide[width]

    def _stretch(self, index: int, one: Area, other: Area, least: int) -> int:
        """The lane's whole width between two stops, and whatever that covers of other lanes."""
        lane = self._lanes[index]
        spans = _span(one, lane), _span(other, lane)
        low, high = min(span[0] for span in spans), max(span[1] for span in spans)
        size = max(high - low, least)
        low = min(max((low + high - size) // 2, 0), max(lane[2:]) - size)
        swept = (
            lane._replace(left=lane.left + low, width=size)
            if lane.width >= lane.height
            else lane._replace(top=lane.top + low, height=size)
        )
        bits = 0
        for crossed in self._graph[index]:
            shared = _common(swept, self._lanes[crossed])
            if min(shared[2:]) > 0:
                low, high = _span(shared, self._lanes[crossed])
                bits |= ((1 << high) - (1 << low)) << self._first_bit[crossed]
        return bits


def distance_between(one: Area, other: Area) -> float:
    """From centre to centre, along rows and columns."""
    across = abs(one.left + one.right - other.left - other.right)
    return (across + abs(one.top + one.bottom - other.top - other.bottom)) / 2


def _common(one: Area, other: Area) -> Area:
    left, top = max(one.left, other.left), max(one.top, other.top)
    return Area(left, top, min(one.right, other.right) - left, min(one.bottom, other.bottom) - top)


def _span(part: Area, lane: Area) -> tuple[int, int]:
    if lane.width >= lane.height:
        return part.left - lane.left, part.right - lane.left
    return part.top - lane.top, part.bottom - lane.top
