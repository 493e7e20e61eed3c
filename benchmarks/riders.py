"""Riders: the fit to Madison's counts, its forecasts, and a redesign that keeps its riders."""

import numpy as np
import pandas as pd
from harness import command, data_folder, main, scratch

import evoplan
from evoplan import access, transit
from evoplan.appraisal.riders.model import RiderModel

MADISON = data_folder() / "cities" / "madison"
FEED = MADISON / "mmt_gtfs.zip"
ZONES = MADISON / "block_groups.csv"
COUNTS = MADISON / "boardings_weekday.csv"
COLUMNS = {"stop": "StopID", "line": "Route", "boardings": "DailyBoard"}
DAY = "2014-10-15"


def riders(plan):
    out = scratch()
    files = ["--gtfs", FEED, "--zones", ZONES, "--counts", COUNTS, "--against", plan, "--out", out]
    columns = ",".join(f"{ours}={theirs}" for ours, theirs in COLUMNS.items())
    found = command("riders", *files, "--day", DAY, "--columns", columns)
    figures = {
        name: round(found.result[name]) for name in ("today", "planned", "low", "high", "stranded")
    }
    overloaded = pd.read_csv(out / "loads.csv")["overloads"].isin([True, "yes"]).sum()
    print(
        f"  {figures}; {overloaded} stretches overloaded; fit {found.result['fit_error']:.1%}; {found}"
    )
    return pd.read_csv(out / "lines.csv", dtype={"line": str}).set_index("line"), out


def same_feed():
    riders(FEED)


def without_06():
    network = transit.read_network(FEED, "7-9", DAY)
    plan = scratch() / "plan.zip"
    transit.write_feed(
        network, [line for line in network.today() if line != network.line("06")], FEED, plan
    )
    lines, out = riders(plan)
    others = (lines["planned"] - lines["fitted"]).drop("06").sum()
    print(f"  line 06 had {lines['fitted']['06']:,.0f} boardings; the others get {others:+,.0f}")
    return out


def fitted_model():
    service = transit.read_service(FEED, DAY)
    counts = transit.read_counts(COUNTS, service, COLUMNS)
    return RiderModel(service, access.read_zones(ZONES, service.positions), None, counts)


def hidden_lines():
    model = fitted_model()
    service = model.today.service
    counted = model.counts.by_route(service)
    hours = np.bincount(
        service.runs["route"],
        (service.ends - service.starts) * (service.runs["day"] == 0),
        len(counted),
    )
    counted, hours = counted[counted > 0], hours[counted > 0]
    by_hours = np.abs(hours * counted.sum() / hours.sum() - counted).sum() / counted.sum()
    print(
        f"each line hidden: {model.error_on_hidden_lines(len(counted)):.1%}; by bus-hours {by_hours:.1%}"
    )


def doubled():
    """Each trip of a half-hourly line gets another a quarter of an hour later."""
    model = fitted_model()
    service = model.today.service
    for number in ("03", "04", "18", "22", "40", "50", "67"):
        (route,) = np.flatnonzero(service.routes["number"] == number)
        own = np.flatnonzero(service.runs["route"] == route)
        both = service.with_runs(np.r_[np.arange(len(service.runs)), own])
        planned = model.forecast(
            both.delayed(900 * (np.arange(len(both.runs)) >= len(service.runs)))
        )
        before = model.today.by_route[route]
        new = (planned.boardings - model.today.boardings) / before
        print(
            f"line {number}: × {planned.by_route[route] / before:.2f}; new to the network {new:+.0%}"
        )


def redesign(seconds=300, counts=True, **when):
    scenario, run, plan = scratch(), scratch(), scratch() / "plan.zip"
    options = {"counts": COUNTS, "columns": COLUMNS} if counts else {}
    when = when or {"day": DAY, "hours": "13:30-15:30"}
    evoplan.import_gtfs(
        FEED, scenario, model="network-redesign", population=ZONES, **when, **options
    )
    found = command("run", scenario, "--out", run, "--time-limit", seconds, "--workers", 2)
    details = evoplan.load_run(run).best.details
    print(details.summary, details.notes[0], found, sep="\n  ")
    riders(evoplan.export_gtfs(run, plan).file)
    return scenario, run


def redesign_of_a_week():
    redesign(week="2014-10-13")


def redesign_without_counts():
    redesign(counts=False)


def redesign_without_guards():
    """What riders cost: neither counts nor corridors."""
    scenario, run = scratch(), scratch()
    evoplan.import_gtfs(
        FEED, scenario, model="network-redesign", population=ZONES, day=DAY, hours="13:30-15:30"
    )
    command(
        "run",
        scenario,
        "--out",
        run,
        "--time-limit",
        300,
        "--workers",
        2,
        "--set",
        "parameters.keep_corridors=0",
    )
    print(evoplan.load_run(run).best.details.summary)
    riders(evoplan.export_gtfs(run, scratch() / "plan.zip").file)


if __name__ == "__main__":
    main(
        same_feed,
        without_06,
        hidden_lines,
        doubled,
        redesign,
        redesign_of_a_week,
        redesign_without_counts,
        redesign_without_guards,
    )
