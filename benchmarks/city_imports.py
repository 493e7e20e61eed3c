"""Each strategic model, imported from Porto Alegre and from the made-up town, and then run."""

import json
import sys
from pathlib import Path

import gtfs_guru
import pandas as pd
from harness import command, data_folder, main, run, scratch, timed

import evoplan

MODELS = (
    "terminal-location",
    "terminal-dea",
    "line-selection",
    "park-and-ride",
    "brt-schedule",
    "route-network",
    "route-frequency",
)


def each_model(feed, zones, streets):
    for model in MODELS:
        folder = scratch()
        options = [
            "--model",
            model,
            "--population",
            zones,
            "--osm",
            streets,
            "--opportunities",
            "jobs",
        ]
        command = [sys.executable, "-m", "evoplan", "import", "gtfs", feed, folder, *options]
        print(f"{model}: import {timed(*command, prints_json=False)}")
        if (folder / "matched-lines.csv").exists():
            lines = pd.read_csv(folder / "matched-lines.csv")
            close = (lines["matched_km"] / lines["shape_km"] - 1).abs() <= 0.1
            print(f"  {close.sum()} of {len(close)} lines are within 10% of their shapes")
        for label, options in (("30 s", ["--time-limit", 30]), ("default", ["--workers", 2])):
            found = run(folder, *options)
            result = found.result
            print(
                f"  {label}: {result['status']}, {result['best']['score']:.6g}, {result['stopped']}; {found}"
            )


def porto_alegre():
    folder = data_folder() / "cities" / "porto_alegre"
    each_model(folder / "poa_eptc.zip", folder / "poa_hexgrid.csv", folder / "poa_osm.pbf")


def exports():
    """Each model of drawn routes, back into Porto Alegre's feed. BRT opens every candidate."""
    folder = data_folder() / "cities" / "porto_alegre"
    feed, zones = folder / "poa_eptc.zip", folder / "poa_hexgrid.csv"
    for model in MODELS[3:]:
        scenario, out, plan = scratch(), scratch(), scratch() / "plan.json"
        options = {"population": zones, "osm": folder / "poa_osm.pbf", "opportunities": "jobs"}
        evoplan.import_gtfs(feed, scenario, model=model, **options)
        best = evoplan.run(scenario, generations=2, workers=2, out=out).best
        opens = {"opens": dict.fromkeys(best.plan.get("opens", ()), 1)}
        plan.write_text(json.dumps(opens if opens["opens"] else best.plan))
        file = evoplan.export_gtfs(out, scratch() / "plan.zip", plan=plan).file
        print(f"{model}: {best.details.summary} {gtfs_guru.validate(str(file)).error_count} errors")
        network = ["--gtfs", feed, "--against", file, "--zones", zones, "--opportunities", "jobs"]
        measured = command(
            "access", *network, "--depart", "13:30", "--within", 45, "--out", scratch()
        )
        print(f"  {measured.result['comparison'][0]}")


def madisons_lines():
    folder = data_folder() / "cities" / "madison"
    files = ["--zones", folder / "block_groups.csv", "--counts", folder / "boardings_weekday.csv"]
    lines = command("lines", folder / "mmt_gtfs.zip", "--day", "2014-10-15", *files)
    table = scratch() / "lines.csv"
    pd.DataFrame(lines.result).to_csv(table, index=False)
    dea = command(
        "dea", table, "--inputs", "bus_hours,km", "--outputs", "boardings", "--out", scratch()
    )
    print(f"lines: {lines}; dea with its page: {dea}")


def town():
    folder = Path(__file__).parent.parent / "scenarios" / "network-redesign"
    each_model(folder / "feed.zip", folder / "zones.csv", folder / "streets.osm")


if __name__ == "__main__":
    main(porto_alegre, exports, madisons_lines, town)
