"""Pages that answer a question: tables, charts that lead to rows, fronts and rankings."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan.report.runs import run_study
from evoplan.report.scores import malmquist_study
from tests.helpers import ROOT, cli, refused

from .pages import NASTY, press, settle

POINTS = "cost,riders,co\n10,100,9\n20,300,8\n30,350,2\n40,900,7\n50,10,50\n"


def first_cells(page, within):
    return page.locator(f"{within} tbody td:first-child").all_inner_texts()


def test_a_long_table_sorts_and_filters_all_its_rows_and_a_bar_leads_to_one(opened):
    trips = np.random.default_rng(0).permutation(400) * 5 + 5
    depots = pd.DataFrame({"depot": [f"D{count}" for count in trips], "buses": 10, "trips": trips})
    evoplan.dea(depots, "buses", "trips", id="depot", out="out")
    page = opened("out")
    assert "Furthest behind: D5 (0.0025), D10" in page.inner_text(".lead")
    assert "optimal" not in page.inner_text("main")
    targets = page.get_by_role("region", name="Targets")
    assert targets.locator("tr").nth(1).inner_text().split()[:4] == ["D5", "10", "0.03", "-99.8"]

    sort = targets.get_by_role("button", name="Trips today")
    sort.click()
    sort.click()
    assert targets.locator("td:first-child").all_inner_texts()[:2] == ["D2000", "D1995"]
    page.get_by_label("Filter Scores").fill("d199")
    assert first_cells(page, "#plan-table") == ["D1990", "D1995"]

    bar = page.locator("#plots figure:last-child .point").last
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_selector("#plan-table tr.chosen:focus")
    assert page.inner_text("#plan-table tr.chosen td") in ("D1995", "D2000")


def test_the_terminal_does_not_call_an_inefficient_unit_optimal():
    Path("units.csv").write_text("unit,buses,trips\nA,1,2\nB,1,1\n")
    command = ["dea", "units.csv", "--inputs", "buses", "--outputs", "trips"]
    assert "optimal" not in cli(*command).stdout and "optimal" in cli(*command, "--csv").stdout


def test_malmquist_gives_each_units_change_over_the_whole_panel():
    trips = [10, 20, 40, 10, 10, 5]
    panel = pd.DataFrame(
        {"depot": [*"AAABBB"], "period": [1, 2, 3] * 2, "buses": 1, "trips": trips}
    )
    study = malmquist_study(evoplan.malmquist(panel, "buses", "trips"))
    whole = study.details.tables["whole panel"].set_index("unit")
    parts = ["malmquist", "efficiency_change", "technical_change"]
    assert whole.loc["B", parts].tolist() == pytest.approx([-50, -87.5, 300])
    assert "-50% in B, the least, and by +300% in A" in study.opening[-1]


def test_a_front_of_three_objectives_takes_limits_and_its_address_keeps_the_plan(opened):
    Path("points.csv").write_text(POINTS)
    command = ["front", "points.csv", "--maximize", "riders", "--out", "out"]
    cli(*command, "--pick", "best:co")
    refused(command, "--overwrite")
    page = opened("out")
    assert "In plan 3, cost is 30" in page.inner_text(".lead")
    assert len(first_cells(page, "#front-table")) == len(pd.read_csv("out/plans.csv")) == 4
    page.get_by_label("Cost at most").fill("35")
    page.get_by_label("Riders at least").fill("300")
    assert first_cells(page, "#front-table") == ["Plan 2", "Plan 3"]
    press(page, "Plan 2")
    assert page.url.endswith("#plan=2")
    page.reload()
    page.wait_for_selector("body[data-ready]")
    settle(page)
    assert "In plan 2, cost is 20" in page.inner_text(".lead")


def test_a_front_page_has_the_runs_plans_and_leaves_its_report_alone():
    result = evoplan.run("terminal-dea", engine="nsga2", generations=2, out="run")
    refused(["front", "run", "--out", "run", "--overwrite"], "would be lost")
    evoplan.front("run", out="out")
    assert result.front[-1].details.summary in Path("out/report.html").read_text()

    bare = dataclasses.replace(result.front[-1], details=None)
    study = run_study(
        dataclasses.replace(result, front=[*result.front[:-1], bare], best=result.front[0])
    )
    assert "has no map or tables here" in study.options[len(result.front) - 1].details.caveats[0]


def test_a_front_that_time_cut_to_one_plan_says_so():
    options = {"engine": "nsga2", "population": 2, "operators": {"improve": "none"}}
    only_one = {"parameters.terminals": 3}
    cut = evoplan.run("terminal-location", time_limit=1e-9, overrides=only_one, **options)
    assert len(cut.front) == 1 and "Time ran out" in cut.best.details.caveats[0]
    whole = evoplan.run("terminal-location", generations=2, overrides=only_one, **options)
    assert not whole.best.details.caveats


def test_rank_writes_a_page(opened):
    folder = ROOT / "scenarios" / "mashad"
    plans = pd.read_csv(folder / "measures.csv", index_col=0).rename({2: NASTY[0]})
    weights = pd.read_csv(folder / "weights.csv", index_col=0)
    ranking = evoplan.rank(plans, weights, out="out")
    page = opened("out")
    assert f"selected by {ranking['selected'][0]} of the {len(weights)} sets" in page.inner_text(
        ".lead"
    )
    assert first_cells(page, "#plan-table") == ranking["alternative"].astype(str).tolist()
