"""The command that tries a run's plans under other inputs."""

from __future__ import annotations

from typing import Any

import click

import evoplan

from . import parsing
from .common import (
    command,
    default_folder,
    journal_options,
    output_options,
    plugin_option,
    search_options,
)
from .parsing import parsed_by

_SHOWN_PLANS = 12


@command()
@click.argument("scenario")
@click.argument("run", metavar="RUN_DIR")
@click.option(
    "--vary",
    metavar="KEY=A,B",
    multiple=True,
    callback=parsed_by(parsing.varied_values),
    help="A parameter or a table, and the values or files to try. Repeatable.",
)
@click.option(
    "--scale",
    metavar="TABLE.COLUMN=A,B",
    multiple=True,
    callback=parsed_by(parsing.varied_values),
    help="Factors to try on a column, as in nodes.demand=0.8,1.2. Repeatable.",
)
@click.option(
    "--jitter",
    metavar="TABLE.COLUMN=SHARE",
    multiple=True,
    callback=parsed_by(lambda texts: parsing.named_numbers(",".join(texts) or None)),
    help="Put each row off at random, by up to this share either way. Repeatable.",
)
@click.option("--draws", default=10, show_default=True, help="How many draws --jitter makes.")
@click.option(
    "--search/--no-search",
    "search_again",
    default=True,
    help="Search each case for its own best plan (default), or compare the run's plans alone.",
)
@search_options
@click.option(
    "--out", metavar="DIR", help="The folder to save in (default: a new one under runs/)."
)
@click.option("--overwrite", is_flag=True, help="Replace what is in --out.")
@journal_options
@plugin_option
@output_options
def stress(scenario: str, out: str | None, as_csv: bool, as_json: bool, **options: Any) -> None:
    """Score a run's plans again under other inputs, and show each one's regret."""
    from ..analysis.regret import CHOSEN
    from ..report.text.regret import verdict
    from . import display

    folder = out or default_folder(scenario, latest=False, kind="stress")
    with display.progress_bar() as progress:
        found = evoplan.stress(scenario, out=folder, progress=progress, **options)
    table = found.table
    if as_csv or as_json:
        display.print_output(table, table.columns, as_csv, as_json)
        return
    display.say(" ".join(verdict(found)) + "\n", "bold")
    shown = table[(table.index < _SHOWN_PLANS) | (table["plan"] == CHOSEN)]
    display.print_table(
        shown.assign(worst_share=shown["worst_share"].map("{:.1%}".format, "ignore"))
    )
    display.say(f"\nSaved in {found.folder}. Its regret.csv lists every plan, and names its file.")
