"""The pages of a week's plan and of a day's blocks, in a browser."""

import pytest

import evoplan

from ..weeks import MONDAY, import_week, week_feed, write_week
from .pages import NASTY, drawn, fills, settle


def rows_of(page, name):
    return page.get_by_role("region", name=name, exact=True).locator("tbody tr").all_inner_texts()


@pytest.mark.slow
def test_the_switch_shows_one_period_on_the_map_and_in_the_tables(opened):
    often = {"id": "2", "service": {"sunday": {"9-15": {"headway": 20, "minutes": 3}}}}
    loose = {
        "parameters.budget": 1.1,
        "parameters.max_buses": 2.0,
        "search.operators": {"improve": "none"},
    }
    evoplan.run(
        import_week(), start={"lines": ["1", often, "3"]}, out="run", generations=1, overrides=loose
    )
    evoplan.write_report("run")
    page = opened("run")
    assert set(drawn(page)) == {"1", "2", "3"}
    assert "20 (60)" in rows_of(page, "Headways")[0]

    page.select_option("#period", "sunday 9-15")
    settle(page)
    assert set(drawn(page)) == {"1", "2"}
    assert [row.split("\t")[0] for row in rows_of(page, "Periods")] == ["sunday 9-15"]
    timetables = rows_of(page, "Timetables")
    assert len(timetables) == 4 and "03 23 43" in timetables[0]

    page.select_option("#shading", "0")
    settle(page)
    assert len(set(fills(page, 9))) > 1
    page.select_option("#period", "weekday 6-9")
    settle(page)
    assert len(set(fills(page, 9))) == 1
    assert "weekday 6-9" in page.inner_text("#legend")


def test_blocks_are_drawn_beside_the_feeds_own(opened):
    feed = week_feed()
    for trip in feed.tables["trips"]:
        trip["block_id"] = NASTY[0] + trip["trip_id"]
    evoplan.blocks(write_week(feed=feed)[0], MONDAY, out="out")
    page = opened("out")
    titles = page.locator("#plots h3").all_inner_texts()
    assert titles == [
        "These blocks, on a time line",
        "The feed's own, on a time line",
        "Buses in use",
    ]
    assert page.locator("#plots .plot").first.locator(".js-line").count() >= 216
    assert rows_of(page, "Buses in use by hour")[0].startswith("05:00")
