"""Nothing is lost, and nobody else gets in."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import evoplan
from evoplan.api.editing import _scenario_of
from evoplan.editor import record
from evoplan.editor.server import MOST_BYTES

from ..helpers import ROOT, refused
from .serving import Client, one_period, saved_line, saved_plan, serving


def test_only_its_own_page_gets_in_and_no_request_names_a_file():
    with serving(one_period()) as editor:
        own = f"http://127.0.0.1:{editor.port}"
        assert editor.request("GET", "/api/status", Origin=own)[0] == 200
        for headers in (
            {"Host": "example.com"},
            {"Host": f"example.com:{editor.port}"},
            {"Origin": "https://example.com"},
            {"Origin": "null"},
            {"X-Evoplan-Token": ""},
            {"X-Evoplan-Token": "é"},
        ):
            for method, path in (("GET", "/"), ("GET", "/api/status"), ("POST", "/api/act")):
                assert editor.request(method, path, **headers)[0] == 403
        without = {"X-Evoplan-Token": ""}
        assert editor.request("GET", f"/?token={editor.token}", **without)[0] == 200
        assert editor.request("GET", f"/api/status?token={editor.token}", **without)[0] == 403
        for path in ("/plan.json", "/../study/scenario.toml", "/api/%2e%2e/edits.json"):
            assert editor.request("GET", path)[0] == 404
        editor.act("Copy", name="../../elsewhere")
        assert not list(Path().rglob("*elsewhere*"))


def test_a_request_that_is_malformed_or_too_large_is_refused_with_the_reason():
    with serving(one_period()) as editor:
        for body, status, reason in [
            ("{", 400, "not valid JSON"),
            ("[" * 100_000, 400, "not valid JSON"),
            ("[]", 400, "dictionary"),
            (" " * (MOST_BYTES + 1), 413, "over 131,072 bytes"),
        ]:
            answer = editor.request("POST", "/api/act", body)
            assert answer[0] == status and reason in json.loads(answer[1])["error"]
        assert "Withdraw" in editor.refusal("Withdrew", lines=["1"])
        assert "finite" in editor.refusal("Extend", line="1", point=[float("nan"), 0])
        assert "headway" in editor.refusal("Timetable", lines=["1"], periods=[0], headway=0)
        assert "name" in editor.refusal("Copy", name="a\nb")
        assert editor.post("journey", {"points": [[0, 0], [0, 0]], "time": "noon"})[0] == 400


def test_two_tabs_cannot_undo_each_others_work_unawares():
    with serving(one_period()) as first:
        second = Client(first.port, tab="two")
        first.act("Withdraw", lines=["2"])
        assert second.attempt("Restore", lines=["2"])[0] == 409
        second.settled()
        status, answer = second.attempt("Undo")
        assert status == 428 and "Withdraw 2" in answer["error"] and saved_line("2") is None
        second.act("Undo", is_sure=True)
        assert saved_line("2") == "2"


def test_an_edit_that_cannot_be_saved_is_not_done(monkeypatch):
    def full_disk(path, _):
        raise evoplan.EvoplanError(f"{path}: cannot be written.")

    with serving(one_period()) as editor:
        monkeypatch.setattr(record, "write_atomically", full_disk)
        status, answer = editor.attempt("Withdraw", lines=["2"])
        assert status == 500 and "cannot be written" in answer["error"]
        assert editor.status()["plan"]["withdrawn"] == []


def test_its_folder_is_its_own_and_a_plan_that_was_changed_by_hand_is_kept():
    study = one_period()
    refused(["edit", study, "--no-browser", "--out", study], "not empty")
    refused(["edit", "terminal-location", "--no-browser"], "network-redesign")
    with serving(study) as editor:
        refused(["edit", study, "--no-browser", "--out", "edits"], "another editor")
        refused(["edit", study, "--no-browser", "--port", editor.port], "cannot be used")
    Path("edits/plan.json").write_text('{"lines": ["1"]}')
    with serving(study) as editor:
        assert editor.status()["plan"]["alternatives"] == ["My plan", "Found in plan.json"]
        assert saved_plan() == {"lines": ["1"]}


def test_a_runs_scenario_is_found_by_its_tables():
    frozen = ROOT / "tests" / "format-1-robust" / "network-redesign"
    shutil.copytree(frozen / "run", "runs/one")
    run = evoplan.load_run("runs/one")
    one_period()
    refused(["edit", "runs/one", "--no-browser"], "--scenario")
    shutil.copytree(frozen, "the-right-one")
    assert _scenario_of(run, None, {}).path.parent.name == "the-right-one"


@pytest.mark.slow
def test_edits_survive_a_kill_and_the_scenario_is_untouched():
    study = one_period()
    files = {path: path.read_bytes() for path in study.iterdir()}
    for kind, action in (("Withdraw", {"lines": ["2"]}), ("Undo", {"is_sure": True})):
        command = [sys.executable, "-m", "evoplan", "edit", study, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                port, token = re.search(
                    r"127.0.0.1:(\d+)/\?token=(\S+)", process.stdout.readline()
                ).groups()
                Client(int(port), token).act(kind, **action)
            finally:
                process.kill()
        assert ("2" in json.loads(Path("study-edits/plan.json").read_text())["lines"]) == (
            kind == "Undo"
        )
    assert {path: path.read_bytes() for path in study.iterdir()} == files
