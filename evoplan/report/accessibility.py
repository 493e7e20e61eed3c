"""The files of an access study: tables, GeoJSON and the report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..access import Access, City, zone_layer
from ..access.measures import summary
from ..core.details import Card, Details, Provenance, ZoneFigures, ZoneMeasure
from ..formats.files import to_json, write_atomically
from ..formats.osm import base_layers
from ..formats.writing import to_records, write_csv
from .maps.timetables import lines_of
from .page.html import write_page
from .page.study import Option, Study
from .text import words
from .text.numbers import number

_INEQUALITY = (
    "Gini is 0 if all residents have the same access, and near 1 if a few have it all. Palma is the "
    "access of the best-served tenth over that of the worst-served 40%."
)
_TIMETABLED = "These are timetabled times: delays and full buses are not counted."


def write_access(access: Access, folder: Path) -> None:
    """Write a study's tables, GeoJSON and report into a folder."""
    tables = {
        "access": access.table,
        "summary": access.summary,
        "nearness": access.nearness,
        "changes": access.changes,
        "comparison": access.comparison,
    }
    for name, table in tables.items():
        if table is not None:
            write_csv(folder / f"{name}.csv", table)
    write_atomically(folder / "access.geojson", to_json(_feature_collection(access)))
    write_page(access_study(access), folder)


def sentences(access: Access) -> list[str]:
    """The result for all residents in plain words, with a sentence for each opportunity and limit."""
    if access.comparison is None:
        return [
            f"Within {row.within:g} minutes the mean resident reaches {number(row.reached)} "
            f"{words.spaced(row.opportunity)}{_if_known(', or {:.0%} of all', row.share)}."
            for row in access.summary.query("group == 'population'").itertuples()
        ]
    return [
        f"Within {row.within:g} minutes the mean resident reaches {number(row.reached)} "
        f"{words.spaced(row.opportunity)} on the first network, and {number(row.reached_against)} on "
        f"the second{_if_known(' ({:+.1f}%)', row.percent)}. {row.gain:,.0f} residents gain and "
        f"{row.lose:,.0f} lose, of whom {row.lose_a_fifth:,.0f} lose over a fifth."
        for row in access.comparison.query("group == 'population'").itertuples()
    ]


def _if_known(phrase: str, share: Any) -> str:
    """There is no share of nothing."""
    return "" if np.isnan(share) else phrase.format(share)


def _feature_collection(access: Access) -> dict[str, object]:
    import shapely

    zones = access.city.zones
    columns = {"zone": np.array(zones.ids, dtype=object), "population": zones.column("population")}
    table = access.table if access.changes is None else access.changes
    for (opportunity, within), own in table.groupby(["opportunity", "within"], sort=False):
        columns[f"{opportunity}_{within:g}"] = own["reached"].to_numpy()
        if "change" in own:
            columns[f"{opportunity}_{within:g}_change"] = own["change"].to_numpy()
    for opportunity, own in access.nearness.groupby("opportunity", sort=False):
        columns[f"{opportunity}_nearest"] = own["nearest"].to_numpy()
        columns[f"{opportunity}_decayed"] = own["decayed"].to_numpy()
    places = zones.places
    shapes = np.where(
        places.is_zone, shapely.orient_polygons(places.zones), shapely.points(places.points.xy)
    )
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}
        for shape, properties in zip(shapes, to_records(pd.DataFrame(columns)), strict=True)
    ]
    return {"type": "FeatureCollection", "notes": list(access.notes), "features": features}


def access_study(access: Access) -> Study:
    """What the report shows."""
    city = access.city
    everyone = access.summary.query("group == 'population'")
    # The first opportunity, within the middle one of the limits, leads.
    main = (everyone["within"].nunique() - 1) // 2
    findings = Details(notes=[*sentences(access), _INEQUALITY], zones=_zone_figures(access, main))

    def network(own: City, means: pd.DataFrame) -> Details:
        tables = {"the mean resident": means}
        if access.comparison is not None:
            tables["the two networks"] = access.comparison
        return lines_of(own.service, access.window).joined(findings).joined(Details(tables=tables))

    first = network(city, access.summary)
    cards = _cards(everyone, "reached")
    options = [Option("The network", first, cards)]
    opening = [sentences(access)[main], _TIMETABLED]
    if access.against and access.comparison is not None:
        second = network(access.against, _second_summary(access))
        second_cards = _cards(access.comparison.query("group == 'population'"), "reached_against")
        options = [
            Option("Second network", second, second_cards),
            Option("First network", first, cards),
        ]
        opening.insert(1, access.notes[0])  # which says what the two are
    return Study(
        title="What residents can reach",
        question="How many opportunities are within reach by public transport, door to door?",
        opening=opening,
        options=options,
        today=1 if access.against else None,
        plan_name=options[0].name,
        notes=Provenance(given=access.notes),
        base_map=base_layers(city.streets) if city.streets else (),
        starts_shaded=True,
    )


def _second_summary(access: Access) -> pd.DataFrame:
    """The second network's own `summary`."""
    assert access.changes is not None
    theirs = {name: access.changes[f"{name}_against"] for name in ("reached", "mean_reached")}
    groups = access.summary["group"].unique().tolist()
    return summary(access.changes.assign(**theirs), access.city.zones, groups)


def _cards(everyone: pd.DataFrame, column: str) -> list[Card]:
    """The first opportunity, within each limit."""
    cards = []
    for row in everyone.head(everyone["within"].nunique()).to_dict("records"):
        change = _if_known("{:+.1f}% on the first network", row.get("percent", np.nan))
        unit = f"{words.spaced(row['opportunity'])} for the mean resident"
        cards.append(Card(f"Within {row['within']:g} minutes", number(row[column]), unit, change))
    return cards


def _zone_figures(access: Access, main: int) -> ZoneFigures:
    """The measure at the place `main` comes first."""
    city = access.city
    table = access.table if access.changes is None else access.changes
    measures = [
        ZoneMeasure(
            f"{words.spaced(opportunity)} within {within:g} minutes",
            own["reached"].to_numpy(),
            own["reached_against"].to_numpy() if access.against else None,
        )
        for (opportunity, within), own in table.groupby(["opportunity", "within"], sort=False)
    ]
    measures.insert(0, measures.pop(main))
    groups = [group for group in access.summary["group"].unique() if group != "population"]
    return ZoneFigures(
        layer=zone_layer(city.zones),
        residents=city.zones.column("population"),
        measures=measures,
        groups={group: city.zones.column(group) for group in groups},
        times=access.reach,
    )
