"""Acting on an open report as a reader does, and seeing what its map has drawn."""

import io
from pathlib import Path

import numpy as np
from matplotlib.image import imread

NASTY = [
    "</script><script>alert(1)</script>",
    "=1+1",
    "<img src=x onerror=alert(1)>",
    "<a href='http://x.invalid'>a</a>",
]


def settle(page):
    page.wait_for_selector("body:not([data-busy])")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
    settle(page)


def saved(page, name, within="body"):
    """The bytes of the file that a button saves."""
    with page.expect_download() as download:
        page.locator(within).get_by_role("button", name=name).first.click()
    return Path(download.value.path()).read_bytes()


def point_at(page, position):
    page.locator("#map").scroll_into_view_if_needed()
    pixel = page.evaluate("position => ({ ...panel.live.map.project(position) })", position)
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + pixel["x"], box["y"] + pixel["y"])


def click_at(page, position):
    point_at(page, position)
    page.mouse.down()
    page.mouse.up()
    settle(page)


def drawn(page):
    """The colour of each named thing that MapLibre has on the screen in full."""
    return page.evaluate("""() => {
        const { map, scene } = panel.live;
        const isFull = ({ layer }) => /^named/.test(layer.id)
            && (layer.paint["line-opacity"] ?? layer.paint["circle-opacity"] ?? 1) === 1;
        const found = map.queryRenderedFeatures().filter(isFull).map((one) => one.properties);
        return Object.fromEntries(found.map((one) => [scene.features[one.place].id, one.colour.slice(0, 7)]));
    }""")


def coloured_pixels(page):
    """How many pixels of the map, as the reader sees it, have a strong colour. Land and lettering have none."""
    picture = imread(io.BytesIO(page.locator("#map").screenshot()))[:, :, :3]
    return int((np.ptp(picture, axis=2) > 0.3).sum())


def fills(page, count):
    """The colour that MapLibre has for each zone."""
    script = "id => panel.live.map.getFeatureState({ source: 'zones', id }).fill ?? null"
    return [page.evaluate(script, zone) for zone in range(count)]


def wait_until(page, condition):
    """Playwright's own `wait_for_function` needs eval, which the page forbids."""
    for _ in range(600):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(50)
    raise AssertionError(f"never true: {condition}")
