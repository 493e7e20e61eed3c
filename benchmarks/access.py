"""Door-to-door times: against R5's published results, beside two peers, and on a large city."""

import collections
import dataclasses
import json
import os
import sys
import time
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import command, data_folder, main, peer_python, scratch, timed

DAY = "2019-05-13"
FEEDS = ("poa_eptc.zip", "poa_trensurb.zip")
PEER_DEPARTURES = ("14:00", "14:20", "14:40")
PEER_KMH = {"ferrobus": 5.04, "cafein": 3.6}  # ferrobus's cannot be set


def porto_alegre():
    return data_folder() / "cities" / "porto_alegre"


def loaded():
    """Porto Alegre's service, grid and streets."""
    # Imported late, since a child's peak memory starts from its parent's.
    from evoplan.access import read_service, read_streets, read_zones

    warnings.simplefilter("ignore")
    folder = porto_alegre()
    service = read_service([folder / feed for feed in FEEDS], DAY)
    grid = read_zones(folder / "poa_hexgrid.csv", service.positions, ["schools", "healthcare"])
    return service, grid, read_streets(folder / "poa_osm.pbf", grid)


def access_command(*arguments):
    before = os.times()
    done = command("access", *arguments, "--opportunities", "jobs", "--out", scratch())
    after = os.times()
    return f"{done}, {sum(after[2:4]) - sum(before[2:4]):.1f} s of CPU"


def whole_command():
    folder = porto_alegre()
    arguments = [part for feed in FEEDS for part in ("--gtfs", folder / feed)]
    arguments += ["--osm", folder / "poa_osm.pbf", "--zones", folder / "poa_hexgrid.csv"]
    arguments += ["--day", DAY, "--depart", "14:00", "--workers", 1, "--matrix"]
    access_command(*arguments, "--window", 1)  # compiles
    print(f"Porto Alegre, the whole command: {access_command(*arguments)}")


def large_city():
    folder = scratch()
    timed(sys.executable, __file__, "write", folder, prints_json=False)
    arguments = ["--gtfs", folder / "feed.zip", "--osm", folder / "streets.osm"]
    arguments += ["--zones", folder / "zones.csv", "--depart", "8:00", "--workers", 1]
    print(f"A large city, the whole command: {access_command(*arguments)}")


def write_large_city(folder):
    from evoplan_scenarios.made_up_town import Size, write_town

    write_town(folder, Size(corners=278, lines=1000, zones=100))
    with zipfile.ZipFile(folder / "feed.zip") as feed:
        for name in ("stops", "stop_times"):
            rows = feed.read(f"{name}.txt").count(b"\n") - 1
            print(f"{name}: {rows:,}", file=sys.stderr)


def timed_matrix(city, depart, window):
    """Every pair's median minutes, on one thread, with the wall and processor seconds."""
    started = np.array([time.perf_counter(), time.process_time()])
    batches = city.router(depart, window).batches(workers=1)
    minutes = np.concatenate([batch.minutes[:, :, 0] for batch in batches])
    seconds = [time.perf_counter(), time.process_time()] - started
    return np.where(minutes < 0, np.nan, minutes), seconds


def city_of(service, zones, streets, **rules):
    from evoplan.access import City, Rules

    city = City(service, zones, streets, Rules(**rules))
    next(city.router("14:00").batches(origins=[0]))  # compiles
    return city


def all_pairs():
    _, (wall, cpu) = timed_matrix(city_of(*loaded()), "14:00", 60)
    print(f"Porto Alegre, all pairs for 60 departures: {wall:.2f} s, {cpu:.2f} s of CPU")


def difference(city, group, value):
    """Our figure less R5's."""
    asked = group["settings"]
    zones = city.zones
    if group["kind"] == "trip":
        journey = city.journey(value["from"], value["to"], value["departure"])
        return journey.minutes - value["minutes"]
    origin = zones.ids.index(value.get("from") or value["zone"])
    router = city.router("14:00", asked["window_min"])
    (batch,) = router.batches([value.get("percentile", 50)], origins=[origin])
    minutes = batch.minutes[0, : asked.get("first_rows_only"), 0]
    if group["kind"] == "travel_time":
        return minutes[zones.ids.index(value["to"])] - value["minutes"]
    cutoff = value["cutoff_min"] + ("<=" in asked["cutoff_rule"])
    within = (minutes >= 0) & (minutes < cutoff)
    return zones.column(value["opportunity"])[: len(within)] @ within - value["count"]


