import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import evoplan
from evoplan.engines import checkpoint, ledger

from .helpers import ROOT, cli, cli_json, refused
from .knapsack import knapsack, variant


def outcome(result):
    return (
        result.best,
        result.front,
        result.evaluations,
        result.history.drop(columns="seconds").to_json(),
    )


@pytest.mark.parametrize("engine", ["ga", "nsga2"])
def test_a_budget_is_extended_as_if_never_stopped(engine, monkeypatch):
    monkeypatch.setattr(ledger, "CACHE_SIZE", 100)
    path = knapsack(40, capacity=300)
    evoplan.run(path, engine=engine, seed=3, generations=4, out="out", compare={"items": ["i1"]})
    resumed = evoplan.run(path, generations=12, out="out", resume=True)
    assert resumed.baseline.plan == {"items": ["i1"]}
    assert outcome(resumed) == outcome(evoplan.run(path, engine=engine, seed=3, generations=12))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork to start 20 runs quickly")
@pytest.mark.parametrize("engine", ["ga", "nsga2"])
def test_twenty_kills_change_nothing(engine):
    path, options = knapsack(60), {"engine": engine, "generations": 150, "population": 20}
    script = f"""
import os, random, signal, time, evoplan, tests.knapsack
from evoplan.engines import checkpoint
evoplan.run({str(path)!r}, engine={engine!r}, generations=1)
checkpoint.Checkpoint.is_due = lambda self: True
random.seed(0)
for _ in range(20):
    if not (child := os.fork()):
        evoplan.run({str(path)!r}, out="out", resume=True, **{options})
        os._exit(0)
    time.sleep(random.uniform(0.01, 0.1))
    os.kill(child, signal.SIGKILL)
    os.wait()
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
