"""The commands that write a scenario from another format."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from typing import Any

import click

import evoplan

from . import parsing
from .common import Command, columns_option, reading_options
from .parsing import parsed_by


def demand_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say where trips come from to a `command`."""
    options = (
        click.option(
            "--opportunities",
            metavar="NAME",
            help="The layer's column that people travel to (default: population).",
        ),
        click.option(
            "--trips",
            metavar="FILE",
            help="Trips between the layer's zones, as a table or OMX (default: a gravity model).",
        ),
        click.option(
            "--trip-length",
            metavar="KM",
            type=click.FloatRange(min=0, min_open=True),
            help="The gravity model's mean trip (default: 5, or less in a small town).",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.group("import")
def import_group() -> None:
    """Write a scenario, ready to run, from another format."""


@import_group.command(cls=Command)
@click.argument("file")
@click.argument("folder", metavar="DIR")
def orlib(file: str, folder: str) -> None:
    """From an OR-Library p-median file."""
    from . import display

    scenario = evoplan.import_orlib(file, folder)
    display.say(f"Wrote {scenario}. Next: evoplan run {shlex.quote(folder)}")


@import_group.command(cls=Command)
@click.argument("feed")
@click.argument("folder", metavar="DIR")
@click.option(
    "--population",
    metavar="FILE",
    required=True,
    help="Points in a table, or points or zones in a GIS file.",
)
@click.option(
    "--population-column", metavar="NAME", help="Its column of residents, if not recognised."
)
@click.option(
    "--model", metavar="NAME", help="The model to write for (default: the one that selects lines)."
)
@click.option(
    "--modes",
    metavar="A,B",
    default="bus",
    show_default=True,
    callback=parsed_by(parsing.comma_list),
    help="bus, tram, metro, rail, ferry, cable, all, or route_type numbers.",
)
@click.option("--day", metavar="DAY", help="Keep only the trips of a date (2025-03-31) or weekday.")
@click.option(
    "--hours",
    metavar="7-9",
    help="The period for headways (default: all day; with streets, the busiest two hours).",
)
@click.option("--week", metavar="DATE", help="For a redesign: plan the seven days from this date.")
@click.option(
    "--periods",
    metavar="6-9,9-15",
    help="For a redesign of a whole --day or --week: its periods, or auto (a week's default).",
)
@click.option("--osm", metavar="FILE", help="An OpenStreetMap extract. Most models need one.")
@demand_options
@click.option(
    "--groups",
    metavar="A,B",
    callback=parsed_by(parsing.comma_list),
    help="Further columns of residents to keep, such as those on low incomes.",
)
@click.option(
    "--also",
    metavar="FEED",
    multiple=True,
    help="A feed that runs unchanged in a redesign. Repeatable.",
)
@click.option(
    "--counts",
    metavar="FILE",
    multiple=True,
    help="For a redesign: boardings, as a table or GTFS-ride. For a week, repeat it as saturday=FILE.",
)
@columns_option
@click.option(
    "--sites",
    metavar="FILE",
    help="Sites for terminals or park-and-rides, as a table or a GIS file.",
)
@click.option("--candidates", metavar="FILE", help="Candidate BRT lines, drawn as GeoJSON.")
@click.option(
    "--with-proposals", is_flag=True, help="Add the import's own sites or corridors to yours."
)
@click.option("--by-pattern", is_flag=True, help="Make each stop pattern a line, not each route.")
@reading_options
def gtfs(feed: str, folder: str, **options: Any) -> None:
    """From a GTFS feed (a zip or folder) and a population layer."""
    from . import display

    imported = evoplan.import_gtfs(feed, folder, **options)
    for note in imported.notes:
        display.say(note)
    display.say(
        f"Wrote {imported.scenario}; check its parameters. Next: evoplan run {shlex.quote(folder)}"
    )


@import_group.command(cls=Command)
@click.argument("file")
@click.argument("folder", metavar="DIR")
@click.option("--population", metavar="FILE", help="Zones, to connect to the roads and give trips.")
@demand_options
def osm(file: str, folder: str, **options: Any) -> None:
    """From an OpenStreetMap extract: its main roads in GMNS, for `assign`."""
    from . import display

    imported = evoplan.import_osm(file, folder, **options)
    for note in imported.notes:
        display.say(note)
    links = shlex.quote(str(imported.scenario))
    trips = shlex.quote(f"{folder}/demand.csv") if options["population"] else "TRIPS"
    display.say(f"Wrote {folder}. Next: evoplan assign {links} {trips}")
