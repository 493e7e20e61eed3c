"""network-redesign without `robust`. Each plan is exported, validated and read back by `access`."""

import sys

import gtfs_guru
import pandas as pd
from harness import command, data_folder, main, scratch, timed

from evoplan_scenarios.made_up_town import Size, write_town


def evoplan(*arguments):
    return timed(sys.executable, "-m", "evoplan", *arguments, prints_json=False)


class City:
    """A city's files, imported as a scenario."""

    def __init__(self, feed, zones, day, hours, depart, osm=None, also=None):
        self.feed = feed
        self.also = also
        self.depart = depart
        self.shared = ["--day", day, "--opportunities", "jobs", *(["--osm", osm] if osm else [])]
        self.zones = zones
        self.scenario = scratch()
        options = ["--model", "network-redesign", "--population", zones, "--hours", hours]
        options += ["--also", also] if also else []
        evoplan("import", "gtfs", feed, self.scenario, *options, *self.shared)

    def run(self, *options):
        self.folder = scratch()
        as_written = ["--set", "parameters.robust=false", "--set", "parameters.keep_corridors=0"]
        as_written += ["--set", "parameters.set_aside=[]"]
        return command("run", self.scenario, "--out", self.folder, *as_written, *options)

    def judge(self, label, *options):
        found = self.run(*options)
        today = found.result["baseline"]["objectives"]
        exported = scratch() / "plan.zip"
        evoplan("export", "gtfs", self.folder, exported)
        errors = gtfs_guru.validate(str(exported)).error_count
        gain, losers = self.read_back(exported)
        print(
            f"{label}: own figure {found['access'] / today['access'] - 1:+.1%}, read back {gain:+.1%}; "
            f"{found['bus_hours']:,.1f} bus-hours against {today['bus_hours']:,.1f}; {losers:.2%} lose "
            f"over a fifth; {errors} validator errors; {found}"
        )

    def read_back(self, exported):
        feeds = ["--gtfs", self.feed, "--against", exported]
        feeds += ["--gtfs", self.also, "--against", self.also] if self.also else []
        folder = scratch()
        options = ["--zones", self.zones, "--depart", self.depart, "--within", 45, "--out", folder]
        evoplan("access", *feeds, *options, *self.shared)
        zones = pd.read_csv(folder / "changes.csv")
        residents = pd.read_csv(self.zones, index_col="id")["population"][zones["zone"]].to_numpy()
        gain = (residents @ zones["reached_against"]) / (residents @ zones["reached"]) - 1
        return gain, residents[
            zones["reached_against"] < 0.8 * zones["reached"]
        ].sum() / residents.sum()


def porto_alegre(feed="poa_eptc.zip", hours="13:30-15:30", depart="14:00"):
    folder = data_folder() / "cities" / "porto_alegre"
    files = {"osm": folder / "poa_osm.pbf", "also": folder / "poa_trensurb.zip"}
    return City(folder / feed, folder / "poa_hexgrid.csv", "2019-05-13", hours, depart, **files)


def five_minutes():
    city = porto_alegre()
    for seed in (1, 2, 3):
        city.judge(f"seed {seed}", "--time-limit", 300, "--workers", 2, "--seed", seed)


def one_minute():
    porto_alegre().judge("60 s", "--time-limit", 60, "--workers", 2)


def five_changes():
    options = ["--time-limit", 120, "--workers", 2, "--set", "parameters.max_changes=5"]
    porto_alegre().judge("five changes", *options)


def local_search_alone():
    """One chain has no use for a second core, so two seeds could run at once."""
    city = porto_alegre()
    for seed in (1, 2):
        city.judge(f"local, seed {seed}", "--time-limit", 300, "--preset", "local", "--seed", seed)


def front():
    found = porto_alegre().run("--engine", "nsga2", "--time-limit", 300, "--workers", 2)
    today = found.result["baseline"]["objectives"]
    for plan in found.result["front"]:
        hours, access = (plan["objectives"][name] / today[name] for name in ("bus_hours", "access"))
        print(f"{hours:.1%} of today's bus-hours: access {access - 1:+.1%}")


def morning_peak():
    city = porto_alegre("poa_all_day.zip", "07:00-09:00", "7:30")
    city.judge("morning peak", "--time-limit", 90, "--workers", 2)


def sao_paulo():
    folder = data_folder() / "cities" / "sao_paulo"
    city = City(folder / "spo.zip", folder / "spo_hexgrid.csv", "2019-05-13", "14-16", "14:30")
    city.judge("São Paulo", "--time-limit", 20)
    city.judge("without keep_outside", "--time-limit", 20, "--set", "parameters.keep_outside=false")


def large_city():
    folder = scratch()
    write_town(folder, Size(corners=200, lines=500, zones=70))
    files = (folder / "feed.zip", folder / "zones.csv")
    city = City(*files, "2025-06-03", "07:00-09:00", "7:30", osm=folder / "streets.osm")
    city.judge("made-up city", "--time-limit", 300, "--workers", 2)


if __name__ == "__main__":
    main(
        five_minutes,
        one_minute,
        five_changes,
        local_search_alone,
        front,
        morning_peak,
        sao_paulo,
        large_city,
    )
