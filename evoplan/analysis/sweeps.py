"""Summarising the runs of a sweep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_OWN_COLUMNS = (
    "seed",
    "feasible",
    "score",
    "hit",
    "evaluations",
    "seconds",
    "runs",
    "best",
    "mean",
    "spread",
    "hit_rate",
)


@dataclass(frozen=True, eq=False)
class Sweep:
    """`table` has a row a variant and `runs` a row a run; both start with the `factors`.

    `best`, `mean` and `spread` (the standard deviation) are of the score, and the objectives are
    the best run's. A hit matches the best score of any run on the same problem and weights.
    """

    factors: list[str]
    table: pd.DataFrame
    runs: pd.DataFrame
    interrupted: bool = False
    folder: Path | None = None


def label(value: Any) -> Any:
    if isinstance(value, Mapping):
        return ",".join(f"{name}={label(item)}" for name, item in value.items())
    return str(list(value)) if isinstance(value, list | tuple) else value


def summarise(
    variants: Sequence[Mapping[str, Any]], rows: Sequence[Sequence[dict[str, Any]]]
) -> Sweep:
    """`rows[i]` are the finished runs of `variants[i]`."""
    factors = [key.removeprefix("search.") for key in variants[0]]
    finished = [(number, row) for number, own in enumerate(rows) for row in own]
    runs = pd.DataFrame(
        [row for _, row in finished],
        columns=["seed", "feasible", "score", "evaluations", "seconds", "goal"],
    ).astype({"score": float})
    known = runs.groupby(runs.pop("goal"))["score"].transform("max")
    runs.insert(3, "hit", runs["score"] >= known - 1e-9 * known.abs())
    objectives = pd.DataFrame([row["objectives"] for _, row in finished], runs.index)
    objectives = objectives.rename(
        columns=lambda name: f"objective {name}" if name in (*_OWN_COLUMNS, *factors) else name
    )
    settings = pd.DataFrame(
        [[label(value) for value in variants[number].values()] for number, _ in finished],
        runs.index,
        factors,
    )
    variant = np.array([number for number, _ in finished], dtype=int)
    summary = runs.groupby(variant).agg(
        runs=("seed", "size"),
        feasible=("feasible", "sum"),
        best=("score", "max"),
        mean=("score", "mean"),
        spread=("score", "std"),
        hit_rate=("hit", "mean"),
        seconds=("seconds", "mean"),
        evaluations=("evaluations", "mean"),
    )
    winners = runs["score"].fillna(-np.inf).groupby(variant).idxmax()
    table = pd.concat(
        [
            part.reset_index(drop=True)
            for part in (settings.loc[winners], summary, objectives.loc[winners])
        ],
        axis=1,
    )
    return Sweep(factors, table, pd.concat([settings, runs, objectives], axis=1))
