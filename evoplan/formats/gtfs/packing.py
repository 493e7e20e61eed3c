"""Copies of feeds: in a scenario, and in a run folder, so that each is complete in itself."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...core import limits
from ...core.errors import InputError
from ..files import read_bytes, read_json, to_json, write_atomically
from ..osm import Area, StreetMap, read_osm
from ..osm.clipping import osm_suffix
from .archive import LOCATIONS, Archive
from .parsing import as_utf8
from .route_graph import RouteGraph

_FEED = "source-feed.zip"
_ABOUT = "source-feed.json"


class PlannedWeek(NamedTuple):
    """A week's `first` date, or None for one whole day; its `periods`; and the layover of its blocks."""

    first: str | None
    periods: Sequence[str]
    layover_minutes: float
    layover_share: float


class PlannedStreets(NamedTuple):
    """The OpenStreetMap file at a `path`, and the `area` of it that new hops may use."""

    path: Path
    area: Area

    def read(self) -> StreetMap:
        """The streets themselves."""
        return read_osm(self.path, self.area)


class PlannedFeed(NamedTuple):
    """The feed that a model's plans are lines on.

    A plan of such a model is `{"lines": [...]}`, as `evoplan.transit.plan_as_json` writes it. With
    a `graph`, it is instead new routes on that.

    Attributes:
        path: A GTFS zip that holds one feed.
        routes: The ids of the routes that a plan decides on. Those of them that it leaves out stop
            running. All other routes run as they do today.
        day: The date that is planned, such as "2025-03-31". None is every day.
        hours: The period that headways are for, such as "7-9". A plan that changes lines needs it.
        robust: Whether the plans are for a `transit.Network` that is.
        set_aside: The ids of the routes that say nothing of running times.
        graph: As `evoplan.planning.feed_for_routes` makes it. The plan's routes replace `routes`.
        week: As `evoplan.transit.planned_week` makes it, for plans of a whole day or week.
        streets: For hops that no bus drives today. Without them, those are straight.
    """

    path: Path
    routes: Sequence[str]
    day: str | None = None
    hours: str | None = None
    robust: bool = False
    set_aside: Sequence[str] = ()
    graph: RouteGraph | None = None
    week: PlannedWeek | None = None
    streets: PlannedStreets | None = None


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip of these files. The same files always give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED, compresslevel=3)
    return content.getvalue()


def packed(feeds: Sequence[Archive], encoding: str | None) -> bytes:
    """One zip with these feeds in UTF-8. If there are several, each has a numbered folder."""
    files = {}
    for number, feed in enumerate(feeds, 1):
        folder = f"{number}/" if len(feeds) > 1 else ""
        for table in feed.tables:
            files[f"{folder}{table}.txt"] = as_utf8(feed.read(table), feed.where(table), encoding)
        if locations := feed.locations():
            files[folder + LOCATIONS] = locations
    return zipped(files)


def keep_feed(feed: PlannedFeed, folder: Path) -> None:
    """Save a model's feed in a run's folder."""
    write_atomically(folder / _FEED, read_bytes(feed.path, limits.ARCHIVE_BYTES))
    about: dict[str, object] = {"routes": list(feed.routes), "day": feed.day, "hours": feed.hours}
    if feed.robust or feed.set_aside:
        about |= {"robust": feed.robust, "set_aside": list(feed.set_aside)}
    if feed.graph:
        about["graph"] = feed.graph
    if feed.week:
        about["week"] = feed.week._asdict()
    if feed.streets:
        name = f"source-streets{osm_suffix(feed.streets.path)}"
        write_atomically(folder / name, read_bytes(feed.streets.path, limits.ARCHIVE_BYTES))
        about["streets"] = {"file": name, "area": feed.streets.area}
    write_atomically(folder / _ABOUT, to_json(about))


def kept_feed(folder: Path) -> PlannedFeed:
    """The feed in a run's folder. Raises an InputError if it has none."""
    if not (folder / _ABOUT).is_file():
        raise InputError(
            f"{folder}: this run has no feed, so its plans cannot be exported. Make the scenario of a "
            "model of bus lines with `evoplan import gtfs`, from one feed and without --by-pattern, and "
            "run it. Any plan with a map is in plan.geojson."
        )
    try:
        about = dict(read_json(folder / _ABOUT))
        week = PlannedWeek(**about.pop("week")) if "week" in about else None
        if streets := about.pop("streets", None):
            streets = PlannedStreets(folder / Path(streets["file"]).name, Area(*streets["area"]))
        feed = PlannedFeed(folder / _FEED, **about, week=week, streets=streets)
        return feed._replace(graph=feed.graph and RouteGraph.from_json(feed.graph))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / _ABOUT}: the run is damaged. Restore the folder.") from error
