import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import scenario

resource = pytest.importorskip("resource")
CAP = 2 * 2**30


def huge_file():
    with Path("huge.csv").open("wb") as file:
        file.truncate(3 * 2**30)  # sparse, so it takes no disk
    return ["dea", "huge.csv", "--inputs", "a", "--outputs", "b"]


def many_cells():
    Path("cells.csv").write_text("u,a,b\n" + "1,2,3\n" * 11_000_000)
    return ["dea", "cells.csv", "--inputs", "a", "--outputs", "b"]


def large_matrix():
    return [
        "run",
        scenario(
            "terminal-location",
            {"terminals": 1},
            nodes={"id": range(30_000), "x": 0, "y": 0, "demand": 1},
        ),
    ]


def deep_scenario():
    Path("deep.toml").write_text("a = " + "[" * 100_000 + "]" * 100_000)
    return ["check", "deep.toml"]


def deep_plan():
    Path("deep.json").write_text("[" * 100_000)
    return ["evaluate", "terminal-location", "deep.json"]


def many_plans():
    return ["run", "route-network", "--engine", "exact"]


def many_nodes():
    Path("p.txt").write_text("999999999 0 1")
    return ["import", "orlib", "p.txt", "out"]


@pytest.mark.parametrize(
    "make", [huge_file, many_cells, large_matrix, deep_scenario, deep_plan, many_plans, many_nodes]
)
@pytest.mark.slow
def test_past_a_limit_the_refusal_comes_before_the_memory_is_spent(make):
    done = subprocess.run(
        [sys.executable, "-m", "evoplan", *make()],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    assert done.returncode == 2 and ("the limit" in done.stderr or "levels deep" in done.stderr), (
        done.stderr
    )
