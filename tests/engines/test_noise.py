from pathlib import Path

import numpy as np
import pytest

import evoplan
from evoplan.genomes import Integers, Reals
from evoplan.model import Evaluation, NoisyModel, Objective
from evoplan.testing import check_model
from tests.helpers import cli, refused
from tests.knapsack import Knapsack, knapsack, variant
from tests.runs.test_resume import outcome

LOTTERY = {"model": "lottery"}


@evoplan.register
class Lottery(NoisyModel):
    """Each ticket's luck is its own, so a search has much to be fooled by."""

    name = "lottery"
    replications = 2

    def __init__(self, scenario):
        self.objectives = [Objective("prize", "max", "$"), Objective("number", "min", weight=0)]
        self.representation = Integers([0], [29])

    def simulate(self, genome, rng):
        (ticket,) = genome
        prize = self.mean_prize(ticket) + rng.normal(size=30)[ticket]
        return Evaluation([prize, ticket], {"number": ticket - 27})

    @staticmethod
    def mean_prize(ticket):
        return ticket / 100

    def to_plan(self, genome):
        return {"ticket": genome[0]}

    def from_plan(self, plan):
        return (plan["ticket"],)


@pytest.mark.slow
def test_intervals_cover_the_true_value_as_often_as_they_claim():
    covered, errors, luck = [], [], []
    for seed in range(200):
        result = evoplan.run(LOTTERY, seed=seed, generations=1, population=12, final_replications=6)
        truth = Lottery.mean_prize(result.best.plan["ticket"])
        low, high = result.best.intervals["prize"]
        covered.append(low <= truth <= high)
        errors.append(result.best.objectives["prize"] - truth)
        luck.append(result.history["score"].iloc[-1] - truth)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.035)
    assert abs(np.mean(errors)) < 0.08 < 0.8 < np.mean(luck)


def test_every_plan_meets_the_same_random_numbers():
    draws = {}

    def simulate(self, genome, rng):
        draws.setdefault(genome, []).append(rng.random())
        return [draws[genome][-1], 1.0]

    evoplan.register(type("Recording", (Lottery,), {"name": "recording", "simulate": simulate}))
    evoplan.run({"model": "recording"}, generations=1, replications=3, final_replications=2)
    assert len({tuple(own[:3]) for own in draws.values()}) == 1 < len(draws)
    assert len(set(max(draws.values(), key=len))) == 3 + 2 + 2


def test_a_front_has_intervals_that_are_saved_and_shown():
    options = {"engine": "nsga2", "population": 10, "final_replications": 5}
    evoplan.run(LOTTERY, generations=1, out="out", **options)
    result = evoplan.run(LOTTERY, generations=3, out="out", resume=True, compare={"ticket": 28})
    assert outcome(result) == outcome(evoplan.run(LOTTERY, generations=3, **options))
    assert all(plan.intervals and plan.plan["ticket"] <= 27 for plan in result.front)
    assert result.baseline.violations == {"number": pytest.approx(1)}
    assert evoplan.load_run("out").front == result.front
    assert "95% confidence" in Path("out/report.html").read_text(encoding="utf-8")
    assert "prize low,prize high" in Path("out/front.csv").read_text()


def test_the_commands_on_a_noisy_model():
    Path("scenario.toml").write_text('model = "lottery"\n[search]\nfinal_replications = 4')
    assert " ± " in cli("run", ".", "--generations", 1, "--out", "out").stdout
    assert " ± " in cli("evaluate", ".", "out/plan.json").stdout
    refused(["run", ".", "--engine", "exact"], "noisy", "nothing can be proven")
    refused(["run", knapsack(), "--set", "search.replications=5"], "declares no noise")
    assert "agreement" not in check_model(".")


def test_hidden_noise_gets_a_warning():
    rng = np.random.default_rng(0)

    def evaluate(self, genomes):
        plain = Knapsack.evaluate(self, genomes)
        return Evaluation(rng.normal(plain.objectives), plain.violations)

    with pytest.warns(evoplan.EvoplanWarning, match="not repeatable.*NoisyModel"):
        evoplan.run(variant("secretive", evaluate=evaluate), generations=2)


class Edge(Lottery):
    """The best plan is as near as it can be to a limit that only noise shows: 0.5."""

    name = "edge"
    replications = 4

    def __init__(self, scenario):
        self.objectives = [Objective("size", "max")]
        self.representation = Reals(0, 1)

    def simulate(self, genome, rng):
        size = genome[0] + rng.normal(0, 0.05)
        return Evaluation([size], {"size": size - 0.5})


@pytest.mark.filterwarnings("ignore:The plan is on the edge")
def test_a_search_does_not_meet_a_limit_by_luck():
    evoplan.register(Edge)
    options = {"evaluations": 100, "population": 10, "final_replications": 20}
    runs = [evoplan.run({"model": "edge"}, seed=seed, **options) for seed in range(20)]
    sizes = np.array([run.best.plan["ticket"] for run in runs])
    assert all(run.best.feasible for run in runs)
    assert (sizes <= 0.5).sum() >= 18 and np.median(sizes) > 0.38


@pytest.mark.parametrize(
    ("simulate", "message"),
    [
        (lambda self, genome, rng: [np.random.default_rng().random(), 1], "do not come from `rng`"),
        (lambda self, genome, rng: [genome[0], 1], "same values in every replication"),
    ],
)
def test_a_simulation_that_ignores_its_generator_gets_a_warning(simulate, message):
    evoplan.register(type("Deaf", (Lottery,), {"name": "deaf", "simulate": simulate}))
    with pytest.warns(evoplan.EvoplanWarning, match=message):
        evoplan.run({"model": "deaf"}, generations=1, population=4, final_replications=3)


def test_final_simulations_that_fail_do_not_lose_the_run():
    def simulate(self, genome, rng):
        return [rng.random() / (rng.bit_generator.seed_seq.spawn_key[1] < 2), genome[0]]

    evoplan.register(type("Tiring", (Lottery,), {"name": "tiring", "simulate": simulate}))
    with pytest.warns(evoplan.EvoplanWarning) as warned:
        result = evoplan.run({"model": "tiring"}, generations=1, on_error="infeasible")
    assert result.best.feasible and not result.best.intervals
    assert "the search's own" in str(warned[0].message)
