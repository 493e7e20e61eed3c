"""What a week's plan reaches, costs and breaks."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evoplan
from evoplan import access
from evoplan.transit import NO_SERVICE, Layover, Operation, WeekEdit, week_from_json
from evoplan.transit.exporting import feed_of_plan

from ..feeds import degrees, table_of
from ..helpers import refused
from ..weeks import MONDAY, import_week, week_feed, with_a_second_operator

JOLTED = {"weekday": {"6-9": {"shift": -25}, "15-22": {"shift": 25}, "9-15": {"shift": 9}}}
HOLD = {"stop": "C", "lines": ["2", "3"], "wait": 8}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return import_week(tmp_path_factory.mktemp("week"))


@pytest.fixture(scope="module")
def model(study):
    return evoplan.load(study)


def loaded(study, **parameters):
    return evoplan.load(
        study, overrides={f"parameters.{key}": own for key, own in parameters.items()}
    )


def with_line(route, **service):
    return {"lines": [{"id": route, "service": service}, *sorted({"1", "2", "3"} - {route})]}


def planned(model, plan):
    return tuple(sorted(week_from_json(model.appraiser.week, plan)))


def broken(model, plan):
    violations = model.appraiser.violations(planned(model, plan))
    return {name for name, amount in violations.items() if amount > 0}


def test_today_is_feasible_and_has_the_feeds_hours_and_buses(model, study):
    today = model.appraiser.appraise(model.appraiser.week.today())
    assert today.is_feasible
    trips = 5 * 216 + 2 + 60 + 40
    assert today.bus_hours == pytest.approx(trips * 12 / 60)
    assert today.buses == evoplan.blocks(study / "feed.zip", MONDAY, layover="10%").buses


def test_another_operators_buses_are_not_counted_or_paid_for():
    study = import_week(feed=with_a_second_operator())
    both, ours = (loaded(study, operators=own).appraiser for own in (["Town", "Other"], ["Town"]))
    blocks = evoplan.blocks(study / "feed.zip", MONDAY, layover="10%")
    trips = table_of(study / "feed.zip", "trips").set_index("trip_id")["route_id"]
    theirs = blocks.table["block"][blocks.table["trip_id"].map(trips) == "3"].nunique()
    for appraiser, buses in ((both, blocks.buses), (ours, blocks.buses - theirs)):
        today = appraiser.rules.today
        assert appraiser.appraise(today).buses == appraiser.costs.resources(today).buses == buses


def test_a_layover_of_one_is_a_minute(study):
    assert loaded(study, layover=1).appraiser.problem.block_rules.layover == Layover(minutes=1)


def test_a_periods_access_is_what_the_router_finds_on_the_exported_feed(model, study):
    plan = with_line(
        "2", weekday={"9-15": {"headway": 15, "minutes": [3, 8]}, "15-22": {"shift": [4, -2]}}
    )
    Path("plan.zip").write_bytes(feed_of_plan(model.feed(), plan).content)
    service = access.read_service("plan.zip", MONDAY)
    service.runs["block"] = ""
    zones = access.read_zones(study / "zones.csv", service.positions, ["jobs"])
    city = access.City(service, zones, None, access.Rules(max_walk_only=25))
    measure = model.appraiser.measure
    reach = measure.reach(planned(model, plan))
    for period, hours in ((1, range(9, 15)), (2, range(15, 22))):
        hourly = [
            (city.router(f"{hour}:00").minutes() < 25) @ zones.column("jobs") for hour in hours
        ]
        assert reach.hourly[0, 0, period] == pytest.approx(np.mean(hourly, axis=0))
    assert measure.gains(reach)[0, 1] > 0.02


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        (with_line("2", weekday={"9-15": {"headway": 15, "minutes": 3}}), "budget"),
        (with_line("1", weekday={"6-9": 4}), "max_buses"),
        (
            with_line("2", sunday={"9-15": {"headway": 60, "minutes": 3, "hours": "10-15"}}),
            "keep_span",
        ),
        (with_line("2", saturday={"9-15": "none"}), "keep_coverage"),
        (with_line("1", weekday={"9-15": "none"}), "max_losers"),
        (with_line("1", weekday={"9-15": 60}), "no period loses"),
        (with_line("1", weekday={"9-15": 60}), "keep_corridors"),
        (with_line("2", weekday={"9-15": {"shift": 12}}), "even joins"),
        (with_line("2", weekday={"9-15": {"shift": -17}}), "even joins"),
        ({"lines": [{"id": line, "service": JOLTED} for line in "123"]}, "even gaps on a line"),
        ({"lines": ["1", "2", {"id": "3", "offset": -6}]}, "even gaps on a street"),
        (with_line("2", weekday={"9-15": 25}), "headways"),
    ],
)
def test_each_rule_is_broken_by_a_plan_that_breaks_it(model, plan, rule):
    assert rule in broken(model, plan)


def test_a_first_bus_may_be_less_than_half_an_hour_later(model):
    for minutes, is_broken in ((29, False), (31, True)):
        plan = with_line("2", sunday={period: {"shift": minutes} for period in ("9-15", "15-22")})
        assert ("keep_span" in broken(model, plan)) == is_broken


def test_a_new_route_runs_in_every_period(model):
    line = {
        "id": "3",
        "directions": [list("ABCST"), list("TSCBA")],
        "service": {"weekday": {"6-9": 30}},
    }
    assert "one route for each line" in broken(model, {"lines": ["1", "2", line]})
    assert "one route for each line" not in broken(
        model, {"lines": ["1", "2", line | {"headway": 30}]}
    )


def test_what_is_locked_or_not_allowed_may_not_change(study):
    model = loaded(study, allow=["timing"], locked=["1"], max_changes=1)
    assert broken(model, with_line("2", weekday={"9-15": 30})) >= {"allow"}
    assert broken(model, {"lines": ["1", "2"]}) >= {"allow"}
    moved = broken(model, {"lines": [{"id": "1", "offset": 1}, {"id": "2", "offset": 1}, "3"]})
    assert moved >= {"locked", "max_changes"} and "allow" not in moved


def test_a_held_connection_is_kept(study):
    """Line 3 leaves C seven minutes after line 2 comes."""
    model = loaded(study, hold=[HOLD])
    for offset, is_broken in ((1, False), (2, True), (-7, False), (-8, True)):
        assert (
            "hold" in broken(model, {"lines": ["1", "2", {"id": "3", "offset": offset}]})
        ) == is_broken
    assert "hold" in broken(model, with_line("3", weekday={"9-15": "none"}))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (
            'hold=[{stop="C", lines=["2", "3"], wait=5}]',
            ["breaks the connection", "has none within 5"],
        ),
        ('hold=[{stop="C", lines=["2", "9"], wait=5}]', ["parameters.hold", "no line '9'"]),
        ('hold=[{stop="Z", lines=["2", "3"], wait=5}]', ["parameters.hold", "the stop 'Z'"]),
        ('hold=[{stop="E", lines=["2", "3"], wait=5}]', ["has no connection"]),
        ('periods="6-9,10-15"', ["parameters.periods", "leave a hole"]),
        ("period_weights=[1, 2]", ["parameters.period_weights", "6-9, 9-15, 15-22"]),
        ("costs={days={holiday=3}}", ["parameters.costs.days", "'holiday'"]),
        ("headways=[10, 25]", ["every 25 minutes", "divide an hour"]),
        ('hours="7-9"', ["Leave one out"]),
    ],
)
def test_a_fault_in_a_setting_is_named(study, setting, words):
    refused(["run", study, "--set", f"parameters.{setting}"], *words)


def test_a_key_of_a_week_is_refused_for_one_period():
    refused(
        ["run", "network-redesign", "--set", "parameters.max_buses=1.0"],
        "max_buses",
        'periods = "auto"',
    )


def test_a_fleet_too_small_for_the_locked_lines_is_said_to_be(study):
    with pytest.raises(
        evoplan.InfeasibleError, match=r"max_buses allows a fleet of 3 .*locked.*\(1, 2\) need 4"
    ):
        loaded(study, max_buses=0.5, locked=["1", "2"])


def test_weights_go_by_period_or_by_day(study, model):
    assert model.appraiser.problem.weights[0] / model.appraiser.problem.weights[1] == pytest.approx(
        4
    )
    weights = loaded(
        study, period_weights={"weekday": [1, 0, 0], "sunday 9-15": 5}
    ).appraiser.problem.weights
    assert weights.ravel().tolist() == pytest.approx([0.4, 0, 0, 0.1, 0, 0, 0, 0, 0, 0, 0.5, 0])


def test_money_is_that_of_the_blocks(study):
    prices = {
        "hour": 100,
        "km": 2,
        "bus": 30_000,
        "days": {"weekday": 0, "saturday": 50, "sunday": 0},
    }
    appraiser = loaded(study, costs=prices).appraiser
    saturday = evoplan.blocks(study / "feed.zip", "2025-06-07", layover="10%")
    assert appraiser.costs.money(appraiser.week.today()) == pytest.approx(
        {
            "paid hours": 100 * 50 * saturday.paid_hours,
            "kilometres": 2 * 50 * (60 * 4 + saturday.empty_km),
            "buses": 30_000 * appraiser.rules.todays.peak_buses(),
        },
        rel=1e-3,
    )


def test_outside_is_judged_by_the_size_of_the_zones():
    feed = week_feed()
    feed.stops |= {name: degrees(1.5 * place) for place, name in enumerate("ABCDE")}
    study = import_week(feed=feed)
    zones = (study / "zones.csv").read_text().splitlines()
    (study / "zones.csv").write_text("\n".join(row for row in zones if not row.startswith("D,")))
    for by_size, protected in ((True, set()), (False, {0})):
        assert (
            loaded(study, outside_by_zone_size=by_size).appraiser.problem.whole.protected
            == protected
        )


OPERATIONS = st.one_of(
    st.just(NO_SERVICE),
    st.builds(Operation, st.just(0), st.sampled_from([-300, 0, 120]), st.sampled_from([0, 600])),
    st.builds(Operation, st.sampled_from([600, 1800]), st.sampled_from([0, 420]), st.just(60)),
)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 7), OPERATIONS, st.booleans()), max_size=6)
)
def test_accounts_after_any_edits_and_undos_are_as_fresh_ones(model, steps):
    appraiser = model.appraiser
    week = appraiser.week
    accounts = appraiser.accounts(week.today())
    for base, number, operation, is_undone in steps:
        slot = week.slots[number]
        if operation.has_headway:
            operation = operation._replace(**week.periods[slot.period]._asdict())
        line = accounts.lines[base]
        out, back = week.main_directions(base)
        new = week.tidied(line._replace(out=out, back=back).with_operations({slot: operation}))
        accounts.apply(WeekEdit((line,), (new,)))
        appraiser.rules.violations(accounts)
        if is_undone:
            accounts.undo()
    fresh = appraiser.accounts(accounts.lines)
    assert appraiser.rules.violations(accounts) == pytest.approx(
        appraiser.rules.violations(fresh), abs=1e-8
    )
    assert (accounts.in_use == fresh.in_use).all() and accounts.changes == fresh.changes
    assert accounts.in_use.max() <= accounts.peak_buses() == fresh.peak_buses()
