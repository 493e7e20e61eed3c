"""Vehicle blocks: which trips each vehicle works in a day.

A vehicle may work one trip after another if the first one's end, its layover and the empty run leave it in
time. Each operator has its own vehicles for each mode. `chaining.py` has the solvers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.geometry import Positions
from .chaining import Chaining, Trips
from .service import Service

DETOUR = 1.3
_SAME_PLACE_KM = 0.2
_LONGEST_PAID_BREAK = 3600
_LONGEST_LAYOVER_MINUTES = 600


class Layover(NamedTuple):
    """The rest after each trip: some `minutes`, and a `share` of the trip's own time."""

    minutes: float = 0.0
    share: float = 0.0

    @classmethod
    def read(cls, given: float | str) -> Layover:
        """Minutes, such as 5, or a share, such as "10%". Raises an InputError for anything else."""
        text = str(given).strip()
        try:
            amount = float(text.removesuffix("%"))
        except ValueError:
            amount = math.nan
        if not 0 <= amount <= _LONGEST_LAYOVER_MINUTES:
            raise InputError(
                f"The layover is {given!r}. Give minutes, such as 5, or a share of the trip, such as 10%."
            )
        return cls(share=amount / 100) if text.endswith("%") else cls(minutes=amount)

    def seconds(self, driving: np.ndarray) -> Floats:
        """After trips that are `driving` for so many seconds."""
        return 60 * self.minutes + self.share * driving

    def __str__(self) -> str:
        return f"{100 * self.share:g}% of each trip" if self.share else f"{self.minutes:g} minutes"


@dataclass(frozen=True)
class BlockRules:
    """When a vehicle may work one trip after another.

    Attributes:
        layover: After each trip.
        empty_speed: In km/h, without riders.
        depot: Its longitude and latitude. Without one, a block starts and ends with its trips.
        driving_km: Gives [from, to] along the streets, or NaN where it knows no way.
    """

    layover: Layover
    empty_speed: float = 25.0
    depot: tuple[float, float] | None = None
    driving_km: Callable[[Positions], Floats] | None = None

    def empty_km(self, places: Positions) -> Floats:
        """[from, to] among some `places`. It is 0 within 200 m."""
        straight = places.distances(places)
        km = DETOUR * straight
        if self.driving_km:
            driven = self.driving_km(places)
            km = np.where(np.isnan(driven), km, driven)
        return np.where(straight <= _SAME_PLACE_KM, 0, km)


class _Fleet(NamedTuple):
    """One operator's `runs` by one mode, as `trips`. In `km`, a depot is the last place."""

    runs: Ints
    trips: Trips
    km: Floats


def fewest_vehicles(service: Service, runs: Ints, rules: BlockRules) -> int:
    """How many vehicles some `runs` of a `service` need under some `rules`."""
    return sum(
        Chaining(fleet.trips, 3600 * fleet.km / rules.empty_speed).fewest_vehicles()
        for fleet in _fleets(service, runs, rules)
    )


def best_blocks(service: Service, runs: Ints, rules: BlockRules) -> pd.DataFrame:
    """Chain trips into the fewest blocks, and among those with the least empty running and waiting.

    Args:
        service: A day's timetable.
        runs: The numbers of those to work.
        rules: When one may follow another.

    Returns:
        A row for each run, as `described_blocks` gives it. Blocks are numbered from 1, by their start.
    """
    block = np.zeros(len(service.runs), np.int64)
    for fleet in _fleets(service, runs, rules):
        seconds = 3600 * fleet.km / rules.empty_speed
        to_depot = bool(rules.depot)
        chaining = Chaining(fleet.trips, seconds)
        following = chaining.best_following(to_depot * seconds[-1], to_depot * seconds[:, -1])
        firsts = np.setdiff1d(np.arange(len(following)), following)
        trips = firsts[np.argsort(fleet.trips.starts[firsts], kind="stable")]
        numbers = block.max() + 1 + np.arange(len(trips))
        while len(trips):
            block[fleet.runs[trips]] = numbers
            goes_on = following[trips] >= 0
            trips, numbers = following[trips[goes_on]], numbers[goes_on]
    return described_blocks(service, runs, block[runs], rules)