def r5():
    from evoplan.access import read_zones

    service, grid, streets = loaded()
    landmarks = read_zones(porto_alegre() / "poa_points_of_interest.csv", service.positions)
    differences = collections.defaultdict(list)
    matrices = {}
    published = {}
    for group in json.loads((porto_alegre() / "r5_reference.json").read_text())["groups"]:
        asked = group["settings"]
        rides = 3 * ("transit" in asked["modes"])
        zones = grid if "grid" in asked["points"] else landmarks
        limits = {"max_walk": asked["max_walk_min"] or 999, "max_trip": asked["max_trip_min"]}
        city = city_of(service, zones, streets, max_rides=rides, **limits)
        if group["kind"] == "summary":
            matrices[rides], _ = timed_matrix(city, "14:00", asked["window_min"])
            published[rides] = {one["statistic"]: one["value"] for one in group["values"]}
            continue
        unit = "opportunities" if group["kind"] == "accessibility" else "minutes"
        name = f"{unit}, {'with slopes' if asked['slopes'] else 'flat'}"
        differences[name] += [difference(city, group, value) for value in group["values"]]
    for name, values in differences.items():
        sizes = np.abs(values)
        print(
            f"{name}: {(sizes <= 1).sum()} of {len(sizes)} within 1, mean difference "
            f"{np.mean(values):+.2f}, largest {sizes.max():.1f}"
        )
    transit = matrices[3]
    walking = matrices[0]
    walkable = np.isfinite(walking)
    print(f"pairs on foot: {walkable.sum():,}; R5 {published[0]['pairs_with_time']:,}")
    ours = {
        "pairs_with_time": np.isfinite(transit).sum(),
        "mean_minutes_over_walkable_pairs": transit[walkable].mean(),
        "mean_walk_only_minutes_over_walkable_pairs": walking[walkable].mean(),
        "percent_of_walkable_pairs_faster_by_transit": 100 * (transit < walking)[walkable].mean(),
    }
    for name, value in ours.items():
        print(f"{name}: {value:,.1f}; R5 {published[3][name]:,}")


def write_plain_feed(service, folder):
    """The day's runs with every time filled in, so that all routers have one timetable."""
    from evoplan.formats.gtfs.timetable import clock

    service = service.with_runs((service.runs["day"] == 0).to_numpy())
    calls = service.calls
    trip = np.repeat(service.runs.index, service.runs["calls"])
    stops = service.stops.reset_index(names="stop_id")
    week = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    dates = {"service_id": "day", "start_date": 20190101, "end_date": 20191231}
    agency = {"agency_url": "https://example.com", "agency_timezone": "America/Sao_Paulo"}
    routes = service.routes.index
    tables = {
        "agency": [{"agency_id": "all", "agency_name": "All", **agency}],
        "calendar": [dates | dict.fromkeys(week, 1)],
        "stops": stops[["stop_id"]].join(stops[["name", "lon", "lat"]].add_prefix("stop_")),
        "routes": {"route_id": routes, "route_short_name": routes, "route_type": 3},
        "trips": {
            "route_id": service.runs["route"],
            "service_id": "day",
            "trip_id": service.runs.index,
        },
        "stop_times": {
            "trip_id": trip,
            "arrival_time": map(clock, calls.arrival.tolist()),
            "departure_time": map(clock, calls.departure.tolist()),
            "stop_id": calls.stop,
            "stop_sequence": np.arange(len(trip)) - service.first_call[trip],
        },
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.txt", index=False)


def beside(peer):
    """The same matrix from a peer and from us, each on one thread."""
    python = peer_python(peer)
    if python is None:
        return
    service, grid, streets = loaded()
    folder = scratch()
    write_plain_feed(service, folder)
    os.environ["RAYON_NUM_THREADS"] = "1"
    script = Path(__file__).with_name("access_peers.py")
    done = timed(python, script, peer, folder, porto_alegre(), DAY, *PEER_DEPARTURES)
    city = city_of(service, grid, streets, walk_speed=PEER_KMH[peer])
    singles = [timed_matrix(city, depart, 1) for depart in PEER_DEPARTURES]
    _, window = timed_matrix(city, "14:00", 60)
    spent = {f"{peer}, {name}": np.array(seconds) for name, seconds in done.result.items()}
    spent["evoplan, alone"] = np.mean([seconds for _, seconds in singles], axis=0)
    spent["evoplan, in a window"] = window / 60
    for name, (wall, cpu) in spent.items():
        print(f"{name}: {wall:.3f} s a departure, {cpu:.3f} s of CPU")

    theirs = np.load(folder / "seconds.npy") // 60
    theirs[theirs > city.rules.max_trip] = np.nan
    print(agreement(np.array([minutes for minutes, _ in singles]), theirs))

    # Vehicles that wait a minute longer cancel our 60 s for boarding.
    calls = service.calls._replace(departure=service.calls.departure + 60)
    city = city_of(
        dataclasses.replace(service, calls=calls), grid, streets, walk_speed=PEER_KMH[peer]
    )
    ours, _ = timed_matrix(city, PEER_DEPARTURES[0], 1)
    print(f"With no time for boarding, at {PEER_DEPARTURES[0]}: {agreement(ours, theirs[0])}")


def agreement(ours, theirs):
    gaps = (ours - theirs)[np.isfinite(ours + theirs)]
    return (
        f"{np.isfinite(ours).mean():.1%} of our pairs have a time, and {np.isfinite(theirs).mean():.1%} "
        f"of theirs. Ours less theirs: mean {gaps.mean():+.1f} min; {np.mean(abs(gaps) <= 1):.0%} "
        f"within 1, {np.mean(abs(gaps) <= 5):.0%} within 5"
    )


def ferrobus():
    beside("ferrobus")


def cafein():
    beside("cafein")


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write_large_city(Path(sys.argv[2]))
    else:
        main(whole_command, large_city, all_pairs, r5, ferrobus, cafein)
