import itertools

import numpy as np
from hypothesis import given

from evoplan.streets.trees import PathFinder, Tree, grow_tree
from tests.streets.test_graph import NODES, random_graph, seeds


@given(seeds)
def test_a_tree_agrees_with_scipy_and_passes_no_closed_node(seed):
    graph, costs = random_graph(seed)
    passable = np.arange(NODES) % 3 > 0
    tree = Tree.for_graph(graph)
    for origin in range(NODES):
        grow_tree(tree, graph, costs, passable, origin)
        is_usable = passable[graph.tails] | (graph.tails == origin)
        wanted = graph.distances(np.where(is_usable, costs, np.inf), [origin])[0]
        assert (tree.distance == wanted).all()

        reached = np.setdiff1d(np.flatnonzero(wanted < np.inf), [origin])
        edges = tree.last_edge[reached]
        assert (graph.heads[edges] == reached).all()
        assert (wanted[graph.tails[edges]] + costs[edges] == wanted[reached]).all()


@given(seeds)
def test_a_search_that_stops_early_agrees_with_scipy(seed):
    graph, costs = random_graph(seed)
    wanted = graph.distances(costs, range(NODES))
    finder = PathFinder(graph, costs)
    one, *others = np.random.default_rng(seed).integers(NODES, size=4)
    assert (finder.costs_from(one, np.array(others)) == wanted[one, others]).all()
    assert np.allclose(finder.costs_to(one, np.array(others)), wanted[others, one])
    nodes = finder.nodes(one, others[0])
    cost = sum(costs[graph.edges_between(*hop)].min() for hop in itertools.pairwise(nodes))
    assert (cost if nodes else np.inf) == wanted[one, others[0]]
