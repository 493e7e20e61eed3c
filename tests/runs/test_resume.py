import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import evoplan
from evoplan.engines import cache
from evoplan.model import Evaluation
from evoplan.runs import checkpoint
from tests.helpers import ROOT, cli, cli_json, refused
from tests.knapsack import knapsack, variant


def outcome(result):
    return (
        result.best,
        result.front,
        result.evaluations,
        result.history.drop(columns="seconds").to_json(),
    )


@pytest.mark.parametrize("engine", ["ga", "nsga2"])
def test_a_budget_is_extended_as_if_never_stopped(engine, monkeypatch):
    monkeypatch.setattr(cache, "SIZE", 100)
    path = knapsack(40, capacity=300)
    evoplan.run(path, engine=engine, seed=3, generations=4, out="out", compare={"items": ["i1"]})
    resumed = evoplan.run(path, generations=12, out="out", resume=True)
    assert resumed.baseline.plan == {"items": ["i1"]}
    assert outcome(resumed) == outcome(evoplan.run(path, engine=engine, seed=3, generations=12))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork to start 20 runs quickly")
@pytest.mark.parametrize("engine", ["ga", "nsga2"])
@pytest.mark.slow
def test_twenty_kills_change_nothing(engine):
    path, options = knapsack(60), {"engine": engine, "generations": 150, "population": 20}
    # Each run is killed at a drawn call of a C function, counted from its first checkpoint.
    script = f"""
import itertools, os, random, signal, sys, evoplan, tests.knapsack
from evoplan.runs.checkpoint import Checkpoint
evoplan.run({str(path)!r}, engine={engine!r}, generations=1)
Checkpoint.is_due = lambda self: True
save = Checkpoint.save
random.seed(0)

def count_down(frame, event, argument):
    if event == "c_call" and next(calls) == fatal_call:
        os.kill(os.getpid(), signal.SIGKILL)

def save_then_count(*arguments):
    save(*arguments)
    sys.setprofile(count_down)

for _ in range(20):
    calls, fatal_call = itertools.count(), random.randrange(4000)
    if not os.fork():
        Checkpoint.save = save_then_count
        evoplan.run({str(path)!r}, out="out", resume=True, **{options})
        os._exit(0)
    assert os.WIFSIGNALED(os.wait()[1])
"""
    subprocess.run(
        [sys.executable, "-c", script], check=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )
    assert Path("out/checkpoint.npz").exists()
    assert outcome(evoplan.run(path, out="out", resume=True, **options)) == outcome(
        evoplan.run(path, **options)
    )


@pytest.mark.parametrize("engine", ["ga", "nsga2"])
def test_ctrl_c_inside_a_generation_reports_the_best_and_loses_nothing(engine):
    calls = []

    def improve(self, genome, goal, rng):
        calls.append(genome)
        if len(calls) == 150:
            signal.raise_signal(signal.SIGINT)
        return self.representation.mutate(genome, rng)

    path = variant(f"restless-{engine}", improve=improve)
    arguments = [
        "run",
        path,
        "--engine",
        engine,
        "--operator",
        "improve=improve",
        "--generations",
        8,
    ]
    assert cli_json(*arguments, status=130)["best"]["feasible"]
    resumed, undisturbed = cli_json("run", path, "--resume"), cli_json(*arguments)
    assert all(resumed[key] == undisturbed[key] for key in ("best", "front", "evaluations"))


def test_changed_inputs_are_refused_by_name():
    path = knapsack()
    arguments = ["run", path, "--generations", 2, "--out", "out"]
    cli(*arguments)
    refused([*arguments, "--resume", "--seed", 5], "search.seed")
    refused([*arguments, "--resume", "--set", "parameters.capacity=9"], "parameters.capacity")
    with (path.parent / "items.csv").open("a") as file:
        file.write("new,1,1\n")
    refused([*arguments, "--resume"], "items.csv")
    Path("out/checkpoint.npz").write_bytes(Path("out/checkpoint.npz").read_bytes()[:-40])
    refused([*arguments, "--resume"], "damaged")


def test_a_full_disk_leaves_the_last_checkpoint_whole(monkeypatch):
    path, synced = knapsack(), []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) > 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        patch.setattr(checkpoint.Checkpoint, "is_due", lambda self: True)
        refused(["run", path, "--out", "out"], "No space left", "intact", "--resume")
    assert [file.name for file in Path("out").iterdir()] == ["checkpoint.npz"]
    assert outcome(evoplan.run(path, out="out", resume=True)) == outcome(evoplan.run(path))


def test_a_changed_plugin_is_refused_by_name():
    source = (ROOT / "tests" / "knapsack.py").read_text().partition("\n\n\ndef ")[0]
    source = source.replace("@evoplan.register\n", "").replace('"knapsack"', '"sack"')
    Path("sack.py").write_text(source.replace("from .helpers import scenario", ""))
    path = knapsack()
    path.write_text(path.read_text().replace("knapsack", "sack"))
    for command in ("run", "sweep"):
        cli(command, path, "--plugin", "sack.py", "--generations", 2, "--out", command)
        cli(command, path, "--plugin", "sack.py", "--generations", 2, "--out", command, "--resume")
    with Path("sack.py").open("a") as file:
        file.write("\nBONUS = 1\n")
    for command in ("run", "sweep"):
        refused(
            [command, path, "--plugin", "sack.py", "--out", command, "--resume"],
            "code of model 'sack'",
        )


def test_scores_that_changed_through_other_code_are_refused(monkeypatch):
    evoplan.run("terminal-location", generations=1, out="out")
    model = type(evoplan.load("terminal-location"))
    evaluate = model.evaluate

    def doubled(self, genomes):
        return Evaluation(2 * np.array(evaluate(self, genomes).objectives))

    monkeypatch.setattr(model, "evaluate", doubled)
    with pytest.raises(evoplan.InputError, match="code of model 'terminal-location' has changed"):
        evoplan.run("terminal-location", generations=2, out="out", resume=True)


@pytest.mark.parametrize("option", [[], ["--overwrite"], ["--resume"]])
def test_a_second_run_into_one_folder_is_refused(option):
    path = knapsack()

    def start_another(share, score):
        for command in ("run", "sweep"):
            refused([command, path, "--out", "out", *option], "another run is writing")

    evoplan.run(path, generations=1, out="out", progress=start_another)
    assert not list(Path("out").glob(".*"))


def test_bad_input_leaves_no_folder():
    refused(["run", knapsack(), "--out", "new/out", "--set", "parameters.nothing=1"], "nothing")
    assert not Path("new").exists()
