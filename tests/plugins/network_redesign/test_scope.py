"""Which lines are planned, what they are called, and what a small feed's plans keep."""

from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan import transit
from evoplan.transit.timetabling import day_hours
from evoplan_plugins.network_redesign.genome import lines_of

from ...feeds import Feed, degrees, require_valid, table_of
from ...helpers import refused

DAY = "2025-06-03"
ROUTES = {  # id: number, agency and type
    "6249": ("01", "town", 3),
    "6250": ("02", "town", 3),
    "6251": ("03", "county", 3),
    "6252": ("S", "town", 3),
    "6253": ("X", "town", 200),
    "6254": ("X", "town", 3),
}


@pytest.fixture
def notes():
    """Imports into `out`. 01 is half-hourly, 02 every 10 minutes, S a school bus, and both X coaches."""
    feed = Feed().both_ways(range(367, 1200, 30), route="6249")
    feed.stops["far"] = degrees(60)
    feed.run("ABC", range(360, 1200, 10), "6250").run("CBA", range(360, 1200, 10), "6250")
    feed.run("CDE", range(370, 1200, 60), "6251").run("EDC", range(390, 1200, 60), "6251")
    feed.run("ABCDE", [490], "6252", minutes=1).run("AE", range(360, 1200, 60), "6253")
    feed.run(["A", "far"], range(360, 1200, 60), "6254", minutes=50)
    folder = feed.write()
    columns = ["route_id", "route_short_name", "agency_id", "route_type"]
    routes = pd.DataFrame([(route, *about) for route, about in ROUTES.items()], columns=columns)
    routes.to_csv(folder / "routes.txt", index=False)
    agencies = {"agency_id": ["town", "county"], "agency_name": ["Town Buses", "County Buses"]}
    pd.DataFrame(agencies).assign(agency_url="https://example.org", agency_timezone="UTC").to_csv(
        folder / "agency.txt", index=False
    )
    zones = pd.DataFrame([degrees(km) for km in range(5)], columns=["lon", "lat"])
    zones.assign(population=100).to_csv("zones.csv", index=False)
    options = {"model": "network-redesign", "day": DAY, "hours": "8-10", "population": "zones.csv"}
    return evoplan.import_gtfs(folder, "out", **options).notes


def loaded(**parameters):
    return evoplan.load("out", overrides={f"parameters.{k}": v for k, v in parameters.items()})


def test_the_import_sets_school_buses_and_coaches_aside_and_says_so(notes):
    parameters = loaded().scenario.parameters
    assert parameters.set_aside == ["S", "X (6253)", "X (6254)"]
    assert parameters.operators == ["Town Buses", "County Buses"]
    assert (parameters.robust, parameters.keep_corridors) == (True, 0.7)
    assert "school or works buses" in " ".join(notes)


@pytest.mark.usefixtures("notes")
def test_what_is_out_of_scope_costs_nothing_sets_no_time_and_is_exported_as_it_is():
    model = loaded(operators=["town"])
    assert model.to_plan(model.today()) == {"lines": ["6249", "6250"]}
    assert model.context.problem.hours_today == pytest.approx((8 * 12 + 24 * 6) / 60)
    assert min(model.context.network.hops.values()) >= 180  # the school bus takes 60

    frozen = {"parameters.operators": ["town"], "search.improve_rate": 0}
    evoplan.run("out", overrides=frozen, generations=1, out="run")
    Path("mine.json").write_text('{"lines": ["2"]}')
    evoplan.export_gtfs("run", "plan.zip", plan="mine.json")
    require_valid("plan.zip")
    assert set(table_of("plan.zip", "trips")["route_id"]) == set(ROUTES) - {"6249"}


@pytest.mark.usefixtures("notes")
def test_lines_are_shown_and_chosen_by_the_number_on_the_bus():
    model = loaded(locked=[1])
    assert model.context.problem.locked == {0}
    new = {"id": "mine", "headway": 20, "directions": [list("BCD"), list("DCB")]}
    genome = model.from_plan({"lines": ["1", "02", "6251", new]})
    assert model.describe(genome).tables["lines"]["line"].tolist() == ["mine", "01", "02", "03"]
    numbered = model.from_plan({"lines": ["1", "02", "6251", new | {"id": "04"}]})
    assert model.describe(numbered).tables["lines"]["line"].tolist() == ["04", "01", "02", "03"]


@pytest.mark.usefixtures("notes")
def test_a_line_at_its_own_headway_is_as_today_and_at_half_of_it_keeps_its_minutes():
    model = loaded()
    assert model.from_plan({"lines": [{"id": "1", "headway": 30}, "2", "3"]}) == model.today()
    for offset, minutes in ((0, {7, 22, 37, 52}), (3, {10, 25, 40, 55})):
        plan = {"lines": [{"id": "1", "headway": 15, "offset": offset}]}
        service = transit.planned_service(model.context.network, lines_of(model.from_plan(plan)))
        starts = service.starts[service.runs["trip"] == ""] // 60
        assert set(starts[(starts >= 480) & (starts < 600)] % 60) == minutes


@pytest.mark.usefixtures("notes")
@pytest.mark.parametrize(("headway", "is_kept"), [(15, True), (30, False)])
def test_a_frequent_stretch_keeps_its_share_of_all_lines_buses(headway, is_kept):
    """A to C has 8 buses an hour, of which 5.6 must stay. Line 01 brings 2."""
    found = evoplan.evaluate("out", {"lines": ["1", {"id": "2", "headway": headway}, "3"]})
    assert found.violations.get("keep_corridors", 0) == pytest.approx(0 if is_kept else 4 * 1.6)


def test_a_cut_in_the_planned_hours_is_a_cut_over_the_day():
    """The first and last buses of a line that runs almost only in the peak must be paid for."""
    times = [300, *range(470, 600, 10), 1380]
    feed = Feed().both_ways(times).run("AB", range(300, 1400, 60), "2")
    service = transit.read_service(feed.write(), DAY)
    hours = {}
    for robust in (False, True):
        network = transit.Network(service, "8-10", robust=robust)
        plan = [network.at_headway(network.line("1"), 720)]
        hours[robust] = day_hours(network, plan)
    today = day_hours(network, [network.line("1")])
    assert hours[True] <= today - 2 * 2 * 12 / 60  # two trips each way
    assert hours[True] <= hours[False]


@pytest.mark.usefixtures("notes")
@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('operators=["City"]', ["parameters.operators", "'City'", "Town Buses"]),
        ('set_aside=["9"]', ["parameters.set_aside", "no line '9'"]),
        ('set_aside=["X"]', ["6253", "6254", "route_id"]),
        ("operators=[]", ["nothing is left to plan"]),
    ],
)
def test_a_faulty_scope_names_its_cause(setting, words):
    refused(["run", "out", "--set", f"parameters.{setting}"], *words)
