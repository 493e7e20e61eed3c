"""An engine in one file is as good as a built-in one."""

import random

import pytest

import evoplan
from evoplan.engines import StepwiseEngine, deap_random
from tests.helpers import ROOT, cli_json, refused
from tests.knapsack import knapsack, variant
from tests.runs.test_resume import outcome

PLUGIN = ROOT / "docs" / "tutorial" / "hill_climbing.py"


def test_it_is_listed_finds_the_optimum_and_resumes():
    names = [engine["name"] for engine in cli_json("engines", "--plugin", PLUGIN)]
    assert {"ga", "nsga2", "exact", "hill-climbing"} <= set(names)
    path = knapsack()
    climbing = {"engine": "hill-climbing", "generations": 30}
    whole = evoplan.run(path, **climbing)
    assert whole.best.score == evoplan.run(path, engine="exact").best.score
    evoplan.run(path, engine="hill-climbing", generations=2, out="out")
    assert outcome(evoplan.run(path, out="out", resume=True, **climbing)) == outcome(whole)


@pytest.mark.slow
def test_a_sweep_takes_it_to_the_workers():
    evoplan.load_plugin(PLUGIN)
    vary = {"engine": ["ga", "hill-climbing"]}
    assert len(evoplan.sweep(knapsack(), vary=vary, seeds=1, generations=2, workers=2).runs) == 2


def test_faults_name_the_engine():
    @evoplan.register
    class Clumsy(StepwiseEngine):
        name = "clumsy-engine"

        def step(self, population):
            return population[0]

    refused(
        ["run", knapsack(), "--engine", "clumsy-engine"], "'clumsy-engine' failed", "IndexError"
    )
    refused(["check", knapsack(), "--set", "search.engine=nsga-2"], "no engine", "'nsga2'")
    with pytest.raises(evoplan.PluginError, match="lacks the methods step"):
        evoplan.register(type("Idle", (StepwiseEngine,), {"name": "idle"}))


@pytest.mark.parametrize("selection", ["tournament", "roulette"])
def test_without_copies_of_deaps_functions_a_run_is_the_same(monkeypatch, selection):
    path = knapsack(40)
    assert deap_random._copies_work()
    usual = evoplan.run(path, generations=5, selection=selection)
    monkeypatch.setattr(deap_random, "_copies_work", lambda: False)
    before = random.getstate()
    assert outcome(evoplan.run(path, generations=5, selection=selection)) == outcome(usual)
    assert random.getstate() == before


def test_every_call_into_a_model_is_guarded():
    def fail(*arguments):
        raise KeyError("oops")

    refused(["check", variant("no-tables", tables_for=classmethod(fail))], "failed in tables_for")
    toolbox = evoplan.deap_toolbox(variant("no-plan", to_plan=fail))
    with pytest.raises(evoplan.PluginError, match="failed in to_plan"):
        toolbox.plan(toolbox.individual())
