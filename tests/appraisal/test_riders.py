"""Riders: the fit to counts, the response to a plan, and a town whose true riders are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan import access, transit
from evoplan.access.itineraries import DEPARTURES, Wishes, itineraries
from evoplan.appraisal.riders.forecast import Forecast
from evoplan.appraisal.riders.model import RiderModel
from evoplan_scenarios.made_up_riders import counted, true_boardings

from ..feeds import Feed, degrees, zip_of
from ..helpers import ROOT, cli_json, refused
from ..weeks import MONDAY, STOPS, week_feed, write_week

TOWN = ROOT / "scenarios" / "network-redesign"
BY_STOP = [
    (line, stop, 20 + 10 * place)
    for line, stops in STOPS.items()
    for place, stop in enumerate(stops)
]


def write_counts(rows=BY_STOP, columns=("line", "stop", "boardings"), name="counts.csv"):
    pd.DataFrame(rows, columns=list(columns)).to_csv(name, index=False)
    return name


def without_line(number):
    feed = week_feed()
    gone = {trip["trip_id"] for trip in feed.tables["trips"] if trip["route_id"] == number}
    for table in ("trips", "stop_times"):
        feed.tables[table] = [row for row in feed.tables[table] if row["trip_id"] not in gone]
    return zip_of(feed.write("plan"))


def test_itineraries_are_real_rides_and_no_quicker_than_the_routers():
    service = access.read_service(TOWN / "feed.zip", MONDAY)
    zones = access.read_zones(TOWN / "zones.csv", service.positions)
    city = access.City(service, zones, None, access.Rules())
    origins, destinations = np.random.default_rng(0).integers(len(zones), size=(2, 2000))
    found = itineraries(
        service,
        city.walks,
        city.rules,
        zones.positions.xy,
        Wishes(origins, destinations, np.full(2000, 8 * 3600)),
    )
    quickest = city.router("8:00", 1).minutes()[origins, destinations]
    extra = np.floor(found.minutes[:, 0]) - quickest
    assert np.nanmin(extra) == 0 and np.nanmedian(extra) == 0 and np.nanmean(extra) < 3
    runs = service.first_call.searchsorted([found.on, found.off], "right")
    assert (runs[0] == runs[1]).all() and (found.on < found.off).all()
    assert (
        found.rides.max() == 3 and (found.rides > 0).tolist() == np.isfinite(found.minutes).tolist()
    )
    # The rides come journey by journey, so each but the first starts after the one before it.
    follows = np.diff(np.repeat(np.arange(2000 * DEPARTURES), found.rides.ravel())) == 0
    assert (service.calls.departure[found.on[1:]] - service.calls.arrival[found.off[:-1]])[
        follows
    ].min() >= 60


def test_the_same_feed_changes_nothing_and_the_fit_gives_the_counts():
    feed, zones = write_week()
    files = ["--gtfs", feed, "--zones", zones, "--counts", write_counts(), "--against", feed]
    found = cli_json("riders", *files, "--day", MONDAY, "--out", "out")
    assert (
        found["today"]
        == found["planned"]
        == found["low"]
        == found["high"]
        == pytest.approx(600, rel=0.01)
    )
    assert found["stranded"] == 0
    lines = pd.read_csv("out/lines.csv")
    assert lines.columns[:4].tolist() == ["line", "counted", "fitted", "planned"]
    assert lines["fitted"].tolist() == pytest.approx([200] * 3, rel=0.02)
    stops = pd.read_csv("out/stops.csv")
    assert (stops["fitted"] - stops["counted"]).abs().sum() < 0.1 * 600
    loads = pd.read_csv("out/loads.csv").set_index(["from", "to"])
    assert loads["riders"]["A", "B"] == pytest.approx(
        stops.set_index("stop")["fitted"]["A"], abs=0.2
    )


def test_a_withdrawn_line_strands_some_and_sends_others_to_its_neighbour():
    feed, zones = write_week()
    found = evoplan.riders(feed, zones, write_counts(), day=MONDAY, against=without_line("2"))
    assert found.stranded == 50 + 60  # at S and T
    assert found.touched["counted boardings"].tolist() == [110, 80 + 80 + 120, 0, 0, 210]
    lines = found.lines.set_index("line")
    assert lines["planned"]["2"] == 0 and lines["planned"]["3"] > lines["fitted"]["3"]
    assert found.low < found.planned < found.high < found.today
    assert found.summary[0].startswith("Counted: 110 of") and found.summary[1].startswith(
        "Modelled:"
    )


@pytest.mark.parametrize(
    ("before", "after", "elasticity"), [(60, 30, 1.0), (30, 15, 0.5), (15, 10, 0.3), (10, 5, 0.2)]
)
def test_a_line_alone_responds_as_the_published_elasticities_say(before, after, elasticity):
    today, plan = (
        zip_of(Feed().both_ways(range(300, 1380, own)).write(f"feed{own}"))
        for own in (before, after)
    )
    pd.DataFrame([degrees(km) for km in range(5)], columns=["lon", "lat"]).assign(
        population=9
    ).to_csv("zones.csv")
    found = evoplan.riders(
        today, "zones.csv", write_counts([("1", 500)], ["line", "boardings"]), against=plan
    )
    assert np.log(found.planned / found.today) / np.log(before / after) == pytest.approx(
        elasticity, abs=0.08
    )
    assert "Modelled, since the counts have no stops" in found.summary[0]


def test_counts_by_period_put_the_trips_there_and_alightings_say_where_they_go():
    feed, zones = write_week()
    rows = [
        (
            "1",
            stop,
            hours,
            90 * (stop == "A" and hours == "6-12"),
            90 * (stop == "D" and hours == "6-12"),
        )
        for stop in "ABCDE"
        for hours in ("6-12", "12-26")
    ]
    rows += [(line, stop, "6-26", 0, 0) for line in "23" for stop in STOPS[line]]
    counts = write_counts(rows, ["line", "stop", "period", "boardings", "alightings"])
    loads = evoplan.riders(feed, zones, counts, day=MONDAY).loads.set_index(["from", "to"])
    assert loads["riders"]["C", "D"] > 75 > 10 > loads["riders"]["D", "E"]
    assert loads["load"]["C", "D"] > 75 / 6


def test_counts_of_some_hours_are_compared_with_those_hours():
    feed, zones = write_week()
    counts = write_counts(
        [(*row, "7-9") for row in BY_STOP], ["line", "stop", "boardings", "period"]
    )
    with pytest.warns(evoplan.EvoplanWarning, match="leave out 8.% of the day's departures"):
        found = evoplan.riders(feed, zones, counts, day=MONDAY)
    assert found.today > 2 * 600
    assert found.fit_error < 0.05 and found.hidden_error < 1


def test_a_stop_without_a_count_is_not_shown_as_counted_zero():
    feed, zones = write_week()
    counts = write_counts([row for row in BY_STOP if row[1] != "T"])
    found = evoplan.riders(feed, zones, counts, day=MONDAY, against=without_line("2"), out="out")
    assert found.stops.set_index("stop")["counted"].isna().to_dict().items() >= {
        ("S", False),
        ("T", True),
    }
    assert found.stranded == 50
    assert "Stops that lose their buses and have no count: 1." in found.summary[0]


def test_a_plan_whose_stops_have_swapped_ids_changes_nothing():
    feed, zones = write_week()
    plan = week_feed()
    swapped = {"A": "T", "T": "A"}
    plan.stops = {swapped.get(stop, stop): place for stop, place in plan.stops.items()}
    for call in plan.tables["stop_times"]:
        call["stop_id"] = swapped.get(call["stop_id"], call["stop_id"])
    found = evoplan.riders(
        feed, zones, write_counts(), day=MONDAY, against=zip_of(plan.write("plan"))
    )
    assert set(found.stops["change"]) == {"is unchanged"}


def test_counts_that_contradict_each_other_meet_halfway_and_are_shown():
    feed, zones = write_week()
    rows = [(*row, 4 * row[2]) for row in BY_STOP]
    found = evoplan.riders(
        feed,
        zones,
        write_counts(rows, ["line", "stop", "boardings", "alightings"]),
        day=MONDAY,
        out="out",
    )
    assert found.fit_error < 0.05
    assert "Largest misfits" in Path("out/report.html").read_text()


def test_counts_that_cannot_be_used_are_refused():
    feed, zones = write_week()
    command = ["riders", "--gtfs", feed, "--zones", zones, "--day", MONDAY, "--counts"]
    refused([*command, write_counts([("1", "A", -4)])], "row 2", "-4")
    refused([*command, write_counts(BY_STOP + BY_STOP[:1])], "is in row 2 already")
    refused([*command, write_counts([("R1", "A", 5)])], "only 0%", "'R1'", "'1'")
    refused([*command, write_counts(name="sunday.csv")], "counts for a sunday")
    refused([*command, f"saturday={write_counts()}"], "Add --counts weekday=FILE")


@pytest.mark.slow
def test_the_fitted_trips_can_be_imported_and_can_seed_a_fit():
    files = (TOWN / "feed.zip", TOWN / "zones.csv", TOWN / "made-up-counts.csv")
    first = evoplan.riders(*files, day=MONDAY, out="out")
    assert 0.04 < first.trips["demand"].sum() / first.journeys["today"][0] < 0.12
    options = {"population": files[1], "osm": TOWN / "streets.osm", "trips": "out/trips.csv"}
    imported = evoplan.import_gtfs(files[0], "lines", model="line-selection", day=MONDAY, **options)
    assert any("trips from trips.csv" in note for note in imported.notes)


@pytest.mark.slow
def test_a_matrix_can_be_the_seed():
    feed, zones = write_week()
    Path("trips.csv").write_text("from,to,demand\nA,E,10\n")
    counts = write_counts([("1", 100), ("2", 0), ("3", 0)], ["line", "boardings"])
    loads = evoplan.riders(feed, zones, counts, day=MONDAY, trips="trips.csv").loads.set_index(
        ["from", "to"]
    )
    assert loads["riders"]["B", "C"] == pytest.approx(loads["riders"]["C", "D"], rel=0.15)
    assert loads["riders"]["N", "M"] < 1


def ten_plans(network, rng):
    """Lines are withdrawn, thinned, run more often and cut short."""
    for _ in range(10):
        lines = list(network.today())
        for base in rng.choice(len(lines), 4, replace=False):
            tour = network.at_headway(lines[base], 60 * int(rng.choice([6, 10, 15, 30, 60])))
            short = (
                tour._replace(out=tour.out[5:], back=tour.back[:-5])
                if tour.out[0] == tour.back[-1]
                else tour
            )
            lines[base] = [None, tour, tour, short][rng.integers(4)]
        yield [line for line in lines if line]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 5])
def test_the_range_holds_the_true_change_of_riders_who_follow_other_rules(seed):
    network = transit.read_network(TOWN / "feed.zip", "7-9", MONDAY)
    zones = access.read_zones(TOWN / "zones.csv", network.service.positions, ["jobs"])
    truth = true_boardings(network.service, zones, seed)
    counted(truth, seed).to_csv("counts.csv", index=False)
    model = RiderModel(
        network.service, zones, None, transit.read_counts("counts.csv", network.service), "jobs"
    )
    rows = []
    for plan in ten_plans(network, np.random.default_rng(seed)):
        service = transit.planned_service(network, plan)
        forecast = Forecast(model, service, 4)
        true = true_boardings(service, zones, seed)["boardings"].sum() / truth["boardings"].sum()
        rows.append(
            (forecast.low / model.today.boardings, true, forecast.high / model.today.boardings)
        )
    low, true, high = np.transpose(rows)
    assert ((low <= true) & (true <= high)).sum() >= 8
    assert np.mean(high - low) < 2 * np.abs(true - 1).mean() + 0.05


def test_madison(data):
    folder = data / "cities" / "madison"
    columns = {"stop": "StopID", "line": "Route", "boardings": "DailyBoard"}
    files = (
        folder / name for name in ("mmt_gtfs.zip", "block_groups.csv", "boardings_weekday.csv")
    )
    found = evoplan.riders(*files, day="2014-10-15", columns=columns)
    assert found.fit_error < 0.1 and found.hidden_error < 0.43
