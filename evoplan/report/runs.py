"""A run as a study, and its page."""

from __future__ import annotations

import dataclasses
import shlex
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from ..analysis.fronts import Front
from ..core.details import Card, Details
from ..core.objectives import Objective
from ..runs.assembly import DESCRIBED_PLANS
from ..runs.result import Result, Solution
from .charts.plots import convergence_plot, front_plot
from .page.html import write_page
from .page.study import FrontTable, Option, Study
from .page.tables import with_rows_placed
from .text import words
from .text.lineup import Lineup

_MOST_SHARED_PARTS = 24
_UNDESCRIBED = (
    f"This plan has no map or tables here. A run keeps those for at most {DESCRIBED_PLANS} plans of its "
    "front, and none for a plan that is added afterwards. To see them, save it with `evoplan front RUN "
    "--pick NUMBER --export plan.json`, and run with --compare plan.json."
)


def run_study(result: Result) -> Study:
    """What the report of a run shows."""
    lineup = Lineup.of(result)
    has_choices = len(result.front) > 1
    return Study(
        title=result.title,
        question=result.question,
        opening=words.opening(result),
        options=[_option(result, name, plan) for name, plan in lineup.plans],
        best=lineup.best,
        today=lineup.yours,
        notes=result.notes,
        front=front_plot(result.objectives, lineup) if has_choices else None,
        front_table=front_table(result.objectives, result.front) if has_choices else None,
        front_size=len(result.front),
        shortcuts=_shortcuts(Front.of(result), lineup) if has_choices else {},
        diagnostics=[convergence_plot(result)] if len(result.history) > 1 else [],
        backdrop=result.backdrop,
        base_map=result.base_map,
        geographic=result.geographic,
        unit=result.unit,
    )


def write_run_page(result: Result, folder: Path) -> Path:
    """Write a run's report.html into `folder`, and return its path."""
    shared_parts = []
    if len(result.front) > 1:
        shared_parts = Front.of(result).robustness().head(_MOST_SHARED_PARTS).to_dict("records")
    return write_page(
        run_study(result),
        folder,
        "run.html.jinja",
        result=result,
        shared_parts=shared_parts,
        scenario=_scenario_text(result),
        command=f"evoplan run {shlex.quote(result.settings['scenario'])}",
    )


def _option(result: Result, name: str, solution: Solution) -> Option:
    details = shown_details(solution, result.geographic)
    opening = words.opening_of(result, name, solution)
    if not details.cards:
        return Option(name, details, _cards(result, solution), opening)
    facts = words.facts(result, solution)
    return Option(name, dataclasses.replace(details, facts=facts), details.cards, opening)


def front_table(objectives: Sequence[Objective], plans: Sequence[Solution]) -> FrontTable:
    """The values of some `plans` in these `objectives`."""
    values = [[plan.objectives[objective.name] for objective in objectives] for plan in plans]
    return FrontTable(objectives, np.array(values, dtype=float))


def shown_details(solution: Solution, geographic: bool) -> Details:
    """If the model shows a `solution` in neither a table nor a map, its bare JSON parts are its table."""
    details = solution.details or Details(caveats=[_UNDESCRIBED])
    if details.tables or details.layers:
        return with_rows_placed(details) if geographic and details.layers else details
    values = [str(value) for value in solution.plan.values()]
    table = pd.DataFrame({"part": list(solution.plan), "value": values})
    return dataclasses.replace(details, tables={"plan": table})


def _cards(result: Result, solution: Solution) -> list[Card]:
    return [
        Card(
            title=words.title(objective.name),
            value=words.value(objective, solution),
            unit=objective.unit,
            comparison=words.against_baseline(result, objective, solution),
        )
        for objective in result.objectives
    ]


def _shortcuts(front: Front, lineup: Lineup) -> dict[str, int]:
    shortcuts = {"Best plan": lineup.best}
    headings = (lineup.plans[lineup.best].solution.details or Details()).headings
    # A front's plans are numbered from 1, and come first in the lineup.
    for name in front.names:
        shortcuts[f"Best {headings[name].lower() if name in headings else words.spaced(name)}"] = (
            front.extreme(name).number - 1
        )
    shortcuts["Knee"] = front.knee().number - 1
    return shortcuts


def _scenario_text(result: Result) -> str:
    """A scenario file that repeats the run."""
    tables = {}
    for name, entry in result.settings["data"].items():
        tables[name] = entry if len(entry) > 1 else entry.get("path")
    scenario = {
        "format": 1,
        "model": result.model,
        "title": result.title,
        "unit": result.unit,
        "data": tables,
        "parameters": result.settings["parameters"],
        "search": result.settings["search"],
    }
    return tomli_w.dumps({key: _without_none(value) for key, value in scenario.items()})


def _without_none(value: object) -> object:
    """TOML has no null, so a setting that is unset is left out, at any depth."""
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_without_none(item) for item in value if item is not None]
    return value
