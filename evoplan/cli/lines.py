"""The `lines` command."""

from __future__ import annotations

from typing import Any

import click

import evoplan

from .common import columns_option, command, output_options, reading_options, tell

_SUMMARY = ("line", "trips", "bus_hours", "km", "peak_buses", "first", "last", "headway", "speed")
_IF_GIVEN = ("residents", "boardings")


@command()
@click.argument("feeds", metavar="FEED...", nargs=-1, required=True)
@click.option(
    "--day",
    metavar="DAY",
    multiple=True,
    help="A date (2025-03-31) or weekday (default: the busiest). Repeat it for a panel.",
)
@click.option("--zones", metavar="FILE", help="Residents by place, to count those near each line.")
@click.option(
    "--counts",
    metavar="FILE",
    multiple=True,
    help="Boardings, as a table or GTFS-ride. Repeat it for each feed, or as saturday=FILE.",
)
@columns_option
@click.option(
    "--walk",
    type=click.FloatRange(min=0, min_open=True),
    default=400.0,
    show_default=True,
    help="Metres from a stop to a resident who counts.",
)
@click.option(
    "--population-column", metavar="NAME", help="The column of residents, if not recognised."
)
@reading_options
@output_options
def lines(as_csv: bool, as_json: bool, **options: Any) -> None:
    """Measure each bus line of a feed, as a table for `dea` or `malmquist`."""
    from . import display

    result = evoplan.lines(**options)
    table = result.table
    summary = [*_SUMMARY, *(name for name in _IF_GIVEN if name in table)]
    if table["period"].nunique() > 1:
        summary.insert(1, "period")
    display.print_output(table, summary, as_csv, as_json)
    for note in result.notes:
        tell(note)
