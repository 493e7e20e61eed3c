"""How quickly network-redesign searches, beside the commit before its districts, and how it scales."""

import io
import os
import re
import subprocess
import sys
import tarfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import command, main, scratch, timed
from robust_gain import CITIES, HOURS, City, porto_alegre_city

import evoplan
from evoplan.transit import Edit
from evoplan_scenarios.made_up_town import Size, write_town

EARLIER_COMMIT = "d56ff3d"
SEEDS = (1, 2, 3)
HERE = Path(__file__).parent


def earlier_code():
    """A folder from which Python imports the earlier commit."""
    folder = scratch()
    archive = subprocess.check_output(["git", "archive", EARLIER_COMMIT], cwd=HERE.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    for name in ("plugins", "scenarios"):
        (folder / name).rename(folder / f"evoplan_{name}")
    return folder


def gain(scenario, seconds, workers=2, seed=1, code=None):
    """The robust gain of a search, before doubtful changes are dropped."""
    path = ["env", f"PYTHONPATH={code}"] if code else []
    arguments = [HERE / "search_alone.py", scenario, seconds, workers, seed]
    return timed(*path, sys.executable, *arguments).result["gain"]


def cairo_city():
    folder = CITIES / "cairo"
    city = City(folder / "GTFS_formal_agencies.zip", folder / "zones.csv", "2019-10-15", "jobs")
    settings = city.scenario / "scenario.toml"
    settings.write_text(settings.read_text().replace("within = 45", "within = 60"))
    return city


def beside_earlier():
    code = earlier_code()
    for name, city in (("Porto Alegre", porto_alegre_city()), ("Cairo", cairo_city())):
        settings = city.scenario / "scenario.toml"  # the earlier commit lacks this key
        settings.write_text(re.sub(r"(?m)^outside_by_zone_size.*\n", "", settings.read_text()))
        for label, seconds, own in (("now", 60, None), ("earlier", 300, code)):
            gains = [gain(city.scenario, seconds, seed=seed, code=own) for seed in SEEDS]
            print(f"{name}, {label}, {seconds} s: {', '.join(f'{one:+.1%}' for one in gains)}")


def cairo(**overrides):
    city = cairo_city()
    started = time.perf_counter()
    plan = city.planned(seed=1, **overrides)
    print(
        f"  {time.perf_counter() - started - 300:.0f} s beyond the limit, with the export and its check"
    )
    city.compare("read back", CITIES / "cairo" / "GTFS_formal_agencies.zip", plan)


def cairo_without_corridors():
    cairo(**{"parameters.keep_corridors": 0})


def workers():
    """One worker gets 1.7 times the seconds of searching. Loading takes about 8 s."""
    scenario = cairo_city().scenario
    for count, seconds in ((2, 8 + 30), (1, 8 + 51)):
        gains = [gain(scenario, seconds, count, seed) for seed in SEEDS]
        print(f"{count} workers, {seconds} s: {', '.join(f'{one:+.1%}' for one in gains)}")


def imported(folder):
    settings = {"day": "2025-06-03", "hours": HOURS, "opportunities": "jobs"}
    scenario = scratch()
    evoplan.import_gtfs(
        folder / "feed.zip",
        scenario,
        model="network-redesign",
        population=folder / "zones.csv",
        **settings,
    )
    return scenario


def copied(town, side):
    """The files of `side` × `side` copies of a town, each 100 km from the next."""
    folder = scratch()

    def copies(table):
        for number, (east, north) in enumerate(np.ndindex(side, side)):
            copy = table.copy()
            for column in table.columns.intersection(["id", "stop_id", "trip_id", "route_id"]):
                copy[column] = f"{number}-" + table[column].astype(str)
            for column in table.columns.intersection(["lon", "stop_lon"]):
                copy[column] += east
            for column in table.columns.intersection(["lat", "stop_lat"]):
                copy[column] += north
            yield copy

    pd.concat(copies(pd.read_csv(town / "zones.csv"))).to_csv(folder / "zones.csv", index=False)
    with (
        zipfile.ZipFile(town / "feed.zip") as source,
        zipfile.ZipFile(folder / "feed.zip", "w") as feed,
    ):
        for name in source.namelist():
            table = pd.read_csv(source.open(name))
            if name not in ("agency.txt", "calendar.txt"):
                table = pd.concat(copies(table))
            feed.writestr(name, table.to_csv(index=False))
    return folder


def nine_towns(seconds=15):
    town = scratch()
    write_town(town)
    for side in (1, 3):
        limit = seconds * side**2
        print(f"{side**2} towns, {limit} s: {gain(imported(copied(town, side)), limit):+.1%}")


def large_city():
    folder = scratch()
    write_town(folder, Size(corners=200, lines=500, zones=70))
    run = scratch()
    found = command("run", imported(folder), "--out", run, "--time-limit", 300, "--workers", 2)
    export = timed(
        sys.executable,
        "-m",
        "evoplan",
        "export",
        "gtfs",
        run,
        scratch() / "plan.zip",
        prints_json=False,
    )
    today = found.result["baseline"]["objectives"]["access"]
    print(f"500 lines: {found['access'] / today - 1:+.1%}; {found}; the export {export}")


def time_for_a_move():
    """On towns of one density, with 1, 10 and 36 times the lines and zones."""
    from evoplan_plugins.network_redesign.local_search import Allowance, LocalSearch

    for size in (Size(), Size(98, 140, 57), Size(186, 504, 108)):
        folder = scratch()
        write_town(folder, size)
        context = evoplan.load(imported(folder)).context
        allowance = Allowance(context.constraints.most_hours, losers=0.01)
        search = LocalSearch(context, context.network.today(), allowance, np.random.default_rng(1))
        started = time.perf_counter()
        for _ in range(1000):
            search.step(overdraft=0.03)
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        megabytes = pages * os.sysconf("SC_PAGESIZE") / 2**20
        print(f"{size}: {time.perf_counter() - started:.1f} ms a move, {megabytes:.0f} MB")


def edits():
    """The appraiser's answers after one line of Porto Alegre gets another headway."""
    appraiser = evoplan.load(porto_alegre_city().scenario).context
    appraiser.appraise()
    seconds = []
    for line in [line for line in appraiser.plan if appraiser.problem.tours[line.base]][:11]:
        edit = Edit((line,), (appraiser.problem.tours[line.base]._replace(headway=360),))
        times = [time.perf_counter()]
        for answer in (appraiser.estimate, appraiser.apply):
            answer(edit)
            times.append(time.perf_counter())
        seconds.append(np.diff(times))
    for name, own in zip(("estimate", "exact"), np.transpose(seconds[1:]), strict=True):
        print(f"{name}: median {np.median(own):.2f} s, slowest {own.max():.2f} s")


if __name__ == "__main__":
    main(
        edits,
        beside_earlier,
        workers,
        cairo,
        cairo_without_corridors,
        nine_towns,
        time_for_a_move,
        large_city,
    )
