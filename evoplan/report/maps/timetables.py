"""A timetable's lines as a table and a layer, for a study that has no model to draw them."""

from __future__ import annotations

from collections import Counter

import numpy as np
import pandas as pd

from ...access import Service, Window
from ...core.details import Details, Layer

_MOST_PATTERNS = 2  # of a line: usually its two directions


def lines_of(service: Service, window: Window) -> Details:
    """The lines that leave their first stops within the `window`, drawn from stop to stop."""
    is_leaving = (service.starts >= window.start) & (
        service.starts < window.start + 60 * window.minutes
    )
    route_of_run = service.runs["route"].to_numpy()
    patterns: dict[int, Counter[tuple[int, ...]]] = {}
    for run in np.flatnonzero(is_leaving):
        stops = service.calls.stop[service.first_call[run] : service.first_call[run + 1]]
        patterns.setdefault(route_of_run[run], Counter())[tuple(stops.tolist())] += 1

    routes = service.routes
    ids = routes["id"].mask(
        routes["id"].duplicated(), routes["id"] + " of feed " + (routes["feed"] + 1).astype(str)
    )
    rows: list[tuple[str, str, str, float]] = []
    shapes = []
    row_of_shape = []
    for route, counts in sorted(patterns.items()):
        for pattern, _ in counts.most_common(_MOST_PATTERNS):
            shapes.append(service.positions.xy[list(pattern)])
            row_of_shape.append(len(rows))
        an_hour = counts.total() * 60 / window.minutes
        rows.append(
            (ids.iloc[route], routes["name"].iloc[route], routes["mode"].iloc[route], an_hour)
        )
    table = pd.DataFrame(rows, columns=["line", "name", "mode", "departures an hour"])
    drawn = table.iloc[row_of_shape]
    layer = Layer(
        "Lines",
        "lines",
        shapes,
        drawn["line"].tolist(),
        sizes=drawn["departures an hour"].tolist(),
        unit="departures/hour",
        coloured=True,
    )
    return Details(tables={"lines": table}, layers=[layer])
