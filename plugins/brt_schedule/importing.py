"""A scenario of this model, made from a city's files."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evoplan.model import Flags, InputError, refuse
from evoplan.planning import ROAD_ASSUMPTION, CityData, Draft, MatchedLine, Note

from .corridors import busiest_corridors

_ZONES = 40
_PROPOSED = 5
_PLANNING_YEARS = 3
_EVALUATION_YEARS = 4
_BUDGET_SHARE = 0.7  # of the cost of all candidates
_GROWTH = 0.01

_COST_A_KM = 10.0
_HEADWAY = 5.0
_SEATS = 150
_KM_A_YEAR = 5.0  # that can be built of one line
_STATIONS_APART_KM = 0.5
_TIME_FACTOR = 1.1
_ROAD_SHARE = 0.25
_DWELL = 0.3
_BUS_CO = 3.0
_CROWDING = 0.5
_PRICES = {"cost_unit": 1e6, "value_of_time": 8.0, "bus_hour": 80.0, "co": 0.5}


class _Line(NamedTuple):
    """A row of the table `lines`, with the line's nodes and which of them are stations."""

    row: dict[str, Any]
    nodes: list[int]
    stations: Flags


def from_city(city: CityData) -> Draft:
    """A `city`'s roads, trips and lines, with the user's candidates, its busiest corridors, or both."""
    drawn = _drawn(city)
    proposed = _proposed(city) if city.with_proposals or not drawn else []
    candidates = [*drawn, *proposed]
    lines = [*(_existing(city, line) for line in city.matched_lines), *candidates]
    stops = [
        (line.row["id"], node + 1, "yes" if is_station else "no")
        for line in lines
        for node, is_station in zip(line.nodes, line.stations, strict=True)
    ]
    tables = city.assignment_tables(_ZONES)
    tables["lines"] = table = pd.DataFrame([line.row for line in lines]).convert_dtypes()
    tables["stops"] = pd.DataFrame(stops, columns=["line", "node", "station"])

    dearest_year = (table["cost"] / table["years"]).max()
    budget = math.ceil(max(_BUDGET_SHARE * table["cost"].sum() / _PLANNING_YEARS, dearest_year))
    parameters = {
        "planning_years": _PLANNING_YEARS,
        "evaluation_years": _EVALUATION_YEARS,
        "budget": budget,
        "growth": _GROWTH,
        "inputs": ["construction_cost", "bus_hours"],
        "outputs": ["passengers", "passenger_km"],
        "dwell": _DWELL,
        "reference": "all",
        "bus_co": _BUS_CO,
        "index": "global",
        "min_benefit_ratio": 1.0,
        "appraisal": _PRICES,
        "export": city.export_settings,
        "junctions": {},
        "travel": {"max_transfer_walk": 4.0, "gap": 1e-5, "feedback": 0.001, "crowding": _CROWDING},
    }
    about_proposed = (
        f"{len(proposed)} candidate lines are proposals, on the corridors with most buses today."
    )
    about_proposed += "" if drawn else " Draw your own, and give them with --candidates."
    return Draft(
        title="A programme of BRT lines",
        tables={**tables, "feed": city.feed_file},
        parameters=parameters,
        search={"weights": {"net_benefit": 1.0}},
        given=[
            "Existing lines have the feed's running times, and headways that give its bus-hours.",
            *([f"{len(drawn)} candidate lines are your drawings."] if drawn else []),
        ],
        assumed=[
            *([about_proposed] if proposed else []),
            f"Unless its drawing says otherwise, a BRT line costs {_COST_A_KM:g} million a km and runs "
            f"every {_HEADWAY:g} minutes. It stops about every {1000 * _STATIONS_APART_KM:.0f} m, and "
            f"takes {_ROAD_SHARE:.0%} of the road. Today's lines run on beside it.",
            Note(
                f"The budget is {budget:,} million a year for {_PLANNING_YEARS} years.",
                "budget",
                "planning_years",
            ),
            Note(
                f"An hour of a traveller's time is worth {_PRICES['value_of_time']:g}, an hour of a bus "
                f"costs {_PRICES['bus_hour']:g}, and a kg of CO {_PRICES['co']:g}. These are placeholders "
                "of the size of dollars or euros: put in your country's own, and name the currency.",
                "appraisal",
            ),
            Note("Each line must give back at least what it costs.", "min_benefit_ratio"),
            Note(f"Trips grow by {_GROWTH:.0%} a year.", "growth"),
            Note("The weights of the mode choice are placeholders.", "travel"),
            Note(
                "Junctions have lights where four main roads meet. Their delays are placeholders.",
                "junctions",
            ),
            Note(f"A bus emits {_BUS_CO:g} cars' CO.", "bus_co"),
            Note(f"A minute in a full bus feels like {1 + _CROWDING:g}.", "travel.crowding"),
            Note(
                "Productivity is riders and their km, for the bus-hours and the construction cost. With "
                "all the paper's criteria, nearly every plan for a whole city is efficient, and they tie.",
                "inputs",
                "outputs",
            ),
            f"{ROAD_ASSUMPTION} Every street is taken as two-way, and trips as between {_ZONES} zones "
            "at most.",
        ],
    )


