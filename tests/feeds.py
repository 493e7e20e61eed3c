"""Small made-up feeds, written from trips whose stops are given in km east of a town's centre."""

import math
import shutil
import zipfile
from pathlib import Path

import gtfs_guru
import pandas as pd

import evoplan

LON, LAT = 8.0, 47.0
KM_PER_DEGREE = 111.195
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def degrees(east, north=0.0):
    return LON + east / KM_PER_DEGREE / math.cos(math.radians(LAT)), LAT + north / KM_PER_DEGREE


def clock(minutes):
    seconds = round(60 * minutes)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def zip_of(folder):
    return Path(shutil.make_archive(str(folder), "zip", folder))


def table_of(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return pd.read_csv(archive.open(f"{name}.txt"), dtype=str)


def require_valid(feed):
    """An independent GTFS validator finds no error."""
    notices = gtfs_guru.validate(str(feed)).notices
    assert not [(notice.code, notice.message) for notice in notices if notice.severity == "ERROR"]


class Feed:
    """Stops A to E lie 1 km apart, and a bus takes 3 minutes from each to the next."""

    def __init__(self):
        self.stops = {name: degrees(place) for place, name in enumerate("ABCDE")}
        self.tables = {name: [] for name in ("trips", "stop_times", "shapes", "calendar")}
        self.routes = {}
        self.agencies = {}
        self.stations = {}
        self.names = {}
        self.service("all", "20250101", "20251231")

    def service(self, name, start, end):
        dates = {"service_id": name, "start_date": start, "end_date": end}
        self.tables["calendar"].append(dates | dict.fromkeys(WEEKDAYS, 1))
        return self

    def run(self, stops, departures, route="1", mode=3, minutes=3, **columns):
        self.routes[route] = mode
        for departure in departures:
            trip = f"t{len(self.tables['trips'])}"
            ids = {"route_id": route, "service_id": "all", "trip_id": trip}
            self.tables["trips"].append(ids | columns)
            for place, stop in enumerate(stops):
                time = clock(departure + minutes * place)
                call = {"trip_id": trip, "stop_id": stop, "stop_sequence": place}
                self.tables["stop_times"].append(
                    call | {"arrival_time": time, "departure_time": time}
                )
        return self

    def both_ways(self, departures=range(360, 600, 20), **columns):
        return self.run("ABCDE", departures, **columns).run("EDCBA", departures, **columns)

    def shape(self, name, points):
        for place, (lon, lat) in enumerate(points):
            position = {"shape_pt_lon": lon, "shape_pt_lat": lat}
            self.tables["shapes"].append({"shape_id": name, "shape_pt_sequence": place} | position)
        return self

    def write(self, folder="feed"):
        Path(folder).mkdir(exist_ok=True)
        stops = [
            {
                "stop_id": stop,
                "stop_name": self.names.get(stop, stop),
                "stop_lon": lon,
                "stop_lat": lat,
            }
            | ({"parent_station": self.stations[stop]} if stop in self.stations else {})
            for stop, (lon, lat) in self.stops.items()
        ]
        routes = [
            {"route_id": route, "route_type": mode}
            | ({"agency_id": self.agencies[route]} if self.agencies else {})
            for route, mode in self.routes.items()
        ]
        for name, rows in (self.tables | {"stops": stops, "routes": routes}).items():
            if rows:
                pd.DataFrame(rows).to_csv(Path(folder, f"{name}.txt"), index=False)
        return Path(folder)

    def imported(self, population="people.csv", **options):
        """The notes of an import into `out`."""
        Path("people.csv").write_text(f"lon,lat,population\n{LON},{LAT},100\n")
        return evoplan.import_gtfs(self.write(), "out", population=population, **options).notes
