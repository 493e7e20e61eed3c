"""Each export among the cases of field/city is a valid feed that has lost nothing."""

import zipfile
from pathlib import Path

import pytest

import evoplan
from evoplan.formats.files import read_json, to_json
from tests.feeds import require_valid, table_of
from tests.helpers import field_case

REDESIGN = {"model": "network-redesign", "day": "2025-06-03", "hours": "7-8"}


def exported(case, **options):
    """The export's notes. The feed is plan.zip."""
    field_case(f"city/{case}")
    evoplan.import_gtfs("feed", "scenario", population="zones.csv", **options)
    evoplan.run("scenario", generations=1, population=2, operators={"improve": "none"}, out="run")
    notes = evoplan.export_gtfs("run", "plan.zip", plan="plan.json").notes
    require_valid("plan.zip")
    return " ".join(notes)


def table(name):
    return table_of("plan.zip", name)


def test_a_changed_line_keeps_its_wheelchair_access_and_request_stops():
    exported("export-changed-line-fields", **REDESIGN)
    trips = table("trips").query("route_id == '1'")
    assert set(trips["wheelchair_accessible"]) == set(trips["bikes_allowed"]) == {"1"}
    calls = table("stop_times").merge(trips).fillna("")
    kinds = set(zip(calls["stop_id"], calls["pickup_type"], calls["drop_off_type"], strict=True))
    assert kinds == {("A", "", ""), ("B", "2", "3"), ("C", "", "")}


@pytest.mark.parametrize(
    ("case", "options"), [("export-flex-locations", {}), ("export-flex-route-lost", REDESIGN)]
)
def test_a_dial_a_ride_stays_with_its_area_and_its_booking_rule(case, options):
    exported(case, **options)
    assert "dial" in set(table("trips")["route_id"])
    assert "locations.geojson" in zipfile.ZipFile("plan.zip").namelist()
    assert table("stop_times").dropna(subset="location_id")["arrival_time"].isna().all()
    assert "all" in set(table("calendar")["service_id"])


def test_the_fares_of_a_withdrawn_line_go_with_it():
    assert "fares were left out" in exported("export-keeps-fares-of-dropped-line", **REDESIGN)
    assert table("fare_attributes")["fare_id"].tolist() == ["full"]
    assert table("fare_leg_rules")["network_id"].tolist() == ["local"]


def test_a_new_line_has_the_fares_of_those_that_it_joins():
    assert "N1 as 1" in exported("export-new-line-no-fare", **REDESIGN)
    assert table("routes")["network_id"].tolist() == ["city"]
    assert table("fare_rules").to_numpy().tolist() == [["full", "N1"]]


def test_a_name_with_an_unquoted_comma_keeps_its_row():
    exported("export-mended-row-dropped")
    stop = table("stops").set_index("stop_id").loc["B"]
    assert stop[["stop_name", "stop_code", "stop_desc"]].tolist() == ["Market, North", "b1", "east"]


def test_what_the_import_mended_is_mended_in_the_export():
    notes = exported("export-mends-not-carried", **REDESIGN)
    assert "swapped: B" in notes and "frequencies.txt" in notes
    assert table("frequencies")["end_time"].tolist() == ["26:00:00"]
    stop = table("stops").set_index("stop_id").loc["B"]
    assert stop[["stop_lat", "stop_lon"]].astype(float).tolist() == [50, 10.03]


def test_routes_that_a_model_does_not_plan_run_as_today():
    exported("export-changed-line-fields", **REDESIGN)
    about = Path("run/source-feed.json")
    about.write_text(to_json(read_json(about) | {"routes": ["1"]}))
    Path("plan.json").write_text('{"lines": [{"id": "1", "headway": 15}]}')
    evoplan.export_gtfs("run", "plan.zip", plan="plan.json", overwrite=True)
    assert table("trips")["route_id"].value_counts()["2"] == 4
