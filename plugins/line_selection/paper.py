"""The paper's two rates, its fifteen searches, and its ranking of sixteen networks for Mashad."""

from __future__ import annotations

import importlib.resources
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
    Searcher,
    reproduced_if,
)
from evoplan.scoring import concordance

from .assessment import PAPER_WEIGHTS
from .schema import KM_PER_MILE, Economics

_BENEFIT = 0.0668  # dollars a covered resident, equation (6)
_COST = 0.6572  # dollars a mile, equation (7)
_SELECTED = {2: 14, 6: 14, 13: 14, 16: 12, 4: 11, 9: 11, 11: 10, 12: 10}  # any other, never
_EARLIER_DESIGN = 16
# fmt: off
_TABLE_2 = pd.DataFrame({
    "solution": range(1, 16),
    "lines": [72, 65, 51, 72, 65, 69, 66, 72, 68, 59, 51, 72, 66, 55, 66],
    "miles": [611, 551, 429, 643, 574, 613, 554, 599, 616, 514, 444, 634, 561, 449, 564],
    "objective": [991.85, 1133.25, 1191.70, 829.18, 1011.77, 765.48, 1151.55, 1058.22, 848.81,
                  1309.03, 1266.96, 799.03, 952.00, 1463.25, 920.44],
})
# fmt: on
_QUICK_RUNS = 3

# The made-up city.
_LINES = 130
_HUBS = 10
_GRID = 40  # stops along each side
_SPACING_KM = 0.45
_RESIDENTS = (
    30_000  # so few, that with the paper's rates the objective is about as large as its own
)


def _city(laboratory: Laboratory) -> Searcher:
    """Lines that each wander from a hub to a random stop, over a grid whose middle is the densest."""
    rng = np.random.default_rng(0)
    cells = np.argwhere(np.ones((_GRID, _GRID)))
    x, y = (cells * _SPACING_KM).T
    density = np.exp(-np.linalg.norm(cells - _GRID / 2, axis=1) / (_GRID / 4))
    density *= rng.uniform(0.5, 1.5, len(cells))
    hubs = rng.choice(len(cells), _HUBS, replace=False)
    calls = []
    for line in range(_LINES):
        start = cells[hubs[line % _HUBS]]
        across, up = cells[rng.choice(np.delete(np.arange(len(cells)), hubs))] - start
        steps = [(np.sign(across), 0)] * abs(across) + [(0, np.sign(up))] * abs(up)
        path = np.cumsum([start, *rng.permutation(steps)], axis=0)
        calls += [(line, column * _GRID + row) for column, row in path]
    tables = {
        "stops": pd.DataFrame({"id": range(len(cells)), "x": x, "y": y}),
        "lines": pd.DataFrame(calls, columns=["line", "stop"]),
        "population": pd.DataFrame(
            {"x": x, "y": y, "population": _RESIDENTS * density / density.sum()}
        ),
        "hubs": pd.DataFrame({"stop": hubs, "min_lines": 2}),
    }
    return laboratory.instance(tables, {})


def _search(laboratory: Laboratory, preset: str, solution: int) -> Iterator[Row]:
    found = _city(laboratory).search(preset=preset, seed=solution)
    miles = found.objectives["length"] / KM_PER_MILE
    yield {
        "lines": sum(found.genome),
        "miles": miles,
        "objective": found.score,
        "feasible": found.feasible,
    }


def _table_3() -> pd.DataFrame:
    with (
        importlib.resources.files("evoplan_scenarios") / "mashad" / "measures.csv"
    ).open() as file:
        return pd.read_csv(file, index_col="solution")


def _ranking(laboratory: Laboratory, misprints: bool) -> list[Row]:
    measures = _table_3()
    weights = PAPER_WEIGHTS.copy()
    if misprints:
        measures.loc[2, "walking_distance"] = 424
        weights.loc[[9, 13], ["walking_distance", "waiting_time"]] = 0.011
    ranking = concordance(measures, weights, maximize="transit_demand")
    return ranking[["alternative", "selected"]].to_dict("records")


def _experiments(quick: bool) -> list[Experiment]:
    solutions = _TABLE_2["solution"].tolist()[: _QUICK_RUNS if quick else None]
    searches: list[Row] = [{"preset": "paper", "solution": one} for one in solutions]
    return [
        Experiment("searches", _search, [*searches, {"preset": "tuned", "solution": 1}]),
        Experiment("ranking", _ranking, [{"misprints": False}, {"misprints": True}]),
    ]


