"""The `access` command."""

from __future__ import annotations

from typing import Any

import click

import evoplan

from .common import command, default_folder, json_option, reading_options
from .parsing import comma_list, parsed_by


def _minutes(text: str) -> list[float]:
    try:
        return [float(limit) for limit in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} should be minutes, such as 30,45.") from None


def _number(flag: str, default: float, about: str) -> Any:
    return click.option(flag, type=type(default), default=default, show_default=True, help=about)


@command()
@click.option("--gtfs", metavar="FEED", multiple=True, required=True, help="A feed. Repeatable.")
@click.option(
    "--zones", metavar="FILE", required=True, help="Residents and opportunities, by place."
)
@click.option(
    "--osm", metavar="FILE", help="Streets. Without them, a walk is 1.3 × the straight line."
)
@click.option("--day", metavar="DAY", help="A date (2025-03-31) or weekday (default: the busiest).")
@click.option("--depart", metavar="14:00", required=True, help="The first departure.")
@_number("--window", 60, "Departures, one a minute.")
@_number("--percentile", 50.0, "Of a pair's times over the window.")
@_number("--walk-speed", 3.6, "In km/h.")
@_number("--max-walk", 15.0, "Minutes for the first walk, and for the last.")
@click.option(
    "--max-walk-only", type=float, help="Minutes for a trip wholly on foot (default: --max-walk)."
)
@_number("--max-transfer-walk", 5.0, "Minutes of walking between two rides.")
@_number("--max-rides", 3, "In one journey; 0 is walking only.")
@_number("--max-trip", 120.0, "Minutes from door to door.")
@click.option(
    "--opportunities",
    metavar="A,B",
    default="population",
    show_default=True,
    callback=parsed_by(comma_list),
    help="Columns of the zones to reach.",
)
@click.option(
    "--within",
    metavar="30,45",
    default="30,45,60",
    show_default=True,
    callback=parsed_by(_minutes),
    help="Limits in minutes.",
)
@click.option(
    "--groups",
    metavar="A,B",
    callback=parsed_by(comma_list),
    help="Columns of residents to report apart.",
)
@_number(
    "--half-life", 20.0, "Minutes at which an opportunity counts half, in the decaying measure."
)
@click.option("--matrix", is_flag=True, help="Also write times.csv.")
@click.option(
    "--against", metavar="FEED", multiple=True, help="A feed of a second network. Repeatable."
)
@click.option(
    "--out", metavar="DIR", help="The folder to save in (default: a new one under runs/)."
)
@click.option("--overwrite", is_flag=True, help="Replace what is in --out.")
@click.option(
    "--workers", type=click.IntRange(1), help="Threads to use (default: one for each core)."
)
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of a Dask scheduler.")
@click.option(
    "--population-column", metavar="NAME", help="The column of residents, if not recognised."
)
@reading_options
@json_option
def access(out: str | None, as_json: bool, **options: Any) -> None:
    """Find door-to-door travel times, and what residents can reach."""
    from ..formats.writing import to_records
    from ..report.accessibility import sentences
    from . import display

    folder = out or default_folder("access", latest=False)
    with display.progress_bar() as progress:
        result = evoplan.measure_access(out=folder, progress=progress, **options)
    if as_json:
        comparison = None if result.comparison is None else to_records(result.comparison)
        summary = {"summary": to_records(result.summary), "comparison": comparison}
        display.print_json(summary | {"notes": list(result.notes), "folder": str(folder)})
        return
    for sentence in sentences(result):
        display.say(sentence, "bold")
    display.say()
    if result.comparison is not None:
        display.say("On the first network:")
    display.print_table(result.summary, digits=3)
    for note in result.notes:
        display.say(note, "dim")
    display.say(f"\nSaved in {folder}. Open report.html there for the maps.")
