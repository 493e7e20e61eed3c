"""The `edit` command."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click

import evoplan

from .common import command, plugin_option, set_option


@command()
@click.argument("source", metavar="SCENARIO_OR_RUN")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    help="On 127.0.0.1 (default: any that is free).",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--out", metavar="DIR", help="The folder for the edits (default: NAME-edits, beside it)."
)
@click.option("--scenario", metavar="PATH", help="A run's scenario, if it is not near the run.")
@set_option
@plugin_option
def edit(no_browser: bool, **options: Any) -> None:
    """Change a network by hand on a map, with the search beside you."""
    from .output import printable

    def announce(address: str, folder: Path) -> None:
        print(f"The editor is at {address}")
        print(printable(f"Each edit is saved at once. The plan is {folder / 'plan.json'}"))
        print("Press Ctrl-C to stop.")
        sys.stdout.flush()

    evoplan.edit(browser=not no_browser, on_ready=announce, **options)
