"""`evoplan access` on the made-up town, and against R5's published results."""

import io
import json
import zipfile
from pathlib import Path

import distributed
import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan.access import City, Rules, read_service, read_streets, read_zones
from evoplan.core import limits
from evoplan_scenarios.made_up_town import write_town
from tests.feeds import Feed, degrees
from tests.helpers import ROOT, cli, cli_json, refused

TOWN = ROOT / "scenarios" / "network-redesign"
ACCESS = ["access", "--gtfs", TOWN / "feed.zip", "--zones", TOWN / "zones.csv", "--depart", "8:00"]


def test_the_town_is_what_its_generator_writes():
    write_town(Path("town"))
    for name in ("zones.csv", "streets.osm"):
        assert Path("town", name).read_text() == (TOWN / name).read_text()
    fresh, bundled = (zipfile.ZipFile(folder / "feed.zip") for folder in (Path("town"), TOWN))
    assert all(fresh.read(name) == bundled.read(name) for name in bundled.namelist())


def test_the_tables_agree_with_the_matrix():
    options = [
        "--osm",
        TOWN / "streets.osm",
        "--opportunities",
        "jobs,schools",
        "--groups",
        "low_income",
    ]
    said = cli_json(*ACCESS, *options, "--within", "30", "--matrix", "--out", "out")
    zones = pd.read_csv(TOWN / "zones.csv", index_col="id")
    times = pd.read_csv("out/times.csv").join(zones, on="to")
    table = pd.read_csv("out/access.csv").query("opportunity == 'jobs'").set_index("zone")
    assert (
        table["reached"] == times[times["minutes"] < 30].groupby("from")["jobs"].sum()[table.index]
    ).all()
    nearest = (
        pd.read_csv("out/nearness.csv")
        .query("opportunity == 'schools'")
        .set_index("zone")["nearest"]
    )
    assert (
        nearest.dropna().to_dict()
        == times[times["schools"] > 0].groupby("from")["minutes"].min().to_dict()
    )
    for row in said["summary"][:2]:
        assert row["reached"] == pytest.approx(
            np.average(table["reached"], weights=zones[row["group"]])
        )
    assert len(json.loads(Path("out/access.geojson").read_text())["features"]) == len(zones)
    assert "along the streets" in Path("out/report.html").read_text()
    refused([*ACCESS, "--out", "out"], "--overwrite")


def test_the_river_parts_what_a_straight_line_joins():
    def walking(**streets):
        found = evoplan.measure_access(
            TOWN / "feed.zip",
            TOWN / "zones.csv",
            depart="8:00",
            max_rides=0,
            max_walk=30,
            matrix=True,
            **streets,
        )
        return found.times.set_index(["from", "to"])["minutes"], " ".join(found.notes)

    (straight, note), (on_streets, _) = walking(), walking(osm=TOWN / "streets.osm")
    assert "1.3 × the straight line" in note
    assert straight["Z187", "Z223"] < 25 and ("Z187", "Z223") not in on_streets


def test_who_gains_and_who_loses():
    before = Feed().both_ways(range(360, 720, 5)).write("before")
    after = Feed().run("ABC", range(360, 720, 5)).run("CBA", range(360, 720, 5)).write("after")
    zones = pd.DataFrame([degrees(km) for km in (0, 2, 4)], columns=["lon", "lat"])
    zones.assign(id=["<b>", "=1+1", "Å,"], population=[100, 20, 3], jobs=[90, 0, 10]).to_csv(
        "zones.csv"
    )
    arguments = [
        "access",
        "--gtfs",
        before,
        "--against",
        after,
        "--zones",
        "zones.csv",
        "--depart",
        "8:00",
    ]
    row = cli_json(*arguments, "--opportunities", "jobs", "--matrix", "--out", "out")["comparison"][
        0
    ]
    assert (row["gain"], row["lose"], row["lose_a_fifth"]) == (0, 123, 3)
    assert pd.read_csv("out/changes.csv").query("within == 30")["change"].tolist() == [
        -10,
        -10,
        -90,
    ]
    assert set(pd.read_csv("out/times_against.csv")["from"]) == {"<b>", "'=1+1", "Å,"}


def test_a_second_network_of_another_year_and_without_the_railway():
    today = Feed().both_ways().run("AE", [400, 590], route="R", mode=2).write("today")
    planned = Feed().both_ways()
    planned.tables["calendar"] = []
    planned.service("all", "20300101", "20301231")
    Path("zones.csv").write_text("lon,lat,population,jobs\n8,47,5,0\n")
    arguments = ["access", "--gtfs", today, "--against", planned.write(), "--zones", "zones.csv"]
    arguments += ["--depart", "8:00", "--opportunities", "jobs"]
    refused([*arguments, "--day", "2025-06-03"], "no trip runs on 2025-06-03")
    said = cli(*arguments, "--day", "tuesday", "--out", "out")
    assert "second network has no rail" in said.stderr and "nan%" not in said.stdout
    assert "Its day is Tuesday 2030" in Path("out/report.html").read_text()


