"""A plan's figures in a town that is small enough to work them out by hand."""

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evoplan import InputError
from evoplan.appraisal import Appraiser
from evoplan.transit import Edit, Line

from ..feeds import Feed, degrees, zip_of


def town(**parameters):
    """Line 1 runs A to C, and line 2 C to E, both ways every 10 minutes. 10 to 50 people live at A to E."""
    feed = Feed()
    for route, stops in (("1", "ABC"), ("2", "CDE")):
        for way in (stops, stops[::-1]):
            feed.run(way, range(360, 720, 10), route=route, minutes=5)
    zones = pd.DataFrame([degrees(km) for km in range(5)], columns=["lon", "lat"])
    zones.assign(population=[10, 20, 30, 40, 50]).to_csv("zones.csv", index=False)
    chosen = {"hours": "8-10", "within": 60, "max_walk": 5} | parameters
    return Appraiser.read(zip_of(feed.write()), "zones.csv", **chosen)


def test_today_everyone_reaches_everyone():
    today = town().appraise()
    assert (today.access, today.bus_hours) == pytest.approx((150, 8))
    assert (today.losers, today.coverage, today.is_feasible) == (0, 1, True)


@pytest.mark.parametrize(("layover", "buses"), [(0, 4), (0.1, 6)])
def test_each_line_needs_whole_buses_for_its_driving_and_its_layover(layover, buses):
    assert town(layover=layover).appraise().buses == buses


def test_a_withdrawn_line_is_counted_in_every_figure_and_can_be_put_back():
    appraiser = town(max_changes=0)
    today = appraiser.appraise()
    withdrawal = Edit(removed=(appraiser.network.line("2"),))
    estimate = appraiser.estimate(withdrawal)
    after = appraiser.apply(withdrawal)
    assert after.access == pytest.approx((60 * 60 + 40 * 40 + 50 * 50) / 150)
    assert estimate == pytest.approx(after.access - today.access, rel=0.05)
    assert (after.bus_hours, after.coverage, after.losers) == pytest.approx((4, 60 / 150, 1))
    assert after.violations["max_changes"] == 1
    with pytest.raises(InputError, match="removes a line that the plan lacks"):
        appraiser.apply(withdrawal)
    assert appraiser.undo() == today


def test_whoever_keeps_four_fifths_is_no_loser():
    appraiser = town()
    after = appraiser.apply(Edit(removed=(appraiser.network.line("1"),)))
    assert after.losers == pytest.approx(30 / 150)  # C, D and E keep 120 of 150


@pytest.mark.parametrize(
    ("minutes", "stops", "broken"),
    [(10, 3, set()), (11, 3, {"headways"}), (5, 3, {"budget"}), (10, 2, {"drivable lines"})],
)
def test_each_constraint_on_a_line_is_broken_alone(minutes, stops, broken):
    appraiser = town(max_losers=1, keep_coverage=0, min_length=1.5)
    out = appraiser.network.stops_of(Line(0))[0][:stops]
    after = appraiser.apply(Edit((Line(0),), (Line(0, 60 * minutes, out, out[::-1]),)))
    assert {name for name, amount in after.violations.items() if amount > 0} == broken


STEPS = st.tuples(
    st.sampled_from(["undo", "withdraw", "restore", "headway", "shift", "cut"]), st.integers(0, 1)
)


def edit_of(appraiser, deed, base):
    own = tuple(line for line in appraiser.plan if line.base == base)
    out = appraiser.network.stops_of(Line(base))[0]
    line = own[0] if own else Line(base)
    added = {
        "withdraw": (),
        "restore": (Line(base),),
        "headway": (Line(base, 1200 if line.headway == 300 else 300, out, out[::-1]),),
        "shift": (line.shifted(120),),
        "cut": (Line(base, 600, out[:2], out[1::-1]),),
    }
    return Edit(own, added[deed])


@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(STEPS, min_size=2, max_size=6), st.booleans())
def test_after_any_edits_and_undos_the_figures_are_those_of_a_fresh_appraisal(steps, robust):
    chosen = {"robust": robust, "within": 30, "keep_corridors": 0.7}
    appraiser = town(**chosen)
    constraints = appraiser.constraints
    totals = [constraints.totals(appraiser.plan)]
    for deed, base in steps:
        if deed == "undo":
            figures = appraiser.undo()
            totals = totals[:-1] or totals
        else:
            edit = edit_of(appraiser, deed, base)
            figures = appraiser.apply(edit)
            totals.append(constraints.after(totals[-1], edit))
    fresh = town(**chosen)
    assert figures == fresh.appraise(appraiser.plan)
    for kept, counted in zip(totals[-1], fresh.constraints.totals(appraiser.plan), strict=True):
        assert kept == pytest.approx(counted, abs=1e-9)
