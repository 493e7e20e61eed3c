"""The streets that a strategic model draws its routes on, as a run keeps them for its export."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ..plans import plan_entry, plan_ids


class GraphLink(NamedTuple):
    """A two-way street, with its points as longitude and latitude from `start` to `end`."""

    start: str
    end: str
    minutes: float
    points: Sequence[Sequence[float]]


class Candidate(NamedTuple):
    """A line that a plan can open. Its `minutes` are from end to end, with the stops at its `stations`."""

    nodes: Sequence[str]
    stations: Sequence[bool]
    minutes: float
    headway: float


class DrawnRoute(NamedTuple):
    """One way along a new route.

    Attributes:
        name: Its own, or "".
        shape: Rows of longitude and latitude.
        minutes: From the start to each point.
        stations: The places among the points at which it must stop.
        station_names: Of those.
        stops_between: Whether it also calls at today's stops on the way.
        headway: In minutes, or None if the plan leaves it open.
    """

    name: str
    shape: Floats
    minutes: Floats
    stations: Ints
    station_names: Sequence[str]
    stops_between: bool
    headway: float | None

    def turned(self) -> DrawnRoute:
        """The way back, along the same streets."""
        return self._replace(
            shape=self.shape[::-1],
            minutes=self.minutes[-1] - self.minutes[::-1],
            stations=len(self.shape) - 1 - self.stations[::-1],
            station_names=self.station_names[::-1],
        )


class RouteGraph(NamedTuple):
    """What gives a plan of routes its geometry.

    With `candidates` a plan is `{"opens": {name: year, 0 for never}}`. Otherwise it is
    `{"routes": [[node]]}`, with or without `"headways": [minutes]`.

    Attributes:
        links: Every street that a route may take.
        headway: In minutes, where a plan gives none. None spends the bus-hours of the replaced lines.
        candidates: By name.
    """

    links: Sequence[GraphLink]
    headway: float | None = None
    candidates: Mapping[str, Candidate] = {}

    @classmethod
    def from_json(cls, saved: Sequence[Any]) -> RouteGraph:
        """A graph that JSON has `saved` as nested lists."""
        links, headway, candidates = saved
        named = {name: Candidate(*parts) for name, parts in candidates.items()}
        return cls([GraphLink(*link) for link in links], headway, named)

    def routes(self, plan: Mapping[str, object]) -> list[DrawnRoute]:
        """The routes of a `plan`. Raises an InputError if it does not fit the graph."""
        if self.candidates:
            opens = plan_entry(plan, "opens", dict)
            plan_ids(opens, list(self.candidates), "candidate line")
            return [self._opened(name) for name, year in opens.items() if year]
        routes = plan_entry(plan, "routes")
        headways = plan_entry(plan, "headways") if "headways" in plan else None
        if headways is not None and (
            len(headways) != len(routes) or not all(map(_is_time, headways))
        ):
            raise InputError(
                f"the plan's headways are {headways}. Give each of its {len(routes)} routes a number of "
                "minutes, from 0.1 up."
            )
        known = list(dict.fromkeys(node for link in self.links for node in link[:2]))
        drawn = []
        for route, headway in zip(routes, headways or itertools.repeat(self.headway), strict=False):
            nodes = [known[place] for place in plan_ids(route, known, "node", repeats=True)]
            drawn.append(self._along(nodes)._replace(headway=headway))
        return drawn

    def _opened(self, name: str) -> DrawnRoute:
        line = self.candidates[name]
        route = self._along(line.nodes)
        stations = route.stations[np.array(line.stations, dtype=bool)]
        kept = slice(stations[0], stations[-1] + 1)
        minutes = route.minutes[kept] - route.minutes[stations[0]]
        minutes *= line.minutes / (minutes[-1] or 1)
        names = [""] * len(stations)
        stations -= stations[0]
        return DrawnRoute(name, route.shape[kept], minutes, stations, names, False, line.headway)

    def _along(self, nodes: Sequence[str]) -> DrawnRoute:
        if len(nodes) < 2:
            raise InputError(f"the route {list(nodes)} has under two nodes. Give it more.")
        links = {
            (link.end, link.start): link._replace(points=link.points[::-1]) for link in self.links
        }
        links |= {(link.start, link.end): link for link in self.links}
        shapes: list[Floats] = []
        minutes = [np.zeros(1)]
        for start, end in itertools.pairwise(nodes):
            if (link := links.get((start, end))) is None:
                raise InputError(
                    f"a route runs from {start!r} to {end!r}, but there is no such link. List every "
                    "node on the way."
                )
            points = np.array(link.points, dtype=float)
            across = np.diff(points, axis=0) * [math.cos(math.radians(points[0, 1])), 1]
            lengths = np.cumsum(np.hypot(*across.T) + 1e-12)
            minutes.append(minutes[-1][-1] + link.minutes * lengths / lengths[-1])
            shapes.append(points[1:] if shapes else points)
        stations = np.cumsum([len(own) for own in minutes]) - 1
        return DrawnRoute(
            "", np.vstack(shapes), np.concatenate(minutes), stations, nodes, True, None
        )


def _is_time(minutes: object) -> bool:
    return type(minutes) in (int, float) and 0.1 <= float(str(minutes)) < math.inf
