"""The page of a day's riders, in a browser."""

import evoplan

from ..appraisal.test_riders import without_line, write_counts
from ..weeks import MONDAY, write_week
from .pages import drawn, press


def test_loads_are_widths_and_the_counted_comes_before_the_modelled(opened):
    feed, zones = write_week()
    evoplan.riders(feed, zones, write_counts(), day=MONDAY, against=without_line("2"), out="out")
    page = opened("out")
    assert page.inner_text(".lead").startswith("Counted:")
    assert page.locator(".table h3").all_inner_texts()[:3] == [
        "Who is touched",
        "Lines",
        "Stops that lose service",
    ]
    widths = page.evaluate(
        "Object.fromEntries(panel.scene.features.map(({ id, look }) => [id, look.size]))"
    )
    assert widths["E to D"] < widths["C to B"]
    assert {"S", "T"} <= set(drawn(page)) and "S to T" not in drawn(page)
    press(page, "Today")
    assert "S to T" in drawn(page)
