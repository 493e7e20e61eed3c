"""Measuring what a city's residents can reach, from its files."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..access import Access, City, Rules, measures, read_service, read_streets, read_zones
from ..access.figures import shown_times
from ..access.measures import Measures, Tally
from ..access.router import Window, rank_of
from ..access.rules import seconds_of
from ..access.walks import stops_inside
from ..core.errors import InputError, listing, warn
from ..engines.job import ProgressCallback
from ..formats.files import listed
from ..formats.matrices import WriteRows, times_file
from ..formats.outputs import ACCESS
from ..formats.schema import Source
from ..runs.opening import opened_output
from ..streets.walking import DETOUR
from ..transit.service import Service

Files = str | Path | Sequence[str | Path]


@dataclasses.dataclass(frozen=True)
class _Study:
    """What is asked of each network."""

    depart: str
    window: int
    percentile: float
    measures: Measures
    workers: int | None
    scheduler: str | None

    def tally(self, city: City, write: WriteRows | None, report: Callable[[float], None]) -> Tally:
        router = city.router(self.depart, self.window)
        tally = Tally(city.zones, self.measures, self.window, rank_of(self.percentile, self.window))
        cutoffs = self.measures.within
        for batch in router.batches(
            [self.percentile], cutoffs, workers=self.workers, scheduler=self.scheduler
        ):
            tally.add(batch)
            if write:
                write(batch.origins, batch.minutes[:, :, 0])
            report((batch.origins[-1] + 1) / len(city.zones))
        return tally


def measure_access(
    gtfs: Files,
    zones: str | Path,
    *,
    depart: str,
    day: str | None = None,
    osm: str | Path | None = None,
    window: int = 60,
    percentile: float = 50,
    opportunities: Sequence[str] = ("population",),
    within: Sequence[float] = (30, 45, 60),
    groups: Sequence[str] = (),
    half_life: float = 20,
    matrix: bool = False,
    against: Files = (),
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    population_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **rules: float,
) -> Access:
    """Find the door-to-door times between all zones, and what they put within reach.

    Args:
        gtfs: One feed or several. Their ids may clash.
        zones: A population layer, with a column for each opportunity and group.
        depart: The first departure, such as "14:00".
        day: A date or a weekday. The default is the first feed's busiest ordinary day.
        osm: An OpenStreetMap extract. Without one, a walk is 1.3 times the straight line.
        window: How many departures, one a minute.
        percentile: Of a pair's times over the window.
        opportunities: Columns of the zones, such as jobs.
        within: Limits in minutes.
        groups: Columns of the zones that count some of the residents.
        half_life: The minutes at which an opportunity counts half, in the decaying measure.
        matrix: Also give every pair's time: in times.csv, or without `out` in the result.
        against: The feeds of a second network, to compare with the first.
        out: A folder for the tables, GeoJSON and report. Without it nothing is written.
        overwrite: Replace what is in `out`.
        workers: How many threads to use. The default is one for each core.
        scheduler: The address of a Dask scheduler, whose workers are used in their place.
        progress: Is called with the share that is done.
        population_column: The zones' column of residents, if its name is not a usual one.
        sheet: The zones' sheet, layer or band.
        encoding: Of text that is not UTF-8.
        decimal: The zones' decimal mark.
        **rules: Fields of `evoplan.access.Rules`, such as `max_walk`.

    Returns:
        Access by zone and for the mean resident, and the city for further questions.

    Raises:
        InputError: For a fault in a file, files that miss each other, or a time without service.
    """
    limits = Rules(**rules)  # type: ignore[arg-type]
    asked = _checked(Measures(_names(opportunities), within, half_life), limits)
    study = _Study(depart, window, percentile, asked, workers, scheduler)
    residents = list(dict.fromkeys(["population", *_names(groups)]))
    columns = {"population": population_column} if population_column else {}
    source = Source(Path(zones), sheet, encoding, None, decimal, columns, "--population-column")
    report = progress or (lambda share, score: None)
    with (
        opened_output(out, ACCESS, [zones, osm], overwrite=overwrite) as output,
        output.writing() if output else contextlib.nullcontext() as stage,
    ):
        service = read_service(gtfs, day, encoding=encoding, local_time=True)
        places = read_zones(source, service.positions, [*asked.opportunities, *residents])
        city = City(service, places, None if osm is None else read_streets(osm, places), limits)
        other = None
        if against:
            second = _second_service(against, service, day, encoding)
            other = City(second, places, city.streets, limits)

        networks = 2 if other else 1
        pairs: list[pd.DataFrame] = []
        with _times_sink(matrix, stage, "times.csv", places.ids, pairs) as write:
            tally = study.tally(city, write, lambda share: report(share / networks, None))
        table = tally.cumulative()
        result = Access(
            summary=measures.summary(table, places, residents),
            table=table,
            nearness=tally.nearness(),
            times=pd.concat(pairs, ignore_index=True) if pairs else None,
            notes=[*_notes(city, study), *(_second_notes(city, other) if other else [])],
            window=Window(seconds_of(depart), window),
            reach=shown_times(
                places, asked.opportunities[0], tally.shown, tally.shown_minutes, None
            ),
            city=city,
            against=other,
            folder=output.folder if output else None,
        )
        if other:
            with _times_sink(
                matrix and bool(stage), stage, "times_against.csv", places.ids, []
            ) as write:
                theirs = study.tally(other, write, lambda share: report((1 + share) / 2, None))
            changes = measures.changes(table, theirs.cumulative())
            comparison = measures.winners_and_losers(changes, places, residents)
            reach = dataclasses.replace(result.reach, plan=theirs.shown_minutes)
            which = f"The first network is {_file_names(gtfs)}, and the second is {_file_names(against)}."
            result = dataclasses.replace(
                result,
                changes=changes,
                comparison=comparison,
                reach=reach,
                notes=[which, *result.notes],
            )
        if stage:
            from ..report.accessibility import write_access

            write_access(result, stage)
    return result


def _second_service(feeds: Files, first: Service, day: str | None, encoding: str | None) -> Service:
    """On the first network's date. If `day` is a weekday, a feed of another period may take its own."""
    try:
        second = read_service(
            feeds, str(first.date or day or ""), encoding=encoding, local_time=True
        )
    except InputError:
        if not (day and str(day).isalpha()):
            raise
        second = read_service(feeds, day, encoding=encoding, local_time=True)
    if missing := sorted(_modes(first) - _modes(second)):
        warn(
            f"The second network has no {listing(missing)}, though the first has. If that is not "
            "meant, give each feed that stays the same with --against too."
        )
    return second


