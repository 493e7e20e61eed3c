"""The map of a stranger's plugin, which uses the public contract alone. All its figures are made up."""

import io
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan.model import Details, Layer, Table, TravelTimes, ZoneFigures, ZoneMeasure, id_column
from evoplan.report.style.palette import BLUE, GAINS, GREEN, LOSSES, NEARNESS, NO_CHANGE, VERMILION
from tests.helpers import scenario
from tests.knapsack import Knapsack

from .pages import (
    NASTY,
    click_at,
    coloured_pixels,
    drawn,
    fills,
    point_at,
    press,
    saved,
    settle,
    wait_until,
)

KEPT, MOVED, DROPPED, ADDED = NASTY
TODAY = (1, 1, 1, 0)
ZONES = [(10.0, 50.0), (10.02, 50.0), (10.04, 50.0)]
STREETS = f"""<osm version="0.6">
<node id="1" lon="10" lat="49.995"/><node id="2" lon="10.04" lat="49.995"/>
<node id="3" lon="10.02" lat="49.993"><tag k="place" v="town"/><tag k="name" v={quoteattr(NASTY[2])}/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>"""


class Lines(Knapsack):
    """Which lines?"""

    name = "stranger"
    tables = Knapsack.tables | {"stops": Table("stops", (id_column(),), position="required")}

    def today(self):
        return TODAY

    def describe(self, genome):
        names = self.to_plan(genome)["items"]
        north = {name: 50.002 + 0.002 * place for place, name in enumerate(NASTY)}
        east = {MOVED: 10.03 if genome == TODAY else 10.04}
        shapes = [[(10, north[name]), (east.get(name, 10.04), north[name])] for name in names]
        layer = Layer(
            "Lines", "lines", shapes, names, sizes=[6] * len(names), unit="buses", coloured=True
        )
        table = pd.DataFrame({"line": names, "km": [0.82901] * len(names)})
        return Details(summary="Run three.", tables={"lines": table}, layers=[layer])

    def conclude(self, best, goal, baseline):
        today = np.array([[2, 20, np.nan], [20, 2, 50], [np.nan, 50, 2]])
        zones = ZoneFigures(
            layer=Layer("Zones", "points", ZONES, NASTY[:3]),
            residents=np.array([100.0, 300, 600]),
            measures=[ZoneMeasure("jobs", np.array([10.0, 20, 30]), np.array([20.0, 20, 21]))],
            groups={NASTY[3]: np.array([50.0, 0, 0])},
            times=TravelTimes(
                origins=np.arange(3),
                today=today,
                plan=np.fmin(today, 44),
                opportunities=np.array([1.0, 20, 300]),
                unit="jobs",
            ),
        )
        changes = pd.DataFrame({"line": [DROPPED], "change": ["Withdraw it"]})
        changes.loc[1] = [MOVED, "Extend it"]
        places = pd.DataFrame({"near": ["Mill", "Mill"], "lon": [10.0, 10.04], "lat": 49.997})
        tables = {"changes": changes, "places": places}
        return Details(tables=tables, zones=zones, confidence="It is a guess.")


@pytest.fixture
def run():
    evoplan.register(Lines)
    items = {"id": NASTY, "value": [5, 5, 1, 5], "weight": [1, 1, 1, 1]}
    stops = {"id": ["a"], "lon": [10], "lat": [50]}
    path = scenario("stranger", {"capacity": 3}, items=items, stops=stops)
    (path.parent / "streets.osm").write_text(STREETS)
    overrides = {"base_map": "streets.osm", "title": NASTY[0]}
    evoplan.run(path, engine="exact", overrides=overrides, out="run")
    (path.parent / "streets.osm").unlink()
    evoplan.write_report("run", "again")  # from the folder alone
    return "again"


