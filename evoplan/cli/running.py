"""The commands that take a scenario."""

from __future__ import annotations

import contextlib
import itertools
import sys
from pathlib import Path
from typing import Any

import click

import evoplan

from .common import INTERRUPTED, command, json_option, set_option, weights_option


@command()
@click.argument("scenario")
@click.option(
    "--engine",
    type=click.Choice(["ga", "nsga2", "exact"]),
    help="ga (default) finds the best weighted sum, nsga2 the Pareto front; exact proves.",
)
@click.option(
    "--preset", metavar="NAME", help="tuned (default), or paper for the published algorithm."
)
@weights_option
@click.option(
    "--raw-weights", is_flag=True, default=None, help="Apply the weights to unscaled values."
)
@set_option
@click.option("--seed", type=int, help="Seed of all random choices (default 1).")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long.")
@click.option("--generations", type=int, help="Stop after this many generations.")
@click.option("--workers", type=int, help="Local processes to use (default 1).")
@click.option(
    "--front", is_flag=True, default=None, help="With --engine exact: prove the whole front."
)
@click.option("--compare", metavar="PLAN.json", help="Your own plan, to show beside the result.")
@click.option("--out", metavar="DIR", help="The run folder (default: a new one under runs/).")
@click.option("--overwrite", is_flag=True, help="Replace the run in --out.")
@json_option
def run(scenario: str, out: str | None, as_json: bool, **options: Any) -> None:
    """Find the best plan, or the Pareto front.

    SCENARIO is a TOML file, a folder holding scenario.toml, or an example's name.
    """
    from ..report.words import quality
    from . import display

    try:
        # A plugin's own prints must not spoil the JSON.
        with display.progress_bar() as progress, contextlib.redirect_stdout(sys.stderr):
            result = evoplan.run(
                scenario, out=out or _new_folder(scenario), progress=progress, **options
            )
    except evoplan.InfeasibleError as error:
        if as_json:
            display.print_json(
                {
                    "format": 1,
                    "status": "infeasible",
                    "best": None,
                    "front": [],
                    "reason": str(error),
                }
            )
        raise
    if as_json:
        display.print_json(result.to_dict())
    else:
        display.print_result(result)
    if result.stopped == "interrupted":
        sys.exit(INTERRUPTED)
    if not result.best.feasible:
        raise evoplan.InfeasibleError(quality(result))


def _new_folder(scenario: str) -> Path:
    path = Path(scenario).resolve()
    name = path.parent.name if path.name == "scenario.toml" else path.stem
    folders = (Path("runs", f"{name}-{number}") for number in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())


@command()
@click.argument("scenario")
@click.argument("plan", metavar="PLAN.json")
@weights_option
@set_option
@json_option
def evaluate(scenario: str, plan: str, as_json: bool, **options: Any) -> None:
    """Score your own plan, such as today's network."""
    from ..report import words
    from . import display

    with contextlib.redirect_stdout(sys.stderr):
        solution = evoplan.evaluate(scenario, plan, **options)
    if as_json:
        display.print_json(solution.to_dict())
        return
    broken = words.broken_constraints(solution)
    display.say(f"The plan breaks: {broken}.\n" if broken else "The plan is feasible.\n", "bold")
    display.print_solution(
        solution, {words.title(name): value for name, value in solution.objectives.items()}
    )


@command()
@click.argument("scenario")
@set_option
@json_option
def check(scenario: str, overrides: dict[str, Any], as_json: bool) -> None:
    """Validate a scenario, listing every problem at once."""
    from . import display

    checked = evoplan.check(scenario, overrides=overrides)
    rows = {name: len(table) for name, table in checked.tables.items()}
    if as_json:
        display.print_json({"model": checked.model, "valid": True, "rows": rows})
        return
    display.say(f"{checked.title} is a valid {checked.model} scenario.", "bold")
    used = {name: ", ".join(table.attrs["given"]) for name, table in checked.tables.items()}
    display.print_rows(
        ["table", "rows", "columns read"], [(name, rows[name], used[name]) for name in rows]
    )