def _file_names(files: Files) -> str:
    return " with ".join(map(str, listed(files)))


def _modes(service: Service) -> set[str]:
    return set(service.routes["mode"].iloc[service.runs["route"].unique()])


def _second_notes(first: City, second: City) -> list[str]:
    """What differs for the second network."""
    date = second.service.date
    notes = [f"Its day is {date:%A %Y-%m-%d}."] if date and date != first.service.date else []
    said = _network_notes(first)
    notes += [note for note in _network_notes(second) if note not in said]
    return [f"Second network: {note}" for note in notes]


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _checked(asked: Measures, rules: Rules) -> Measures:
    within = list(dict.fromkeys(np.atleast_1d(asked.within).astype(float).tolist()))
    if not (
        asked.opportunities
        and within
        and all(0 < one < np.inf for one in (*within, asked.half_life))
    ):
        raise InputError("Name an opportunity, and give limits and a half-life in minutes above 0.")
    if max(within) > rules.max_trip:
        warn(
            f"No trip over {rules.max_trip:g} minutes counts, even within {max(within):g}. Raise --max-trip."
        )
    return asked._replace(within=within)


@contextlib.contextmanager
def _times_sink(
    wanted: bool, folder: Path | None, name: str, ids: Sequence[str], kept: list[pd.DataFrame]
) -> Iterator[WriteRows | None]:
    """Where the times go: nowhere, to a file in the folder, or else to the list `kept`."""

    def keep(origins: np.ndarray, minutes: np.ndarray) -> None:
        rows, ends = np.nonzero(minutes >= 0)
        labels = pd.Categorical(ids, categories=ids)
        kept.append(
            pd.DataFrame(
                {"from": labels[origins[rows]], "to": labels[ends], "minutes": minutes[rows, ends]}
            )
        )

    if wanted and folder:
        with times_file(folder / name, ids) as write:
            yield write
    else:
        yield keep if wanted else None


def _notes(city: City, study: _Study) -> list[str]:
    date = city.service.date
    rules = city.rules
    way = (
        "along the streets"
        if city.streets
        else f"{DETOUR:g} × the straight line, since no streets were given"
    )
    notes = [
        f"Times are percentile {study.percentile:g} of {study.window} departures, one a minute from "
        f"{study.depart}{f' on {date:%A %Y-%m-%d}' if date else ''}, with at most {rules.max_rides} rides.",
        f"Walks are {way}, at {rules.walk_speed:g} km/h: up to {rules.max_walk:g} minutes at each end, and "
        f"{rules.max_transfer_walk:g} between rides.",
    ]
    if rules.max_walk_only is not None:
        notes.append(f"People also walk all the way, for up to {rules.max_walk_only:g} minutes.")
    return [*notes, *_network_notes(city)]


def _network_notes(city: City) -> list[str]:
    notes = []
    inside = stops_inside(city.service, city.zones)
    if not inside.all():
        notes.append(
            f"The zones cover only part of the network: {(~inside).sum():,} of {len(inside):,} stops are over "
            "1 km from any. People and opportunities out there are not counted."
        )
    unserved = np.diff(city.walks.to_stops.first) == 0
    if unserved.any():
        notes.append(
            f"The feeds cover only part of the zones: {unserved.sum():,} of them, with "
            f"{city.zones.column('population')[unserved].sum():,.0f} residents, have no stop within a walk."
        )
    runs = city.service.runs
    if inexact := runs["route"][~runs["exact"]].nunique():
        notes.append(
            f"{inexact:,} lines have only a headway (exact_times is not 1 in frequencies.txt). They are "
            "run from the start of each period, so a change to or from one may be up to half a headway "
            "quicker or slower than is usual."
        )
    return [*notes, *city.service.notes]