def _existing(city: CityData, line: MatchedLine) -> _Line:
    """Its time factor makes it take as long as the feed says."""
    free_flow = city.roads.links["minutes"].to_numpy()[city.roads.links_along(line.nodes)].sum()
    moving = line.geometry.minutes - _DWELL * (line.stations.sum() - 1)
    row = {"id": line.geometry.id, "existing": "yes", "headway": round(line.geometry.headway, 2)}
    row["time_factor"] = round(max(moving / free_flow, 0.5), 3)
    return _Line(row, line.nodes, line.stations)


def _drawn(city: CityData) -> list[_Line]:
    refuse(
        f"{line.where}: the feed has a line of that name. Give the candidate another."
        for line in city.candidates
        if line.name in city.buses.numbers
    )
    lines = []
    for drawn, nodes in zip(city.candidates, city.candidate_paths, strict=True):
        line = _candidate(city, drawn.name, nodes)
        for key in ("cost", "headway", "seats"):
            line.row[key] = drawn.number(key, line.row[key])
        line.row["years"] = math.ceil(drawn.number("years", line.row["years"]))
        lines.append(line)
    return lines


def _proposed(city: CityData) -> list[_Line]:
    corridors = busiest_corridors(city, _PROPOSED)
    if not corridors:
        if city.candidates:
            return []
        raise InputError(
            "No bus corridor is long enough for BRT. Draw lines, and give --candidates."
        )
    middles = city.roads.nodes[[nodes[len(nodes) // 2] for nodes in corridors]]
    mark = " (proposed)" if city.candidates else ""
    names = [f"BRT by {name}{mark}" for name in city.names_near(middles)]
    return [_candidate(city, name, nodes) for name, nodes in zip(names, corridors, strict=True)]


def _candidate(city: CityData, name: str, nodes: list[int]) -> _Line:
    along = np.r_[0, np.cumsum(city.roads.km[city.roads.links_along(nodes)])]
    km = along[-1]
    wanted = np.linspace(0, km, max(2, round(km / _STATIONS_APART_KM) + 1))
    stations = np.zeros(len(nodes), dtype=bool)
    stations[np.abs(along[:, None] - wanted).argmin(axis=0)] = True
    row = {
        "id": name,
        "existing": "no",
        "cost": round(_COST_A_KM * km, 1),
        "years": min(math.ceil(km / _KM_A_YEAR), _PLANNING_YEARS),
        "headway": _HEADWAY,
        "seats": _SEATS,
        "time_factor": _TIME_FACTOR,
        "road_share": _ROAD_SHARE,
    }
    return _Line(row, nodes, stations)
