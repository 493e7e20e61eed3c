"""The paper's section 5, on 27 instances of Sioux Falls, and a check of its plans for Isfahan."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from evoplan.papers import (
    Claim,
    Exhibit,
    Experiment,
    Laboratory,
    Paper,
    Results,
    Row,
    reproduced_if,
)

from .budget import BuildingRules
from .trials import RUNS, against_enumeration

_INSTANCE = ["candidates", "budget_share", "draw"]
_DESIGN = list(itertools.product((3, 5, 7), (0.3, 0.5, 0.7), (1, 2, 3)))
_QUICK_DESIGN = [(3, 0.3, 1), (3, 0.5, 1), (3, 0.7, 1), (5, 0.5, 1)]
# fmt: off
_TABLE_2 = pd.DataFrame(_DESIGN, columns=_INSTANCE).assign(
    plans=[17, 11, 27, 29, 22, 29, 35, 31, 48, 99, 131, 307, 671, 998, 718, 1111, 786, 1095,
           3803, 2473, 4435, 17192, 19941, 23345, 37831, 41582, 41288],
    seconds=[1518, 700, 2219, 2984, 2081, 2474, 3191, 3122, 4506, 7322, 13485, 34885, 69366, 85307,
             71917, 119073, 85696, 107000, 468947, 229526, *[np.nan] * 7],
)
# fmt: on
_ENUMERATED = 20  # the first so many instances
_MEAN_ERROR = 0.0006
_ROUNDING = 1e-9

# Tables 4 and 5.
_COSTS = [25.86, 29.26, 54.055, 63.095, 63.2, 66.215, 37.21, 40.015, 47.225, 39.695, 36.365, 47.05]
_LEAST_YEARS = [1, 2, 3, 2, 2, 2, 1, 1, 2, 3, 2, 2]
_BUDGET = 120.0  # in each of three years
_BEST_PLANS = [
    [0, 2, 3, 2, 0, 0, 1, 0, 0, 3, 2, 0],
    [1, 0, 3, 2, 0, 0, 1, 0, 0, 3, 2, 0],
    [0, 3, 3, 2, 0, 0, 0, 0, 0, 3, 2, 0],
]
_TOTAL_COSTS = [259.68, 256.28, 222.47]


def _isfahan(laboratory: Laboratory) -> Iterator[Row]:
    rules = BuildingRules(np.array(_COSTS), np.array(_LEAST_YEARS), np.full(3, _BUDGET))
    plans = np.array(_BEST_PLANS)
    unpaid = rules.violations(plans)["budget"]
    for rank, (cost, short) in enumerate(zip(rules.cost(plans), unpaid, strict=True), 1):
        yield {"rank": rank, "cost": cost, "unpaid": short}


def _experiments(quick: bool) -> list[Experiment]:
    cases = [
        dict(zip(_INSTANCE, one, strict=True)) for one in (_QUICK_DESIGN if quick else _DESIGN)
    ]
    return [Experiment("instances", against_enumeration, cases), Experiment("isfahan", _isfahan)]


def _runs(results: Results) -> pd.DataFrame:
    return results["instances"].assign(optimal=lambda runs: runs["leader"] < _ROUNDING)


def _claims(results: Results) -> list[Claim]:
    runs = _runs(results)
    small = runs.query("candidates == 3 or (candidates == 5 and budget_share == 0.3)")
    found_once = runs.groupby(_INSTANCE)["optimal"].any()
    found_once = found_once[found_once.index.isin(_DESIGN[:_ENUMERATED])]
    relative = runs["paper's measure"].mean()
    absolute = runs["paper's measure, absolute"].mean()
    affordable = (results["isfahan"]["unpaid"] == 0).sum()
    return [
        Claim(
            "On the twelve smallest instances, every run finds the optimum.",
            "60 of 60 runs",
            f"{small['optimal'].sum()} of {len(small)} runs",
            reproduced_if(small["optimal"].all()),
            "Reproduced if the last generation's leader is always the best among all plans.",
        ),
        Claim(
            "On each instance that it could enumerate, at least one of five runs finds the optimum.",
            f"{_ENUMERATED} of {_ENUMERATED} instances",
            f"{found_once.sum()} of {len(found_once)} instances",
            reproduced_if(found_once.all()),
            _diagnosis(runs),
        ),
        Claim(
            "By its own measure, among random plans, the mean error is tiny.",
            f"{_MEAN_ERROR}",
            f"{relative:.4f} as a share of the Nash product, and {absolute:.6f} as a difference",
            reproduced_if(relative <= _MEAN_ERROR),
            "Reproduced if our share is no larger. The paper does not say whether its error is a share or a "
            "difference, and a difference depends on the size of the products. A plan that beats the "
            "optimum among the random ones counts as no error.",
        ),
        Claim(
            "On large instances the search takes a small part of the time of enumeration.",
            "15 hours against 130, for 3,803 plans",
            f"{runs['plans'].max():,} plans are enumerated within {runs['enumeration seconds'].max():.0f} s",
            "not comparable",
            "The paper assigns each plan anew. We assign each set of open lines once a year, so a search "
            "saves little.",
        ),
        Claim(
            "Its three best plans for Isfahan can be built on 120 billion rials a year.",
            "3 of 3",
            f"{affordable} of {len(_BEST_PLANS)}",
            reproduced_if(affordable == len(_BEST_PLANS)),
            "By the costs and building times of its Table 4. Whether they are the best cannot be checked, "
            "since Isfahan's network is not published.",
        ),
    ]


def _diagnosis(runs: pd.DataFrame) -> str:
    misses = runs[~runs["optimal"]]
    if misses.empty:
        return "Every run finds it."
    rejected = (~misses["optimum would lead"]).sum()
    return (
        f"The search scores each generation against itself. In {rejected} of the {len(misses)} runs "
        "that miss, the optimum would not lead the last generation even if it were handed to it. "
        f"The mean shortfall is {runs['leader'].mean():.1%}; with fixed scores it is "
        f"{runs['with fixed scores'].mean():.1%}."
    )


def _exhibits(results: Results) -> list[Exhibit]:
    runs = _runs(results)
    instances = runs.groupby(_INSTANCE).agg(
        plans=("plans", "max"), seconds=("enumeration seconds", "max")
    )
    by_size = runs.groupby("candidates")
    hits = by_size.agg(
        runs=("run", "size"), optimal=("optimal", "sum"), error=("paper's measure", "mean")
    )
    plans = ["best of first generation", "leader", "best of last generation", "with fixed scores"]
    published = pd.DataFrame(
        {"rank": [1, 2, 3], "opens": map(str, _BEST_PLANS), "cost": _TOTAL_COSTS}
    )
    return [
        Exhibit("Table 2: the instances, enumerated", _TABLE_2, instances.reset_index()),
        Exhibit(
            "Table 3: the search",
            f"All {RUNS} runs are optimal on instances 1 to 12, and at least one on each of the others. The "
            f"mean error is {_MEAN_ERROR}.",
            hits.reset_index(),
            "The error is by the paper's measure, as a share.",
        ),
        Exhibit(
            "Why the search falls short",
            "The paper has no such table.",
            (100 * by_size[plans].mean()).reset_index(),
            "Mean shortfalls among all plans, in percent. The leader is the paper's answer: the first of the "
            "last generation, by that generation's own scores. A run of ours reports the best of that "
            "generation, among all plans.",
        ),
        Exhibit(
            "Tables 4 to 6: the three best plans for Isfahan",
            published,
            results["isfahan"],
            "The year in which each line opens, the total cost, and what cannot be paid in time, in "
            "billions of rials.",
        ),
    ]


PAPER = Paper(
    citation="Mahmoudi, Shetab-Boushehri and Emrouznejad (2021): Sustainability in the evaluation of bus rapid "
    "transportation projects considering both managers and passengers perspectives.",
    data="Its candidate lines for Sioux Falls are only drawn, and their costs and its mode choice are not "
    "given. Our instances have its sizes and budgets, with the example's made-up lines at random costs. "
    "The trips are as published, where the paper takes four times as many.",
    experiments=_experiments,
    claims=_claims,
    exhibits=_exhibits,
)
