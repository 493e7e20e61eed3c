"""The journey between any two points, leg by leg."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from ..access import Router, Window
from ..access.rules import seconds_of
from ..core.errors import InputError
from ..core.geometry import Positions
from .messages import AboutJourney
from .planning import Planning


def journeys(
    planning: Planning, plans: Sequence[Sequence], asked: AboutJourney
) -> list[dict | None]:
    """The quickest journey that is `asked` for, under each of some `plans` of a `planning`, or None."""
    if asked.day >= len(planning.days):
        raise InputError(f"There are only {len(planning.days)} kinds of day.")
    window = Window(seconds_of(asked.time), 1)
    problem = planning.problem
    doors = Positions(np.array(asked.points), geographic=True, unit="km")
    walks = problem.places.now().growing_walks.among(doors)
    found: list[dict | None] = []
    for lines in plans:
        service = planning.service(lines, asked.day)
        routes = service.routes
        labels = routes["id"].map(planning.network.line_numbers.labels).where(routes["feed"] == 0)
        service = dataclasses.replace(
            service, routes=routes.assign(name=labels.fillna(routes["name"]))
        )
        journey = Router(service, walks, problem.city.rules, window).journey(0, 1)
        if journey is None:
            found.append(None)
            continue
        legs = journey.legs.to_dict("records")
        for leg, stops in zip(legs, journey.stops, strict=True):
            leg["path"] = _path(planning, stops, doors, is_ride=leg["mode"] == "bus")
        found.append({"minutes": journey.minutes, "legs": legs})
    return found


def _path(planning: Planning, stops: Sequence[int], doors: Positions, *, is_ride: bool) -> list:
    points = planning.network.stops.all.positions.xy[list(stops)]
    for end in (0, -1):
        if stops[end] < 0:
            points[end] = doors.xy[end]
    if is_ride and any(map(planning.network.hops.__contains__, itertools.pairwise(stops))):
        hops = zip(itertools.pairwise(stops), itertools.pairwise(points), strict=True)
        is_known = planning.network.hops.__contains__
        points = np.vstack(
            [planning.drawing.of_a_hop(*hop) if is_known(hop) else ends for hop, ends in hops]
        )
    return points.round(5).tolist()
