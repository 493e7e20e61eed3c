"""The commands that take a scenario."""

from __future__ import annotations

import sys
from collections.abc import Collection
from typing import Any

import click

import evoplan

from .common import (
    INTERRUPTED,
    command,
    default_folder,
    engine_option,
    folder_options,
    json_option,
    operator_option,
    plugin_option,
    search_options,
    set_option,
    tell,
    weights_option,
)


@command()
@click.argument("scenario")
@click.option(
    "--preset", metavar="NAME", help="tuned (default), or paper for the published algorithm."
)
@weights_option
@click.option("--seed", type=int, help="Seed of all random choices (default 1).")
@engine_option
@search_options
@click.option(
    "--front", is_flag=True, default=None, help="With an exact engine: prove the whole front."
)
@click.option("--compare", metavar="PLAN.json", help="Your own plan, to show beside the result.")
@click.option(
    "--start", metavar="PLAN.json", multiple=True, help="A plan to search from. Repeatable."
)
@folder_options
@plugin_option
@json_option
def run(scenario: str, out: str | None, as_json: bool, **options: Any) -> None:
    """Find the best plan, or the Pareto front.

    SCENARIO is a TOML file, a folder holding scenario.toml, or an example's name.
    """
    from ..report.text.words import overtime, quality
    from . import display

    try:
        with display.progress_bar() as progress:
            result = evoplan.run(
                scenario,
                out=out or default_folder(scenario, options["resume"]),
                progress=progress,
                **options,
            )
    except evoplan.InfeasibleError as error:
        if as_json:
            display.print_json(_impossible(scenario, options, error))
        raise
    if as_json:
        display.print_json(result.to_dict())
    else:
        display.print_result(result)
    if late := overtime(result):
        tell(late)
    if result.stopped == "interrupted":
        resumable = result.folder and any(result.folder.glob("checkpoint*"))
        tell(
            "Interrupted; this is the best so far."
            + (" Add --resume to go on." if resumable else "")
        )
        sys.exit(INTERRUPTED)
    if not result.best.feasible:
        causes = result.best.details.notes if result.best.details else []
        raise evoplan.InfeasibleError(" ".join([quality(result), *causes]))


def _impossible(scenario: str, options: dict[str, Any], error: Exception) -> dict[str, Any]:
    """The JSON of a run that never began."""
    from ..api.scenarios import open_scenario, with_search
    from ..runs.result import FORMAT

    search = {"engine": options["engine"], "seed": options["seed"]}
    opened = open_scenario(scenario, with_search(options["overrides"], search).overrides)
    return {
        "format": FORMAT,
        "model": opened.model,
        "engine": opened.search.engine,
        "seed": opened.search.seed,
        "status": "infeasible",
        "evaluations": 0,
        "seconds": 0.0,
        "bound": None,
        "best": None,
        "front": [],
        "reason": str(error),
    }


@command()
@click.argument("scenario")
@click.argument("plan", metavar="PLAN.json")
@weights_option
@set_option
@plugin_option
@json_option
def evaluate(scenario: str, plan: str, as_json: bool, **options: Any) -> None:
    """Score your own plan, such as today's network."""
    from ..report.text import words
    from . import display

    solution = evoplan.evaluate(scenario, plan, **options)
    if as_json:
        display.print_json(solution.to_dict())
        return
    broken = words.broken_constraints(solution)
    display.say(f"The plan breaks: {broken}.\n" if broken else "The plan is feasible.\n", "bold")
    values = {}
    for name, value in solution.objectives.items():
        values[words.title(name)] = words.number(value, words.OBJECTIVE_DIGITS)
        values[words.title(name)] += words.margin(name, solution)
    score = words.number(solution.score, words.OBJECTIVE_DIGITS)
    display.print_solution(solution, values | {"Score": score} | words.own_facts(solution))


def _tell_of_untested(chosen: Collection[str]) -> None:
    """A loaded operator may be meant for another model, so only a chosen one is tested."""
    from ..extensions.operators import loaded_operator_names
    from ..genomes.operators import ROLES

    for role in ROLES:
        for name in loaded_operator_names(role):
            if name not in chosen:
                tell(f"Not tested: your operator {name!r}. Add --operator {role}={name}.")


@command()
@click.argument("scenario")
@set_option
@operator_option
@plugin_option
@json_option
@click.option(
    "--conformance",
    is_flag=True,
    help="Also test the model against the plugin contract; needs a tiny scenario.",
)
def check(
    scenario: str,
    overrides: dict[str, Any],
    operators: dict[str, str],
    conformance: bool,
    as_json: bool,
) -> None:
    """Validate a scenario, listing every problem at once."""
    from . import display

    overrides |= {f"search.operators.{role}": name for role, name in operators.items()}
    checked = evoplan.check(scenario, overrides=overrides)
    if conformance:
        from ..testing import check_model

        tell(f"Conformance checks passed: {', '.join(check_model(scenario, overrides=overrides))}.")
        _tell_of_untested(checked.search.operators.values())
    rows = {name: len(table) for name, table in checked.tables.items()}
    if as_json:
        display.print_json({"model": checked.model, "valid": True, "rows": rows})
        return
    display.say(f"{checked.title} is a valid {checked.model} scenario.", "bold")
    used = {name: ", ".join(table.origin.given) for name, table in checked.tables.items()}
    display.print_rows(
        ["table", "rows", "columns read"], [(name, rows[name], used[name]) for name in rows]
    )


@command()
@plugin_option
@json_option
def engines(as_json: bool) -> None:
    """List the engines."""
    from . import display

    about = evoplan.engines_on_offer()
    if as_json:
        display.print_json([{"name": name, "about": line} for name, line in about.items()])
    else:
        display.print_rows(["engine", "about"], about.items())
