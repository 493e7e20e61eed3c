"""The planner's own sites in an import, and drawn routes back in the planner's feed."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan.formats.gtfs.route_graph import Candidate, GraphLink, RouteGraph
from evoplan.model import PlannedFeed
from evoplan.transit import read_service
from evoplan.transit.exporting import feed_of_plan

from ..feeds import Feed, require_valid
from ..helpers import cli, refused
from .test_importing import TOWN, arguments, corner, drawing


def table_of(feed, name):
    return pd.read_csv(zipfile.ZipFile(feed).open(f"{name}.txt"), dtype=str)


@pytest.fixture
def street():
    """Today's line 1 runs only eastwards, from A to E. A graph goes on from E to a field in the north."""
    made = Feed().run("ABCDE", range(360, 720, 20))
    stops = {name: list(place) for name, place in made.stops.items()}
    field = [stops["E"][0], stops["E"][1] + 0.01]
    links = [
        GraphLink("West", "East", 20, [stops["A"], stops["E"]]),
        GraphLink("Field", "East", 4, [field, stops["E"]]),
    ]
    made.write("folder")
    with zipfile.ZipFile("feed.zip", "w") as archive:
        for file in Path("folder").iterdir():
            archive.write(file, file.name)

    def exported(plan, replaces=(), **graph):
        source = PlannedFeed(
            Path("feed.zip"), replaces, "2025-06-03", "7-9", graph=RouteGraph(links, **graph)
        )
        content, notes = feed_of_plan(source, plan)
        Path("plan.zip").write_bytes(content)
        require_valid("plan.zip")
        calls = table_of("plan.zip", "stop_times").merge(table_of("plan.zip", "stops"))
        return calls.merge(table_of("plan.zip", "trips")), " ".join(notes)

    return exported


def first_trip_after_seven(calls, direction):
    own = calls[(calls["route_id"] == "2") & (calls["direction_id"] == direction)]
    trip = own.query("stop_sequence == '1' and departure_time >= '07:00:00'")["trip_id"].iloc[0]
    own = own[own["trip_id"] == trip].sort_values("stop_sequence")
    times = pd.to_datetime(own["departure_time"], format="%H:%M:%S")
    return own["stop_name"].tolist(), times.dt.round("min").dt.strftime("%H:%M").tolist()


def test_a_new_route_takes_the_stops_on_its_side_and_the_models_times(street):
    calls, notes = street({"routes": [["West", "East", "Field"]], "headways": [15]})
    stops, times = first_trip_after_seven(calls, "0")
    assert stops == [*"ABCDE", "Field"]
    assert times == ["07:00", "07:05", "07:10", "07:15", "07:20", "07:24"]
    assert first_trip_after_seven(calls, "1")[0] == ["Field", "East", "A"]
    starts = calls.query("route_id == '2' and direction_id == '0' and stop_sequence == '1'")
    assert starts["departure_time"].between("07:00:00", "08:59:59").sum() == 8
    assert starts["departure_time"].between("05:59:00", "12:20:00").all()
    assert (calls["route_id"] == "1").sum() == 18 * 5 and "Assumed: the running times" in notes


def test_routes_without_headways_share_the_buses_of_the_lines_that_they_replace(street):
    calls, notes = street({"routes": [["West", "East"]]}, replaces=["1"])
    # Today 12 minutes in every 20 are driven, and the new round trip takes 40.
    assert set(calls["route_id"]) == {"2"} and "every 66.7 minutes" in notes


