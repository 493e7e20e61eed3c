"""Plans with stops of their own, and with hops that no bus drives today."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evoplan
from evoplan import access, transit
from evoplan.access.walks import GrowingWalks
from evoplan.transit.new_stops import NewStop, StopList

from ..feeds import degrees, require_valid, table_of
from ..grid import write_grid
from ..helpers import ROOT, refused
from ..weeks import MONDAY, departures, import_week

TOWN = ROOT / "scenarios" / "network-redesign"


def stop(name, east, north, **more):
    lon, lat = degrees(east, north)
    return {"id": name, "name": f"Stop {name}", "lon": lon, "lat": lat, **more}


def plan_with(*stops, via="AxM", **more):
    line = {"id": "9", "headway": 15, "directions": [list(via), list(via[::-1])], **more}
    return {"lines": ["1", "2", "3", line], "stops": list(stops)}


def one_period(**grid):
    return import_week(week=None, periods=None, day=MONDAY, hours="9-11", osm=write_grid(**grid))


def seconds(model, plan):
    network = model.context.network
    (line,) = (own for own in transit.plan_from_json(network, plan) if not own.is_as_today)
    return transit.running_seconds(network, line)[0].tolist()


@pytest.fixture(scope="module")
def town():
    service = access.read_service(TOWN / "feed.zip", MONDAY)
    zones = access.read_zones(TOWN / "zones.csv", service.positions)
    return access.City(
        service, zones, access.read_streets(TOWN / "streets.osm", zones), access.Rules()
    )


@settings(max_examples=5)
@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=2, max_size=5, unique=True))
def test_stops_that_come_one_by_one_have_the_walks_of_a_fresh_city(town, shares):
    corners = town.service.positions.xy
    stops = StopList(town.service)
    growing = GrowingWalks(town.walks, town.service, town.zones.positions, town.streets, town.rules)
    for number, share in enumerate(shares):
        stops.number_of(
            NewStop(str(number), "", *(corners.min(axis=0) + np.ptp(corners, axis=0) * share))
        )
        grown = growing.add(stops.all.positions[-1:])
    fresh = access.find_walks(stops.added_to(town.service), town.zones, town.streets, town.rules)
    for ours, theirs in zip(grown, fresh, strict=True):
        assert (
            ours.first.tolist() == theirs.first.tolist() and ours.to.tolist() == theirs.to.tolist()
        )
        assert np.abs(ours.seconds - theirs.seconds).max() <= 1


def test_a_plans_figures_do_not_depend_on_the_plans_before_it():
    study = one_period()
    model = evoplan.load(study)
    model.evaluate([model.from_plan(plan_with(stop("x", 1, 1.5)))])
    plan = plan_with(stop("x", 0.5, 2))
    genome = model.from_plan(plan)
    assert (
        model.evaluate([genome]).objectives[0][0]
        == evoplan.evaluate(study, plan).objectives["access"]
    )
    assert model.to_plan(genome)["stops"] == plan["stops"]


def test_a_new_hop_takes_as_long_as_its_streets_need():
    plan = plan_with(stop("x", 0, 1), stop("y", 0, 2), via="xy")
    direct = seconds(evoplan.load(one_period()), plan)[-1]
    Path("study").rename("first")
    one_way = one_period(tags={((0, 1), (0, 2)): {"oneway": "-1"}})
    assert seconds(evoplan.load(one_way), plan)[-1] - 15 == pytest.approx(3 * (direct - 15), abs=3)
    # Today's buses take three minutes for a kilometre and a stop.
    assert direct == pytest.approx(180, rel=0.05)


def test_skipping_a_stop_saves_seconds_adding_one_costs_them_and_a_planner_can_overrule_both():
    model = evoplan.load(one_period())

    def line_1(stops, **more):
        line = {"id": "1", "headway": 10, "directions": [list(stops), list("EDCBA")], **more}
        return seconds(model, {"lines": [line, "2", "3"], "stops": [stop("x", 0.5, 0)]})

    usual = line_1("ABCDE")[-1]
    assert (line_1("ACDE")[-1], line_1("AxBCDE")[-1]) == (usual - 15, usual + 15)
    times = [{"from": "A", "to": "D", "minutes": 10}, {"from": "B", "to": "C", "minutes": 4}]
    assert line_1("ABCDE", times=times)[:4] == [0, 180, 420, 600]


def test_what_cannot_be_driven_is_refused_with_the_reason():
    closed = {((0, 1), (0, 2)): {"oneway": "-1"}, ((0, 2), (1, 2)): {"oneway": "yes"}}
    study = one_period(tags=closed)
    for plan, reason in [
        (plan_with(stop("x", 0.5, 0.5)), "off the map"),
        (plan_with(stop("x", 0, 1.5, heading=0)), "against a one-way street"),
        (plan_with(stop("x", 0, 1.5)), "a one-way street, a banned turn or a gap"),
        (plan_with(stop("A", 0, 1)), "the id of another stop"),
        (plan_with(stop("x", 0, 1) | {"lat": 95}), "lat is 95"),
        (plan_with(stop("x", 0, 1), times=[{"from": "A", "to": "x", "minutes": 0.1}]), "km/h"),
        (
            plan_with(stop("x", 0, 1), times=[{"from": "A", "to": "E", "minutes": 5}]),
            "in that order",
        ),
    ]:
        Path("plan.json").write_text(json.dumps(plan))
        refused(["evaluate", study, "plan.json"], "plan.json", reason)


@pytest.mark.slow
@pytest.mark.parametrize("is_week", [False, True])
def test_the_export_has_the_stop_and_follows_the_streets_from_the_run_alone(is_week):
    study = import_week(osm=write_grid()) if is_week else one_period()
    plan = plan_with(stop("x", 0, 1.5))
    Path("plan.json").write_text(json.dumps(plan))
    evoplan.run(study, out="run", generations=1, start=plan)
    evoplan.run(study, out="run", resume=True, generations=2)
    Path(study).rename("gone")
    notes = evoplan.export_gtfs("run", "plan.zip", plan="plan.json").notes
    require_valid("plan.zip")
    assert any("follow the street map" in note for note in notes)
    assert np.diff(departures("plan.zip", MONDAY, "9", "A")).min() <= 15
    shapes = table_of("plan.zip", "shapes")
    corner = np.abs(shapes[["shape_pt_lon", "shape_pt_lat"]].to_numpy(float) - degrees(0, 2)).sum(
        axis=1
    )
    assert corner.min() < 1e-5


@pytest.mark.slow
def test_with_new_streets_the_search_serves_people_who_have_no_bus():
    study = one_period()
    zones = pd.read_csv(study / "zones.csv")
    lon, lat = degrees(4, 1.5)
    zones.loc[len(zones)] = pd.Series(
        {"id": "far", "lon": lon, "lat": lat, "population": 3000, "jobs": 0}
    )
    zones.to_csv(study / "zones.csv", index=False)
    overrides = {"parameters.budget": 1.5, "parameters.new_streets": True}
    result = evoplan.run(study, overrides=overrides, generations=1, out="run")
    assert result.best.feasible and result.best.plan["stops"]
    on_todays = evoplan.run(study, overrides={"parameters.budget": 1.5}, generations=1)
    assert result.best.objectives["access"] > 1.2 * on_todays.best.objectives["access"]
    require_valid(evoplan.export_gtfs("run", "plan.zip").file)