def test_the_switch_and_the_links_between_tables_and_map(opened, run):
    page = opened(run)
    assert page.inner_text(".lead").startswith(
        "Run three. Proven optimal: no plan has a better score. It is"
    )
    planned = drawn(page)
    assert set(planned) == {KEPT, MOVED, ADDED}
    press(page, "Today")
    assert set(drawn(page)) == {KEPT, MOVED, DROPPED}
    assert drawn(page)[MOVED] == planned[MOVED]
    assert page.locator("#plan-table td:first-child").all_inner_texts() == NASTY[:3]
    press(page, "What changes")
    assert drawn(page).items() >= {MOVED: BLUE, DROPPED: VERMILION, ADDED: GREEN}.items()

    press(page, "Plan")
    press(page, MOVED)
    assert set(drawn(page)) == {MOVED}
    press(page, DROPPED)  # in the list of changes
    assert drawn(page) == {DROPPED: VERMILION}
    page.keyboard.press("Escape")
    settle(page)
    point_at(page, [10.01, 50.002])
    assert page.inner_text("#tooltip").split() == [f"{KEPT}:", "6", "buses", "Km", "0.829"]
    click_at(page, [10.01, 50.002])
    assert page.locator("#more tr.chosen td:first-child").all_inner_texts() == [KEPT]
    assert set(drawn(page)) == {KEPT}

    assert page.locator("#map .place").all_text_contents() == [NASTY[2]]
    assert "OpenStreetMap" in page.text_content("#map-lettering")
    assert page.locator("img, a:not(.modebar-btn)").count() == 0


def test_a_click_shows_how_far_one_gets_and_the_page_can_be_saved(opened, run):
    def reached():
        return [row.split("\t")[1:3] for row in page.locator("#reach tbody tr").all_inner_texts()]

    page = opened(run)
    click_at(page, [10.001, 49.998])
    assert reached() == [["1", "1"], ["21", "21"], ["21", "321"], ["21", "321"]]
    assert fills(page, 3) == list(NEARNESS[:3])
    press(page, "Today")
    assert fills(page, 3) == [*NEARNESS[:2], None]
    page.focus("#map canvas")
    page.keyboard.press("Enter")  # the middle of the map
    settle(page)
    assert reached()[0] == ["20", "20"]

    page.select_option("#shading", label="Change in jobs")
    settle(page)
    assert fills(page, 3) == [GAINS[3], NO_CHANGE, LOSSES[1]]
    groups = page.locator("#gains-table tbody tr").all_inner_texts()
    assert groups[1].startswith(NASTY[3])

    texts = [one.text for one in ElementTree.fromstring(saved(page, "Save as SVG")).iter()]
    assert {NASTY[2], "gains over 50%", "© OpenStreetMap contributors"} <= set(texts)
    assert saved(page, "Save as PNG").startswith(b"\x89PNG")
    table = pd.read_csv(io.BytesIO(saved(page, "Save as CSV", "#gains")))
    assert table.iloc[0, 1:].tolist() == [1000, 25, 20.6, -17.6, 10, 60, 60]

    page.set_viewport_size({"width": 390, "height": 800})
    wait_until(page, "document.documentElement.scrollWidth <= 390")
    assert page.pdf().startswith(b"%PDF") and page.locator("#map-printed svg").count() == 1


def test_the_live_map_has_ink_and_gives_way_to_the_still_one_when_webgl_stops(opened, run):
    page = opened(run)
    assert page.get_attribute("body", "data-map") == "live"
    assert page.locator("#map-still svg").count() == 0
    live = coloured_pixels(page)
    assert live > 5000
    page.evaluate(
        "panel.live.map.getCanvas().getContext('webgl2').getExtension('WEBGL_lose_context').loseContext()"
    )
    page.wait_for_selector("#map-fixed")
    assert coloured_pixels(page) == pytest.approx(live, rel=0.2)


