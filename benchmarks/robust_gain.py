"""Whether a robust plan's gain is still there on other running times, read back from its export."""

import gtfs_guru
import pandas as pd
import retiming
from harness import data_folder, main, scratch

import evoplan

HOURS = "13:30-15:30"
PERIOD = (13.5 * 3600, 15.5 * 3600)
CITIES = data_folder() / "cities"


class City:
    def __init__(self, feed, zones, day, opportunities, osm=None, also=()):
        self.zones = zones
        self.day = day
        self.also = list(also)
        self.settings = {"day": day, "opportunities": opportunities, "osm": osm}
        self.scenario = scratch()
        options = {
            "model": "network-redesign",
            "population": zones,
            "hours": HOURS,
            "also": self.also,
        }
        evoplan.import_gtfs(feed, self.scenario, **options, **self.settings)

    def planned(self, seed, **overrides):
        """Run, say what the run claims, and export."""
        result = evoplan.run(
            self.scenario, time_limit=300, workers=2, seed=seed, overrides=overrides, out=scratch()
        )
        exported = evoplan.export_gtfs(result, scratch() / "plan.zip")
        projects = result.best.details.tables["projects"]
        print(f"seed {seed}: {result.best.details.summary}")
        first_five = projects["gain"][:5].sum() / projects["gain"].sum()
        errors = gtfs_guru.validate(str(exported.file)).error_count
        print(f"  {result.seconds:.0f} s; {errors} validator errors")
        print(
            f"  {len(projects)} projects of up to {projects['lines'].max()} lines; five hold {first_five:.0%}"
        )
        return exported.file

    def compare(self, label, today, plan):
        """With walking counted, for each minute of the period."""
        people = pd.read_csv(self.zones, index_col="id", dtype={"id": str})["population"]
        gains = []
        for minutes in (30, 45, 60):
            folder = scratch()
            evoplan.measure_access(
                [today, *self.also],
                self.zones,
                against=[plan, *self.also],
                depart=HOURS[:5],
                window=120,
                within=[minutes],
                max_walk_only=minutes,
                max_trip=minutes,
                out=folder,
                **self.settings,
            )
            zones = pd.read_csv(folder / "changes.csv", dtype={"zone": str})
            before, after = (
                people[zones["zone"]].to_numpy() @ zones[["reached", "reached_against"]].to_numpy()
            )
            gains.append(f"{after / before - 1:+.1%} at {minutes}")
        before, after = (self.bus_hours(feed) for feed in (today, plan))
        print(f"  {label}: {', '.join(gains)}; bus-hours {after / before - 1:+.1%}")

    def bus_hours(self, feed):
        service = evoplan.access.read_service(feed, self.day)
        return service.hours_driven(*PERIOD).sum()


def madison(feed):
    return City(feed, CITIES / "madison" / "block_groups.csv", "2014-10-15", "population")


def madison_blanked(**overrides):
    true_feed = CITIES / "madison" / "mmt_gtfs.zip"
    city = madison(retiming.blanked(true_feed, scratch() / "blanked.zip"))
    planned = city.planned(seed=1, **overrides)
    plan = retiming.at_true_times(planned, true_feed, scratch() / "true.zip", *PERIOD)
    city.compare("at the true times", true_feed, plan)


def madison_true():
    feed = CITIES / "madison" / "mmt_gtfs.zip"
    city = madison(feed)
    for seed in (1, 2, 3):
        city.compare("read back", feed, city.planned(seed))


def porto_alegre_city():
    folder = CITIES / "porto_alegre"
    more = {"osm": folder / "poa_osm.pbf", "also": [folder / "poa_trensurb.zip"]}
    return City(folder / "poa_eptc.zip", folder / "poa_hexgrid.csv", "2019-05-13", "jobs", **more)


def porto_alegre(**overrides):
    feed = CITIES / "porto_alegre" / "poa_eptc.zip"
    city = porto_alegre_city()
    plan = city.planned(seed=1, **overrides)
    for parts in (15, 40):
        pace = retiming.OnePace(feed, *PERIOD, parts)
        retimed = [pace.retimed(own, scratch() / "retimed.zip") for own in (feed, plan)]
        city.compare(f"one pace in each of {parts} parts", *retimed)


def without_corridors():
    """What `keep_corridors` costs."""
    for benchmark in (madison_blanked, porto_alegre):
        benchmark(**{"parameters.keep_corridors": 0})


if __name__ == "__main__":
    main(madison_blanked, madison_true, porto_alegre, without_corridors)