def test_residents_that_are_also_the_opportunity():
    Path("zones.csv").write_text("lon,lat,residents\n8,47,30\n8,48,10\n")
    feed = Feed().both_ways().write()
    found = evoplan.measure_access(feed, "zones.csv", depart="8:00", opportunities=["residents"])
    assert found.summary["reached"].tolist() == [25] * 3


@pytest.mark.slow
def test_any_workers_give_one_result():
    def table(**where):
        return evoplan.measure_access(
            TOWN / "feed.zip", TOWN / "zones.csv", depart="8:00", **where
        ).table

    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as dask:
        assert table(workers=1).equals(table(workers=3))
        assert table(workers=1).equals(table(scheduler=dask.scheduler_address))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--day", "2024-06-01"], ["2024-06-01", "2025-01-01"]),
        (["--depart", "2:00"], ["before the first trip", "06:0"]),
        (["--depart", "23:30"], ["past the last trip"]),
        (["--depart", "2pm"], ["14:00"]),
        (["--opportunities", "shops"], ["no column 'shops'", "jobs"]),
        (["--percentile", "0"], ["percentile"]),
        (["--window", "0"], ["window"]),
        (["--walk-speed", "0"], ["walk_speed"]),
        (["--zones", "elsewhere.csv"], ["the zones miss the feed"]),
    ],
)
def test_bad_input(options, words):
    Path("elsewhere.csv").write_text("lon,lat,population\n8,47,1\n")
    refused([*ACCESS, *options, "--out", "out"], *words)
    assert not Path("out").exists()


def test_partial_cover_and_late_windows_get_warnings(monkeypatch):
    rows = "far,-19.95,-29.9085,5,0,0,0\nbeyond,-19.95,-29.85,5,0,0,0\n"
    Path("zones.csv").write_text((TOWN / "zones.csv").read_text() + rows)
    said = cli(
        *ACCESS, "--zones", "zones.csv", "--osm", TOWN / "streets.osm", "--depart", "20:30"
    ).stderr
    assert all(words in said for words in ("(beyond)", "(far)", "past the last trip"))
    monkeypatch.setattr(limits, "ZONES", 100)
    refused(ACCESS, "the limit is 100")


@pytest.mark.filterwarnings("ignore::evoplan.EvoplanWarning")
def test_porto_alegre_as_r5_found_it(data):
    folder = data / "cities" / "porto_alegre"
    service = read_service([folder / "poa_eptc.zip", folder / "poa_trensurb.zip"], "2019-05-13")
    grid = read_zones(folder / "poa_hexgrid.csv", service.positions, ["schools", "healthcare"])
    landmarks = read_zones(folder / "poa_points_of_interest.csv", service.positions)
    streets = read_streets(folder / "poa_osm.pbf", grid)
    errors = []
    for group in json.loads((folder / "r5_reference.json").read_text())["groups"]:
        asked = group["settings"]
        if asked["slopes"] or group["kind"] == "summary":  # benchmarks/access.py has those
            continue
        zones = grid if "grid" in asked["points"] else landmarks
        rides = 3 * ("transit" in asked["modes"])
        rules = Rules(
            max_walk=asked["max_walk_min"] or 999, max_trip=asked["max_trip_min"], max_rides=rides
        )
        city = City(service, zones, streets, rules)
        router = city.router("14:00", asked["window_min"])
        for value in group["values"]:
            if group["kind"] == "trip":
                errors.append(
                    city.journey(value["from"], value["to"], value["departure"]).minutes
                    - value["minutes"]
                )
                continue
            origin = zones.ids.index(value.get("from") or value["zone"])
            (batch,) = router.batches([value.get("percentile", 50)], origins=[origin])
            minutes = batch.minutes[0, : asked.get("first_rows_only"), 0]
            if group["kind"] == "travel_time":
                errors.append(minutes[zones.ids.index(value["to"])] - value["minutes"])
            else:
                within = (minutes >= 0) & (minutes < value["cutoff_min"])
                assert (
                    abs(zones.column(value["opportunity"])[: len(within)] @ within - value["count"])
                    <= 1
                )
    assert np.mean(np.abs(errors) <= 1) >= 0.9 and np.abs(errors).max() <= 3


@pytest.mark.filterwarnings("ignore::evoplan.EvoplanWarning")
def test_sao_paulo_runs_by_its_frequencies(data):
    folder = data / "cities" / "sao_paulo"
    found = evoplan.measure_access(
        folder / "spo.zip", folder / "spo_hexgrid.csv", day="2019-05-13", depart="14:00"
    )
    service = found.city.service
    periods = pd.read_csv(
        io.BytesIO(zipfile.Path(folder / "spo.zip", "frequencies.txt").read_bytes())
    ).query("start_time == '14:00:00'")
    in_the_hour = (service.starts >= 14 * 3600) & (service.starts < 15 * 3600)
    assert in_the_hour.sum() == np.ceil(3540 / periods["headway_secs"]).sum()
    assert found.summary["share"].is_monotonic_increasing and found.summary["share"].iloc[-1] > 0.5
