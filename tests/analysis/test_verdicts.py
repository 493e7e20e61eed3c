import pytest

import evoplan
from evoplan.analysis.contests import Contest, Entrant
from evoplan.analysis.standings import standings_of
from tests.helpers import cli
from tests.knapsack import knapsack

SHORT = {"generations": 2, "population": 6}


def test_no_engine_is_best_without_a_feasible_plan():
    impossible = knapsack(least_value=10**6)
    for engines in (["ga", "nsga2"], ["ga", "exact"]):
        medians = evoplan.sweep(impossible, engines=engines, seeds=2, **SHORT).medians
        assert set(medians["verdict"]) == {"unclear"}
        assert set(medians["note"]) == {"no feasible plan"}


@pytest.mark.parametrize(("seeds", "verdicts"), [(1, {"unclear"}), (2, {"best", "unclear"})])
def test_one_seed_shows_nothing(seeds, verdicts):
    medians = evoplan.sweep(knapsack(), engines=["ga", "exact"], seeds=seeds, **SHORT).medians
    assert set(medians["verdict"]) == verdicts


@pytest.mark.parametrize(("seeds", "is_told"), [(5, True), (6, False)])
def test_too_few_seeds_are_told_before_the_runs(caplog, seeds, is_told):
    """Five variants make ten tests, and the least p of five runs against five is 2 in 252."""

    def stop(share, score):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        evoplan.sweep(
            knapsack(), vary={"stall": [1, 2, 3, 4, 5]}, seeds=seeds, progress=stop, **SHORT
        )
    assert ("--seeds 6" in caplog.text) == is_told


def test_uncounted_local_search_is_said_beside_the_verdict():
    arguments = ["terminal-location", "--presets", "tuned,paper", "--evaluations", 60, "--seeds", 2]
    done = cli("sweep", *arguments)
    noted = [line.split()[0] for line in done.stdout.splitlines() if "not counted" in line]
    assert noted == ["tuned"]
    assert "--time-limit" in done.stderr


@pytest.mark.parametrize("order", [("often", "always"), ("always", "often")])
def test_of_equal_medians_the_steadier_wins_in_either_order(order):
    scores = {"often": [1.0] * 11 + [0.0] * 9, "always": [1.0] * 20}
    entrants = [
        Entrant(place, name, [{"feasible": True, "score": score} for score in scores[name]])
        for place, name in enumerate(order)
    ]
    verdicts = standings_of([Contest("", entrants)]).medians.set_index("variant")["verdict"]
    assert verdicts.to_dict() == {"often": "worse", "always": "best"}
