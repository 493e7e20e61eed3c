"""Summarising a sweep: many runs, each a variant of a scenario and its settings with one seed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from .contests import HYPERVOLUME, IGD_PLUS, Contest, RunRow, contests_among
from .standings import Standings, standings_of

Variant = Mapping[str, object]
"""A value for each setting that is varied, by its dotted key."""

_RUN_COLUMNS = ("seed", "feasible", "score", "evaluations", "seconds")
_ADDED_COLUMNS = ("hit", "runs", "best", "mean", "spread", "hit_rate", "failures")
_FRONT_COLUMNS = (HYPERVOLUME.name, IGD_PLUS.name)
_HIT_TOLERANCE = 1e-9  # as a share of the best score


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of a sweep. A run is a hit if no run on the same problem and weights scored more.

    Attributes:
        factors: The settings that were varied. Both tables start with a column for each.
        table: A row for each variant: its number of `runs` and of `feasible` ones; the `best`,
            `mean` and `spread` (standard deviation) of their scores; the `hit_rate`; the mean
            `seconds` and `evaluations`; and the objectives of its best run. If fronts were sought,
            also their median `hypervolume` and `igd_plus`.
        runs: A row for each run.
        interrupted: Whether the sweep was stopped before it had done every run.
        folder: Where it is saved, if it is.
        fronts: A row for each plan of each run's front: the factors, the `seed` and the objectives.
        medians: For each `problem`, `variant` and `measure`: the `median`, an interval from `low`
            to `high`, and that interval's `confidence`. The `verdict` is "best", "worse" (than the
            best, by the corrected test at 5%) or "unclear". Nothing is best after one run, or
            without a feasible plan. The `note` says what to bear in mind.
        tests: For each two variants, `first` and `second`: `a12`, the chance that a run of the first
            beats one of the second; the rank test's `p`; and that with Holm's correction, `p_holm`.
    """

    factors: list[str]
    table: pd.DataFrame
    runs: pd.DataFrame
    interrupted: bool = False
    folder: Path | None = None
    fronts: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    medians: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    tests: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    _contests: Sequence[Contest] = field(default=(), repr=False)


def label(value: object) -> object:
    """A setting's value as one cell of a table. A number or a text stays as it is.

    Example:
        >>> label({"service": 0.8, "cost": 0.2}), label((2, 5)), label(40)
        ('service=0.8,cost=0.2', '[2, 5]', 40)
    """
    if isinstance(value, Mapping):
        return ",".join(f"{name}={label(item)}" for name, item in value.items())
    return str(list(value)) if isinstance(value, list | tuple) else value


def summarise(variants: Sequence[Variant], rows: Sequence[Sequence[RunRow]]) -> Sweep:
    """Put the runs of a sweep into tables.

    Args:
        variants: One or more, all with the same keys.
        rows: For each variant, its finished runs.

    Returns:
        The sweep. A variant with no finished run has no row in it.
    """
    factors = [key.removeprefix("search.") for key in variants[0]]
    labels = [dict(zip(factors, map(label, one.values()), strict=True)) for one in variants]
    contests = contests_among(labels, rows)
    standings = standings_of(contests)
    finished = [row for variant_rows in rows for row in variant_rows]
    variant_of_run = np.repeat(np.arange(len(rows)), [len(variant_rows) for variant_rows in rows])

    # These three have a row for each run.
    outcomes = _outcomes(finished).assign(**_indicators(standings, rows))
    of_each_run = [labels[number] for number in variant_of_run.tolist()]
    settings = pd.DataFrame(of_each_run, index=outcomes.index, columns=factors)
    objectives = pd.DataFrame([row["objectives"] for row in finished], index=outcomes.index)
    taken = {*_RUN_COLUMNS, *_ADDED_COLUMNS, *_FRONT_COLUMNS, *factors}
    renamed = {name: f"objective {name}" for name in taken}
    objectives = objectives.rename(columns=renamed)

    best_runs = outcomes["score"].fillna(-np.inf).groupby(variant_of_run).idxmax()
    by_variant = [
        settings.loc[best_runs],
        _statistics(outcomes, variant_of_run),
        objectives.loc[best_runs],
    ]
    return Sweep(
        factors=factors,
        table=pd.concat([part.reset_index(drop=True) for part in by_variant], axis=1),
        runs=pd.concat([settings, outcomes, objectives], axis=1),
        fronts=_fronts(labels, rows, renamed),
        medians=standings.medians,
        tests=standings.tests,
        _contests=contests,
    )


def _indicators(standings: Standings, rows: Sequence[Sequence[RunRow]]) -> dict[str, Floats]:
    """A column for each measure of fronts, if any were sought."""
    columns = {}
    for name in _FRONT_COLUMNS:
        if name in set(standings.medians["measure"]):
            parts = [
                standings.values.get((variant, name), np.full(len(runs), np.nan))
                for variant, runs in enumerate(rows)
            ]
            columns[name] = np.concatenate(parts)
    return columns


def _fronts(
    labels: Sequence[Variant], rows: Sequence[Sequence[RunRow]], renamed: Mapping[str, str]
) -> pd.DataFrame:
    records = []
    for settings, runs in zip(labels, rows, strict=True):
        for run in runs:
            names = [renamed.get(name, name) for name in run["objectives"]]
            best_alone = [list(run["objectives"].values())] if run["feasible"] else []
            for point in run.get("front", best_alone):
                values = dict(zip(names, point, strict=True))
                records.append({**settings, "seed": run["seed"], **values})
    return pd.DataFrame(records, columns=None if records else [*labels[0], "seed"])


def _outcomes(finished: Sequence[RunRow]) -> pd.DataFrame:
    """How each run ended, and whether it was a hit. Runs with the same `goal` can be compared."""
    outcomes = pd.DataFrame(finished, columns=[*_RUN_COLUMNS, "goal"]).astype({"score": float})
    goals = outcomes.pop("goal") + [str(row.get("scenario", "")) for row in finished]
    best_known = outcomes["score"].groupby(goals).transform("max")
    is_hit = outcomes["score"] >= best_known - _HIT_TOLERANCE * best_known.abs()
    outcomes.insert(_RUN_COLUMNS.index("score") + 1, "hit", is_hit)
    if any(row.get("failures") for row in finished):
        outcomes["failures"] = [row.get("failures", 0) for row in finished]
    return outcomes


def _statistics(outcomes: pd.DataFrame, variant_of_run: Ints) -> pd.DataFrame:
    medians = {name: (name, "median") for name in _FRONT_COLUMNS if name in outcomes}
    return outcomes.groupby(variant_of_run).agg(
        runs=("seed", "size"),
        feasible=("feasible", "sum"),
        best=("score", "max"),
        mean=("score", "mean"),
        spread=("score", "std"),
        hit_rate=("hit", "mean"),
        seconds=("seconds", "mean"),
        evaluations=("evaluations", "mean"),
        **medians,
    )
