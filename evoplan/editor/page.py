"""The editor's page: one file with all that it needs, on the report's map."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..access import zone_layer
from ..core.details import Details, Layer, ZoneFigures, ZoneMeasure
from ..formats.gtfs.timetable import short_clock
from ..model import Scenario
from ..report.maps.base_style import base_style_of
from ..report.maps.shading import CHANGE_KEYS
from ..report.page import html
from ..report.page.data import script_json
from ..report.page.stored_map import MapStore
from ..report.page.study import Option, Study
from ..report.style import palette
from .planning import Planning
from .views import Views

_ASSETS = Path(__file__).parent / "assets"
_SHARED_SCRIPTS = ("dom", "scene", "still_map", "live_map", "finder")
_SCRIPTS = ("link", "plan_map", "figures", "lines", "side_panels", "editor")


def editor_page(
    scenario: Scenario,
    planning: Planning,
    views: Views,
    backdrop: Sequence[Layer],
    base_map: Sequence[Layer],
) -> bytes:
    """That for a `scenario` and its `planning`, with `views` of its lines on a `backdrop` and a `base_map`."""
    problem = planning.problem
    residents = problem.residents
    zones = ZoneFigures(
        layer=zone_layer(problem.city.zones),
        residents=residents,
        measures=[ZoneMeasure("", residents)],
    )
    options = [Option("", Details(zones=zones))]
    study = Study(
        title="", question="", opening=(), options=options, backdrop=backdrop, base_map=base_map
    )
    assert study.frame is not None
    store = MapStore(study.frame, geographic=True)
    parameters = problem.parameters
    data = {
        "map": store.finish(base_style_of(study.base_map), study.map_maker().backdrop, study.zones),
        "is_turned": study.frame.x_limits[1] > 180,
        "lines": [
            views.outline(planning.today(base)) for base in range(len(planning.network.routes))
        ],
        "streets": _street_names(planning),
        "periods": planning.periods,
        "days": planning.days,
        "is_week": getattr(parameters, "has_periods", False),
        "span": planning.span,
        "headways": parameters.headways,
        "access": f"{parameters.opportunities} within {parameters.within:g} minutes",
        "change_keys": CHANGE_KEYS,
        "colours": {
            "as today": palette.FAINT[2],
            "changed": palette.BLUE,
            "new": palette.GREEN,
            "withdrawn": palette.VERMILION,
            "journey": palette.STRONG[7],
        },
    }
    start = planning.network.period.start if len(planning.periods) == 1 else 8 * 3600
    page = html.render(
        "editor.html.jinja",
        _ASSETS,
        title=scenario.title,
        has_streets=problem.city.streets is not None,
        time=short_clock(start),
        data=script_json(data),
        style=html.page_file("report.css") + html.page_file("editor.css", _ASSETS),
        maplibre=html.maplibre_files(),
        scripts=[
            *(html.page_file(f"{name}.js") for name in _SHARED_SCRIPTS),
            *(html.page_file(f"{name}.js", _ASSETS) for name in _SCRIPTS),
        ],
    )
    return page.encode(errors="replace")


def _street_names(planning: Planning) -> list[tuple[str, list[float]]]:
    """Each with one point. The map itself names only the main roads."""
    if (streets := planning.problem.city.streets) is None:
        return []
    named = streets.segments[streets.segments["name"] != ""]
    middles = named.groupby("name")["tail"].agg(lambda nodes: nodes.iloc[len(nodes) // 2])
    points = streets.nodes.xy[middles.to_numpy(np.int64)].round(5).tolist()
    return list(zip(middles.index, points, strict=True))
