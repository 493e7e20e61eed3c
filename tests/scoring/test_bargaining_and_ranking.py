import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evoplan
from evoplan.scoring import concordance, nash_bargain, nash_product
from tests.helpers import cli, cli_json, refused


def test_nash_products_survive_underflow_and_respect_the_breakdown():
    assert nash_product([[3, 4], [0, 0], [1, 5]], 1)[
        ["product", "feasible"]
    ].to_numpy().tolist() == [[pytest.approx(6), True], [0, False], [0, True]]
    assert not nash_product([[0, 9]], 1)["feasible"].item()  # one player's loss is enough
    tiny = nash_product(np.full((2, 400), [[1e-3], [2e-3]]), 0)["log_product"]
    assert tiny[1] - tiny[0] == pytest.approx(400 * np.log(2))


@pytest.mark.parametrize("scale", [1, 1e9])
def test_the_bargain_of_a_case_worked_by_hand(scale):
    utilities = pd.DataFrame({"one": np.array([4, 0, 1]) * scale, "two": [0, 2, 1]}, list("abc"))
    bargain = nash_bargain(utilities, {"two": 0, "one": 0})
    assert bargain.mixture.tolist() == pytest.approx([0.5, 0.5, 0], abs=1e-5)
    assert (bargain.bound, bargain.best) == (pytest.approx(2 * scale, rel=1e-4), "c")


def test_a_bargain_that_cannot_be_struck_names_the_player():
    with pytest.raises(evoplan.InfeasibleError, match="two"):
        nash_bargain(pd.DataFrame({"one": [4, 3], "two": [0, 1]}), 2)


def test_the_mashad_counts_are_as_published():
    cli("example", "mashad", "m")
    rows = cli_json(
        "rank", "m/measures.csv", "--weights", "m/weights.csv", "--maximize", "transit_demand"
    )
    counts = {int(row["alternative"]): row["selected"] for row in rows if row["selected"]}
    assert (len(rows), counts) == (16, {2: 14, 6: 14, 13: 14, 16: 12, 4: 11, 9: 11, 11: 10, 12: 10})
    refused(
        ["rank", "m/measures.csv", "--weights", "m/weights.csv", "--maximize", "transit"],
        "transit_demand",
    )


@given(st.integers(0, 10**6))
def test_concordance_matches_the_pairwise_definition(seed):
    rng = np.random.default_rng(seed)
    values, weights = rng.integers(1, 5, (6, 3)), rng.dirichlet([1, 1, 1], 4)
    merit = values / values.max(axis=0) * [1, -1, -1]
    c = (merit[:, None] >= merit) @ weights.T
    d = np.maximum(merit - merit[:, None], 0) @ weights.T
    wanted = ((c.sum(axis=1) - c.sum(axis=0) > 1e-9) & (d.sum(axis=1) - d.sum(axis=0) < -1e-9)).sum(
        axis=1
    )
    found = concordance(pd.DataFrame(values), pd.DataFrame(weights), [0])
    assert found.sort_values("alternative")["selected"].tolist() == wanted.tolist()
