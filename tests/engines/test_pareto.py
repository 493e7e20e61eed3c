"""What every engine promises, and what each Pareto search must find."""

import warnings
from pathlib import Path

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

import evoplan
from evoplan.engines import Engine
from evoplan.genomes import Mixed, Permutation, Reals
from evoplan.model import Evaluation, Model, Objective, Parameters, Preset
from tests.engines.test_engines import knapsack_milp, true_front
from tests.helpers import cli, cli_json, points, same_points
from tests.knapsack import knapsack, variant
from tests.runs.test_resume import outcome

PARETO = ["nsga2", "nsga3", "sms-emoa", "moead"]
SEARCHES = ["ga", *PARETO]


class Named(Parameters):
    problem: str
    stretch: float = 1.0


@evoplan.register
class Textbook(Model):
    """One of pymoo's test problems, with its last objective in other units."""

    name = "textbook"
    Parameters = Named

    def __init__(self, scenario):
        name = scenario.parameters.problem
        self.problem = get_problem(name, **({} if name == "bnh" else {"n_var": 5}))
        self.units = np.array([1.0] * (self.problem.n_obj - 1) + [scenario.parameters.stretch])
        self.objectives = [Objective(f"f{n}", "min") for n in range(self.problem.n_obj)]
        self.representation = Reals(self.problem.xl, self.problem.xu)

    def evaluate(self, genomes):
        values, excess = self.problem.evaluate(np.array(genomes), return_values_of=["F", "G"])
        return Evaluation(values * self.units, {f"g{n}": g for n, g in enumerate(excess.T)})

    def to_plan(self, genome):
        return {"x": genome}

    def from_plan(self, plan):
        return tuple(plan["x"])


def textbook(problem, **parameters):
    return {"model": "textbook", "parameters": {"problem": problem, **parameters}}


@pytest.mark.parametrize("engine", PARETO)
def test_a_constrained_front_is_the_true_one(engine):
    path = knapsack(7, least_value=40)
    found = evoplan.run(path, engine=engine, generations=40, population=30)
    assert same_points(points(found), [point for point in true_front(path) if point[0] >= 40])


@pytest.mark.parametrize("engine", PARETO)
def test_a_known_front_is_neared_whatever_the_units(engine):
    result = evoplan.run(
        textbook("zdt1", stretch=1e6), engine=engine, evaluations=1500, population=30
    )
    truth = get_problem("zdt1").pareto_front()
    assert moocore.igd_plus(np.divide(points(result), [1, 1e6]), ref=truth) < 0.03


@pytest.mark.parametrize("engine", SEARCHES)
def test_a_budget_is_spent_exactly_and_extended_as_if_never_stopped(engine):
    options = {"engine": engine, "population": 15}
    first = evoplan.run(textbook("dtlz2"), evaluations=68, out="out", **options)
    assert (first.evaluations, first.stopped) == (68, "evaluations")
    resumed = evoplan.run(textbook("dtlz2"), evaluations=200, out="out", resume=True)
    assert outcome(resumed) == outcome(evoplan.run(textbook("dtlz2"), evaluations=200, **options))


def climb(self, genome, goal, rng):
    tries = [genome, *(self.representation.mutate(genome, rng) for _ in range(3))]
    return tries[goal.score(self.evaluate(tries).objectives).argmax()]


@pytest.mark.parametrize("engine", PARETO[1:])
@pytest.mark.slow
def test_workers_and_resuming_change_nothing_with_constraints_and_local_search(engine):
    presets = lambda self, budget: {"tuned": Preset(improve=self.climb, population=12)}  # noqa: E731
    path = variant("climbing", climb=climb, presets=presets, expensive=True)
    options = {"engine": engine, "overrides": {"parameters.capacity": 40}}
    evoplan.run(path, generations=2, out="out", **options)
    resumed = evoplan.run(path, generations=6, workers=2, out="out", resume=True, **options)
    assert outcome(resumed) == outcome(evoplan.run(path, generations=6, **options))


