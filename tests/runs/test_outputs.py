"""No command loses a file, and a folder is wholly old or wholly new."""

import itertools
import shutil
import sys
from pathlib import Path

import pytest

import evoplan
from evoplan.formats import staging
from tests.helpers import ROOT, cli, refused
from tests.knapsack import knapsack

TOWN = ROOT / "tests" / "format-1-additions" / "network-redesign"
ACCESS = ["access", "--gtfs", TOWN / "feed.zip", "--zones", TOWN / "zones.csv", "--depart", "8:00"]
ACCESS += ["--window", 1]
DEA = ["--inputs", "buses", "--outputs", "trips"]


def contents(folder):
    """What a user sees of a folder."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    seen = {str(path.relative_to(folder)): path for path in files}
    return {name: path.read_bytes() for name, path in seen.items() if not name.startswith(".")}


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("export gtfs town/run town/run/source-feed.zip", "a run"),
        ("export gtfs town/run town/run/result.json", "a run"),
        ("export gtfs town/run link/front.csv", "a run"),
        ("export gtfs town/run town/feed.zip", "scenario"),
        ("export gtfs town/run town/scenario.toml", "scenario"),
        ("export gtfs town/run mine.json --plan mine.json", "reads it"),
        ("export gtfs town/run copy.zip", "reads it"),
        ("run town --out town", "scenario"),
        ("run terminal-location --out town", "scenario"),
        ("run town --out town/run --start town/run/plan.json", "reads it"),
        ("run town --out link --compare town/run/plan.json", "reads it"),
        ("sweep terminal-location --out town/run", "a run"),
        ("dea scores.csv --inputs buses --outputs trips --out .", "reads it"),
        ("dea scores.csv --inputs buses --outputs trips --out town/run", "a run"),
        ("access --gtfs copy.zip --zones access.csv --depart 8:00 --out .", "reads it"),
    ],
)
def test_overwrite_spares_inputs_scenarios_and_runs(command, reason):
    shutil.copytree(TOWN, "town")
    shutil.copy("town/run/plan.json", "mine.json")
    shutil.copy("town/feed.zip", "copy.zip")
    shutil.copy("town/zones.csv", "access.csv")
    Path("town/run/report.html").write_text("")
    Path("town/run/checkpoint.npz").write_text("")
    Path("town/run/front.csv").write_text("")
    Path("link").symlink_to("town/run")
    Path("scores.csv").write_text("line,buses,trips\nA,1,2\nB,2,3\n")
    before = contents(".")
    refused([*command.split(), "--overwrite"], "would be lost", reason)
    assert contents(".") == before


def test_a_table_that_lies_in_another_folder_than_its_scenario_is_spared():
    path = knapsack(4)
    Path("far/data").mkdir(parents=True)
    table = shutil.move(path.parent / "items.csv", Path("far/data/plan.csv").resolve())
    path.write_text(path.read_text().replace('"items.csv"', f"'{table}'"))
    refused(["run", path, "--out", "far/data", "--overwrite"], "plan.csv", "reads it")


def test_a_report_is_not_written_over_that_of_other_results():
    for seed in (1, 2):
        evoplan.run(knapsack(4), seed=seed, out=f"run{seed}")
    cli(*ACCESS, "--out", "access")
    refused(["report", "run1", "--out", "run2"], "a run")
    refused(["report", "run1", "--out", "access"], "another command")


def test_an_earlier_output_goes_whole_and_the_users_files_stay():
    cli(*ACCESS, "--matrix", "--out", "out")
    Path("out/lines.csv").write_text("line,buses,trips\nA,1,2\nB,2,3\n")
    Path("out/mine").mkdir()
    Path("out/mine/notes.txt").write_text("mine")
    identity = Path("out").stat().st_ino
    cli("dea", "out/lines.csv", *DEA, "--out", "out", "--overwrite")
    assert set(contents("out")) == {"lines.csv", "mine/notes.txt", "report.html", "scores.csv"}
    assert Path("out").stat().st_ino == identity
    assert list(Path().iterdir()) == [Path("out")]


def states_during(action, folder):
    """What a kill would leave: the folder before each step that changes any file."""
    states = []
    is_watching = [True]

    def look(event, _):
        if is_watching[0] and event in ("os.rename", "os.remove", "os.link", "os.mkdir"):
            is_watching[0] = False
            states.append(contents(folder))
            is_watching[0] = True

    sys.addaudithook(look)
    try:
        action()
    finally:
        is_watching[0] = False
    return [state for state, _ in itertools.groupby([*states, contents(folder)])]


@pytest.mark.parametrize("kind", ["access", "run", "sweep"])
def test_a_folder_is_at_each_moment_wholly_old_or_wholly_new(kind):
    search = [kind, knapsack(), "--generations"]
    first, second = (
        ([*ACCESS, "--matrix"], [*ACCESS, "--within", 20])
        if kind == "access"
        else ([*search, 1], [*search, 2])
    )
    cli(*first, "--out", "out")
    old = contents("out")
    states = states_during(lambda: cli(*second, "--out", "out", "--overwrite"), "out")
    assert states == [old, contents("out")]
    assert not list(Path("out").glob(".*"))


def test_a_new_folder_is_empty_until_it_is_whole():
    states = states_during(lambda: cli("new-plugin", "my-model", "out"), "out")
    assert states == [{}, contents("out")]


def test_where_folders_cannot_be_exchanged_old_and_new_are_never_mixed(monkeypatch):
    monkeypatch.setattr(staging, "_exchange", lambda *_: False)
    cli(*ACCESS, "--matrix", "--out", "out")
    old = contents("out")
    states = states_during(
        lambda: cli(*ACCESS, "--within", 20, "--out", "out", "--overwrite"), "out"
    )
    new = contents("out")
    assert "times.csv" not in new and new["access.csv"] != old["access.csv"]
    assert all(state.items() <= old.items() or state.items() <= new.items() for state in states)


def test_a_search_that_fails_leaves_the_earlier_run_and_can_be_resumed():
    path = knapsack()
    evoplan.run(path, generations=1, out="out")
    old = contents("out")

    def fail(generation):
        if generation.number == 3:
            raise MemoryError

    with pytest.raises((MemoryError, evoplan.PluginError)):
        evoplan.run(path, generations=5, seed=7, out="out", overwrite=True, callback=fail)
    assert contents("out") == old
    assert (
        evoplan.run(path, out="out", resume=True).front
        == evoplan.run(path, generations=5, seed=7).front
    )
