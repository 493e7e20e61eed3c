import json
import shutil
import subprocess
import sys
from pathlib import Path

import cloudpickle
import pytest

import evoplan
from evoplan.extensions.registry import find_model
from tests.helpers import ROOT, cli, cli_json, refused

BUNDLED = sorted(path.parent.name.replace("_", "-") for path in ROOT.glob("plugins/*/model.py"))


@pytest.fixture(autouse=True)
def no_examples_are_left(monkeypatch):
    monkeypatch.setattr("evoplan.extensions.examples._loaded", [])


def in_a_new_process(*arguments):
    done = subprocess.run(
        [sys.executable, "-m", *map(str, arguments)], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_a_new_package_runs_from_its_folder_without_being_installed():
    cli("new-plugin", "loose-shelters", "project")
    for given in ("project", "project/evoplan_loose_shelters"):
        found = cli_json("run", "loose-shelters", "--plugin", given, "--generations", 2)
        assert found["model"] == "loose-shelters"


def test_what_is_wrong_with_a_folder_is_said():
    Path("package").mkdir()
    refused(["models", "--plugin", "package"], "is no package", "__init__.py")
    refused(["models", "--plugin", "nowhere"], "no such file or folder")
    Path("package/__init__.py").write_text("from . import part")
    Path("package/part.py").write_text("\n1 / 0")
    refused(["models", "--plugin", "package"], "part.py, line 2", "ZeroDivisionError")
    refused(["new-plugin", "mine", "new", "--from", "terminal"], "no bundled model", "terminal-dea")


@pytest.mark.slow
def test_a_copied_folder_takes_the_place_of_the_bundled_model_on_workers_too():
    shutil.copytree(
        ROOT / "plugins" / "terminal_location",
        "my-copy",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    model = Path("my-copy/model.py")
    model.write_text(model.read_text().replace("* loss, cost))", "* loss, cost + 100))"))
    arguments = ["terminal-location", "--plugin", "my-copy", "--seeds", 2, "--workers", 2, "--json"]
    done = in_a_new_process("evoplan", "sweep", *arguments)
    assert "takes the place of the bundled" in done.stderr
    (row,) = json.loads(done.stdout)
    assert row["cost"] == 104
    assert row["service"] == pytest.approx(evoplan.run("terminal-location").best.score)


@pytest.mark.slow
@pytest.mark.parametrize("model", BUNDLED)
def test_a_copy_of_each_bundled_model_passes_its_own_tests(model):
    cli("new-plugin", "mine", "project", "--from", model)
    assert (
        "2 passed" in in_a_new_process("pytest", "project/tests", "-p", "no:cacheprovider").stdout
    )


CACHING = """
import functools
from evoplan_plugins.terminal_location import TerminalLocation

class Caching(TerminalLocation):
    name = "caching"

    @functools.cached_property
    def answer(self):
        return 42
"""


def test_a_file_with_a_cached_property_can_be_sent_to_a_worker():
    Path("caching.py").write_text(CACHING)
    evoplan.load_plugin("caching.py")
    model = evoplan.load("terminal-location", overrides={"model": "caching"})
    assert cloudpickle.loads(cloudpickle.dumps(model)).answer == 42


def test_of_two_classes_with_one_name_a_package_offers_the_one_that_it_imports():
    Path("twins").mkdir()
    Path("twins/__init__.py").write_text("from .models import Shown")
    Path("twins/models.py").write_text(
        "from evoplan_plugins.terminal_location import TerminalLocation\n"
        "class Inner(TerminalLocation):\n    name = 'twin'\n"
        "class Shown(TerminalLocation):\n    name = 'twin'\n"
    )
    assert evoplan.load_plugin("twins") == ["twin"]
    assert find_model("twin").__name__ == "Shown"