def test_a_brt_line_stops_only_at_its_stations(street):
    lines = {name: Candidate(["West", "East", "Field"], [True, True, False], 8, 5) for name in "xy"}
    calls, _ = street({"opens": {"x": 2, "y": 0}}, candidates=lines)
    assert first_trip_after_seven(calls, "0") == (["A", "E"], ["07:00", "07:08"])
    assert set(calls["route_id"]) == {"1", "2"}
    with pytest.raises(evoplan.InputError, match="no such link"):
        street({"routes": [["West", "Field"]]})


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["park-and-ride", "brt-schedule", "route-network", "route-frequency"]
)
def test_each_model_of_routes_is_exported_and_measured(model):
    cli(*arguments(model))
    result = evoplan.run("city", generations=1, population=4, out="run")
    plan = result.best.plan
    if "opens" in plan:
        plan = {"opens": dict.fromkeys(plan["opens"], 1)}
    Path("plan.json").write_text(json.dumps(plan))
    Path("city").rename("gone")
    evoplan.export_gtfs("run", "plan.zip", plan="plan.json")
    require_valid("plan.zip")
    new = set(read_service("plan.zip").routes["id"]) - set(
        read_service(TOWN / "feed.zip").routes["id"]
    )
    assert len(new) == len(plan.get("routes") or plan["opens"])
    files = ["--gtfs", TOWN / "feed.zip", "--zones", TOWN / "zones.csv", "--against", "plan.zip"]
    cli("access", *files, "--depart", "08:00", "--window", 5, "--out", "access")


def test_an_export_without_a_feed_says_so_and_the_gis_layers_have_the_tables_columns():
    result = evoplan.run("park-and-ride", generations=1, population=2, out="run")
    refused(["export", "gtfs", "run", "plan.zip"], "has no feed", "import gtfs")
    features = json.loads(Path("run/plan.geojson").read_text())["features"]
    layers = pd.DataFrame([feature["properties"] for feature in features]).groupby("layer")
    assert layers.get_group("Routes")["cost"].tolist() == result.tables["routes"]["cost"].tolist()
    parked = layers.get_group("Park-and-rides")["parked"]
    assert parked.tolist() == pytest.approx(result.tables["sites"]["parked"].tolist())


def sites(*more):
    rows = [("Mill", *corner(3, 15), 7, 120), ("Quay", *corner(27, 4), "", ""), *more]
    lines = ["name,lon,lat,cost,spaces", *(",".join(map(str, row)) for row in rows)]
    Path("sites.csv").write_text("\n".join(lines))
    return "--sites", "sites.csv"


@pytest.mark.parametrize(
    ("model", "file"), [("terminal-location", "nodes"), ("terminal-dea", "sites")]
)
def test_the_terminal_models_take_the_planners_sites_alone_or_beside_ours(model, file):
    def candidates():
        table = pd.read_csv(f"city/{file}.csv")
        return table["id"][table.get("candidate", pd.Series("yes", table.index)) == "yes"].tolist()

    far_out = ("Moon", *np.add(corner(3, 15), [1, 0]), "", "")
    refused(arguments(model, *sites(far_out)), "sites.csv, row 4", "'Moon'", "from any main road")
    refused(arguments(model, "--with-proposals"), "--sites")
    cli(*arguments(model, *sites()))
    assert candidates() == ["Mill", "Quay"]
    assert evoplan.run("city", generations=1).best.plan["terminals"][0] in candidates()
    Path("city").rename("first")
    cli(*arguments(model, *sites(), "--with-proposals"))
    own, proposed = candidates()[:2], candidates()[2:]
    assert own == ["Mill", "Quay"] and len(proposed) > 5
    assert all(name.endswith("(proposed)") for name in proposed)


def test_proposals_join_the_planners_car_parks_and_corridors():
    cli(*arguments("park-and-ride", *sites(), "--with-proposals"))
    nodes = pd.read_csv("city/nodes.csv").query("routes > 0")
    assert nodes["spaces"].tolist()[:3] == [120, 300, 300] and "(proposed)" in nodes["id"].iloc[2]
    Path("city").rename("first")
    street = drawing(*(corner(2, row) for row in range(5, 21)), name="West")
    cli(*arguments("brt-schedule", "--candidates", street, "--with-proposals"))
    own, *proposed = pd.read_csv("city/lines.csv").query("existing == 'no'")["id"]
    assert own == "West" and proposed and all(name.endswith("(proposed)") for name in proposed)
