import signal
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import evoplan
from evoplan.analysis.statistics import holm, median_of, rank_test
from evoplan.engines.stopping import Clock
from evoplan.report.text.latex import escaped
from tests.engines.test_pareto import textbook
from tests.helpers import cli, cli_json, points, same_points
from tests.knapsack import Knapsack, knapsack, variant

samples = st.lists(st.integers(0, 30), min_size=2, max_size=12).map(
    lambda own: np.array(own, float)
)


@given(samples, samples)
def test_the_rank_test_is_scipys_and_the_effect_is_a_count_of_pairs(first, second):
    p, a12 = rank_test(first, second)
    assert a12 == pytest.approx((np.sign(first[:, None] - second).mean() + 1) / 2)
    if np.ptp([*first, *second]):
        assert p == pytest.approx(stats.mannwhitneyu(first, second).pvalue)


@given(st.lists(st.floats(0.001, 0.2), min_size=1, max_size=8))
def test_holms_values_reject_what_his_procedure_does(p_values):
    rejected = []
    for place, p in enumerate(sorted(p_values)):
        if p * (len(p_values) - place) > 0.05:
            break
        rejected.append(p)
    assert sorted(np.array(p_values)[holm(np.array(p_values)) <= 0.05]) == rejected


@pytest.mark.parametrize("count", [6, 10, 31])
def test_a_medians_interval_is_scipys(count):
    values = np.random.default_rng(count).exponential(size=count)
    interval = stats.quantile_test(values).confidence_interval(0.95)
    assert median_of(values)[:3] == pytest.approx((np.median(values), *interval))
    assert median_of(values[:3])[1:] == (min(values[:3]), max(values[:3]), 0.75)


def test_fronts_are_kept_and_measured_on_one_scale():
    problem, options = textbook("zdt1", stretch=1e4), {"evaluations": 60, "population": 10}
    swept = evoplan.sweep(problem, engines=["nsga2", "ga"], seeds=2, **options)
    fronts = [
        own[["f0", "f1"]].to_numpy()
        for _, own in swept.fronts.groupby(["engine", "seed"], sort=False)
    ]
    assert same_points(fronts[1], points(evoplan.run(problem, engine="nsga2", seed=2, **options)))
    merged = moocore.filter_dominated(np.vstack(fronts))
    scaled = [(front - merged.min(axis=0)) / np.ptp(merged, axis=0) for front in [*fronts, merged]]
    wanted = [
        (moocore.hypervolume(front, ref=1.1), moocore.igd_plus(front, ref=scaled[-1]))
        for front in scaled[:-1]
    ]
    assert swept.runs[["hypervolume", "igd_plus"]].to_numpy() == pytest.approx(np.array(wanted))
    (contest,) = swept._contests
    courses = [contest.course(run) for entrant in contest.entrants for run in entrant.runs]
    assert (np.diff(courses[0]) >= 0).all()
    assert [course[-1] for course in courses] == pytest.approx([own for own, _ in wanted])


def test_one_command_compares_engines_on_two_scenarios():
    scenarios = [knapsack(25), knapsack(30, capacity=9999).parent]
    study = ["sweep", *scenarios, "--engines", "nsga2,moead", "--seeds", 7, "--out", "out"]
    shown = cli(*study, "--set", "search.population=6", "--vary", "evaluations=6,120").stdout
    assert "hypervolume" in shown and "worse" in shown
    runs, tests, medians = (pd.read_csv(f"out/{name}.csv") for name in ("runs", "tests", "medians"))
    assert (len(runs), len(tests), len(medians)) == (56, 2 * 6 * 2, 8 * 2)
    first = tests.iloc[0]
    assert (first["first"], first["second"]) == ("nsga2, evaluations=6", "nsga2, evaluations=120")
    short, long = runs["hypervolume"][:7], runs["hypervolume"][7:14]
    assert first["p"] == pytest.approx(stats.mannwhitneyu(short, long).pvalue)
    assert first["p"] < first["p_holm"] < 0.05
    assert medians["verdict"][0] == "worse"
    table = Path("out/table.tex").read_text()
    assert (table.count(r"\mathbf"), table.count("evaluations=")) == (4, 8)
    assert all(Path(f"out/{name}.pdf").exists() for name in ("convergence", "attainment"))


def test_without_fronts_only_equal_problems_and_weights_are_compared():
    vary = {"parameters.capacity": [100, 200], "population": [4, 8]}
    swept = evoplan.sweep(knapsack(), seeds=2, generations=2, vary=vary)
    assert swept.tests[["problem", "measure", "first", "second"]].to_numpy().tolist() == [
        [f"parameters.capacity={limit}", "score", "population=4", "population=8"]
        for limit in (100, 200)
    ]


def test_runs_with_no_feasible_plan_come_last():
    path = knapsack(least_value=9999)
    swept = evoplan.sweep(path, engines=["ga", "nsga2"], seeds=2, generations=1, out="out")
    assert swept.medians["median"].tolist() == [0, 0, np.inf, np.inf]
    assert r"\infty" in Path("out/table.tex").read_text()


def test_warming_up_does_not_count(monkeypatch):
    now, compiled = [0.0], []

    def evaluate(self, genomes):
        now[0] += 0 if compiled else 100
        compiled.append(True)
        return Knapsack.evaluate(self, genomes)

    monkeypatch.setattr("evoplan.engines.stopping.time.perf_counter", lambda: now[0])
    swept = evoplan.sweep(variant("compiling", evaluate=evaluate), seeds=2, generations=2)
    assert (swept.runs["seconds"].tolist(), Clock(None, 0.0).seconds) == ([0, 0], 100)


def test_an_interrupted_sweep_says_how_to_resume():
    plans = []

    def to_plan(self, genome):
        plans.append(genome)
        if len(plans) == 2:
            signal.raise_signal(signal.SIGINT)
        return Knapsack.to_plan(self, genome)

    study = ["sweep", variant("halting", to_plan=to_plan), "--generations", 1, "--seeds", 4]
    advice = cli(*study, status=130).stderr
    (folder,) = Path("runs").iterdir()
    assert f"--out {folder} --resume" in advice
    assert cli_json(*study, "--out", folder, "--resume")[0]["runs"] == len(plans) == 4


def test_a_name_is_only_text_in_latex():
    assert escaped("\\input{a}\n$x_1") == r"\textbackslash{}input\{a\} \$x\_1"
