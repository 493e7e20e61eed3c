import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoplan.streets.graph import Graph, shortest_distances

NODES = 7
seeds = st.integers(0, 10**6)


def random_graph(seed):
    """Small enough to have parallel edges, loops, free edges and nodes that are cut off."""
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(NODES, size=(2, rng.integers(20)))
    costs = rng.choice([0, 1, 2, 5, np.inf], len(tails))
    return Graph.from_edges(NODES, tails, heads), costs


def floyd_warshall(graph, costs):
    distance = np.where(np.eye(NODES), 0, np.inf)
    np.minimum.at(distance, (graph.tails, graph.heads), costs)
    for via in range(NODES):
        distance = np.minimum(distance, distance[:, [via]] + distance[via])
    return distance


def both_ways(graph):
    tails = np.r_[graph.tails, graph.heads]
    heads = np.r_[graph.heads, graph.tails]
    return Graph.from_edges(NODES, tails, heads)


@given(seeds)
def test_rows_list_each_nodes_edges_by_the_callers_numbers(seed):
    graph, _ = random_graph(seed)
    for view, ends in ((graph, graph.tails), (graph.reversed(), graph.heads)):
        rows = np.split(view.out_edges, view.first_out[1:-1])
        for node, row in enumerate(rows):
            assert row.tolist() == np.flatnonzero(ends == node).tolist()


@given(seeds)
def test_distances(seed):
    graph, costs = random_graph(seed)
    wanted = floyd_warshall(graph, costs)
    sources = np.arange(NODES)
    assert (graph.distances(costs, sources) == wanted).all()
    assert (graph.reversed().distances(costs, sources) == wanted.T).all()
    assert (graph.distances(costs, sources, limit=2) == np.where(wanted > 2, np.inf, wanted)).all()
    two_way = shortest_distances(NODES, graph.tails, graph.heads, costs, sources)
    assert (two_way == floyd_warshall(both_ways(graph), np.tile(costs, 2))).all()


@given(seeds)
def test_paths_are_unbroken_and_cheapest(seed):
    graph, costs = random_graph(seed)
    wanted = floyd_warshall(graph, costs)[0]
    for target, path in enumerate(graph.shortest_paths(costs, 0, range(NODES))):
        if wanted[target] == np.inf:
            assert path is None
        else:
            assert [0, *graph.heads[path]] == [*graph.tails[path], target]
            assert costs[path].sum() == wanted[target]


@given(seeds)
def test_components(seed):
    graph, _ = random_graph(seed)
    reaches = floyd_warshall(graph, 1) < np.inf
    strong = graph.strong_components()
    assert ((strong[:, None] == strong) == (reaches & reaches.T)).all()
    joined = floyd_warshall(both_ways(graph), 1) < np.inf
    weak = graph.weak_components()
    assert ((weak[:, None] == weak) == joined).all()


@pytest.mark.parametrize(
    ("heads", "words"), [([2], "node 2"), ([-1], "node -1"), ([1, 1], "1 tails but 2 heads")]
)
def test_an_edge_needs_two_real_ends(heads, words):
    with pytest.raises(ValueError, match=words):
        Graph.from_edges(2, [0], heads)


def test_a_million_edges():
    side = 501
    nodes = np.arange(side * side).reshape(side, side)
    starts = np.r_[nodes[:, :-1].ravel(), nodes[:-1].ravel()]
    ends = np.r_[nodes[:, 1:].ravel(), nodes[1:].ravel()]
    grid = Graph.from_edges(nodes.size, np.r_[starts, ends], np.r_[ends, starts])
    assert grid.edge_count > 1_000_000
    assert sum(array.nbytes for array in grid) < 40 * grid.edge_count

    blocks = np.ones(grid.edge_count)
    assert (grid.distances(blocks, [0]).reshape(side, side) == nodes // side + nodes % side).all()
    assert np.isfinite(grid.reversed().distances(blocks, [0], limit=2)).sum() == 6
    assert len(grid.shortest_paths(blocks, 0, [nodes.size - 1])[0]) == 2 * (side - 1)
    assert not grid.strong_components().any()
