"""A plugin's slip must not spoil a study."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import evoplan
from evoplan.model import Preset
from tests.helpers import ROOT, refused
from tests.knapsack import Knapsack, variant


def test_a_table_that_is_changed_in_place_reaches_no_other_run():
    def doubling(self, scenario):
        scenario.tables["items"]["value"] *= 2
        scenario.tables["items"].loc[:, "weight"] += 1
        Knapsack.__init__(self, scenario)

    path = variant("doubling", __init__=doubling)
    capacities = [60, 61, 62]
    swept = evoplan.sweep(path, seeds=1, engine="exact", vary={"parameters.capacity": capacities})
    alone = [
        evoplan.run(path, engine="exact", overrides={"parameters.capacity": one}).best.score
        for one in capacities
    ]
    assert swept.table["best"].tolist() == alone


@pytest.mark.parametrize("slip", [list.sort, list.reverse])
def test_reordering_the_genomes_is_an_error(slip):
    def evaluate(self, genomes):
        slip(genomes)
        return Knapsack.evaluate(self, genomes)

    with pytest.raises(evoplan.PluginError, match="reordered the list of genomes"):
        evoplan.run(variant(f"genomes-{slip.__name__}", evaluate=evaluate))


def test_weights_that_are_changed_in_place_do_not_change_the_score():
    def improve(genome, goal, rng):
        goal.weights[:] *= 2
        return genome

    presets = {"presets": lambda self, budget: {"tuned": Preset(improve=improve, generations=2)}}
    best = evoplan.run(variant("greedy-weights", **presets)).best
    assert best.score == best.objectives["value"]


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_leaving_python_is_a_failure_of_the_plugin(command):
    path = variant(f"leaving-{command}", evaluate=lambda self, genomes: sys.exit())
    refused([command, path], "failed in evaluate", "sys.exit", "test_slips.py")


def test_an_operator_that_leaves_python_is_named():
    def give_up(genome, rng):
        sys.exit(0)

    with pytest.raises(evoplan.PluginError, match=r"mutate operator 'give_up'.*sys.exit\(0\)"):
        evoplan.run(variant("leaving-operator"), operators={"mutate": give_up})


LOUD = """
import ctypes
import os

from evoplan_plugins.terminal_location import TerminalLocation

print("loading")

class Loud(TerminalLocation):
    name = "loud"

    def __init__(self, scenario):
        print("from Python")
        os.system("echo from a program")
        ctypes.CDLL(None).puts(b"from C")
        super().__init__(scenario)
"""


def test_json_stays_one_value_whoever_prints():
    Path("loud.py").write_text(LOUD)
    scenario = ROOT / "scenarios" / "terminal-location"
    arguments = ["check", scenario, "--plugin", "loud.py", "--set", "model=loud", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "evoplan", *arguments], capture_output=True, text=True
    )
    assert json.loads(done.stdout)["model"] == "loud"
    assert all(
        text in done.stderr for text in ("loading", "from Python", "from a program", "from C")
    )


@pytest.mark.parametrize(("limit", "least", "most"), [(None, 1e300, float("inf")), (1e6, 9e5, 1e6)])
def test_a_model_can_ask_how_much_time_is_left(limit, least, most):
    def evaluate(self, genomes):
        asked.append(self.seconds_left())
        return Knapsack.evaluate(self, genomes)

    asked = []
    evoplan.run(variant("hurried", evaluate=evaluate), time_limit=limit, generations=1)
    assert least <= min(asked) <= max(asked) <= most
