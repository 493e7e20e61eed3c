"""The `export` commands."""

from __future__ import annotations

import click

import evoplan

from .common import Command


@click.group("export")
def export_group() -> None:
    """Write a run's plan in another format."""


@export_group.command(cls=Command)
@click.argument("run")
@click.argument("file", metavar="FILE.zip")
@click.option(
    "--plan", metavar="N", help="Another plan of the front, by its number or as a JSON file."
)
@click.option("--projects", type=int, metavar="N", help="Only the best plan's first N projects.")
@click.option("--overwrite", is_flag=True, help="Replace the file if it is there.")
def gtfs(run: str, file: str, plan: str | None, projects: int | None, overwrite: bool) -> None:
    """As a whole GTFS feed, from the run folder alone."""
    from . import display

    exported = evoplan.export_gtfs(run, file, plan=plan, projects=projects, overwrite=overwrite)
    for note in exported.notes:
        display.say(note)
    display.say(f"Wrote {exported.file}.")
