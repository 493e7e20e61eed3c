import dataclasses
import itertools
import random

import numpy as np
import pytest

import evoplan
from evoplan.engines.ga import Individual, select_by_roulette
from evoplan.model import Evaluation, Milp, Preset
from evoplan.report.text import words
from tests.helpers import cli_json, points, refused, same_points
from tests.knapsack import Knapsack, knapsack, variant


def true_front(path):
    model = evoplan.load(path)
    totals = {
        tuple(np.array(bits) @ model.amounts)
        for bits in itertools.product((0, 1), repeat=len(model.amounts))
    }
    fits = [(value, weight) for value, weight in totals if weight <= model.limits.capacity]
    return [a for a in fits if not any(b != a and b[0] >= a[0] and b[1] <= a[1] for b in fits)]


@pytest.mark.parametrize("engine", ["nsga2", "exact"])
def test_front_is_the_true_front(engine):
    path = knapsack()
    assert same_points(points(evoplan.run(path, engine=engine)), true_front(path))


@pytest.mark.parametrize("selection", ["tournament", "roulette", "everyone"])
def test_ga_finds_the_optimum(selection):
    path = knapsack()
    assert evoplan.run(path, selection=selection).best.score == max(true_front(path))[0]


def knapsack_milp(model, capacity=None):
    import cvxpy as cp

    take = cp.Variable(len(model.amounts), boolean=True)
    value, weight = model.amounts[:, 0] @ take, model.amounts[:, 1] @ take
    return Milp(
        [value, weight],
        [weight <= (capacity or model.limits.capacity)],
        lambda: take.value.round().astype(int),
    )


def test_milp_proves_the_optimum_and_the_front():
    path = variant("with-milp", milp=knapsack_milp)
    result = evoplan.run(path, engine="exact")
    assert (result.status, result.bound) == ("optimal", max(true_front(path))[0])
    assert same_points(points(evoplan.run(path, engine="exact", front=True)), true_front(path))


def test_a_milp_that_disagrees_with_the_evaluator_proves_nothing():
    path = variant("wrong-milp", milp=lambda model: knapsack_milp(model, capacity=10_000))
    refused(["run", path, "--engine", "exact"], "wrong-milp", "milp disagrees")


@pytest.mark.parametrize("engine", ["ga", "nsga2"])
def test_no_genome_is_evaluated_twice(engine):
    seen = []

    def evaluate(self, genomes):
        seen.extend(genomes)
        return Knapsack.evaluate(self, genomes)

    result = evoplan.run(
        variant(f"counting-{engine}", evaluate=evaluate), engine=engine, generations=20
    )
    searched = seen[:-1]  # the last call names the best plan's violations
    assert len(searched) == len(set(searched)) == result.evaluations


@pytest.mark.parametrize("engine", ["ga", "nsga2"])
def test_the_seed_alone_decides_the_run(engine):
    path = knapsack(40)
    random.seed(5)
    before = random.getstate()
    runs = [evoplan.run(path, engine=engine, seed=seed, generations=5) for seed in (1, 1, 2)]
    assert random.getstate() == before
    assert runs[0].front == runs[1].front != runs[2].front


def test_each_stopping_rule():
    path = knapsack(40)
    assert len(evoplan.run(path, generations=7).history) == 7
    stalled = evoplan.run(path, stall=3)
    assert (stalled.stopped, stalled.history["score"].tail(4).nunique()) == ("stall", 1)
    assert evoplan.run(path, target=1).stopped == "target"
    assert evoplan.run(path, time_limit=1e-6).stopped == "time limit"


def test_elites_keep_the_best_in_the_population():
    batches = []

    def together(self, genomes):
        batches.append(genomes)
        return self.evaluate(genomes)

    def presets(self, budget):
        return {
            "tuned": Preset(
                evaluate_together=self.together,
                population=10,
                elites=1,
                distinct=False,
                mutation_rate=1,
            )
        }

    path = variant("relative", together=together, presets=presets)
    result = evoplan.run(path, generations=15)
    assert [len(batch) for batch in batches] == [10] + [20] * 14
    assert result.history["score"].dropna().is_monotonic_increasing
    assert evoplan.run(path, generations=5, engine="nsga2").status == "feasible"


