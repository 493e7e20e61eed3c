"""The `riders` command."""

from __future__ import annotations

from typing import Any

import click

import evoplan

from .common import columns_option, command, default_folder, json_option, reading_options

_FIGURES = ("today", "planned", "low", "high", "stranded", "matched", "fit_error", "hidden_error")


@command()
@click.option(
    "--gtfs",
    metavar="FEED",
    multiple=True,
    required=True,
    help="Today's feed. Repeat it for other modes.",
)
@click.option("--zones", metavar="FILE", required=True, help="Residents by place.")
@click.option(
    "--counts",
    metavar="FILE",
    multiple=True,
    required=True,
    help="Boardings, as a table or GTFS-ride. It may be repeated as saturday=FILE.",
)
@columns_option
@click.option("--day", metavar="DAY", help="A date (2025-03-31) or weekday (default: the busiest).")
@click.option("--against", metavar="FEED", multiple=True, help="The plan's feed. Repeatable.")
@click.option(
    "--osm", metavar="FILE", help="Streets. Without them, a walk is 1.3 × the straight line."
)
@click.option(
    "--opportunities",
    metavar="NAME",
    default="population",
    show_default=True,
    help="The zones' column that people travel to.",
)
@click.option("--trips", metavar="FILE", help="A matrix to start from (default: a gravity model).")
@click.option(
    "--bus-capacity", type=float, default=80.0, show_default=True, help="The places in a bus."
)
@click.option(
    "--out", metavar="DIR", help="The folder to save in (default: a new one under runs/)."
)
@click.option("--overwrite", is_flag=True, help="Replace what is in --out.")
@click.option(
    "--population-column", metavar="NAME", help="The column of residents, if not recognised."
)
@reading_options
@json_option
def riders(out: str | None, as_json: bool, **options: Any) -> None:
    """Fit today's trips to counts of boardings, and say what a plan does to them."""
    from . import display

    folder = out or default_folder("riders", latest=False)
    result = evoplan.riders(out=folder, **options)
    if as_json:
        figures = {name: getattr(result, name) for name in _FIGURES}
        display.print_json(figures | {"notes": list(result.notes), "folder": str(folder)})
        return
    for sentence in result.summary:
        display.say(sentence, "bold")
    for note in result.notes:
        display.say(note, "dim")
    display.say(f"\nSaved in {folder}. Open report.html there for the map.")
