"""What each edit does to the saved plan, and that the figures are those of `evaluate`."""

from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan.editor.helper import with_earlier
from evoplan.editor.record import LineState, Proposal
from evoplan.transit import Edit, Line
from evoplan_plugins.network_redesign.helping import needless_savings_undone

from ..feeds import degrees, require_valid
from ..helpers import ROOT
from ..weeks import MONDAY, STOPS, departures, import_week
from .serving import one_period, saved_line, saved_plan, serving


def ways(name):
    """With a dot for each new stop."""
    return [
        "".join(stop if len(stop) == 1 else "." for stop in own)
        for own in saved_line(name)["directions"]
    ]


def require_as_evaluated(editor, study, overrides=None):
    shown = editor.settled()["figures"]
    scored = evoplan.evaluate(study, "edits/plan.json", overrides=overrides)
    assert {name: shown[name] for name in scored.objectives} == pytest.approx(
        scored.objectives, rel=1e-9
    )
    assert set(shown["broken"]) == set(scored.violations)
    Path("plan.zip").write_bytes(editor.request("POST", "/api/feed")[1])
    require_valid("plan.zip")


def test_each_edit_of_a_route_and_its_undoing():
    study = one_period()
    with serving(study) as editor:
        today = saved_plan()
        editor.act("SkipStop", line="1", place=1)
        assert ways("1") == ["ACDE", "EDCA"]
        editor.act("AddStop", line="1", point=degrees(1, 0.01), both=False)
        assert ways("1") == ["ABCDE", "EDCA"]
        editor.act("MoveStop", line="1", place=3, point=degrees(3.3, 0))
        assert ways("1") == ["ABC.E", "EDCA"]
        editor.act("Cut", line="1", way=1, place=1, at_start=True)
        assert ways("1") == ["ABC.", "DCA"]
        editor.act("Extend", line="2", point=degrees(3, -2))
        assert ways("2") == ["MNCST...", "...TSCNM"] or ways("2") == ["MNCST..", "..TSCNM"]
        editor.act("Reroute", line="3", grabbed=degrees(1.5, 0), point=degrees(1, 0.6))
        assert [own.replace(".", "") for own in ways("3")] == ["ABNM", "MNBA"]
        answer = editor.act("Overrule", line="3", start=0, place=1, minutes=5)
        assert answer["detail"]["ways"][0]["stops"][1]["minutes"] == 5
        assert not answer["figures"]["is_exact"]
        editor.act("Draw", points=[degrees(0, -1), degrees(4, -1)], headway=20, name="X")
        assert ways("X")[0].strip(".") == "S"
        require_as_evaluated(editor, study)

        edited = saved_plan()
        for _ in range(8):
            editor.act("Undo")
        assert saved_plan() == today and "nothing to undo" in editor.refusal("Undo")
        assert editor.settled()["figures"]["access"] == editor.status()["today"]["access"]
        for _ in range(8):
            editor.act("Redo")
        assert saved_plan() == edited


def test_what_cannot_be_done_is_refused_and_changes_nothing():
    with serving(one_period()) as editor:
        editor.act("Lock", lines=["2"], is_locked=True)
        before = Path("edits/edits.json").read_bytes()
        against = [degrees(0.8, 1), degrees(0.2, 1)]
        assert "Row 1 is one-way" in editor.refusal("Draw", points=against, headway=10)
        assert "off the map" in editor.refusal("Extend", line="1", point=degrees(9, 9))
        assert "Locked: 2" in editor.refusal("Withdraw", lines=["1", "2"])
        assert "two stops or more" in editor.refusal("Cut", line="1", place=0)
        assert "only 5 stops" in editor.refusal("SkipStop", line="1", place=5)
        assert "no line '7'" in editor.refusal("Withdraw", lines=["7"])
        assert "line 1 already" in editor.refusal(
            "Draw", points=against[::-1], headway=10, name="1"
        )
        assert "whole day or week" in editor.refusal(
            "Timetable", lines=["1"], periods=[0], hours="9-10"
        )
        assert Path("edits/edits.json").read_bytes() == before


