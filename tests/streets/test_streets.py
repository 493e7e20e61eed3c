import dataclasses

import numpy as np
import pandas as pd
import pytest

import evoplan
from evoplan.transport import Streets
from tests.helpers import scenario


def streets_of(node_count, links):
    """Streets over the nodes 0, 1, 2 and so on. `links` are rows of from, to, minutes."""
    path = scenario(
        "route-network",
        {"routes": 1, "min_stops": 2, "max_stops": 3},
        nodes="id\n0\n1\n2\n",
        links="from,to,travel_time\n0,1,1\n1,2,1\n",
        demand="from,to,demand\n0,1,5\n1,1,9\n",
    )
    small = evoplan.check(path)
    tables = {
        **small.tables,
        "nodes": pd.DataFrame({"id": np.arange(node_count).astype(str)}),
        "links": pd.DataFrame(links, columns=["from", "to", "time"]).astype(
            {"from": str, "to": str}
        ),
    }
    return Streets(dataclasses.replace(small, tables=tables), "time")


def test_links_run_both_ways_and_loops_are_left_out():
    streets = streets_of(3, [(1, 0, 4), (1, 2, 0), (2, 1, 0), (2, 2, 7)])
    assert streets.length.tolist() == [[np.inf, 4, np.inf], [4, np.inf, 0], [np.inf, 0, np.inf]]
    assert streets.graph.data.tolist() == [4, 4, 0, 0]
    assert streets.shortest()[0].tolist() == [0, 4, 4]
    assert streets.demand("demand").sum() == 5
    assert streets.missing_links([0, 1, 2, 2, 0]) == ["'2' to '2'", "'2' to '0'"]


def test_directions_that_differ_get_the_mean():
    with pytest.warns(evoplan.EvoplanWarning, match="row 1: time differs by direction"):
        streets = streets_of(3, [(1, 2, 1), (0, 1, 4), (1, 0, 6)])
    assert streets.length[0, 1] == streets.length[1, 0] == 5


def test_nodes_that_are_cut_off_are_named():
    with pytest.raises(evoplan.InputError, match="no link joins node '0' to the rest"):
        streets_of(3, [(1, 2, 1)])


def test_only_tables_of_all_node_pairs_limit_the_size():
    streets = streets_of(5001, [(node, node + 1, 1) for node in range(5000)])
    route = streets.read_route(["5000", "4999"])
    assert streets.link_names([route]) == ["4999 – 5000"]
    assert streets.missing_links([0, 5000]) == ["'0' to '5000'"]
    assert streets.graph.nnz == 10_000
    for dense in (
        lambda: streets.length,
        lambda: streets.matrix("time"),
        lambda: streets.demand("demand"),
        streets.shortest,
    ):
        with pytest.raises(evoplan.InputError, match=r"5,001 nodes are too many.*limit is 5,000"):
            dense()
