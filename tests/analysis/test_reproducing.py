from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan.model import Chart
from evoplan.papers import Claim, Exhibit, Experiment, Paper, reproduced_if
from tests.helpers import cli_json, refused
from tests.knapsack import variant

ITEMS = pd.DataFrame({"id": ["a", "b", "c"], "value": [6, 5, 5], "weight": [3, 2, 2]})


def with_a_paper(name, tried, fails_at=()):
    def trial(laboratory, capacity):
        if capacity in fails_at:
            raise OSError("the power went")
        tried.append(capacity)
        found = laboratory.instance({"items": ITEMS}, {"capacity": capacity}).search(engine="exact")
        yield {"value": found.score, "proven": found.is_proven}

    def claims(results):
        values = results["packing"]["value"]
        return [
            Claim(
                "More <b>room</b> helps.",
                "yes",
                str(values.tolist()),
                reproduced_if(values.is_monotonic_increasing),
                "By listing.",
            )
        ]

    def exhibits(results):
        table = results["packing"][["capacity", "value"]]
        return [Exhibit("Table 1", table, Chart("Value", "lines", table))]

    cases = [{"capacity": capacity} for capacity in (3, 4, 7)]
    paper = Paper(
        "A made-up paper.",
        "Made up.",
        lambda quick: [Experiment("packing", trial, cases)],
        claims,
        exhibits,
    )
    variant(name, paper=classmethod(lambda cls: paper))
    return name


def test_a_plugins_own_paper_is_run_and_judged():
    found = cli_json("reproduce", with_a_paper("published", []), "--out", "out")
    assert [(one["ours"], one["verdict"]) for one in found["claims"]] == [
        ("[6.0, 10.0, 16.0]", "reproduced")
    ]
    assert pd.read_csv("out/results-packing.csv")["proven"].all()
    page = Path(found["report"]).read_text()
    assert "More &lt;b&gt;room" in page and "<img" in page
    refused(["reproduce", "published", "--out", "out"], "--overwrite")


def test_a_run_that_was_cut_off_goes_on_where_it_was():
    tried, fails_at = [], [7]
    model = with_a_paper("cut-off", tried, fails_at)
    refused(["reproduce", model, "--out", "out"], "the power went", "capacity")
    fails_at.clear()
    refused(["reproduce", model, "--out", "out", "--quick"], "cannot resume", "--quick")
    assert evoplan.reproduce(model, out="out").results["packing"]["value"].tolist() == [6, 10, 16]
    assert tried == [3, 4, 7]


def test_a_model_without_a_paper_names_those_with_one():
    refused(["reproduce", "route-network"], "no paper", "park-and-ride")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "words", "ours", "verdict"),
    [
        ("terminal-location", "takes a moment", " s", "not comparable"),
        ("terminal-dea", "below 1", " to ", "not reproduced"),
        ("line-selection", "for each resident", "0.0668 and 0.6572", "reproduced"),
        ("park-and-ride", "Babol", "none", "not comparable"),
        ("brt-schedule", "Isfahan", "1 of 3", "not reproduced"),
    ],
)
def test_each_paper_has_a_quick_run(model, words, ours, verdict):
    found = evoplan.reproduce(model, quick=True, out="out")
    (claim,) = (claim for claim in found.claims if words in claim.statement)
    assert ours in claim.ours and claim.verdict == verdict
    assert "nan" not in " ".join(found.table["ours"])
    assert all(exhibit.title in Path("out/report.html").read_text() for exhibit in found.exhibits)


@pytest.mark.slow
def test_workers_change_nothing_but_the_times():
    alone, shared = (
        evoplan.reproduce("terminal-dea", quick=True, workers=count)
        .results["weightings"]
        .drop(columns="seconds")
        for count in (1, 2)
    )
    pd.testing.assert_frame_equal(alone, shared)
