"""What a release offered keeps working. Never edit tests/format-1, or take a line out of interface.txt."""

import ast
import importlib
import inspect
import json
import re
import shutil

import pytest

import evoplan
from evoplan.model import operator
from evoplan_plugins.terminal_location import TerminalLocation

from . import interface
from .editor.serving import saved_plan, serving
from .feeds import require_valid
from .helpers import ROOT

FROZEN = sorted(path.parent for path in (ROOT / "tests").glob("format-1*/*/scenario.toml"))
# A week has a model of its own, which no listed release had.
OF_LISTED_MODELS = [folder for folder in FROZEN if folder.parent.name != "format-1-week"]


def test_the_public_interface_is_as_recorded():
    recorded, now = set(interface.SNAPSHOT.read_text().splitlines()), interface.current()
    assert not recorded - now, "these were released, so they must stay"
    unreleased = set(interface.UNRELEASED.read_text().splitlines())
    assert now - recorded == unreleased, "if that is meant, run: python -m tests.interface"


@pytest.mark.parametrize("folder", OF_LISTED_MODELS, ids=lambda folder: folder.name)
def test_a_model_has_each_attribute_and_method_that_a_release_gave_it(folder):
    """The list is of what `dir` and `inspect.signature` gave at each release."""
    model = evoplan.load(folder)
    listed = (ROOT / "tests" / "released-models.txt").read_text()
    offered = re.findall(rf"^\w+ {model.name} (\w+)(?:\((.*)\))?$", listed, re.MULTILINE)
    assert len(offered) > 20
    for name, arguments in offered:
        member = getattr(model, name)
        if arguments:
            wanted = arguments.split(", ")
            inspect.signature(member).bind(*wanted)
            inspect.signature(member).bind(**dict.fromkeys(wanted))


def test_a_subclass_written_for_the_first_release_still_works():
    calls = []

    class Counting(TerminalLocation):
        """Where?"""

        name = "counting"

        def __init__(self, scenario):
            self.scenario = scenario
            super().__init__(scenario)

        @operator("improve")
        def swap_search(self, genome, goal, rng):
            calls.append([self.site_ids[site] for site in genome])
            return super().swap_search(genome, goal, rng)

    evoplan.register(Counting)
    folder = ROOT / "tests" / "format-1" / "terminal-location"
    ours = evoplan.run(folder, overrides={"model": "counting"}, generations=2)
    assert calls and ours.best.plan == evoplan.run(folder, generations=2).best.plan


def test_plugins_import_only_public_names():
    for file in (ROOT / "plugins").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.ImportFrom)
                and node.level == 0
                and node.module.startswith("evoplan")
            ):
                assert node.module in interface.MODULES, file
                public = importlib.import_module(node.module).__all__
                for name in (alias.name for alias in node.names):
                    assert name in public or f"{node.module}.{name}" in interface.MODULES, file


@pytest.mark.parametrize("folder", FROZEN, ids=lambda folder: folder.name)
def test_format_1_opens_whole(folder):
    saved = json.loads((folder / "run" / "result.json").read_text())
    result = evoplan.load_run(folder / "run")
    assert all(saved[key] == value for key, value in result.to_dict().items())
    assert result.tables and len(evoplan.front(folder / "run").merged) == len(saved["front"])
    assert evoplan.evaluate(folder, saved["best"]["plan"]).objectives == pytest.approx(
        saved["best"]["objectives"], rel=1e-6
    )


def test_a_format_1_run_is_reported_and_resumed():
    folder = ROOT / "tests" / "format-1" / "terminal-location"
    shutil.copytree(folder / "run", "run")
    assert evoplan.write_report("run").exists()
    assert len(evoplan.run(folder, out="run", resume=True, generations=5).history) == 5


@pytest.mark.parametrize(
    "name",
    [
        "additions/network-redesign",
        "advice/brt-schedule",
        "advice/park-and-ride",
        "week/network-redesign",
        "streets/network-redesign",
    ],
)
def test_a_frozen_run_is_exported(name):
    evoplan.export_gtfs(ROOT / "tests" / f"format-1-{name}" / "run", "plan.zip")
    require_valid("plan.zip")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["week", "streets"])
def test_a_frozen_editors_folder_opens_with_its_figures_and_its_steps(name):
    folder = ROOT / "tests" / f"format-1-{name}" / "network-redesign"
    shutil.copytree(folder / "edits", "edits")
    saved = evoplan.load_run(folder / "run").baseline  # the run was compared with the editor's plan
    with serving(folder) as editor:
        assert editor.settled()["figures"]["access"] == pytest.approx(saved.objectives["access"])
        editor.act("Undo", is_sure=True)
        assert saved_plan() != json.loads((folder / "edits" / "plan.json").read_text())


def test_every_model_is_frozen():
    assert {folder.name for folder in FROZEN} == {
        path.parent.name.replace("_", "-") for path in (ROOT / "plugins").glob("*/model.py")
    }
