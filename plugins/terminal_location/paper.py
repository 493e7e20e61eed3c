"""The paper's section VI: twenty runs at its best rates, and its study of those rates."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from evoplan.model import Chart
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

_NODES = 60
_CANDIDATES = 20
_TERMINALS = 5
_RUNS = 20
_BEST_RATES = (0.93, 0.02)  # of crossover and of mutation
_CROSSOVER_RATES = (0.8, 0.85, 0.9, 0.93, 0.99)
_MUTATION_RATES = (0.01, 0.02, 0.05, 0.1, 0.2)
_SIGNIFICANCE = 0.05
_SHOWN_RUNS = 5
_SHOWN_GENERATIONS = 20
# fmt: off
_TABLE_I = pd.DataFrame({
    "run": range(1, _RUNS + 1),
    "first": [23.16, 27.79, 24.00, 22.04, 20.78, 20.38, 22.93, 25.27, 25.08, 23.19,
              23.90, 24.35, 20.69, 19.14, 23.12, 22.36, 18.02, 25.58, 17.71, 23.82],
    "final": [29.10, 32.02, 28.18, 29.00, 27.11, 28.18, 29.32, 28.18, 32.02, 29.32,
              25.98, 32.02, 30.18, 27.79, 32.02, 29.32, 30.69, 29.81, 30.69, 30.69],
    "seconds": [0.86, 0.05, 0.09, 0.02, 0.11, *[0.02] * 15],
})
# fmt: on


def _instance(laboratory: Laboratory) -> Searcher:
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 10, (2, _NODES))
    nodes = pd.DataFrame(
        {"id": range(_NODES), "x": x, "y": y, "demand": rng.uniform(1, 10, _NODES)}
    )
    nodes["candidate"] = nodes["id"] < _CANDIDATES
    return laboratory.instance({"nodes": nodes}, {"terminals": _TERMINALS, "radius": 3.0})


def _course(searcher: Searcher, found: Found) -> list[float]:
    """The best service in each generation. The paper keeps no elite, so it can fall."""
    leaders = [population[0] for population in found.populations]
    return np.asarray(searcher.model.evaluate(leaders).objectives)[:, 0].tolist()


def _runs(laboratory: Laboratory, crossover: float, mutation: float, runs: int) -> Iterator[Row]:
    searcher = _instance(laboratory)
    optimum = searcher.search(engine="exact").score
    searcher.search(preset="paper", generations=2)  # so that loading counts in no run's time
    for run in range(1, runs + 1):
        found = searcher.search(
            preset="paper", seed=run, crossover_rate=crossover, mutation_rate=mutation
        )
        first, *_, final = _course(searcher, found)
        yield {
            "run": run,
            "first": first,
            "final": final,
            "seconds": found.seconds,
            "optimum": optimum,
        }


def _courses(laboratory: Laboratory) -> Iterator[Row]:
    searcher = _instance(laboratory)
    for run in range(1, _SHOWN_RUNS + 1):
        found = searcher.search(preset="paper", seed=run, generations=_SHOWN_GENERATIONS)
        for generation, service in enumerate(_course(searcher, found), 1):
            yield {"run": f"run {run}", "generation": generation, "service": service}


def _experiments(quick: bool) -> list[Experiment]:
    crossover_rates = (0.8, 0.93) if quick else _CROSSOVER_RATES
    mutation_rates = (0.02, 0.2) if quick else _MUTATION_RATES
    cases = [
        {"crossover": crossover, "mutation": mutation, "runs": _RUNS}
        for crossover, mutation in itertools.product(crossover_rates, mutation_rates)
    ]
    return [Experiment("rates", _runs, cases), Experiment("courses", _courses)]


def _at(rates: tuple[float, float], results: Results) -> pd.DataFrame:
    return results["rates"].groupby(["crossover", "mutation"]).get_group(rates)


def _claims(results: Results) -> list[Claim]:
    ours = _at(_BEST_RATES, results)
    gains = (ours["final"] > ours["first"]).sum()
    share, papers_share = (runs["final"].mean() / runs["final"].max() for runs in (ours, _TABLE_I))
    return [
        Claim(
            "In its Table I, every run ends with a better plan than the best of its first generation.",
            _gain(_TABLE_I),
            _gain(ours),
            reproduced_if(gains == len(ours)),
            "Reproduced if all of our runs do. How good the first generation is depends on its size, "
            "which the paper does not give; ours has 50 plans.",
        ),
        Claim(
            "In its Table I, the runs end close to the best value that any of them finds.",
            f"a mean of {papers_share:.1%} of it",
            f"{share:.1%} of it, and {(ours['final'] / ours['optimum']).mean():.1%} of the proven optimum",
            reproduced_if(share >= papers_share),
            "Reproduced if our share is no lower. The paper proves no optimum.",
        ),
        _claim_on_rates(results),
        Claim(
            "A run takes a moment.",
            f"{_TABLE_I['seconds'].mean():.2f} s",
            f"{ours['seconds'].mean():.2f} s",
            "not comparable",
            "The paper names no computer, population or number of generations.",
        ),
    ]


def _gain(runs: pd.DataFrame) -> str:
    gains = (runs["final"] > runs["first"]).sum()
    return f"{gains} of {len(runs)} runs, by {runs['final'].mean() / runs['first'].mean() - 1:.0%} in the mean"


def _claim_on_rates(results: Results) -> Claim:
    from scipy.stats import mannwhitneyu

    means = results["rates"].groupby(["crossover", "mutation"])["final"].mean()
    best = means.idxmax()
    rank = 1 + (means > means[_BEST_RATES]).sum()
    tested = mannwhitneyu(_at(best, results)["final"], _at(_BEST_RATES, results)["final"])
    is_beaten = tested.pvalue * (len(means) - 1) < _SIGNIFICANCE
    return Claim(
        "Crossover at 0.93 and mutation at 0.02 are the best rates.",
        "the best of those tried",
        f"number {rank} of {len(means)}; the best are {best[0]:g} and {best[1]:g}, "
        f"by {means[best] / means[_BEST_RATES] - 1:.1%}",
        reproduced_if(rank == 1) if rank == 1 or is_beaten else "not comparable",
        "Reproduced if they come first, and not if another pair is better by more than chance would give "
        "(rank test, corrected for the number of pairs). Otherwise the runs cannot tell the rates apart. "
        "The paper gives the ranges that it tried, and the steps are ours.",
    )


def _exhibits(results: Results) -> list[Exhibit]:
    courses = results["courses"].pivot(index="generation", columns="run", values="service")
    unnumbered = "It is a picture, without its numbers."
    return [
        Exhibit(
            "Table I: twenty runs at the best rates",
            _TABLE_I,
            _at(_BEST_RATES, results)[_TABLE_I.columns],
            "The best service in the first and in the final generation. The instances differ, so "
            "compare the pattern and not the values.",
        ),
        Exhibit(
            "Figure 1: the course of some runs",
            unnumbered,
            Chart("Best of each generation", "lines", courses.reset_index(), "Service"),
        ),
        Exhibit(
            "Figure 2: service by the rates",
            unnumbered,
            _by_rates(results, "final", "Mean final service"),
        ),
        Exhibit(
            "Figure 3: time by the rates", unnumbered, _by_rates(results, "seconds", "Mean seconds")
        ),
    ]


def _by_rates(results: Results, column: str, title: str) -> Chart:
    means = results["rates"].pivot_table(column, index="mutation", columns="crossover")
    table = means.add_prefix("crossover ").rename_axis("mutation rate").reset_index()
    return Chart(title, "lines", table, title)


PAPER = Paper(
    citation="Babaie-Kafaki, Ghanbari, Nasseri and Ardil: Solving Bus Terminal Location Problem Using "
    "Genetic Algorithm.",
    data="Its one instance is not published. Ours has its 60 nodes, 20 candidates and 5 terminals, and "
    "is otherwise made up: random places in a square of 10 km, demands from 1 to 10, and a radius of 3 km.",
    experiments=_experiments,
    claims=_claims,
    exhibits=_exhibits,
)
