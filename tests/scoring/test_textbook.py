"""The quick paths against the programs as the books state them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evoplan
from evoplan import scoring
from tests.helpers import cli, cli_json

SEEDS = st.integers(0, 10**6)


def frame(units):
    return pd.DataFrame(np.hstack(units), columns=["a", "b", "y", "z"])


def random_units(rng):
    return scoring.Units(*rng.uniform(1, 10, (2, 6, 2)))


@settings(max_examples=12)
@given(SEEDS, st.sampled_from(["crs", "vrs"]), st.sampled_from(["input", "output"]))
def test_dea_agrees_with_both_forms(seed, returns, orientation):
    units = random_units(np.random.default_rng(seed))
    options = {"returns": returns, "orientation": orientation}
    quick = scoring.dea(frame(units), ["a", "b"], ["y", "z"], **options).efficiency.tolist()
    for program in (scoring.envelopment_program, scoring.multiplier_program):
        assert [program(*units, unit, **options).solve() for unit in range(6)] == pytest.approx(
            quick
        )


def test_an_added_constraint_does_what_a_limit_on_the_weights_does():
    units = random_units(np.random.default_rng(1))
    free, limited = (
        scoring.dea(frame(units), ["a", "b"], ["y", "z"], weight_limits=limits).efficiency.tolist()
        for limits in (None, {("a", "b"): (3, None)})
    )
    programs = [scoring.multiplier_program(*units, unit) for unit in range(6)]
    scores = [one.solve(one.input_weights[0] >= 3 * one.input_weights[1]) for one in programs]
    assert scores == pytest.approx(limited)
    assert scores != pytest.approx(free)


def test_malmquist_agrees_with_its_four_programs():
    rng = np.random.default_rng(2)
    before, after = random_units(rng), random_units(rng)
    panel = pd.concat({1: frame(before), 2: frame(after)}, names=["year", "line"]).reset_index()
    quick = scoring.malmquist(panel, ["a", "b"], ["y", "z"], id="line", period="year")
    indices = [scoring.malmquist_programs(before, after, unit).solve() for unit in range(6)]
    assert indices == pytest.approx(quick.indices["malmquist"].tolist())


def test_arrays_that_do_not_fit_are_refused():
    with pytest.raises(evoplan.InputError, match="a row for every unit"):
        scoring.envelopment_program([1, 2], [[1], [2]], 0)


@settings(max_examples=20)
@given(SEEDS)
def test_the_nash_program_chooses_what_the_shortcut_ranks_first(seed):
    utilities = np.random.default_rng(seed).uniform(0, 1, (12, 3))
    products = scoring.nash_product(utilities, 0.4)["product"]
    assert scoring.nash_choice(utilities, 0.4) == (products.idxmax() if products.any() else None)


def test_picking_by_nash_gives_the_mixture_and_its_bound(tmp_path):
    (tmp_path / "points.csv").write_text("riders,city\n4,0\n0,2\n1,1\n")
    arguments = ["front", "points.csv", "--maximize", "riders,city", "--pick", "nash"]
    found = cli_json(*arguments)
    bargain = found["bargain"]
    assert found["choices"]["picked"]["objectives"] == {"riders": 1, "city": 1}
    # Half of each end gives (2, 1).
    shares = {row["riders"]: row["share"] for row in bargain["mixture"]}
    assert shares == pytest.approx({4: 0.5, 0: 0.5}, abs=1e-4)
    assert (bargain["bound"], bargain["product_of_the_pick"]) == pytest.approx((2, 1), abs=1e-3)
    assert "reaches 50.0%" in cli(*arguments).stdout


def test_the_bootstrap_names_its_true_level():
    cli("example", "mashad", "m")
    columns = ["--inputs", "fleet,bus_distance", "--outputs", "transit_demand"]
    said = cli("dea", "m/measures.csv", *columns, "--bootstrap", 20, "--out", "page").stderr
    assert "86 to 88%" in said
    assert "86 to 88%" in Path("page/report.html").read_text()
