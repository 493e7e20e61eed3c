"""The paper's section 3.5: its genetic algorithm against the optimum, on 160 random instances."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import pandas as pd

from evoplan.model import InfeasibleError
from evoplan.papers import (
    Claim,
    Exhibit,
    Experiment,
    Found,
    Laboratory,
    Paper,
    Results,
    Row,
    Searcher,
    reproduced_if,
)

from .generating import LOOSE_BUDGET, TIGHT_BUDGET, random_city

_TABLE_1 = pd.DataFrame(
    {"rides": [1, 1, 1, 1, 2, 2, 2, 2], "stops": [25, 30, 35, 40, 17, 18, 19, 20], "instances": 20}
)
_BABOL = pd.DataFrame(
    {
        "scenario": ["all routes new", "one existing route reused"],
        "trips covered": [19_430, 25_556],
        "cost, $ million": [1.951, 1.987],
        "route 1, km": [5.03, 7.29],
        "route 2, km": [5.07, 5.82],
    }
)
_LOOSE_INSTANCES = 2  # of each class
_SEED_STEP = 10_000
_OPTIMAL_SHARE = 0.92
_WORST_SHORTFALL = 0.05
_ROUNDING = 1e-9


def _solved_instance(
    laboratory: Laboratory, rides: int, stops: int, instance: int, budget: float
) -> tuple[Searcher, Found]:
    """An instance and its optimum. One that has no feasible plan is drawn again."""
    seed = instance
    while True:
        with contextlib.suppress(InfeasibleError):
            searcher = laboratory.instance(*random_city(rides, stops, seed, budget))
            exact = searcher.search(engine="exact")
            if exact.feasible:
                return searcher, exact
        seed += _SEED_STEP


def _against_the_optimum(
    laboratory: Laboratory, rides: int, stops: int, instance: int, budget: float
) -> Iterator[Row]:
    searcher, exact = _solved_instance(laboratory, rides, stops, instance, budget)
    for preset in ("paper", "tuned"):
        found = searcher.search(preset=preset)
        shortfall = 1 - found.score / exact.score if found.feasible else 1.0
        yield {
            "preset": preset,
            "optimal": exact.is_proven and shortfall < _ROUNDING,
            "shortfall": shortfall,
            "evaluations": found.evaluations,
            "seconds": found.seconds,
            "exact seconds": exact.seconds,
        }


def _experiments(quick: bool) -> list[Experiment]:
    classes = _TABLE_1.iloc[[0, 4]] if quick else _TABLE_1
    cases = [
        {"rides": rides, "stops": stops, "instance": instance, "budget": TIGHT_BUDGET}
        for rides, stops, count in classes.to_numpy().tolist()
        for instance in range(1 if quick else count)
    ]
    loose = [
        case | {"budget": LOOSE_BUDGET} for case in cases if case["instance"] < _LOOSE_INSTANCES
    ]
    return [
        Experiment("instances", _against_the_optimum, cases),
        Experiment("loose_budget", _against_the_optimum, loose[:1] if quick else loose),
    ]


def _claims(results: Results) -> list[Claim]:
    from scipy.stats import binomtest

    runs = results["instances"].query("preset == 'paper'")
    loose = results["loose_budget"].query("preset == 'paper'")
    hits = int(runs["optimal"].sum())
    likely = binomtest(hits, len(runs)).proportion_ci()
    far_off = (runs["shortfall"] >= _WORST_SHORTFALL).sum()
    return [
        Claim(
            "The genetic algorithm finds the optimum in most instances.",
            f"{_OPTIMAL_SHARE:.0%} of 160",
            f"{hits / len(runs):.0%} of {len(runs)}",
            reproduced_if(likely.high >= _OPTIMAL_SHARE),
            f"Reproduced if the paper's share is within or below our 95% interval, {likely.low:.0%} to "
            f"{likely.high:.0%}. The paper gives no population, rates or length of run. Ours were chosen "
            "on other instances. The share depends on the kind of instance: with half as much budget "
            f"again, it is {loose['optimal'].sum()} of {len(loose)}.",
        ),
        Claim(
            "It is never far from the optimum.",
            f"under {_WORST_SHORTFALL:.0%} short",
            f"at worst {runs['shortfall'].max():.1%} short; {far_off} of {len(runs)} are 5% or more",
            reproduced_if(not far_off),
            "Reproduced if no instance is 5% short. On a street map, few changes of one node are possible, "
            "so a population can be caught on the wrong corridor.",
        ),
        Claim(
            "It is far quicker than an exact method.",
            "94 s against 5,890 s",
            f"{runs['seconds'].mean():.1f} s against {runs['exact seconds'].mean():.1f} s",
            "not comparable",
            "The paper solves a MILP. Our exact method lists the valid routes and combines them.",
        ),
        Claim(
            "In Babol, reusing an existing route covers more trips for the same budget.",
            "41% of trips against 31%",
            "none",
            "not comparable",
            "Babol's demands, distances and costs are not published. The example park-and-ride-reuse poses "
            "the same question on Sioux Falls.",
        ),
    ]


def _exhibits(results: Results) -> list[Exhibit]:
    runs = results["instances"].assign(percent=lambda table: 100 * table["shortfall"])
    columns = {
        "instances": ("optimal", "size"),
        "optimal": ("optimal", "sum"),
        "worst, % short": ("percent", "max"),
        "seconds": ("seconds", "mean"),
    }
    by_class = runs.query("preset == 'paper'").groupby(["rides", "stops"]).agg(**columns)
    return [
        Exhibit(
            "Table 1: the eight classes of instance",
            _TABLE_1,
            by_class.reset_index(),
            "Each class has so many park-and-rides and other stops. The paper gives results only for "
            "all together.",
        ),
        Exhibit(
            "All the instances together",
            "92% optimal, under 5% short at worst, in a mean of 94 s.",
            runs.groupby("preset").agg(**columns).reset_index(),
            "The preset paper is the paper's algorithm, and tuned is our annealing.",
        ),
        Exhibit("Tables 2 and 3, and Figure 7: Babol", _BABOL, "Its data is not published."),
    ]


PAPER = Paper(
    citation="Khakbaz, Shahandeh Nookabadi and Shetab Boushehri: Urban bus fleet routing in transportation "
    "network equipped with park-and-ride: a case study of Babol, Iran.",
    data="Of its random instances only the sizes are published. Ours are made-up street maps of those sizes, "
    "with random demands and costs, and with the least length, the detour and the tight budget of its "
    "case study.",
    experiments=_experiments,
    claims=_claims,
    exhibits=_exhibits,
)
