"""Searching side by side, and cutting a large plan into projects."""

import dataclasses

import numpy as np
import pytest

import evoplan
from evoplan.transit import Edit, Line
from evoplan_plugins.network_redesign import context, districts, projects, redrawing, tuning
from evoplan_plugins.network_redesign.genome import lines_of
from evoplan_plugins.network_redesign.local_search import Allowance, LocalSearch
from evoplan_plugins.network_redesign.staging import Staging
from evoplan_plugins.network_redesign.tally import Tally

from ...helpers import ROOT

FROZEN = ROOT / "tests" / "format-1-robust" / "network-redesign"
SHORT = tuning.SearchParameters(effort=tuning.EffortParameters(phases=2, moves_a_line=15))


def searched(**settings):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(context, "SearchParameters", lambda: SHORT)
        overrides = {"parameters.max_losers": 0.05}
        return evoplan.run(
            FROZEN, preset="districts", generations=1, overrides=overrides, **settings
        )


@pytest.fixture(scope="module")
def alone():
    return searched()


def test_each_line_is_in_one_district_and_so_is_each_zone(town):
    today = town.context.network.today()
    running = Edit(removed=(Line(2),)).applied_to(today)
    west, east = districts.districts_of(town.context, running, 2, np.random.default_rng(0))
    assert len(west.others) == len(east.others) == 7
    assert west.others | east.others == set(today)
    assert (west.zones ^ east.zones).all()


def test_of_two_moves_that_cannot_both_be_made_the_second_is_dropped():
    model = evoplan.load(
        FROZEN, overrides={"parameters.max_changes": 2, "parameters.keep_corridors": 0}
    )
    later = [Edit((Line(base),), (Line(base, offset=60),)) for base in range(3)]
    later_still = Edit(later[2].added, (Line(2, offset=120),))
    today = model.context.network.today()
    merged = districts.merged(model.context, today, [later[:1], [*later[1:], later_still]])
    assert merged == later[0].then(later[1]).applied_to(today)


def test_districts_find_a_feasible_gain(alone):
    assert alone.best.feasible
    assert alone.best.objectives["access"] > 1.02 * alone.baseline.objectives["access"]


@pytest.mark.slow
def test_workers_and_dask_find_the_same_plan(alone):
    from distributed import LocalCluster

    assert searched(workers=2).best.plan == alone.best.plan
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert searched(scheduler=cluster.scheduler_address).best.plan == alone.best.plan


def test_steps_that_are_not_measured_are_feasible_and_add_up(alone):
    model = evoplan.load(FROZEN, overrides={"parameters.max_losers": 0.05})
    few = tuning.ProjectParameters(first_measured=0, most_work=0, usual_lines=1)
    model.context.tuning = dataclasses.replace(SHORT, projects=few)
    plan = lines_of(model.from_plan(alone.best.plan))
    steps = Staging(model.context, plan).projects()
    assert [step.is_measured for step in steps][-2:] == [False, True]
    assert steps[-1].network == plan
    assert all(step.changes for step in steps)
    assert all(model.context.appraise(step.network).is_feasible for step in steps)
    gain = alone.best.objectives["access"] - alone.baseline.objectives["access"]
    assert sum(projects.gains_of(model.context, steps)) == pytest.approx(gain)


def test_a_search_with_too_many_losers_undoes_the_change_that_hurts_them(town):
    today = town.context.network.today()
    thinned = Edit((Line(0),), (town.context.problem.tours[0]._replace(headway=3600),))
    allowance = Allowance(town.context.constraints.most_hours, losers=1e-4)
    search = LocalSearch(
        town.context, thinned.applied_to(today), allowance, np.random.default_rng(0)
    )
    search.spare_losers(overdraft=0.01)
    assert search.lines == today


def test_a_line_whose_directions_do_not_meet_is_driven_on_until_they_do(town):
    tour = town.context.problem.tours[0]
    closed = redrawing.closed(
        town.context.paths, tour._replace(back=tour.back[5:]), town.context.problem.km
    )
    assert closed == tour


def test_a_kind_of_move_that_pays_is_favoured_until_that_is_forgotten():
    tally = Tally()
    tally.record("good", 5000, 9)
    tally.record("poor", 5000, 1)
    assert tally.factor("good") == pytest.approx(1.8, abs=0.01)
    assert tally.factor("poor") < 0.3
    assert tally.factor("untried") == 1
    tally.fade(1)
    assert tally.work["good"] == 0.5