def test_the_estimate_comes_first_and_is_near():
    with serving(ROOT / "scenarios" / "network-redesign") as editor:
        today = editor.settled()["today"]["access"]
        estimate = editor.act("Timetable", lines=["1", "2"], periods=[0], headway=5)["figures"]
        exact = editor.settled()["figures"]
        assert estimate["access"] - today == pytest.approx(exact["access"] - today, rel=0.35)
        assert (
            estimate["bus_hours"] == exact["bus_hours"]
            and "over the budget" in exact["broken"]["budget"]
        )
        editor.act("Withdraw", lines=["3"])
        assert editor.settled()["figures"]["places"][0]["residents"] > 1000


@pytest.mark.slow
def test_a_week_without_streets_has_timetables_money_and_riders():
    rows = [(line, stop, 40) for line, stops in STOPS.items() for stop in stops]
    pd.DataFrame(rows, columns=["line", "stop", "boardings"]).to_csv("counts.csv", index=False)
    study = import_week(counts="counts.csv")
    overrides = {"parameters.costs": {"hour": 100}}
    with serving(study, overrides=overrides) as editor:
        assert b"no street file" in editor.request("GET", "/")[1]
        editor.act(
            "Timetable", lines=["1"], periods=[0, 1, 2], headway=30, minutes=[5, 12], hours="7-16"
        )
        editor.act("Timetable", lines=["2", "3"], periods=[3, 4, 5], headway=15)
        assert saved_line("3") == "3"  # which has no buses on Saturdays
        editor.act("Timetable", lines=["2"], periods=[2], service="none")
        editor.act("Extend", line="3", point=degrees(3, 2))
        editor.act("Draw", points=[degrees(0, 0), degrees(2, -2)], headway=60)
        assert ways("3") == ["ABCNM.", ".MNCBA"] and ways("4") == ["ABCST", "TSCBA"]
        require_as_evaluated(editor, study, overrides)
        assert departures("plan.zip", MONDAY, "1", "A") == [330, *range(425, 960, 30), 1470]
        assert departures("plan.zip", MONDAY, "1", "E")[1] == 432
        assert max(departures("plan.zip", MONDAY, "2", "M")) < 900
        status = editor.status()
        assert status["figures"]["money"] != status["today"]["money"] > 0
        assert b"Riders on weekday" in editor.request("POST", "/api/report")[1]


@pytest.mark.slow
def test_a_weeks_guards_say_where_and_a_new_start_keeps_the_times_at_the_old_stops():
    with serving(import_week()) as editor:
        editor.act("Timetable", lines=["1"], periods=[1], headway=47)
        broken = editor.settled()["figures"]["broken"]
        assert broken["keep_corridors"].endswith("as from A to B on weekday 9-15.")
        assert broken["no period loses"].endswith("on weekday 9-15.")
        assert "20, 30, 60 minutes" in broken["headways"]
        editor.act("Timetable", lines=["2"], periods=[1], headway=30, minutes=[5, 12])
        editor.act("Cut", line="2", place=1, at_start=True)
        assert ways("2") == ["NCST", "TSCN"]
        assert saved_line("2")["service"]["weekday"]["9-15"]["minutes"] == [8, 12]


@pytest.mark.slow
@pytest.mark.parametrize("is_week", [False, True])
def test_the_search_pays_for_an_edit_and_leaves_the_planners_lines_alone(is_week):
    study = import_week() if is_week else one_period()
    loose = {"parameters.max_losers": 1, "parameters.keep_corridors": 0, "parameters.budget": 1.005}
    with serving(study, overrides=loose) as editor:
        editor.act("Timetable", lines=["3"], periods=[0], headway=20)
        editor.act("Lock", lines=["2"], is_locked=True)
        assert "leaves locked lines and your own edits alone" in editor.refusal(
            "Search", aim="line", line="3"
        )
        edited = saved_plan()
        editor.act("Search", aim="budget")
        proposals = editor.settled()["plan"]["proposals"]
        assert saved_plan() == edited and {"2", "3"}.isdisjoint(
            name for own in proposals for name in own["lines"]
        )
        editor.act("Take", proposals=list(range(len(proposals))))
        assert "budget" not in editor.settled()["figures"]["broken"]
        assert "within its budget" in editor.refusal("Search", aim="budget")
        for place in range(len(proposals)):
            editor.act("Leave", proposal=place)
        assert saved_plan() == edited


