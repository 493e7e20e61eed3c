"""A judge of plans that shares no code with evoplan's estimate of running times.

It rewrites the times in a feed's stop_times.txt. Each trip still leaves its first stop when it did.
"""

import io
import zipfile

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2, vq
from scipy.optimize import lsq_linear

TIMES = ["arrival_time", "departure_time"]


def table(feed, name):
    with zipfile.ZipFile(feed) as archive:
        return pd.read_csv(archive.open(f"{name}.txt"), dtype=str, skipinitialspace=True)


def calls_of(feed):
    """Stop times in order, each with the hop that ends there."""
    calls = table(feed, "stop_times").astype({"stop_sequence": int})
    calls = calls.sort_values(["trip_id", "stop_sequence"], ignore_index=True)
    stops = table(feed, "stops").set_index("stop_id")[["stop_lon", "stop_lat"]].astype(float)
    km = stops.loc[calls["stop_id"]].to_numpy() * 111.195
    calls[["x", "y"]] = km * [np.cos(np.radians(stops["stop_lat"].mean())), 1]
    calls["time"] = pd.to_timedelta(calls["departure_time"]).dt.total_seconds()
    trips = calls.groupby("trip_id")
    calls["before"] = trips["stop_id"].shift()
    calls["km"] = np.hypot(trips["x"].diff(), trips["y"].diff()).fillna(0)
    calls["seconds"] = trips["time"].diff()
    calls["leaves"] = trips["time"].transform("first")
    calls["takes"] = trips["time"].transform("last") - calls["leaves"]
    return calls


def write_changed(feed, target, calls):
    """A copy of a feed with other stop times."""
    columns = [name for name in table(feed, "stop_times") if name != "timepoint"]
    with zipfile.ZipFile(feed) as source, zipfile.ZipFile(target, "w") as copy:
        for name in set(source.namelist()) - {"stop_times.txt"}:
            copy.writestr(name, source.read(name))
        text = io.StringIO()
        calls[columns].to_csv(text, index=False)
        copy.writestr("stop_times.txt", text.getvalue())
    return target


def write_retimed(feed, target, calls, seconds):
    times = (calls["leaves"] + seconds.groupby(calls["trip_id"]).cumsum()).round().astype(int)
    clock = {t: f"{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}" for t in times.unique()}
    return write_changed(feed, target, calls.assign(**dict.fromkeys(TIMES, times.map(clock))))


def blanked(feed, target):
    """The feed with times at each trip's first and last stop alone."""
    calls = calls_of(feed)
    calls.loc[calls["before"].notna() & calls["trip_id"].duplicated(keep="last"), TIMES] = ""
    return write_changed(feed, target, calls)


def at_true_times(plan, true_feed, target, start, end):
    """Today's trips get their own times back, and new ones the mean of the buses on each hop."""
    truth = calls_of(true_feed)
    calls = calls_of(plan)
    hop = ["before", "stop_id"]
    in_period = truth[truth["time"].between(start, end)]
    means = (
        in_period.groupby(hop)["seconds"].mean().combine_first(truth.groupby(hop)["seconds"].mean())
    )
    own = truth.set_index(["trip_id", "stop_sequence"])["seconds"]
    seconds = calls[["trip_id", "stop_sequence"]].join(own, on=["trip_id", "stop_sequence"])[
        "seconds"
    ]
    seconds = seconds.fillna(calls[hop].join(means, on=hop)["seconds"]).fillna(0)
    return write_retimed(plan, target, calls, seconds)


class OnePace:
    """Seconds a km in each part of the city, fitted to the end-to-end times of the trips in a period."""

    def __init__(self, feed, start, end, parts=40):
        calls = calls_of(feed)
        self.centres, _ = kmeans2(calls[["x", "y"]].drop_duplicates(), parts, minit="++", rng=0)
        calls = calls[(calls["leaves"] < end) & (calls["leaves"] + calls["takes"] > start)]
        km = calls.assign(part=self.part(calls)).pivot_table(
            "km", "trip_id", "part", "sum", fill_value=0
        )
        km = km.reindex(columns=range(parts), fill_value=0)
        takes = calls.groupby("trip_id")["takes"].first()
        usual = takes.sum() / km.to_numpy().sum()
        pull = 5 * np.eye(parts)  # towards the usual pace, for parts that few trips cross
        system = np.vstack([km, pull]), np.r_[takes, pull.sum(axis=1) * usual]
        self.paces = lsq_linear(*system, bounds=(usual / 3, usual * 3)).x

    def part(self, calls):
        return vq(calls[["x", "y"]].to_numpy(), self.centres)[0]

    def retimed(self, feed, target):
        calls = calls_of(feed)
        return write_retimed(feed, target, calls, calls["km"] * self.paces[self.part(calls)])
