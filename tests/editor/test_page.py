"""The editor in a real browser, on a laptop's window, by mouse and by keyboard."""

import contextlib
from pathlib import Path

import pytest

from ..feeds import degrees, require_valid
from ..report.pages import NASTY, saved, wait_until
from ..weeks import import_week, week_feed
from .serving import one_period, saved_line, saved_plan, serving
from .test_edits import ways


@pytest.fixture
def opened(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 700})
    faults = []

    def opened(editor):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        own = (f"http://127.0.0.1:{editor.port}/", "blob:", "data:")
        page.on(
            "request", lambda request: request.url.startswith(own) or faults.append(request.url)
        )
        page.goto(editor.address)
        page.wait_for_selector("body[data-ready]", timeout=90_000)
        return page

    yield opened
    context.close()
    assert not faults


def settle(page):
    page.evaluate("editor.lastAction")
    page.wait_for_selector("body:not([data-busy])")
    wait_until(page, "!editor.map.live.map.isMoving()")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
    settle(page)


def pixel(page, east, north):
    at = page.evaluate("point => editor.map.pixels([point])[0]", degrees(east, north))
    box = page.locator("#map").bounding_box()
    return box["x"] + at[0], box["y"] + at[1]


def click(page, *place):
    page.mouse.click(*pixel(page, *place))
    settle(page)


def drag(page, start, end):
    page.mouse.move(*pixel(page, *start))
    page.mouse.down()
    page.mouse.move(*pixel(page, *end), steps=4)
    page.mouse.up()
    settle(page)


def test_with_the_mouse(opened):
    with serving(one_period()) as editor:
        page = opened(editor)
        click(page, 3.5, 0)
        assert page.inner_text("#line-name") == "Line 1"
        drag(page, (4, 0), (4, 1))
        assert ways("1")[0].startswith("ABCDE.")
        drag(page, (0, 0), (1, 0))
        drag(page, (3, 0), (3.3, 0))
        assert ways("1")[0].startswith("BC.E.")
        drag(page, (2.6, 0), (2.5, -1))
        assert "S" in ways("1")[0] and "Saved: 1: reroute" in page.inner_text("#said")
        press(page, "Undo")
        press(page, "Add a stop")
        click(page, 1.5, 0)
        assert ways("1")[0].startswith("B.C.E")
        click(page, 2, 0)
        press(page, "Skip")
        click(page, 4, 0)
        page.get_by_label("Running time").fill("7")
        press(page, "Set time")
        assert "C" not in ways("1")[0] and saved_line("1")["times"][0]["minutes"] == 7

        press(page, "Draw a line")
        click(page, 0.8, 1)
        click(page, 0.2, 1)
        press(page, "Finish")
        assert "one-way" in page.inner_text("#said.refused")
        press(page, "Cancel")
        press(page, "Draw a line")
        click(page, 0, -1)
        click(page, 4, -1)
        press(page, "Finish")
        assert page.inner_text("#line-name") == "Line 4" and saved_line("4")["headway"] == 15
        page.wait_for_selector("body[data-exact=true]")
        hours = editor.status()["figures"]["bus_hours"]
        assert f"{round(hours, 1):g}" in page.inner_text("#figure-bus_hours")
        assert "over the budget" in page.inner_text("#guards")
        page.get_by_label("Who gains and loses").check()
        assert any(page.evaluate("editor.map.scene.fills"))

        press(page, "Withdraw")
        click(page, 2, -1.5)
        press(page, "Lock")
        press(page, "Withdraw")
        assert "Locked: 2" in page.inner_text("#said.refused") and saved_line("4") is None
        Path("plan.zip").write_bytes(saved(page, "Feed"))
        require_valid("plan.zip")
        assert b"A plan from the editor" in saved(page, "Report")


def is_on_top(locator):
    return locator.evaluate(
        "own => { const { x, bottom } = own.getBoundingClientRect();"
        " return own.contains(document.elementFromPoint(x + 20, bottom - 5)); }"
    )


def test_a_week_with_the_keyboard_and_with_names_that_look_like_code(opened):
    feed = week_feed()
    feed.names = dict(zip("ABMT", NASTY, strict=True))
    with serving(import_week(feed=feed)) as editor:
        page = opened(editor)
        assert page.is_visible("#no-streets") and NASTY[0] in page.inner_text("#line-list")

        def keys(*names):
            for name in names:
                page.keyboard.press(name)
                settle(page)

        def find(text):
            keys("/")
            page.keyboard.type(text)
            keys("Enter")

        find("3 ")
        assert page.evaluate("document.activeElement.textContent") == "Line 3"
        page.get_by_role("button", name="Extend the end").focus()
        keys("Enter")
        find("<a href")
        keys("Enter")
        assert ways("3")[0].endswith("T")
        keys("Control+z")
        assert saved_line("3") == "3"
        keys("Control+Shift+z", "Escape")
        assert saved_line("3") != "3" and page.evaluate("document.activeElement.id") == "line-3"

        for name in "12":
            page.get_by_label(f"Tick {name}").check()
        page.click("#edit-ticked")
        press(page, "saturday")
        page.locator("[name=headway]").fill("30")
        page.locator("[name=hours]").fill("8-20")
        keys("Enter")
        for name in "12":
            assert list(saved_line(name)["service"]) == ["saturday"]
            assert saved_line(name)["service"]["saturday"]["15-22"]["hours"] == "15-20"
        assert page.get_by_label("saturday 9-15").is_checked()

        last_guard = page.locator("#guards li").last
        assert not is_on_top(last_guard)
        press(page, "More")
        assert is_on_top(last_guard)
        press(page, "Less")

        press(page, "Compare")
        page.get_by_label("Name", exact=True).fill(NASTY[2])
        press(page, "Copy as new")
        assert NASTY[2] in page.inner_text("#compared")
        press(page, "Journey")
        page.click("#zoom-all")
        settle(page)
        press(page, "Choose two points")
        click(page, 0, 0)
        click(page, 4, 0)
        assert page.inner_text("#journeys").count("1 (bus) from </script>") == 2
        assert page.locator("img").count() == 0


def test_the_search_a_second_tab_and_a_lost_server(opened):
    loose = {"parameters.max_losers": 1, "parameters.keep_corridors": 0, "parameters.budget": 0.9}
    with contextlib.ExitStack() as running:
        editor = running.enter_context(serving(one_period(), overrides=loose))
        page, other = opened(editor), opened(editor)
        today = saved_plan()
        press(page, "Search and projects")
        press(page, "Bring it within the budget")
        page.wait_for_selector("#proposals li")
        press(page, "Take")
        assert saved_plan() != today

        other.wait_for_selector("#undo:enabled")
        other.once("dialog", lambda dialog: dialog.dismiss())
        press(other, "Undo")
        assert saved_plan() != today
        press(page, "Leave")
        assert saved_plan() == today

        page.get_by_role("button", name="Improve the district in view").click()
        page.evaluate("editor.lastAction.then(() => byId('stop').click())")
        page.wait_for_selector("#searching", state="hidden")
        running.close()
        page.wait_for_selector("#lost")
