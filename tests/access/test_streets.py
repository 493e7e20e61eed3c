"""Reading OpenStreetMap, and walking along what it allows."""

from pathlib import Path

import numpy as np
import osmium
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from evoplan import InputError
from evoplan.core.geometry import Positions
from evoplan.formats.osm import Area, read_osm
from evoplan.formats.osm.tags import use_of
from evoplan.streets.graph import Graph
from evoplan.streets.osm_graphs import driving_graph, walking_graph
from evoplan.streets.reach import reach
from tests.feeds import degrees

HERE = Area(7.9, 46.9, 8.1, 47.1)
CORNERS = {
    1: (0, 0),
    2: (1, 0),
    3: (1, 1),
    4: (0, 1),
    5: (0.4, 0.05),
    6: (0.6, 0.05),
    7: (90, 0),
    8: (91, 0),
    9: (0.5, 0.55),
}


def tags(text):
    return dict(pair.split("=") for pair in text.split())


def write_osm(ways, gate="", sign=1, multipolygon=""):
    """Ways come before nodes here, as some servers send them."""

    def written(text):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags(text).items())

    lines = []
    for number, (nodes, text) in enumerate(ways.items(), 1):
        members = "".join(f'<nd ref="{sign * node}"/>' for node in nodes)
        lines.append(f'<way id="{sign * number}">{members}{written(text)}</way>')
    for node, km in CORNERS.items():
        lon, lat = degrees(*km)
        lines.append(
            f'<node id="{sign * node}" lon="{lon:.7f}" lat="{lat:.7f}">{written(gate * (node == 3))}</node>'
        )
    if multipolygon:  # of the ways that have no tags
        bare = [number for number, text in enumerate(ways.values(), 1) if not text]
        members = "".join(f'<member type="way" ref="{sign * way}" role=""/>' for way in bare)
        own = written(f"type=multipolygon {multipolygon}")
        lines.append(f'<relation id="1">{members}{own}</relation>')
    Path("map.osm").write_text(f'<osm version="0.6">{"".join(lines)}</osm>')
    return Path("map.osm")


def walk(streets, *points):
    joined = walking_graph(
        streets, Positions(np.array([degrees(*km) for km in points]), True, "km")
    )
    return pytest.approx(joined.graph.distances(joined.metres, [0])[0, 1], abs=2)


@pytest.mark.parametrize(
    ("text", "uses"),
    [
        ("highway=residential", "walk forward backward"),
        ("highway=motorway", "forward"),
        ("highway=motorway oneway=no foot=yes", "walk forward backward"),
        ("highway=trunk motorroad=yes", "forward backward"),
        ("highway=primary oneway=-1 foot=use_sidepath", "backward"),
        ("highway=tertiary junction=roundabout", "walk forward"),
        ("highway=service access=private", ""),
        ("highway=service access=no foot=designated", "walk"),
        ("highway=service access=destination", "walk forward backward"),
        ("highway=residential vehicle=no motorcar=yes", "walk forward backward"),
        ("highway=busway", ""),
        ("highway=busway sidewalk=both", "walk"),
        ("highway=trunk motorroad=yes sidewalk:right=yes", "walk forward backward"),
        ("highway=construction foot=yes", ""),
        ("railway=platform", "walk"),
    ],
)
def test_access_tags(text, uses):
    use = use_of(tags(text))
    assert [
        name for name in ("walk", "forward", "backward") if use and getattr(use, name)
    ] == uses.split()


@pytest.mark.parametrize("sign", [1, -1])
def test_points_join_the_main_network_and_not_an_island(sign):
    ways = {
        (1, 2, 3, 4): "highway=primary oneway=yes",
        (5, 6): "highway=footway",
        (7, 8): "highway=path",
    }
    streets = read_osm(write_osm(ways, sign=sign), HERE)
    assert len(streets.segments) == 4
    assert walk(streets, (0.5, 0.06), (0.7, -0.01)) == 60 + 200 + 10
    assert walk(streets, (0, 0), (0, 1)) == 3000
    roads = driving_graph(streets)
    assert roads.graph.edge_count == 3 and roads.edges["kmh"].tolist() == [50] * 3


@pytest.mark.parametrize(
    ("gate", "metres", "cars_pass"),
    [
        ("barrier=gate", 200, True),
        ("barrier=gate access=private", 3800, False),
        ("barrier=gate access=permissive locked=yes", 3800, False),
        ("barrier=gate locked=yes foot=yes", 200, False),
        ("barrier=lift_gate locked=yes", 200, False),
        ("barrier=bollard", 200, False),
    ],
)
def test_one_can_walk_up_to_a_locked_gate_but_not_through_it(gate, metres, cars_pass):
    streets = read_osm(write_osm({(1, 2, 3, 4, 1): "highway=residential"}, gate), HERE)
    assert walk(streets, (1, 0.9), (0.9, 1)) == metres
    assert driving_graph(streets).graph.edge_count == (8 if cars_pass else 4)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lake_of_several_ways_with_an_island(sign):
    ways = {(1, 2): "highway=path", (1, 2, 3): "", (1, 4, 3): "", (5, 6, 9, 5): ""}
    (lake,) = read_osm(write_osm(ways, sign=sign, multipolygon="natural=water"), HERE).features
    square = shapely.box(*degrees(0, 0), *degrees(1, 1))
    assert lake.kind == "water"
    assert shapely.Polygon(lake.points).area / square.area == pytest.approx(0.95, abs=1e-3)


def test_a_lake_that_the_extract_cuts_is_left_as_its_shore():
    source = write_osm({(1, 2): "highway=path", (2, 3, 4): ""}, multipolygon="natural=water")
    assert [feature.kind for feature in read_osm(source, HERE).features] == ["river", "shore"]


def test_a_square_that_is_a_relation_joins_its_streets():
    ways = {(1, 2): "highway=path", (2, 3, 9, 2): "", (3, 4): "highway=path"}
    streets = read_osm(write_osm(ways, multipolygon="highway=pedestrian"), HERE)
    assert walk(streets, (0, 0), (0, 1)) == 3000


def test_a_truncated_file_and_one_of_another_place():
    source = write_osm({(1, 2): "highway=path", (5, 6): "natural=water"})
    with osmium.SimpleWriter("map.osm.pbf") as writer:
        osmium.apply(source, writer)
    assert [feature.kind for feature in read_osm(Path("map.osm.pbf"), HERE).features] == ["water"]
    with pytest.raises(InputError, match="the streets miss the zones"):
        read_osm(source, Area(0, 0, 1, 1))
    Path("cut.osm.pbf").write_bytes(Path("map.osm.pbf").read_bytes()[:-20])
    with pytest.raises(InputError, match="may be truncated"):
        read_osm(Path("cut.osm.pbf"), HERE)


@given(st.integers(0, 10**6))
def test_short_searches_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    graph = Graph.from_edges(12, *rng.integers(12, size=(2, 30)))
    costs = rng.integers(0, 6, 30).astype(float)
    found = np.full((12, 8), np.inf)
    reached = reach(graph, costs, np.arange(12), 8, 7)
    found[reached.sources, reached.targets] = reached.costs
    assert np.array_equal(found, graph.distances(costs, np.arange(12), limit=7)[:, :8])
