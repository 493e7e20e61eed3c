"""The commands that write a scenario from another format."""

from __future__ import annotations

import shlex

import click

import evoplan

from .common import Command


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
