"""Plans and lines as the page shows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..appraisal import LEAST_KEPT
from ..core.arrays import Floats
from ..core.details import ZoneMeasure
from ..core.remembering import remembered
from ..report.maps.shading import change_classes
from ..transit import NEW, Stops
from ..transit.running_times import span_of
from .helper import standing_of
from .planning import Figures, Planning
from .record import ABSENT, Record, joined_lines
from .wording import broken_guards

Json = dict[str, Any]

_TOLERANCE = 2e-5  # degrees: about 2 m
_PLACES_TOLD = 3
_APART_KM = 1.5


class Views:
    """Shows the lines of a `planning`."""

    def __init__(self, planning: Planning) -> None:
        self._planning = planning
        self._network = planning.network
        headways = ", ".join(f"{own / 60:g}" for own in planning.problem.headways)
        self._hints = {"headways": f"which has {headways} minutes"}

    @remembered(5_000)
    def _path(self, stops: Stops) -> list[list[float]]:
        import shapely

        points = self._planning.drawing.along(stops)
        if len(points) > 2:
            points = shapely.get_coordinates(
                shapely.simplify(shapely.LineString(points), _TOLERANCE)
            )
        return points.round(5).tolist()

    def outline(self, line: Any) -> Json:
        """What the map and the list need of a `line`."""
        planning = self._planning
        name = planning.id_of(line)
        out = planning.route(line).out
        names = self._network.stops.names
        return {
            "id": name,
            "label": planning.label_of(name),
            "ends": f"{names[out[0]]} – {names[out[-1]]}" if out else "at other hours",
            "paths": list(map(self._path, planning.patterns(line))),
        }

    def detail(self, line: Any) -> Json:
        """A `line`'s stops, running times and timetable."""
        planning = self._planning
        route = planning.route(line)
        ways = zip(route.directions, planning.seconds(line), strict=True) if route.out else ()
        return {
            "id": planning.id_of(line),
            "bus_hours": planning.hours([line]),
            "bus_hours_today": planning.hours(map(planning.today, line.bases)),
            "periods": [row._asdict() for row in planning.rows(line)],
            "ways": [self._way(stops, seconds, route.times) for stops, seconds in ways],
        }

    def _way(
        self, stops: Stops, seconds: np.ndarray, times: Sequence[tuple[int, int, int]]
    ) -> Json:
        every = self._network.stops
        spans = filter(None, (span_of(stops, *own[:2]) for own in times))
        return {
            "path": self._path(stops),
            "own_times": [[span.start, span.stop] for span in spans],
            "stops": [
                {
                    "name": every.names[stop],
                    "point": every.all.positions.xy[stop].tolist(),
                    "minutes": own / 60,
                    "is_new": stop >= every.count_today,
                }
                for stop, own in zip(stops, seconds.tolist(), strict=True)
            ],
        }

    def plan(self, record: Record, lines: Sequence) -> Json:
        """How the current alternative of a `record`, which has these `lines`, differs from today."""
        alternative = record.alternative
        draft = alternative.draft
        changed = [
            self.outline(line) | {"status": "new" if line.base == NEW else "changed"}
            for line in lines
            if not line.is_as_today and draft.get(self._planning.id_of(line), ABSENT).entry
        ]
        return {
            "revision": record.revision,
            "changed": changed,
            "withdrawn": [
                name for name in self._network.numbers if not draft.get(name, ABSENT).entry
            ],
            "joined": joined_lines(draft),
            "locked": [name for name, state in draft.items() if state.is_locked],
            "own": [name for name, state in draft.items() if state.is_own],
            "undo": alternative.done[-1].label if alternative.done else None,
            "redo": alternative.undone[-1].label if alternative.undone else None,
            "alternatives": [own.name for own in record.alternatives],
            "current": record.current,
            "proposals": [
                own.model_dump(include={"label", "access", "bus_hours", "search"})
                | {"standing": standing_of(own, draft), "lines": list(own.after)}
                for own in record.proposals
            ],
        }

    def figures(self, figures: Figures, today: Figures | None = None) -> Json:
        """Some `figures`. Beside those of `today`, exact ones also say who loses."""
        shown = figures._asdict()
        del shown["reached"], shown["violations"], shown["where"]
        shown |= {
            "is_exact": figures.reached is not None,
            "broken": broken_guards(figures.violations, self._hints | dict(figures.where)),
        }
        if today and today.reached is not None and figures.reached is not None:
            shown["zones"] = change_classes(
                ZoneMeasure("", today.reached, figures.reached)
            ).tolist()
            shown["places"] = self._places_that_lose(today.reached, figures.reached)
        return shown

    def _places_that_lose(self, today: Floats, plan: Floats) -> list[Json]:
        """The few where most people lose over a fifth, each by the nearest of today's stops."""
        problem = self._planning.problem
        measured = np.isfinite(today)
        people = problem.residents * (plan < LEAST_KEPT * today)
        people = people * problem.residents.sum() / problem.residents[measured].sum()
        todays_km = problem.km[: self._network.stops.count_today]
        places: list[Json] = []
        while people.any() and len(places) < _PLACES_TOLD:
            worst = people.argmax()
            here = np.hypot(*(problem.zone_km - problem.zone_km[worst]).T) <= _APART_KM
            near = self._network.stops.names[
                np.hypot(*(todays_km - problem.zone_km[worst]).T).argmin()
            ]
            point = problem.city.zones.positions.xy[worst].tolist()
            places.append({"near": near, "residents": float(people[here].sum()), "point": point})
            people = people * ~here
        return places