@pytest.mark.slow
@pytest.mark.parametrize("is_week", [False, True])
def test_where_every_saving_has_losers_the_search_pays_all_the_same_and_says_so(is_week):
    study = import_week() if is_week else one_period()
    strict = {"parameters.max_losers": 0, "parameters.keep_corridors": 0}
    with serving(study, overrides=strict | {"parameters.within": 20}) as editor:
        editor.act("Timetable", lines=["3"], periods=[1] if is_week else [0], headway=20)
        editor.act("Lock", lines=["2"], is_locked=True)
        editor.act("Search", aim="budget")
        found = editor.settled()
        assert "within its budget. Guards that this would break" in found["notice"]
        assert "lose over a fifth" in found["notice"]
        editor.act("Take", proposals=list(range(len(found["plan"]["proposals"]))))
        taken = editor.settled()["figures"]
        assert "max_losers" in taken["broken"] and "budget" not in taken["broken"]
        assert f"{taken['bus_hours'] - found['figures']['bus_hours']:+.1f} bus" in found["notice"]


def test_a_saving_that_a_later_one_makes_needless_is_undone():
    lines = [Line(base) for base in range(3)]
    hours = dict(zip(lines, (1, 17, 32), strict=True))
    withdrawals = [Edit(removed=(line,)) for line in lines]

    def undone(to_save):
        def is_enough(plan):
            return sum(hours[line] for line in plan) <= 50 - to_save

        return [edit.added[0].base for edit in needless_savings_undone([], withdrawals, is_enough)]

    assert (undone(28), undone(33), undone(50)) == ([1, 0], [1], [])


def test_a_new_search_replaces_only_what_it_outdates():
    def proposal(name, search, headway=30):
        sides = {"before": {name: LineState(entry={"id": name})}}
        sides["after"] = {name: LineState(entry={"id": name, "headway": headway})}
        return Proposal(label=f"{name} of {search}", access=1, bus_hours=0, search=search, **sides)

    draft = proposal("1", 0).before | proposal("2", 0).before | proposal("3", 0).after
    earlier = [proposal("1", 4), proposal("2", 4), proposal("3", 4), proposal("3", 2, headway=20)]
    kept = with_earlier([proposal("1", 9)], [*earlier, proposal("1", 0)], draft)
    assert [own.label for own in kept] == ["1 of 9", "2 of 4", "3 of 4", "1 of 0"]


@pytest.mark.slow
def test_a_runs_projects_can_be_left_and_taken_and_the_search_improves_a_district():
    frozen = ROOT / "tests" / "format-1-robust" / "network-redesign"
    with serving(frozen, frozen / "run") as editor:
        first = editor.settled()
        assert first["figures"]["access"] == pytest.approx(
            evoplan.load_run(frozen / "run").best.objectives["access"]
        )
        (line, *_) = first["plan"]["proposals"][0]["lines"]
        editor.act("Timetable", lines=[line], periods=[0], headway=7)
        assert "have changed since" in editor.refusal("Leave", proposal=0)
        editor.act("Undo")
        for place, _ in enumerate(first["plan"]["proposals"]):
            editor.act("Leave", proposal=place)
        assert all(isinstance(line, str) for line in saved_plan()["lines"])
        while None in (compared := editor.settled()["compared"]):
            pass
        assert first["plan"]["alternatives"] == ["The run's plan", "My plan"]
        assert [own["access"] for own in compared] == [
            first[side]["access"] for side in ("figures", "today")
        ]
        editor.act("Search", aim="district", corners=[[-179, -80], [179, 80]])
        editor.act("Take", proposals=[editor.settled() and 0])
        status = editor.settled()
        assert status["figures"]["access"] > status["today"]["access"]


def test_a_journey_leg_by_leg_and_alternatives_side_by_side():
    with serving(one_period()) as editor:
        editor.act("Copy", name="Without 2")
        editor.act("Withdraw", lines=["2"])
        question = {"points": [degrees(4, 0.1), degrees(2, -1)], "time": "9:15"}
        today, plan = editor.post("journey", question)[1]
        assert [leg["line"] for leg in today["legs"]] == ["", "1", "2", ""]
        assert today["legs"][1]["leaves"] == "09:20:00" and today["minutes"] == pytest.approx(
            27, abs=0.1
        )
        assert plan is None or plan["minutes"] > today["minutes"]
        first, second = editor.settled()["compared"]
        assert second["bus_hours"] < first["bus_hours"]
        editor.act("Switch", alternative=0)
        assert saved_line("2") == "2" and "nothing to undo" in editor.refusal("Undo")