def described_blocks(
    service: Service, runs: Ints, blocks: np.ndarray, rules: BlockRules
) -> pd.DataFrame:
    """What the vehicles do if some `runs` of a `service` are in these `blocks`, under some `rules`.

    Returns:
        A row for each run, block by block and in order of time. The columns are block, run, start and end;
        empty_km and empty, the seconds of that run to its start; wait, the further seconds before it; and
        home_km, to the depot after it.
    """
    table = pd.DataFrame({"block": blocks, "run": runs})
    table = table.assign(start=service.starts[runs], end=service.ends[runs])
    table = table.sort_values(["block", "start", "end"], kind="stable", ignore_index=True)
    origins, destinations, km = _terminals(service, table["run"].to_numpy(), rules)
    is_first = ~table["block"].duplicated().to_numpy()
    is_last = ~table["block"].duplicated(keep="last").to_numpy()
    to_depot = bool(rules.depot)
    between = km[np.roll(destinations, 1), origins]
    table["empty_km"] = np.where(is_first, to_depot * km[-1, origins], between)
    table["empty"] = 3600 * table["empty_km"] / rules.empty_speed
    gaps = table["start"] - table["end"].shift()
    table["wait"] = (gaps - table["empty"]).clip(lower=0).mask(is_first, 0)
    table["home_km"] = is_last * to_depot * km[destinations, -1]
    return table


class BlockTotals(NamedTuple):
    """What some blocks add up to.

    Attributes:
        blocks: How many there are.
        at_once: The most that are on duty.
        driving_hours: With riders.
        empty_hours: Without.
        empty_km: Likewise.
        waiting_hours: Between trips, with the layovers. A break of over an hour is spent off duty.
    """

    blocks: int
    at_once: int
    driving_hours: float
    empty_hours: float
    empty_km: float
    waiting_hours: float

    @classmethod
    def of(cls, table: pd.DataFrame, rules: BlockRules) -> BlockTotals:
        """Those of a `table` from `described_blocks`, under its `rules`."""
        spans = spans_on_duty(table)
        empty_km = float(table["empty_km"].sum() + table["home_km"].sum())
        return cls(
            blocks=table["block"].nunique(),
            at_once=int(under_way(spans, spans["start"].to_numpy()).max(initial=0)),
            driving_hours=float((table["end"] - table["start"]).sum() / 3600),
            empty_hours=empty_km / rules.empty_speed,
            empty_km=empty_km,
            waiting_hours=float(table["wait"][table["wait"] <= _LONGEST_PAID_BREAK].sum() / 3600),
        )

    @property
    def paid_hours(self) -> float:
        """The blocks' hours, less their long breaks."""
        return self.driving_hours + self.empty_hours + self.waiting_hours


def spans_on_duty(table: pd.DataFrame) -> pd.DataFrame:
    """The start and end of each part of a block between long breaks, in a `table` of `described_blocks`."""
    is_first = ~table["block"].duplicated() | (table["wait"] > _LONGEST_PAID_BREAK)
    return table.groupby(is_first.cumsum()).agg(start=("start", "min"), end=("end", "max"))


def under_way(spans: pd.DataFrame, times: np.ndarray) -> Ints:
    """How many of some `spans` have had their start and not their end, at each of some `times`."""
    started, ended = (
        np.sort(spans[edge]).searchsorted(times, "right") for edge in ("start", "end")
    )
    return started - ended


def fleet_of_routes(service: Service) -> Ints:
    """A number for each route of a `service`. Those that have the same may share vehicles."""
    return service.routes.groupby(["feed", "agency", "mode"], sort=False).ngroup().to_numpy()


def _fleets(service: Service, runs: Ints, rules: BlockRules) -> Iterator[_Fleet]:
    fleet_of_run = fleet_of_routes(service)[service.runs["route"].to_numpy()[runs]]
    for fleet in np.unique(fleet_of_run):
        own = runs[fleet_of_run == fleet]
        origins, destinations, km = _terminals(service, own, rules)
        starts, ends = service.starts[own].astype(float), service.ends[own].astype(float)
        ready = ends + rules.layover.seconds(ends - starts)
        yield _Fleet(own, Trips(starts, ends, ready, origins, destinations), km)


def _terminals(service: Service, runs: Ints, rules: BlockRules) -> tuple[Ints, Ints, Floats]:
    """The places where some `runs` start and end, and the empty km between those. A depot comes last."""
    calls = np.r_[service.first_call[runs], service.first_call[runs + 1] - 1]
    stops, places = np.unique(service.calls.stop[calls], return_inverse=True)
    points = np.vstack([service.positions.xy[stops], *([rules.depot] if rules.depot else [])])
    km = rules.empty_km(Positions(points, geographic=True, unit="km"))
    return places[: len(runs)], places[len(runs) :], km