def test_weights_apply_to_scaled_values_unless_raw():
    path = variant("ranged", ranges=lambda self: [(0, 200), (0, 1000)])
    front, weights = true_front(path), {"value": 1, "weight": 2}
    scaled = evoplan.run(path, engine="exact", weights=weights)
    assert scaled.best.score == pytest.approx(max(v / 200 + 2 * (1 - w / 1000) for v, w in front))
    raw = evoplan.run(path, engine="exact", weights=weights, raw_weights=True)
    assert raw.best.score == max(v - 2 * w for v, w in front)


@pytest.mark.parametrize("scores", [(-3, -2, -1), (0, 1, 2), (1, 2, 3)])
def test_roulette_favours_the_better_at_any_sign(scores):
    random.seed(0)
    population = [Individual((place,), (0.0, score)) for place, score in enumerate(scores)]
    population.append(Individual((3,), (-1.0, 99.0)))
    worst, middle, best, infeasible = np.bincount(
        [one.genome[0] for one in select_by_roulette(population, 4000)]
    )
    assert 0 < infeasible < worst < middle < best


@pytest.mark.parametrize("engine", ["ga", "nsga2", "exact"])
def test_no_feasible_plan_names_the_constraint(engine):
    arguments = ["run", knapsack(5, capacity=1000, least_value=9999), "--engine", engine]
    refused(arguments, "least_value", status=3)
    result = cli_json(*arguments, status=3)
    assert (result["status"], result["front"]) == ("infeasible", [])


@pytest.mark.parametrize("engine", ["ga", "nsga2", "exact"])
def test_nan_is_refused(engine):
    path = variant(
        "not-a-number", evaluate=lambda self, genomes: Evaluation([[1, np.nan]] * len(genomes))
    )
    refused(["run", path, "--engine", engine], "not-a-number", "nan", "'weight'")


def test_an_operator_that_fails_is_named():
    def stumble(genome, rng):
        raise KeyError("oops")

    path = variant("clumsy", presets=lambda self, budget: {"tuned": Preset(mutate=stumble)})
    refused(["run", path], "'clumsy'", "mutate operator 'stumble'", "oops")


def test_a_space_of_two_plans_ends():
    assert points(evoplan.run(knapsack(1, capacity=100), engine="nsga2"))[-1] == (0, 0)


def test_enumeration_has_a_limit():
    refused(["run", knapsack(60), "--engine", "exact"], "limit is 5,000,000")


def test_an_exact_front_keeps_its_small_steps_beside_a_large_constant():
    def evaluate(self, genomes):
        plain = Knapsack.evaluate(self, genomes)
        return Evaluation(np.add(plain.objectives, [0, 2e7]), plain.violations)

    def milp(self):
        plain = knapsack_milp(self)
        return Milp(
            [plain.objectives[0], plain.objectives[1] + 2e7], plain.constraints, plain.genome
        )

    path = variant("heavy", evaluate=evaluate, milp=milp)
    assert len(evoplan.run(path, engine="exact", front=True).front) == len(true_front(path))
    wrong = variant("impossible-milp", milp=lambda model: knapsack_milp(model, capacity=-1))
    refused(["run", wrong, "--engine", "exact", "--front"], "milp disagrees")


def test_time_past_the_limit_is_accounted_for():
    result = evoplan.run(knapsack(), time_limit=1000, generations=1)
    assert not words.overtime(dataclasses.replace(result, seconds=1001))
    late = dataclasses.replace(result, seconds=1500, history=result.history.assign(seconds=1000))
    assert "findings took 500.0 s more" in words.overtime(late)
