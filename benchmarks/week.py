"""Vehicle blocks, and plans for a whole day or week, read back from their exports."""

import datetime
import sys
import tomllib

import gtfs_guru
import numpy as np
import pandas as pd
from harness import command, data_folder, main, scratch, timed

import evoplan
from evoplan import access
from evoplan.formats.gtfs import parse_hours
from evoplan_scenarios.made_up_town import Size, write_town

CITIES = data_folder() / "cities"
MADISON = CITIES / "madison"


def blocks():
    town = scratch()
    write_town(town, Size(corners=170, lines=400, zones=10))
    cases = [(MADISON / "mmt_gtfs.zip", "2014-10-15", layover) for layover in (0, 0, 3, 5)]
    for feed, day, layover in [*cases, (town / "feed.zip", "2025-06-03", 5)]:
        out = scratch()
        found = command("blocks", feed, "--day", day, "--layover", layover, "--out", out)
        trips = len(pd.read_csv(out / "blocks.csv"))
        print(f"{trips:,} trips, layover {layover}: {found.result['buses']} buses; {found}")


def irregularity(service):
    """The mean of the difference between two gaps in a row over their sum, for each line at each stop."""
    runs = service.runs
    calls = pd.DataFrame({"route": np.repeat(runs["route"], runs["calls"]).to_numpy()})
    calls = calls.assign(
        stop=service.calls.stop, next=np.roll(service.calls.stop, -1), time=service.calls.departure
    )
    calls = calls.drop(service.first_call[1:] - 1).sort_values("time")
    hop = calls.groupby(["route", "stop", "next"]).ngroup()
    gaps = calls["time"].groupby(hop).diff()
    before = gaps.groupby(hop).shift()
    return ((gaps - before).abs() / (gaps + before)).mean()


def read_back(feeds, zones, dates, settings):
    """For each of two `feeds`, by date and period: the median over the whole period, with walking counted."""
    within = settings["within"]
    rules = access.Rules(max_walk_only=within, max_trip=within)
    rows = []
    for date, (name, feed) in ((date, own) for date in dates for own in feeds.items()):
        service = access.read_service(feed, date)
        places = access.read_zones(zones, service.positions, [settings["opportunities"]])
        walks = access.City(service, places, None, rules).walks
        people = places.column("population")
        own = service.with_runs((service.runs["day"] == 0).to_numpy())
        day = {
            "feed": name,
            "date": date,
            "irregularity": irregularity(own),
            "blocks": own.runs["block"].nunique(),
        }
        for hours in settings["periods"]:
            start, end = parse_hours(hours)
            router = access.Router(service, walks, rules, access.Window(start, (end - start) // 60))
            amounts = places.column(settings["opportunities"])
            reached = router.reached(
                amounts, [within], np.arange(len(people)), np.ones((1, 1), bool)
            )[0, 0]
            rows.append(
                day
                | {"period": hours, "reached": reached, "access": reached @ people / people.sum()}
            )
            rows[-1] |= {
                "hours": own.hours_driven(start, end).sum(),
                "all hours": (own.ends - own.starts).sum() / 3600,
            }
    today, plan = (
        own.set_index(["date", "period"])
        for _, own in pd.DataFrame(rows).groupby("feed", sort=False)
    )
    gains = plan["access"] / today["access"] - 1
    weighted = today["hours"] @ plan["access"] / (today["hours"] @ today["access"]) - 1
    losers = max(
        people[ours < 0.8 * theirs].sum()
        for ours, theirs in zip(plan["reached"], today["reached"], strict=True)
    )
    print(f"  read back: {weighted:+.1%} by bus-hours, {gains.mean():+.1%} with all periods alike")
    print(
        f"  periods from {gains.min():+.1%} to {gains.max():+.1%}; losers at most {losers / people.sum():.1%}"
    )
    before, after = (own.groupby("date").first() for own in (today, plan))
    print(f"  bus-hours {after['all hours'].sum():,.0f} against {before['all hours'].sum():,.0f}")
    print(
        f"  irregularity {after['irregularity'].mean():.3f} against {before['irregularity'].mean():.3f}"
    )
    print(f"  the export's blocks: {after['blocks'].max()}")


def planned(feed, zones, seconds, *options, **when):
    scenario, run, plan = scratch(), scratch(), scratch() / "plan.zip"
    evoplan.import_gtfs(feed, scenario, model="network-redesign", population=zones, **when)
    found = command(
        "run", scenario, "--out", run, "--time-limit", seconds, "--workers", 2, *options
    )
    details = evoplan.load_run(run).best.details
    export = timed(sys.executable, "-m", "evoplan", "export", "gtfs", run, plan, prints_json=False)
    print(details.summary, *details.notes[:2], sep="\n  ")
    errors = gtfs_guru.validate(str(plan)).error_count
    print(f"  the run {found}; the export {export}, with {errors} validator errors")
    first = datetime.date.fromisoformat(when.get("week") or when["day"])
    dates = [str(first + datetime.timedelta(days)) for days in range(7 if "week" in when else 1)]
    settings = tomllib.loads((scenario / "scenario.toml").read_text())["parameters"]
    read_back({"today": feed, "plan": plan}, zones, dates, settings)
    return run


def madison(*options, seconds=600):
    return planned(
        MADISON / "mmt_gtfs.zip", MADISON / "block_groups.csv", seconds, *options, week="2014-10-13"
    )


def madison_timing():
    madison("--set", 'parameters.allow=["timing"]')


def madison_without_corridors():
    madison("--set", "parameters.keep_corridors=0")


def porto_alegre(seconds=120):
    folder = CITIES / "porto_alegre"
    when = {"day": "2019-05-13", "periods": "auto", "opportunities": "jobs"}
    return planned(folder / "poa_all_day.zip", folder / "poa_hexgrid.csv", seconds, **when)


def cairo(seconds=120):
    folder = CITIES / "cairo"
    when = {"day": "2019-10-15", "periods": "auto", "opportunities": "jobs"}
    return planned(folder / "GTFS_formal_agencies.zip", folder / "zones.csv", seconds, **when)


if __name__ == "__main__":
    main(blocks, madison, madison_timing, madison_without_corridors, porto_alegre, cairo)
