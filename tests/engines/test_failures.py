import json
import os
import threading
from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan.model import Evaluation, Preset
from evoplan.workers.supervised import CallLostError, Supervised
from tests.helpers import cli, refused
from tests.knapsack import Knapsack, variant
from tests.runs.test_resume import outcome

GOING_ON = {"on_error": "infeasible", "population": 12}


def brittle(self, genomes):
    """The first item raises an error, and the second gives NaN."""
    if any(genome[0] for genome in genomes):
        raise ZeroDivisionError("no convergence")
    plain = Knapsack.evaluate(self, genomes)
    values = [
        [float("nan"), 0] if g[1] else row for g, row in zip(genomes, plain.objectives, strict=True)
    ]
    return Evaluation(values, plain.violations)


def test_a_failure_stops_the_run_by_default():
    refused(["run", variant("brittle", evaluate=brittle)], "'brittle' failed", "no convergence")


@pytest.mark.parametrize("engine", ["ga", "nsga2", "nsga3", "sms-emoa", "moead"])
def test_failed_plans_count_as_infeasible_and_are_logged(engine):
    path = variant("brittle", evaluate=brittle)
    options = {"engine": engine, "weights": {"value": 1, "weight": 0.1}, **GOING_ON}
    with pytest.warns(evoplan.EvoplanWarning, match="failed.*failures.csv"):
        evoplan.run(path, generations=2, out="out", **options)
        result = evoplan.run(path, generations=5, out="out", resume=True)
        whole = evoplan.run(path, generations=5, **options)
    assert outcome(result) == outcome(whole)
    assert not any({"i0", "i1"} & set(plan.plan["items"]) for plan in result.front)
    log = pd.read_csv("out/failures.csv")
    assert log.equals(whole.failures) and log.equals(evoplan.load_run("out").failures)
    for plan, reason in log.to_numpy():
        assert ("no convergence" if "i0" in json.loads(plan)["items"] else "nan") in reason


def test_failures_leave_no_proof_and_all_failing_is_an_error():
    with pytest.warns(evoplan.EvoplanWarning):
        result = evoplan.run(variant("brittle", evaluate=brittle), engine="exact", **GOING_ON)
    assert (result.status, len(result.failures)) == ("feasible", 768)
    hopeless = variant("hopeless", evaluate=lambda self, genomes: 1 / 0)
    arguments = ["run", hopeless, "--on-error", "infeasible", "--generations", 1]
    refused(arguments, "Every evaluation failed", "ZeroDivisionError")


def test_a_local_search_that_fails_leaves_its_plan_as_it_was():
    def presets(self, budget):
        return {"tuned": Preset(improve=lambda genome, goal, rng: 1 / 0)}

    with pytest.warns(evoplan.EvoplanWarning, match="improve operator"):
        result = evoplan.run(variant("stuck", presets=presets), generations=2, **GOING_ON)
    assert result.best.feasible


@pytest.mark.slow
def test_an_evaluation_that_never_ends_is_stopped():
    def evaluate(self, genomes):
        print("simulating")
        if genomes == [(1,) * 10]:
            threading.Event().wait()
        return Knapsack.evaluate(self, genomes)

    path = variant("hanging", evaluate=evaluate)
    Path("all.json").write_text(json.dumps({"items": [f"i{n}" for n in range(10)]}))
    options = ["--evaluation-timeout", 1.5, "--start", "all.json", "--generations", 1]
    cli("run", path, *options, "--on-error", "infeasible", "--out", "out")
    assert evoplan.load_run("out").failures["reason"].tolist() == [
        "Plugin 'hanging' failed in evaluate: it took more than 1.5 s."
    ]


def test_a_supervised_process_passes_on_errors_and_is_replaced_when_it_dies():
    supervised = Supervised(6)
    with pytest.raises(CallLostError, match="died with status 7"):
        supervised.call(lambda shared, item: os._exit(item), 7, 1e6)
    with pytest.raises(ZeroDivisionError):
        supervised.call(divmod, 0, 1e6)
    assert supervised.call(divmod, 4, 1e6) == (1, 2)
    supervised.close()