def test_nsga3_leaves_the_warnings_on():
    before = list(warnings.filters)
    evoplan.run(textbook("dtlz2"), engine="nsga3", generations=2)
    assert warnings.filters[0] != ("ignore", None, Warning, None, 0)
    assert set(before) <= set(warnings.filters)


@pytest.mark.parametrize("engine", [*SEARCHES, "exact"])
def test_a_budget_below_one_generation_still_gives_a_plan(engine):
    result = cli_json("run", knapsack(12, capacity=999), "--engine", engine, "--evaluations", 5)
    assert (result["evaluations"], result["stopped"]) == (5, "evaluations")


def test_a_budget_proves_only_what_it_covers():
    assert evoplan.run(knapsack(5), engine="exact", evaluations=32).status == "optimal"
    assert evoplan.run(knapsack(5), engine="exact", evaluations=31).status == "feasible"
    path = variant("with-a-milp", milp=knapsack_milp)
    front = evoplan.run(path, engine="exact", front=True, evaluations=10)
    assert (front.evaluations, front.front_is_proven) == (10, False)


def test_a_budget_larger_than_the_space_ends():
    assert evoplan.run(knapsack(3), evaluations=1000, population=8).stopped == "no new plans"


def test_a_budget_holds_for_plans_scored_together_and_for_a_heedless_engine():
    def presets(self, budget):
        return {"tuned": Preset(evaluate_together=self.evaluate, population=10)}

    assert 60 < evoplan.run(variant("together", presets=presets), evaluations=95).evaluations <= 95

    @evoplan.register
    class Heedless(Engine):
        name = "heedless"

        def run(self, session):
            while True:
                self.job.score([self.job.operators["sample"](self.job.rng) for _ in range(7)])

    assert evoplan.run(knapsack(), engine="heedless", evaluations=30).evaluations == 30


@evoplan.register
class Lateness(Model):
    """In which order, and how fast, to do five jobs?"""

    name = "lateness"
    DAYS = np.array([4, 1, 3, 5, 2])

    def __init__(self, scenario):
        self.objectives = [Objective("cost", "min")]
        self.representation = Mixed(order=Permutation(5), pace=Reals(0.5, 10))

    def evaluate(self, genomes):
        costs = [self.DAYS[list(order)].cumsum().sum() / pace + pace for order, (pace,) in genomes]
        return Evaluation(costs)

    def to_plan(self, genome):
        return self.representation.split(genome)

    def from_plan(self, plan):
        return self.representation.join(**plan)


@pytest.mark.parametrize("engine", SEARCHES)
def test_one_objective_on_a_mixed_genome(engine):
    """The shortest job goes first (Smith 1956), so the finishing days add up to 35."""
    result = evoplan.run({"model": "lateness"}, engine=engine, population=20, generations=25)
    assert result.best.plan["order"] == [1, 4, 2, 0, 3]
    assert result.best.objectives["cost"] == pytest.approx(2 * 35**0.5, rel=2e-3)
    assert len(result.front) == 1


def test_one_objective_is_saved_reported_and_conforms_without_an_exact_method():
    Path("scenario.toml").write_text('model = "lateness"')
    assert "Cost" in cli("run", ".", "--engine", "nsga2", "--generations", 3, "--out", "out").stdout
    cli("report", "out")
    assert cli_json("front", "out")
    checked = cli("check", ".", "--conformance").stderr
    assert "passed: operators, evaluation, plans, engines." in checked
    assert "not compared with an optimum" in checked


@pytest.mark.parametrize("engine", ["nsga2", "nsga3", "sms-emoa"])
def test_pymoos_own_mating_finds_the_front_too(monkeypatch, engine):
    monkeypatch.setenv("EVOPLAN_PLAIN_PYMOO", "1")
    monkeypatch.delattr("evoplan.engines.breeding.Breeding")
    path = knapsack(6)
    found = evoplan.run(path, engine=engine, generations=15)
    assert sorted(points(found)) == sorted(points(evoplan.run(path, engine="exact", front=True)))
