import os
import signal
import socket

import distributed
import pytest

import evoplan
from evoplan.workers import cluster
from tests.helpers import CASES, ROOT, refused
from tests.knapsack import knapsack, variant
from tests.runs.test_resume import outcome

TUTORIAL = ROOT / "docs" / "tutorial"


@pytest.fixture(scope="module")
def dask():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as local:
        yield local


@pytest.mark.slow
def test_local_search_gives_one_result_on_any_workers(dask):
    options = {"engine": "nsga2", "generations": 4, "overrides": {"parameters.terminals": [2, 9]}}
    alone, *others = (
        outcome(evoplan.run(CASES / "terminal-location-60", **options, **where))
        for where in ({}, {"workers": 2}, {"scheduler": dask.scheduler_address})
    )
    assert others == [alone, alone]


@pytest.mark.slow
def test_assignments_give_one_result_on_any_workers(dask):
    overrides = {"parameters.planning_years": 2, "parameters.evaluation_years": 2}
    overrides["parameters.translation_checks"] = []
    alone, *others = (
        outcome(evoplan.run("brt-schedule", engine="exact", overrides=overrides, **where))
        for where in ({}, {"workers": 2}, {"scheduler": dask.scheduler_address})
    )
    assert others == [alone, alone]


@pytest.mark.slow
def test_a_sweep_of_a_one_file_model_survives_a_killed_worker(dask):
    evoplan.load_plugin(TUTORIAL / "headways.py")
    with distributed.Client(dask) as client:
        victims = list(client.run(os.getpid).values())[:1]

    def kill_one(share, score):
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    options = {"seeds": 6, "vary": {"parameters.fleet": [20, 30]}, "generations": 20}
    alone, *others = (
        evoplan.sweep(TUTORIAL, **options, **where).runs.drop(columns="seconds")
        for where in (
            {},
            {"workers": 2},
            {"scheduler": dask.scheduler_address, "progress": kill_one},
        )
    )
    assert not victims and len(alone) == 12 and all(alone.equals(other) for other in others)


def test_an_exception_on_a_worker_names_the_plugin_and_operator():
    def improve(self, genome, goal, rng):
        raise KeyError("oops")

    refused(
        [
            "run",
            variant("remote", improve=improve),
            "--operator",
            "improve=improve",
            "--workers",
            2,
        ],
        "'remote'",
        "improve operator",
        "oops",
    )


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound but not listening, so that nobody else has the port
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        refused(["run", knapsack(), "--scheduler", address], "No Dask scheduler", address)
