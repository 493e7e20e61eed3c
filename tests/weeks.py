"""A made-up town of three lines that cross at C, with a week, a late Friday and a holiday."""

from pathlib import Path

import numpy as np
import pandas as pd

import evoplan
from evoplan.transit import read_service

from .feeds import WEEKDAYS, Feed, degrees, zip_of

MONDAY = "2025-06-02"
HOLIDAY = "2025-05-01"  # a Thursday
PERIODS = "6-9,9-15,15-22"
STOPS = {"1": "ABCDE", "2": "MNCST", "3": "ABCNM"}


def week_feed(time_zone="Europe/Zurich"):
    feed = Feed()
    feed.stops |= {
        name: degrees(2, north) for name, north in zip("MNST", (2, 1, -1, -2), strict=True)
    }
    days = {
        "work": WEEKDAYS[:5],
        "friday": ["friday"],
        "sat": ["saturday"],
        "sun": ["sunday"],
        "feast": [],
    }
    feed.tables["calendar"] = [
        {"service_id": name, "start_date": "20250101", "end_date": "20251231"}
        | {day: int(day in own) for day in WEEKDAYS}
        for name, own in days.items()
    ]
    feed.tables["calendar_dates"] = [
        {"service_id": service, "date": HOLIDAY.replace("-", ""), "exception_type": kind}
        for service, kind in (("work", 2), ("feast", 1))
    ]
    feed.tables["agency"] = [
        {"agency_name": "Town", "agency_url": "https://example.com", "agency_timezone": time_zone}
    ]

    def both_ways(route, departures, service):
        for stops in (STOPS[route], STOPS[route][::-1]):
            feed.run(stops, departures, route=route, service_id=service)

    both_ways("1", [330, *range(360, 1320, 20), 1470], "work")
    both_ways("2", range(363, 1320, 30), "work")
    both_ways("3", range(370, 1140, 30), "work")
    both_ways("1", [1530], "friday")
    for service, first, last in (("sat", 420, 1320), ("sun", 540, 1140), ("feast", 600, 1140)):
        both_ways("1", range(first, last, 60), service)
        both_ways("2", range(first + 3, last, 60), service)
    return feed


def with_a_second_operator():
    """Line 3 is that of `Other`, and has blocks of its own."""
    feed = week_feed()
    (agency,) = feed.tables["agency"]
    feed.tables["agency"] = [
        agency | {"agency_id": name, "agency_name": name} for name in ("Town", "Other")
    ]
    feed.agencies = {"1": "Town", "2": "Town", "3": "Other"}
    for trip in feed.tables["trips"]:
        if trip["route_id"] == "3":
            trip["block_id"] = f"of-{trip['trip_id']}"
    return feed


def write_week(folder=".", feed=None):
    """Returns the feed's zip and the zones."""
    feed = feed or week_feed()
    zones = pd.DataFrame(
        [(name, *place) for name, place in feed.stops.items()], columns=["id", "lon", "lat"]
    )
    zones.assign(population=100, jobs=10 + 10 * np.arange(len(zones))).to_csv(
        Path(folder, "zones.csv"), index=False
    )
    return zip_of(feed.write(Path(folder, "feed"))), Path(folder, "zones.csv")


def import_week(folder=".", feed=None, **options):
    source, zones = write_week(folder, feed)
    options = {"week": MONDAY, "periods": PERIODS, "opportunities": "jobs"} | options
    study = Path(folder, "study")
    evoplan.import_gtfs(source, study, model="network-redesign", population=zones, **options)
    settings = study / "scenario.toml"
    settings.write_text(settings.read_text().replace("within = 45", "within = 25"))
    return study


def departures(feed, day, route, stop):
    """The minutes at which a route's trips start from a stop, as any reader of the feed finds them."""
    service = read_service(feed, day)
    firsts = service.stop_ids[service.calls.stop[service.first_call[:-1]]]
    routes = service.routes["id"].to_numpy()[service.runs["route"]]
    is_own = (service.runs["day"] == 0) & (routes == route) & (firsts == stop)
    return sorted((service.starts[is_own] / 60).tolist())
