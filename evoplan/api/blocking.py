"""The fewest buses that can work a day of a feed."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.errors import InputError, warn
from ..core.geometry import Positions
from ..formats.files import write_atomically
from ..formats.gtfs.archive import find_feeds
from ..formats.gtfs.rewriting import FeedText
from ..formats.osm import Area, read_osm
from ..formats.outputs import BLOCKS
from ..formats.writing import write_csv
from ..report.blocks import OURS, THEIRS, blocks_study, by_hour, sentences
from ..report.page.html import write_page
from ..runs.opening import opened_output
from ..streets.driving import Driver
from ..transit import Service, read_service
from ..transit.block_writer import tables_with_blocks, write_blocks
from ..transit.blocks import DETOUR, BlockRules, BlockTotals, Layover, best_blocks, described_blocks
from ..transit.numbering import LineNumbers

_FARTHEST_DEPOT_KM = 100
_STREET_MARGIN_KM = 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Blocks:
    """A day's vehicle blocks.

    Attributes:
        buses: How many vehicles they need, by all modes.
        table: The columns block and trip_id, block by block and in order of time.
        fleets: The vehicles of each operator and mode.
        by_hour: The most trips under way and buses in use, in each hour.
        paid_hours: The blocks' hours, less any break of over an hour.
        empty_km: Driven without riders.
        own_buses: The most that the feed's own blocks have out at once. None unless every trip has one.
        summary: The answer, in a few sentences.
        notes: Sentences on what was read, assumed and mended.
    """

    buses: int
    table: pd.DataFrame
    fleets: pd.DataFrame
    by_hour: pd.DataFrame
    paid_hours: float
    empty_km: float
    own_buses: int | None
    summary: str
    notes: Sequence[str]


def blocks(
    feed: str | Path,
    day: str | None = None,
    *,
    out: str | Path | None = None,
    layover: float | str = 5,
    empty_speed: float = 25,
    osm: str | Path | None = None,
    depot: tuple[float, float] | None = None,
    overwrite: bool = False,
    encoding: str | None = None,
) -> Blocks:
    """Chain a day's trips into the fewest blocks, and among those with the least empty running and waiting.

    Args:
        feed: A GTFS zip or folder.
        day: A date or a weekday. The default is the busiest ordinary day.
        out: A folder for blocks.csv, feed.zip and the report. Without it nothing is written.
        layover: After each trip: minutes, or a share of the trip such as "10%".
        empty_speed: In km/h, of a bus without riders.
        osm: An OpenStreetMap extract. Without one, an empty run is 1.3 times the straight line.
        depot: The longitude and latitude at which every block starts and ends.
        overwrite: Replace what is in `out`.
        encoding: How to read a table that is not UTF-8.

    Returns:
        The blocks, and what they add up to.

    Raises:
        InputError: For a fault in a file or a setting, or a day without trips.
    """
    if not 0 < empty_speed < math.inf:
        raise InputError(f"The empty speed is {empty_speed:g}. Give km/h above 0.")
    rules = BlockRules(Layover.read(layover), empty_speed, depot)
    path = Path(feed)
    if len(find_feeds(path)) > 1:
        raise InputError(f"{feed}: it holds several feeds. Unpack it, and give one.")
    with opened_output(out, BLOCKS, [feed, osm], overwrite=overwrite) as output:
        service = read_service(path, day, encoding=encoding)
        _check_depot(depot, service)
        if osm is not None:
            rules = _on_streets(rules, Path(osm), service)
        runs = np.flatnonzero(service.runs["day"] == 0)
        text = FeedText(path, encoding, tables_with_blocks(path))
        schedules = {OURS: write_blocks(text, service, best_blocks(service, runs, rules))}
        if (own := service.runs["block"].to_numpy(object)[runs]).all():
            schedules[THEIRS] = described_blocks(service, runs, own, rules)
        schedules = {name: _with_lines(table, service) for name, table in schedules.items()}
        result = _result(schedules, service, rules)
        if output:
            result = dataclasses.replace(result, notes=[*result.notes, *text.mended])
            with output.writing() as stage:
                write_csv(stage / "blocks.csv", result.table)
                write_atomically(stage / "feed.zip", text.as_zip())
                write_page(blocks_study(schedules, rules, result.notes), stage)
    return result


def _check_depot(depot: tuple[float, float] | None, service: Service) -> None:
    if depot is None:
        return
    km = Positions(np.array([depot], float), True, "km").distances(service.positions).min()
    if not km <= _FARTHEST_DEPOT_KM:
        raise InputError(
            f"The depot at {depot[0]:g},{depot[1]:g} is {km:,.0f} km from the nearest stop. Give its "
            "longitude first, and then its latitude."
        )


def _on_streets(rules: BlockRules, osm: Path, service: Service) -> BlockRules:
    streets = read_osm(osm, Area.around(service.positions, _STREET_MARGIN_KM))
    driver = Driver(streets)

    def driving_km(places: Positions) -> np.ndarray:
        km = driver.km_between(places)
        if off_map := int(np.isnan(km.diagonal()).sum()):
            warn(
                f"{osm}: {off_map:,} of {len(places):,} terminals are far from its streets, so their empty "
                f"runs are {DETOUR:g} × the straight line. Get a larger extract if they matter."
            )
        return km

    return dataclasses.replace(rules, driving_km=driving_km)


def _with_lines(table: pd.DataFrame, service: Service) -> pd.DataFrame:
    routes = service.routes.iloc[service.runs["route"].to_numpy()[table["run"]]]
    lines = routes["id"].map(LineNumbers(service.routes).labels)
    return table.assign(
        line=lines.array, operator=routes["operator"].array, mode=routes["mode"].array
    )


def _result(schedules: dict[str, pd.DataFrame], service: Service, rules: BlockRules) -> Blocks:
    table = schedules[OURS]
    totals = {name: BlockTotals.of(own, rules) for name, own in schedules.items()}
    fleets = table.groupby(["operator", "mode"], sort=False)["block"].nunique()
    way = "along the streets" if rules.driving_km else f"{DETOUR:g} × the straight line"
    notes = [
        f"The trips are those of {f'{service.date:%A %Y-%m-%d}' if service.date else 'any day'}. "
        "Those of other days keep their own blocks.",
        f"An empty run is {way} at {rules.empty_speed:g} km/h, and takes no time within 200 m.",
        "Each operator has its own vehicles for each mode. Drivers' duties are not planned.",
    ]
    if not rules.depot:
        notes.append("No depot was given, so the runs to and from it are left out.")
    if (modes := fleets.groupby("mode").sum()).index.tolist() != ["bus"]:
        by_mode = ", ".join(f"{count:,} by {mode}" for mode, count in modes.items())
        notes.append(f"The count of buses is of all vehicles: {by_mode}.")
    if overlap := _still_out(service, table):
        notes.append(
            f"Trips of the day before that end after this day's first has left: {overlap:,}. Their buses "
            "are not counted, so the night may need more."
        )
    if not service.runs["exact"].all():
        notes.append("Lines that have only a headway got trips, from the start of each period.")
    return Blocks(
        buses=totals[OURS].blocks,
        table=table[["block", "trip_id"]],
        fleets=fleets.reset_index(name="vehicles"),
        by_hour=by_hour(schedules),
        paid_hours=totals[OURS].paid_hours,
        empty_km=totals[OURS].empty_km,
        own_buses=totals[THEIRS].at_once if THEIRS in totals else None,
        summary=" ".join(sentences(totals, len(table), rules)),
        notes=[*notes, *service.notes],
    )


def _still_out(service: Service, blocks: pd.DataFrame) -> int:
    """How many runs of the day before are under way when the first of some `blocks` starts, or later."""
    return int(((service.runs["day"] < 0) & (service.ends > blocks["start"].min())).sum())
