"""The `blocks` command."""

from __future__ import annotations

from typing import Any

import click

import evoplan

from .common import command, default_folder, json_option
from .parsing import parsed_by


def _position(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        lon, lat = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter(f"{text!r} should be LON,LAT, such as -89.37,43.08.") from None
    return lon, lat


@command()
@click.argument("feed")
@click.option("--day", metavar="DAY", help="A date (2025-03-31) or weekday (default: the busiest).")
@click.option(
    "--layover",
    metavar="MINUTES",
    default="5",
    show_default=True,
    help="After each trip: minutes, or a share such as 10%.",
)
@click.option(
    "--empty-speed", type=float, default=25.0, show_default=True, help="In km/h, without riders."
)
@click.option(
    "--osm", metavar="FILE", help="Streets. Without them, an empty run is 1.3 × the straight line."
)
@click.option(
    "--depot", metavar="LON,LAT", callback=parsed_by(_position), help="Where blocks start and end."
)
@click.option(
    "--out", metavar="DIR", help="The folder to save in (default: a new one under runs/)."
)
@click.option("--overwrite", is_flag=True, help="Replace what is in --out.")
@click.option("--encoding", metavar="NAME", help="Of any table that is not UTF-8.")
@json_option
def blocks(out: str | None, as_json: bool, **options: Any) -> None:
    """Find the fewest buses that can work a day's trips, and write their blocks into the feed."""
    from ..formats.writing import to_records
    from . import display

    folder = out or default_folder("blocks", latest=False)
    result = evoplan.blocks(out=folder, **options)
    if as_json:
        names = ("buses", "own_buses", "paid_hours", "empty_km", "notes")
        figures = {name: getattr(result, name) for name in names}
        display.print_json(figures | {"fleets": to_records(result.fleets), "folder": str(folder)})
        return
    display.say(result.summary, "bold")
    if len(result.fleets) > 1:
        display.print_table(result.fleets)
    for note in result.notes:
        display.say(note, "dim")
    display.say(f"\nSaved in {folder}. Open report.html there for the time line.")
