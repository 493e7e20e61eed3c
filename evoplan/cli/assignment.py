"""The `assign` command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import evoplan

from .common import command, json_option, reading_options


@command()
@click.argument("network")
@click.argument("demand")
@click.option(
    "--gap", type=float, default=1e-6, show_default=True, help="The relative gap to reach."
)
@click.option(
    "--method",
    type=click.Choice(["paths", "frank-wolfe"]),
    default="paths",
    show_default=True,
    help="Path-based, or the classic Frank-Wolfe.",
)
@click.option("--max-iterations", type=int, help="Stop here, with a warning.")
@click.option("--toll-weight", type=float, help="Minutes for each unit of toll.")
@click.option("--distance-weight", type=float, help="Minutes for each unit of length.")
@click.option("--closed-zones", is_flag=True, help="Let no path pass through a zone.")
@click.option("--out", metavar="DIR", help="A new folder for links.csv and skims.csv.")
@click.option("--network-sheet", metavar="NAME", help="The sheet of the network, in a workbook.")
@click.option("--lookup", metavar="NAME", help="The lookup of zone ids, in an OMX file.")
@reading_options
@json_option
def assign(out: str | None, as_json: bool, **options: Any) -> None:
    """Find the road user equilibrium.

    NETWORK is a TNTP file or a table of one-way links. DEMAND is a TNTP or OMX file, or a long or
    square table; --sheet names its sheet or matrix.
    """
    from ..formats.files import require_empty
    from ..formats.outputs import new_folder
    from ..formats.writing import to_records, write_csv
    from ..report.text import words
    from . import display

    if out:
        require_empty(Path(out))
    result = evoplan.assign(**options)
    if out:
        with new_folder(Path(out)) as stage:
            write_csv(stage / "links.csv", result.links)
            write_csv(stage / "skims.csv", result.skims)
    summary = {
        "objective": result.objective,
        "relative_gap": result.relative_gap,
        "seconds": result.seconds,
        "converged": result.converged,
        "iterations": result.iterations,
        "total_cost": result.total_cost,
        "method": result.method,
    }
    if as_json:
        display.print_json({**summary, "links": to_records(result.links)})
        return
    display.print_facts({words.spaced(name): value for name, value in summary.items()})
    display.say(f"\nSaved in {out}" if out else "\nAdd --out DIR to save the flows and skims.")