def _counts(results: Results) -> pd.DataFrame:
    """For each solution, how many weighting systems select it."""
    counts = results["ranking"].pivot(index="alternative", columns="misprints", values="selected")
    counts = counts.rename(columns={False: "mended", True: "as printed"}).rename_axis("solution")
    return counts.assign(published=[_SELECTED.get(one, 0) for one in counts.index])


def _claims(results: Results) -> list[Claim]:
    rates = Economics()
    cost = rates.cost_per_km * KM_PER_MILE
    counts = _counts(results)
    matches = counts.eq(counts["published"], axis=0).sum()
    better = counts.index[counts["mended"] > counts.loc[_EARLIER_DESIGN, "mended"]]
    searches = results["searches"].query("feasible").set_index("preset")
    shares = searches.loc[["paper"], "objective"] / searches["objective"].max()
    return [
        Claim(
            "Its figures for Mashad give this benefit for each resident covered, and this cost a mile.",
            f"{_BENEFIT} and {_COST} dollars",
            f"{rates.benefit_per_person:.4f} and {cost:.4f} dollars",
            reproduced_if(
                (round(rates.benefit_per_person, 4), round(cost, 4)) == (_BENEFIT, _COST)
            ),
            "Reproduced if equations (5) to (7) give the same four decimals. They take the paper's 1.16 hours "
            "saved from (4), which cuts off 1.1667; with that the benefit would be 0.0672.",
        ),
        Claim(
            "Concordance selects solutions 2, 6 and 13 under all 14 systems, and five others under 10 to 12.",
            f"a count for each of {len(counts)} solutions",
            f"{matches['mended']} of them the same; {matches['as printed']} with two misprints left in",
            reproduced_if(matches["mended"] == len(counts)),
            "This is a fit, and no independent check: the paper gives no formulas, and ours were chosen "
            "because they give its counts.",
        ),
        Claim(
            "Some of the search's networks rank above the earlier design for Mashad.",
            "solutions 2, 6 and 13",
            f"solutions {', '.join(map(str, better))}",
            reproduced_if(len(better)),
            "This follows from the same fit, on the paper's own Table 3.",
        ),
        Claim(
            "The genetic algorithm finds good networks.",
            f"its 15 solutions have {_TABLE_2['objective'].min() / _TABLE_2['objective'].max():.0%} to 100% "
            "of their best objective",
            f"{shares.min():.0%} to {shares.max():.0%} of the best that we know, with tabu search",
            "not comparable",
            "Its lines, its population and its length of run are not published, and it gives no optimum.",
        ),
    ]


def _exhibits(results: Results) -> list[Exhibit]:
    counts = _counts(results).reset_index()
    weights = PAPER_WEIGHTS.rename(index=lambda row: row + 1).reset_index(names="system")
    return [
        Exhibit(
            "Table 1: the weighting systems",
            weights,
            "We use the same. The paper's 0.011 in systems 10 and 14 is shown as 0.11, with which "
            "they sum to 1.",
        ),
        Exhibit(
            "Table 2: the networks that the search finds",
            _TABLE_2,
            results["searches"][["preset", *_TABLE_2.columns]],
            "The cities differ. The paper's are the best of many runs, and ours are one run each, with every "
            "resident counted once. The last of ours is by tabu search.",
        ),
        Exhibit(
            "Table 3: ten measures of each network",
            _table_3().reset_index(),
            "We rank the same figures, since Mashad's streets and trips are not published. Solution 2's "
            "walking distance is printed as 424, and shown as 42,400.",
        ),
        Exhibit(
            "How many of the 14 systems select each network",
            counts[["solution", "published"]],
            counts[["solution", "mended", "as printed"]],
            "Ours is a fit. It is shown with the two misprints mended, and with the tables as printed.",
        ),
        Exhibit("Figure 2: the best networks", "Maps of Mashad.", "Its lines are not published."),
    ]


PAPER = Paper(
    citation="Sadrsadat, Poorzahedi, Haghani and Sharifi (2012): Bus Network Design Using Genetic Algorithm.",
    data="Its weights and the measures of its networks are published, and used here. Its 130 lines and its "
    "zones are not. So the searches run on a made-up city, with 130 lines from 10 park-and-rides.",
    experiments=_experiments,
    claims=_claims,
    exhibits=_exhibits,
)
