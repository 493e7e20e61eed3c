"""Each journey among the cases of field/city takes its right time, and so do other guises of it."""

import warnings
from pathlib import Path

import osmium
import pandas as pd
import pyogrio.raw
import pytest
import shapely

import evoplan
from evoplan.formats.osm import clipping
from evoplan.formats.osm.tags import use_of
from tests.helpers import field_case

STREETS = {"osm": "streets.osm"}


def study(feeds="feed", zones="zones.csv", **options):
    options = {"day": "2025-06-03", "depart": "8:00", "window": 1, "matrix": True} | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evoplan.EvoplanWarning)
        return evoplan.measure_access(feeds, zones, **options)


def minutes(found, start, end):
    return found.times.set_index(["from", "to"])["minutes"].get((start, end))


def change(file, old, new):
    assert old in Path(file).read_text()
    Path(file).write_text(Path(file).read_text().replace(old, new))


@pytest.mark.parametrize(
    ("case", "options", "journey", "expected"),
    [
        ("far-bank-loses-its-streets", STREETS, "north south", 25),
        ("far-bank-loses-its-streets", STREETS, "south south2", 6),
        ("feed-in-another-time-zone", {"feeds": ["bus", "rail"]}, "P Q", 30),
        ("feed-in-another-time-zone", {"feeds": ["rail", "bus"]}, "P Q", 30),
        ("gtfs-dst-night", {"day": "2025-03-30", "depart": "5:00"}, "ZA ZB", 11),
        ("gtfs-dst-night", {"day": "2025-10-26", "depart": "3:00"}, "ZA ZB", 11),
        ("gtfs-flex-window-as-stop", {}, "ZA ZB", 11),
        ("gtfs-min-time-type-0", {}, "ZA ZC", 36),
        ("one-feed-rests-that-day", {"feeds": ["bus", "commuter"], "day": "2025-06-08"}, "P Q", 15),
        ("one-feed-rests-that-day", {"feeds": ["commuter", "bus"], "day": "sunday"}, "P Q", 15),
        ("pathway-times-ignored", {}, "P Q", 37),
        ("positions-on-the-ways", STREETS, "P Q", 12),
        ("staying-aboard-misses-own-bus", {"max_rides": 1}, "P Q", 25),
        ("zone-joined-to-a-tunnel", STREETS, "hill shop", 2),
        ("zone-joined-to-a-tunnel", STREETS, "hill end", 15),
    ],
)
def test_a_journey(case, options, journey, expected):
    field_case(f"city/{case}")
    found = study(**options)
    assert minutes(found, *journey.split()) == expected
    with_legs = found.city.journey(*journey.split(), options.get("depart", "8:00"))
    assert int(with_legs.minutes) == expected


def test_a_zone_under_a_viaduct_is_not_joined_to_it():
    field_case("city/zone-joined-to-a-tunnel")
    change("streets.osm", "k='tunnel'", "k='bridge'")
    assert minutes(study(**STREETS), "hill", "shop") == 2


def test_nobody_stays_aboard_where_the_bus_goes_on_from_elsewhere():
    field_case("city/staying-aboard-misses-own-bus")
    calls = pd.read_csv("feed/stop_times.txt")
    starts_line_2 = calls["trip_id"].str.startswith("2") & (calls["stop_id"] == "b")
    calls.assign(stop_id=calls["stop_id"].mask(starts_line_2, "a")).to_csv(
        "feed/stop_times.txt", index=False
    )
    assert (study().city.service.next_run == -1).all()


def test_a_feed_that_has_run_out_is_refused():
    field_case("city/one-feed-rests-that-day")
    change("commuter/calendar.txt", "20251231", "20250301")
    with pytest.raises(evoplan.InputError, match=r"commuter: .* leave this feed out"):
        study(["bus", "commuter"])


def test_lines_without_a_timetable_are_named_as_such():
    field_case("city/gtfs-inexact-frequencies")
    assert "2 lines have only a headway (exact_times" in " ".join(study().notes)
    change("feed/frequencies.txt", "1200,0", "1200,1")
    assert "exact_times" not in " ".join(study().notes)


@pytest.mark.parametrize(
    "case", ["osm-clip-drops-squares", "osm-clip-negative-ids", "osm-negative-ids-pbf"]
)
def test_a_clipped_or_converted_map_gives_the_same_walk(case, monkeypatch):
    field_case(f"city/{case}")
    found = study(**STREETS)
    monkeypatch.setattr(clipping, "_KEPT_WHOLE_BYTES", 0)
    name, content = clipping.clipped(Path("streets.osm"), found.city.streets)
    Path(name).write_bytes(content)
    with osmium.SimpleWriter("converted.osm.pbf") as converted:
        osmium.apply("streets.osm", converted)
    for file in ("streets.osm", name, "converted.osm.pbf"):
        assert minutes(study(osm=file), "south", "north") == 7


@pytest.mark.filterwarnings("ignore::evoplan.core.errors.EvoplanWarning")
@pytest.mark.parametrize(
    "way", ['v="busway"/>', 'v="service"/><tag k="access" v="no"/><tag k="psv" v="yes"/>']
)
def test_a_line_is_matched_along_a_road_for_buses(way):
    field_case("city/osm-busway-dropped")
    change("streets.osm", 'v="busway"/>', way)
    options = {"model": "brt-schedule", "day": "2025-06-03", "hours": "7-8"}
    evoplan.import_gtfs("feed", "out", population="zones.csv", **STREETS, **options)
    assert pd.read_csv("out/matched-lines.csv")["matched_km"][0] == pytest.approx(6.433, rel=0.01)


@pytest.mark.filterwarnings("ignore::evoplan.core.errors.EvoplanWarning")
def test_each_direction_has_its_own_lanes():
    field_case("city/osm-lanes-by-direction")
    evoplan.import_osm("streets.osm", "out", population="zones.csv")
    links = pd.read_csv("out/link.csv")
    assert {1000, 3000} <= set((links["capacity"] * links["lanes"]).round())


@pytest.mark.parametrize(
    ("text", "lanes"),
    [
        ("lanes=5 lanes:backward=2", (3, 2)),
        ("lanes=5 lanes:both_ways=1", (2, 2)),
        ("lanes=6 lanes:bus=2", (2, 2)),
        ("lanes=4 lanes:psv:forward=1", (1, 2)),
        ("oneway=yes lanes=3 bus:lanes=yes|yes|designated", (2, 2)),
    ],
)
def test_bus_lanes_and_turning_lanes_are_no_room_for_cars(text, lanes):
    use = use_of(dict(pair.split("=") for pair in f"highway=primary {text}".split()))
    assert (use.lanes, use.lanes_back) == lanes


@pytest.mark.parametrize("key", ["id", "fid"])
def test_zones_go_by_the_primary_key_of_their_geopackage(key):
    field_case("city/zones-gpkg-fid-id")
    zones = pd.read_csv("zones.csv")
    pyogrio.raw.write(
        "zones.gpkg",
        shapely.to_wkb(shapely.points(zones["lon"], zones["lat"])),
        [zones["id"].to_numpy(), zones["population"].to_numpy()],
        [key, "population"],
        geometry_type="Point",
        crs="EPSG:4326",
        layer_options={"FID": key},
    )
    assert study(zones="zones.gpkg").city.zones.ids == ["2", "3", "7"]
