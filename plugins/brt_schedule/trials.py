"""One instance of the paper's experiment: its search, five times, against enumeration.

The paper's search scores each generation against itself. So a trial also asks whether that ranking
agrees with the ranking among all plans, and how the same search does with scores that stay fixed.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from evoplan.model import Budget, Evaluation, Floats, Genome
from evoplan.papers import Found, Laboratory, Row, Searcher

from .budget import breaks_no_rule

RUNS = 5
_COST_FACTORS = (0.5, 1.5)
_PLANNING_YEARS = 5


def against_enumeration(
    laboratory: Laboratory, candidates: int, budget_share: float, draw: int
) -> Iterator[Row]:
    """Enumerate a random instance, and search it with the paper's algorithm.

    Args:
        laboratory: Has the example, whose lines are used.
        candidates: How many of them.
        budget_share: All years' budgets over the cost of all those lines.
        draw: Seeds the choice of the lines, and their costs.

    Yields:
        A row for each run. A plan's column is its shortfall in the Nash product, among all plans.
    """
    rng = np.random.default_rng([candidates, round(100 * budget_share), draw])
    searcher = laboratory.example(_random_changes(laboratory, candidates, budget_share, rng))
    model = searcher.model
    started = time.perf_counter()
    plans = list(model.enumerate())
    products = dict(zip(plans, _products(model.evaluate(plans)), strict=True))
    seconds = time.perf_counter() - started
    optimum = max(products, key=products.__getitem__)

    def shortfall(*genomes: Genome) -> float:
        return 1 - max(products.get(genome, 0.0) for genome in genomes) / products[optimum]

    runs = [searcher.search(preset="paper", seed=seed) for seed in range(RUNS)]
    leaders = [found.populations[-1][0] for found in runs]
    # The paper's own measure scores the optimum and the runs' plans among some random ones.
    others = rng.permutation(len(plans))[: model.presets(Budget())["paper"].population]
    among_random = [optimum, *leaders, *(plans[place] for place in others)]
    best, *own = _products(model.evaluate_together(among_random))
    for run, (found, leader) in enumerate(zip(runs, leaders, strict=True)):
        last = list(found.populations[-1])
        optimum_there, *last_there = _products(model.evaluate_together([optimum, *last]))
        yield {
            "run": run,
            "plans": len(plans),
            "enumeration seconds": seconds,
            "leader": shortfall(leader),
            "best of first generation": shortfall(*found.populations[0]),
            "best of last generation": shortfall(*last),
            "with fixed scores": shortfall(_with_fixed_scores(searcher, run).genome),
            "paper's measure": max(0.0, 1 - own[run] / best) if best else None,
            "paper's measure, absolute": max(0.0, best - own[run]) if best else None,
            "optimum would lead": optimum_there >= max(last_there) and optimum_there > 0,
        }


def _products(scored: Evaluation) -> Floats:
    """Each plan's Nash product, or 0 if it breaks a limit."""
    is_feasible = breaks_no_rule(scored.violations)
    return np.asarray(scored.objectives)[:, 0] * is_feasible


def _with_fixed_scores(searcher: Searcher, seed: int) -> Found:
    """The paper's operators and settings, but each plan is scored against all plans.

    One thing more differs: an infeasible child is ranked last, and not dropped.
    """
    paper = searcher.model.presets(Budget())["paper"]
    settings: Sequence[str] = (
        "population",
        "generations",
        "stall",
        "selection",
        "elites",
        "crossover_rate",
        "mutation_rate",
    )
    operators = {
        "sample": "sample_allowed",
        "cross": "mixed_crossover",
        "mutate": "uniform_mutation",
        "repair": "none",
    }
    return searcher.search(
        seed=seed, operators=operators, **{name: getattr(paper, name) for name in settings}
    )


def _random_changes(
    laboratory: Laboratory, candidates: int, budget_share: float, rng: np.random.Generator
) -> dict[str, object]:
    """To the example: some of its candidates, at their costs times a random factor, and no prices."""
    tables = laboratory.example().scenario.tables
    lines = pd.DataFrame(tables["lines"])
    chosen = rng.permutation(lines.index[~lines["existing"]])[:candidates]
    lines = lines[lines["existing"] | lines.index.isin(chosen)]
    lines = lines.assign(cost=lines["cost"] * rng.uniform(*_COST_FACTORS, len(lines)))
    stops = pd.DataFrame(tables["stops"])
    return {
        "data.lines": lines,
        "data.stops": stops.loc[stops["line"].isin(lines["id"]), ["line", "node"]],
        "parameters.budget": budget_share * lines["cost"].sum() / _PLANNING_YEARS,
        "parameters.min_benefit_ratio": None,
        "parameters.appraisal": None,
    }
