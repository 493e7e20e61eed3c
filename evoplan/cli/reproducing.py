"""The command that runs a paper's own experiments."""

from __future__ import annotations

from typing import Any

import click

import evoplan

from .common import command, default_folder, folder_options, json_option, plugin_option, tell


@command()
@click.argument("model")
@click.option("--quick", is_flag=True, help="Run a small part of each experiment.")
@click.option("--workers", default=1, help="Local processes to use (default 1).")
@folder_options
@plugin_option
@json_option
def reproduce(model: str, out: str | None, as_json: bool, **options: Any) -> None:
    """Run the experiments of a model's paper, and set its tables and claims beside ours."""
    from . import display

    folder = out or default_folder(model, options["resume"], "paper")
    try:
        with display.progress_bar() as progress:
            found = evoplan.reproduce(model, out=folder, progress=progress, **options)
    except KeyboardInterrupt:
        tell(f"The finished trials are saved in {folder}. To do the rest, add --resume.")
        raise
    if as_json:
        display.print_json(found.to_dict())
        return
    display.say(found.summary, "bold")
    for claim in found.claims:
        display.say(f"\n{claim.verdict.capitalize()}: {claim.statement}")
        display.say(f"  The paper: {claim.paper}. Ours: {claim.ours}.", "dim")
    display.say(f"\nSaved in {folder}. Open report.html there for the reasons, tables and figures.")