@pytest.mark.parametrize(
    "fault",
    [
        "HTMLCanvasElement.prototype.getContext = () => null",
        "WebGL2RenderingContext.prototype.drawElements = () => {}",
        "window.Worker = class { constructor() { throw new Error('No workers.') } }",
    ],
    ids=["no WebGL", "nothing is drawn", "no worker"],
)
def test_if_the_live_map_fails_the_still_one_stays_and_switches(opened, run, fault):
    page = opened(run, before=fault)
    assert page.is_visible("#map-fixed")
    assert coloured_pixels(page) > 5000
    press(page, "What changes")
    assert page.locator(f"#map-still path[stroke='{GREEN}']").count() == 1
    page.click("#map", position={"x": 60, "y": 340})
    page.wait_for_selector(f"#map-still path[fill='{NEARNESS[2]}']")
    assert page.locator("#reach tbody tr").first.inner_text().split("\t")[1] == "1"


def test_jupyter_gets_a_picture_and_names_as_text(run):
    html = evoplan.load_run("run")._repr_html_()
    assert "data:image/png" in html and "Run three." in html
    assert "<script" not in html and "<img src=x" not in html


def test_a_base_map_that_is_missing_is_refused_and_a_damaged_one_loses_no_run():
    nodes = {"id": ["a", "b"], "lon": [10, 10.01], "lat": [50, 50], "demand": [1, 2]}
    path = scenario("terminal-location", {"terminals": 1}, nodes=nodes)
    with pytest.raises(evoplan.InputError, match=r"base_map is 'cut\.osm'"):
        evoplan.run(path, overrides={"base_map": "cut.osm"})
    Path(path.parent, "cut.osm").write_text(STREETS[:80])
    with pytest.warns(evoplan.EvoplanWarning, match="no streets under it"):
        assert evoplan.run(path, overrides={"base_map": "cut.osm"}).best.feasible


@pytest.mark.slow
def test_a_row_shows_its_change_or_its_place_and_leads_back(opened, run):
    page = opened(run)
    row = page.locator("#tables").get_by_role("button", name=MOVED)
    row.click()
    settle(page)
    assert page.inner_text("#views [aria-pressed=true]") == "What changes"
    assert page.evaluate("document.activeElement.id") == "chosen"
    press(page, "Back to the row")
    assert row.evaluate("button => button === document.activeElement")

    page.get_by_role("button", name="Mill").last.click()
    settle(page)
    assert drawn(page)["places, row 2"] == VERMILION and "places, row 1" not in drawn(page)


@pytest.mark.slow
def test_a_click_beside_a_line_is_on_the_place_and_on_a_phone_its_answer_is_in_view(opened, run):
    page = opened(run)
    page.set_viewport_size({"width": 390, "height": 700})
    page.evaluate("""() => {
        panel.live.map.resize().jumpTo({ zoom: panel.overview().zoom });
        return panel.show(state).then(() => true);
    }""")
    beside = """() => {
        const { map } = panel.live;
        const { x, y } = map.project([10.01, 50.002]);
        return map.unproject([x, y + 6]).toArray();
    }"""
    click_at(page, page.evaluate(beside))
    assert page.evaluate("document.activeElement.id") == "reach" and page.is_hidden("#chosen")
    box = page.locator("#reach").bounding_box()
    assert box["y"] > 0 and box["y"] + box["height"] <= 700.5
    page.locator("#offered").get_by_role("button", name=KEPT).click()
    settle(page)
    assert set(drawn(page)) == {KEPT} and page.evaluate("document.activeElement.id") == "chosen"


def test_the_search_box_finds_a_line_and_a_place(opened, run):
    page = opened(run)
    page.get_by_role("combobox", name="Find on the map").fill("=1")
    page.keyboard.press("Enter")
    settle(page)
    assert set(drawn(page)) == {MOVED}
    page.keyboard.type("ÓNERROR")
    page.locator("#found li").filter(has_text="place").click()
    wait_until(page, "Math.abs(panel.live.camera.centre[1] - 49.993) < 1e-4")
    assert page.locator("#map .pin").count() == 1 and page.locator("img").count() == 0
