import json
import shutil
from pathlib import Path

import numpy as np
import pyogrio
import pytest

import evoplan
from evoplan.model import Evaluation, Objective
from tests.helpers import cli, scenario
from tests.knapsack import Knapsack, knapsack, variant

from .pages import NASTY, press, saved, wait_until


def click_point(page, place):
    page.locator("#front").scroll_into_view_if_needed()
    box = (
        page.locator("#front .scatterlayer .trace")
        .first.locator(".point")
        .nth(place)
        .bounding_box()
    )
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    page.wait_for_selector("#front .hovertext")
    page.mouse.down()
    page.mouse.up()


def test_clicking_a_point_changes_the_map_and_table_and_ids_stay_text(opened):
    nodes = {
        "id": NASTY,
        "lon": [10, 10.01, 10.02, 10.0],
        "lat": [50, 50, 50.01, 50.02],
        "demand": [4, 3, 2, 1],
    }
    path = scenario("terminal-location", {"terminals": [1, 4]}, nodes=nodes)
    result = evoplan.run(
        path,
        engine="nsga2",
        overrides={"title": NASTY[0]},
        compare={"terminals": NASTY[3:]},
        out="out",
    )
    page = opened("out")

    def shown():
        return page.locator("#plan-table td:first-child").all_inner_texts(), page.locator(
            "#map .label"
        ).all_text_contents()

    assert shown() == (NASTY, NASTY) and page.inner_text("h1") == NASTY[0]
    click_point(page, 3)
    page.wait_for_selector("body[data-shown='3']")
    assert shown() == (result.front[3].plan["terminals"],) * 2
    page.get_by_role("button", name="Your plan").click()
    page.wait_for_selector("body[data-shown='4']")
    assert shown() == (NASTY[3:],) * 2
    assert page.locator("img, a:not(.modebar-btn)").count() == 0
    assert "km" in page.text_content("#map .scale")
    press(page, "Best plan")
    assert b"\n'=1+1," in saved(page, "Save as CSV", "#plan-table")
    assert pyogrio.read_info("out/plan.geojson")["crs"] == "EPSG:4326"
    assert (
        json.loads(Path("out/plan.geojson").read_text())["features"][-1]["properties"]["name"]
        == NASTY[-1]
    )


def test_three_objectives_get_parallel_coordinates(opened):
    def start(self, scenario):
        Knapsack.__init__(self, scenario)
        self.objectives = (*self.objectives, Objective("flat", "min"))

    def evaluate(self, genomes):
        return Evaluation(np.c_[Knapsack.evaluate(self, genomes).objectives, np.ones(len(genomes))])

    evoplan.run(variant("three", __init__=start, evaluate=evaluate), engine="exact", out="out")
    page = opened("out")
    assert page.locator("#front .xtick").all_text_contents() == ["Value", "Weight", "Flat"]
    before = page.inner_text("#plan-table")
    click_point(page, 15)
    page.wait_for_selector("body[data-shown='5']")
    assert page.inner_text("#plan-table") != before


def test_a_run_with_no_feasible_plan_says_so(opened):
    evoplan.run(knapsack(4, capacity=-1), out="out")
    assert "breaks: capacity" in opened("out").inner_text("#answer")


@pytest.mark.slow
def test_the_report_command_works_without_the_inputs_and_its_settings_repeat_the_run(opened):
    folder = evoplan.copy_example("terminal-dea", "city")
    first = evoplan.run(folder, out="out", generations=3, seed=7)
    Path("mine.json").write_text(cli("evaluate", folder, "out/plan.json", "--json").stdout)
    shutil.move(folder, "moved")
    cli("report", "out", "--out", "paper", "--compare", "mine.json")
    assert {path.name for path in Path("paper").glob("*.*g")} == {
        f"{name}.{kind}"
        for name in ("plan", "front", "convergence", "chart_1")
        for kind in ("png", "svg")
    }
    page = opened("paper")
    assert "the same" in page.inner_text("body") and page.locator("#charts .bars").count() == 1
    Path("moved/scenario.toml").write_text(page.locator("pre").first.text_content())
    assert evoplan.run("moved").front == first.front


@pytest.mark.slow
def test_the_scale_bar_follows_a_zoom_that_outlasts_a_change_of_plan(opened):
    evoplan.run("terminal-dea", generations=3, out="out")
    page = opened("out")
    before = page.text_content("#map .scale")
    zoom = page.evaluate("panel.live.camera.zoom")
    for levels in (1, 2):
        page.click("#zoom-in")
        wait_until(page, f"panel.live.camera.zoom > {zoom + levels - 1e-4}")
    assert page.text_content("#map .scale") != before
    press(page, "Best service")
    page.wait_for_selector("body[data-shown='0']")
    page.keyboard.press("ArrowRight")  # the best service is at the left
    page.wait_for_selector("body[data-shown='1']")
    assert page.evaluate("panel.live.camera.zoom") == pytest.approx(zoom + 2, abs=1e-3)
