import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import evoplan
from evoplan.model import Column, Evaluation, Preset, Table
from evoplan.testing import ConformanceError, check_model
from evoplan_plugins.terminal_dea import random_scenario
from tests.helpers import ROOT, cli, cli_json, refused
from tests.knapsack import Knapsack, knapsack, variant
from tests.plugins import (
    test_line_selection,
    test_park_and_ride,
    test_route_frequency,
    test_route_network,
    test_terminal_location,
)

TUTORIAL = ROOT / "docs" / "tutorial"
TINY = {
    "terminal-location": lambda: (test_terminal_location.random_case(1, "exponential")[0], {}),
    "terminal-dea": lambda: (random_scenario("case", 10), {}),
    "terminal-dea, free": lambda: (
        random_scenario("case", 6, sites=4),
        {"parameters.allocation": "free"},
    ),
    "line-selection": lambda: (test_line_selection.random_case(0, "union")[0], {}),
    "brt-schedule": lambda: (
        "brt-schedule",
        {
            "parameters.planning_years": 1,
            "parameters.evaluation_years": 2,
            "parameters.budget": 80,
            "parameters.travel": {},  # each of some 20 runs repeats the assignments
            "parameters.translation_checks": [],
            "search.population": 20,
        },
    ),
    "park-and-ride": lambda: (test_park_and_ride.random_case(0), {}),
    "route-network": lambda: (test_route_network.random_case(1, 5), {}),
    "route-frequency": lambda: (test_route_frequency.tiny_case(), {"search.generations": 2}),
}


@pytest.mark.parametrize("name", TINY)
@pytest.mark.slow
def test_every_built_in_model_conforms(name):
    path, overrides = TINY[name]()
    assert "agreement" in check_model(path, overrides=overrides)


def mutating_with(function):
    return {"presets": lambda self, budget: {"tuned": Preset(mutate=function, generations=5)}}


def in_place(genome, rng):
    genome[0] = 1
    return genome


BROKEN = {
    "invalid genome": mutating_with(lambda genome, rng: (2, *genome[1:])),
    "Genomes are tuples": mutating_with(in_place),
    "Draw only from its generator": mutating_with(
        lambda genome, rng: tuple(random.sample(genome, len(genome)))
    ),
    "a second time": {
        "evaluate": lambda self, genomes: Evaluation(
            Knapsack.evaluate(self, genomes).objectives + random.random()
        )
    },
    "one at a time": {
        "evaluate": lambda self, genomes: Evaluation(
            Knapsack.evaluate(self, genomes).objectives / len(genomes)
        )
    },
    "returned inf": {"evaluate": lambda self, genomes: Evaluation([[np.inf, 0]] * len(genomes))},
    "does not undo": {"from_plan": lambda self, plan: (0,) * 10},
    "exact optimum": {"enumerate": lambda self: [(0,) * 10]},
}


@pytest.mark.parametrize("words", BROKEN)
def test_the_suite_catches_a_broken_model(words):
    with pytest.raises(ConformanceError, match=words):
        check_model(variant(f"broken-{words.replace(' ', '-').lower()}", **BROKEN[words]))


@pytest.mark.slow
def test_a_new_plugin_installs_and_passes_its_own_tests(monkeypatch):
    cli("new-plugin", "bus-shelters", "package")
    install = [
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        "site",
        "./package",
    ]
    subprocess.run([sys.executable, "-m", *install], check=True)
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    assert b"2 passed" in subprocess.check_output(
        [sys.executable, "-m", "pytest", "package/tests", "--import-mode=importlib"]
    )
    refused(["new-plugin", "terminal-dea", "other"], "taken")


def test_the_tutorials_model_is_short_and_right():
    assert len((TUTORIAL / "headways.py").read_text().splitlines()) < 60
    found = cli_json("run", TUTORIAL, "--plugin", TUTORIAL / "headways.py")
    # The waiting on a line is convex in its buses, so adding them greedily is optimal.
    effort, buses = np.array([240 * 80, 900 * 40, 380 * 55, 520 * 90]), np.array([3, 2, 2, 3])
    while buses.sum() < 24:
        buses[np.argmax(effort / buses / (buses + 1))] += 1
    assert list(found["best"]["plan"]["buses"].values()) == buses.tolist()


def test_an_operator_is_swapped_in_by_name_or_as_a_function():
    Path("mine.py").write_text(
        "from evoplan.model import operator\n@operator('sample')\ndef nothing(rng, model):\n    "
        "return (0,) * len(model.items)\n"
    )
    arguments = ["run", knapsack(), "--generations", 1, "--plugin", "mine.py"]
    assert cli_json(*arguments, "--operator", "sample=nothing")["best"]["plan"] == {"items": []}
    refused([*arguments, "--operator", "mutate=crep"], "Did you mean 'creep'")
    assert evoplan.run(
        knapsack(), generations=1, operators={"sample": lambda rng: np.eye(10, dtype=int)[2]}
    ).best.plan == {"items": ["i2"]}
    Path("bad.py").write_text("\nimport nothing_like_this\n")
    refused(["models", "--plugin", "bad.py"], "bad.py, line 2", "nothing_like_this")


def test_other_algorithms_of_deap_and_pymoo():
    from deap import algorithms, tools
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.optimize import minimize

    path = knapsack(8)
    best = evoplan.run(path, engine="exact").best
    random.seed(0)
    toolbox, fame = evoplan.deap_toolbox(path), tools.HallOfFame(1)
    algorithms.eaMuPlusLambda(
        toolbox.population(30), toolbox, 30, 60, 0.4, 0.6, 20, halloffame=fame, verbose=False
    )
    assert toolbox.plan(fame[0]) == best.plan
    problem = evoplan.pymoo_problem(path)
    found = minimize(problem, SMSEMOA(pop_size=30, **problem.operators), ("n_gen", 20), seed=1)
    assert problem.plan(found.X[found.F[:, 0].argmin()]) == best.plan


def test_plans_outside_the_representation_are_never_feasible():
    path = variant(
        "loose", from_plan=lambda self, plan: (2, *[0] * 9), enumerate=lambda self: [(2, *[0] * 9)]
    )
    assert not evoplan.evaluate(path, {}).feasible
    refused(["run", path, "--engine", "exact"], "representation does not allow")


def test_typos_in_a_schema_are_caught():
    with pytest.raises(ValueError, match="Did you mean 'integer'"):
        Column("buses", "int")
    with pytest.raises(evoplan.PluginError, match="Did you mean 'items'"):
        variant("typo", tables={"items": Table("", (Column("id", "text", refers_to="item"),))})
