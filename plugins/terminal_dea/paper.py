"""The paper's section 5: two sizes of random instance, each searched under four weightings."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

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

from .generating import random_case

_WEIGHT = "weight of service"
_WEIGHTS = [0.0, 1.0, 0.8, 0.5]
_OBJECTIVES = ["efficiency", "service"]
_TABLES = {  # by the number of stations
    15: pd.DataFrame(
        {
            _WEIGHT: _WEIGHTS,
            "efficiency": [12.2062, 0.164, 8.54823, 8.78532],
            "service": [137.681, 291.535, 289.938, 287.48],
            "seconds": [12.107, 11.794, 15.988, 17.391],
        }
    ),
    25: pd.DataFrame(
        {
            _WEIGHT: _WEIGHTS,
            "efficiency": [21.717, 0.215, 12.4221, 14.9191],
            "service": [286.623, 1897.69, 1811.18, 1302.25],
            "seconds": [22.171, 22.608, 25.248, 27.975],
        }
    ),
}
_INSTANCES = 20  # of each size
_QUICK_INSTANCES = 3
_NOTABLE = 0.05
_ROUNDING = 1e-9


def _weightings(laboratory: Laboratory, stations: int, instance: int) -> Iterator[Row]:
    tables, parameters = random_case(stations, None, instance)
    # As in the paper's algorithm, a pair is scored against those that its plan selects.
    searcher = laboratory.instance(tables, parameters | {"reference": "selected"})
    searcher.search(preset="paper", generations=2)  # so that loading counts in no run's time
    for weight in _WEIGHTS:
        weights = {"service": weight, "efficiency": 1 - weight}
        found = searcher.search(preset="paper", weights=weights)
        optimum = searcher.search(engine="exact", weights=weights, raw_weights=True).score
        is_optimal = found.score >= optimum - _ROUNDING
        yield {_WEIGHT: weight, **found.objectives, "seconds": found.seconds, "optimal": is_optimal}


def _experiments(quick: bool) -> list[Experiment]:
    instances = range(1, 1 + (_QUICK_INSTANCES if quick else _INSTANCES))
    cases = [
        {"stations": size, "instance": one} for size, one in itertools.product(_TABLES, instances)
    ]
    return [Experiment("weightings", _weightings, cases)]


def _claims(results: Results) -> list[Claim]:
    runs = results["weightings"]
    by_weight = runs.pivot(index=["stations", "instance"], columns=_WEIGHT, values=_OBJECTIVES)
    efficiency, service = (by_weight[name] for name in _OBJECTIVES)
    count = len(by_weight)
    conflicts = ((efficiency[0.0] > efficiency[1.0]) & (service[1.0] > service[0.0])).sum()
    rises = efficiency[0.8] / efficiency[1.0] - 1
    losses = 1 - service[0.8] / service[1.0]
    gains = ((rises > _NOTABLE) & (losses < _NOTABLE)).sum()
    shares = efficiency[0.0] / efficiency.index.get_level_values("stations")
    papers_shares = [table["efficiency"][0] / size for size, table in _TABLES.items()]
    return [
        Claim(
            "The plan with the best service is not, in general, the most efficient one.",
            "2 of 2 instances",
            f"{conflicts} of {count} instances",
            reproduced_if(conflicts > count / 2),
            "Reproduced if each of the two plans is better in its own objective on most instances.",
        ),
        Claim(
            "With all weight on service, the summed efficiency is below 1.",
            "0.164 and 0.215",
            f"{efficiency[1.0].min():.1f} to {efficiency[1.0].max():.1f}",
            reproduced_if((efficiency[1.0] < 1).any()),
            "Scored against each other, at least one pair of any plan has the efficiency 1. So the paper's "
            "figures are no DEA scores: with no weight on them, its solver probably did not maximise them.",
        ),
        Claim(
            "A weight of 0.2 on efficiency raises it greatly, for little service.",
            "in 2 of 2 instances, over fifty times",
            f"in {gains} of {count} instances; by {rises.mean():.1%} in the mean",
            reproduced_if(gains > count / 2),
            f"Reproduced if, on most instances, efficiency rises by over {_NOTABLE:.0%} and service falls by "
            "less. The paper's rise is from its figure below 1. "
            "On raw values service is far larger than efficiency, and decides nearly alone.",
        ),
        Claim(
            "With all weight on efficiency, the mean pair scores highly.",
            " and ".join(f"{share:.2f}" for share in papers_shares),
            f"{shares.min():.2f} to {shares.max():.2f}, and {shares.median():.2f} in the median",
            reproduced_if((shares.groupby("stations").max() >= papers_shares).all()),
            "Reproduced if, for each size, at least one of our instances reaches the paper's one. "
            "Here a station takes its nearest "
            "terminal, as in the paper's algorithm; its equations leave that free, which allows more. "
            f"The search found the proven optimum in {runs['optimal'].sum()} of {len(runs)} runs.",
        ),
        Claim(
            "A run takes seconds.",
            "12 to 28 s",
            f"{runs['seconds'].min():.2f} to {runs['seconds'].max():.2f} s",
            "not comparable",
            "The paper names no computer or number of generations.",
        ),
    ]


def _exhibits(results: Results) -> list[Exhibit]:
    first = results["weightings"].query("instance == 1")
    return [
        Exhibit(
            f"Table {number}: {size} stations",
            table,
            first.loc[first["stations"] == size, [*table.columns, "optimal"]],
            "The best plan under each weighting. Ours is the first of our instances.",
        )
        for number, (size, table) in enumerate(_TABLES.items(), 1)
    ]


PAPER = Paper(
    citation="Taghavi, Ghanbari, Ghorbani-Moghadam, Davoodi and Emrouznejad: A Genetic Algorithm for "
    "solving Bus Terminal Location problem using Data Envelopment Analysis with Multi Objective Programming.",
    data="Its two random instances are not published, but their recipe is. Ours are made up by that recipe.",
    experiments=_experiments,
    claims=_claims,
    exhibits=_exhibits,
)
