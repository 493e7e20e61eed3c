"""Every figure and sentence of a report is true of what is in view."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan.model import Chart, Details, Layer
from evoplan.report.page.data import page_data
from evoplan.report.page.study import Option, Study
from evoplan.report.text.numbers import column
from tests.feeds import LAT, LON, Feed
from tests.helpers import ROOT, scenario

from .pages import click_at, coloured_pixels, press, settle


def in_the_box(page):
    names, values = (page.locator(f"#chosen-facts {tag}").all_inner_texts() for tag in ("dt", "dd"))
    assert len(set(names)) == len(names)
    return dict(zip(names, values, strict=True))


@pytest.mark.slow
def test_a_redesign_keeps_today_and_the_plan_and_its_changes_apart(opened):
    Feed().both_ways().run("BC", range(365, 600, 5), "waste").run(
        "CB", range(365, 600, 5), "waste"
    ).imported(
        model="network-redesign", day="2025-06-03", hours="7-9", population=zones_along_the_line()
    )
    start = {"lines": [{"id": "1", "headway": 10}]}
    idle = {"improve": "none", "mutate": "none"}
    plain = {"parameters.robust": False, "parameters.keep_corridors": None}
    result = evoplan.run(
        "out", start=start, population=2, generations=1, operators=idle, overrides=plain, out="run"
    )
    page = opened("run")
    press(page, "1")
    facts = in_the_box(page)
    hours = result.tables["lines"].set_index("line")["bus-hours"]["1"]
    assert float(facts["Bus-hours"]) == hours > float(facts["Changes: Bus-hours"])
    press(page, "waste")
    assert "Not in this plan" in page.inner_text("#chosen")
    assert "as today" not in page.inner_text("#chosen")
    press(page, "Today")
    assert page.inner_text("#more-name") == "Today, in detail"
    assert page.inner_text(".lead").startswith("Today: access is")

    press(page, "Plan")
    page.keyboard.press("Escape")
    click_at(page, [LON + 0.002, LAT + 0.004])
    assert "from zone A" in page.inner_text("#reach")
    page.evaluate("panel.live.map.jumpTo({ zoom: panel.live.camera.zoom - 2 })")
    click_at(page, [LON, LAT + 0.04])
    assert "No zone is there" in page.inner_text("#reach")
    assert page.locator("#reach table").count() == 0


def zones_along_the_line():
    stops = Feed().stops
    zones = pd.DataFrame(stops.values(), columns=["lon", "lat"]).assign(
        id=list(stops), population=100
    )
    zones.to_csv("zones.csv", index=False)
    return "zones.csv"


def test_the_words_follow_the_plan_that_is_picked_and_the_arrows_the_plot(opened):
    result = evoplan.run("terminal-dea", engine="exact", front=True, out="run")
    page = opened("run")
    press(page, "Best service")
    page.keyboard.press("ArrowRight")
    settle(page)
    shown = result.front[int(page.get_attribute("body", "data-shown"))]
    assert shown.objectives["efficiency"] > result.front[0].objectives["efficiency"]
    assert page.inner_text(".lead").startswith(shown.details.summary)
    press(page, "Best plan")
    assert page.inner_text(".lead").startswith(result.best.details.summary)


def test_a_terminal_has_its_own_demand_even_across_longitude_180(opened):
    nodes = {
        "id": list("abc"),
        "lon": [179.98, 179.999, -179.98],
        "lat": -16.8,
        "demand": [1, 50, 4],
    }
    evoplan.run(scenario("terminal-location", {"terminals": 1}, nodes=nodes), out="run")
    page = opened("run")
    press(page, "b")
    assert in_the_box(page)["Demand"] == "55"
    west, _, east, _ = page.evaluate("data.map.bounds")
    assert east - west < 0.1 and coloured_pixels(page) > 50
    shapes = [
        one["geometry"] for one in json.loads(Path("run/plan.geojson").read_text())["features"]
    ]
    (cut,) = [shape["coordinates"] for shape in shapes if shape["type"] == "MultiLineString"]
    assert sorted(lon for part in cut for lon, _ in part) == [-180, -179.98, 179.999, 180]


@pytest.mark.slow
def test_each_of_two_networks_is_named_and_has_its_own_figures(opened):
    feeds = [Feed().both_ways(range(360, 600, every)).write(f"every-{every}") for every in (60, 5)]
    found = evoplan.measure_access(
        feeds[0], zones_along_the_line(), depart="8:00", within=[20], against=feeds[1], out="out"
    )
    page = opened("out")
    assert "first network is every-60, and the second is every-5" in page.inner_text(".lead")
    for name, reached in (("Second", "reached_against"), ("First", "reached")):
        press(page, f"{name} network")
        assert page.inner_text("#more-name") == f"{name} network, in detail"
        cells = page.locator("#tables tbody tr").first.locator("td").all_inner_texts()
        assert float(cells[3]) == pytest.approx(found.comparison[reached][0], abs=0.5)


def test_a_series_keeps_its_colour_from_plan_to_plan():
    def option(*lines):
        table = pd.DataFrame({"year": [1], **dict.fromkeys(lines, 1)})
        layer = Layer("Lines", "lines", [[(0, 0), (1, 1)]] * len(lines), lines, coloured=True)
        return Option("", Details(layers=[layer], charts=[Chart("Spending", "bars", table)]))

    study = Study(title="", question="", opening=[], options=[option("a", "b"), option("b", "c")])
    first, second = (
        {bars.name: bars.colour for bars in one.charts[0].bars} for one in page_data(study).plans
    )
    assert first["b"] == second["b"] and len({*first.values(), *second.values()}) == 3


def test_degrees_are_shown_to_a_metre():
    assert column([-51.21034, -51.2], name="lon") == ["-51.21034", "-51.20000"]


def test_line_selection_counts_all_the_lines_that_it_shows():
    details = evoplan.run("line-selection", generations=1).best.details
    lines = details.tables["lines"]
    assert details.summary.startswith(
        f"Run {len(lines)} of the 32 lines, {lines['length (km)'].sum():.0f} km"
    )


@pytest.mark.parametrize("how", ["--set", "an edit", "an earlier release's notes"])
def test_a_note_goes_when_its_setting_changes(how):
    Feed().both_ways().imported(model="network-redesign", population=zones_along_the_line())
    file = Path("out/scenario.toml")
    assert "3.6 km/h" in " ".join(evoplan.check(file).notes.assumed)
    overrides = {"parameters.walk_speed": 5}
    if how == "an edit":
        file.write_text(file.read_text().replace("[parameters]", "[parameters]\nwalk_speed = 5"))
        overrides = {}
    elif how != "--set":
        head = file.read_text().partition("[notes]")[0]
        file.write_text(head.replace("[parameters]", "[parameters]\nwalk_speed = 3.6"))
        file.write_text(
            file.read_text() + '[notes]\nassumed = ["People walk at 3.6 km/h.", "It is flat."]'
        )
    notes = evoplan.check(file, overrides=overrides).notes.assumed
    assert "3.6" not in " ".join(notes) and notes[-1] == "Set for this run: walk_speed = 5."
    assert len(notes) > 1


@pytest.mark.parametrize(
    ("runs", "headway"),
    [
        ({"ABCDE": range(360, 600, 20), "EDCAB": range(370, 600, 20)}, 20),  # both drive A to B
        ({"ABCDE": range(355, 600, 30), "EDCBA": range(400, 600, 30)}, 30),
        ({"ABCDE": range(360, 600, 20), "ABC": range(370, 600, 20)}, 10),
        ({"ABCDE": range(365, 720, 60)}, 60),
        ({"ABCDE": [430, 440]}, "2 trips"),
        ({"ABCDE": [700]}, "no trips"),
    ],
)
def test_the_headway_today_is_what_the_timetable_says(runs, headway):
    feed = Feed().both_ways(route="other")
    for stops, departures in runs.items():
        feed.run(stops, departures, minutes=7)
    feed.imported(model="network-redesign", hours="7-9", population=zones_along_the_line())
    model = evoplan.load("out", overrides={"parameters.set_aside": []})
    details = model.describe(model.today())
    assert details.tables["lines"].set_index("line")["headway today (min)"]["1"] == headway
    assert details.facts["Lines"] == ("1 (1 today)" if headway == "no trips" else "2 (2 today)")


@pytest.mark.slow
def test_a_project_is_shown_on_the_map_with_all_its_lines(opened):
    shutil.copytree(ROOT / "tests" / "format-1-robust" / "network-redesign" / "run", "run")
    evoplan.write_report("run")
    page = opened("run")
    page.locator('tr[data-thing="Project 1"]').click()
    settle(page)
    drawn = "panel.scene.features.filter((one) => one.id && isDrawn(one, state.chosen))"
    changes = evoplan.load_run("run").tables["changes"].query("project == 1")
    assert set(page.evaluate(f"{drawn}.map((one) => one.id)")) == set(changes["line"])
    assert page.inner_text("#chosen-name") == "Project 1"
