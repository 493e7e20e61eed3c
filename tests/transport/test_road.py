from pathlib import Path

import numpy as np
import openmatrix
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evoplan
from evoplan.streets.graph import Graph
from evoplan.transport import RoadNetwork, assign_road, logit_shares
from tests.helpers import cli, cli_json, refused

BEST_KNOWN = {
    "SiouxFalls": (4_231_335.287107, {}),
    "Anaheim": (1_286_032.171096, {}),
    "Winnipeg": (827_911.494630, {}),
    "Barcelona": (1_265_654.922032, {}),
    "Chicago-Sketch": (17_313_018.738748, {"toll_weight": 0.02, "distance_weight": 0.04}),
}
TWO_ROADS = """from,to,capacity,free_flow_time,b,power,toll
home,007,100,10,1,1,0
home,007,100,20,0,1,10
007,home,1,1,0,1,0
"""


def tntp_files(data, name):
    return [next((data / "tntp" / name).glob(f"*_{kind}.tntp")) for kind in ("net", "trips")]


def imbalance(result):
    network, (origins, destinations, trips) = result.network, result._pairs
    ends = np.r_[network.tails, destinations, network.heads, origins]
    return np.abs(np.bincount(ends, np.r_[result.flows, trips, -result.flows, -trips])).max()


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_best_known_objectives(data, name):
    objective, options = BEST_KNOWN[name]
    result = evoplan.assign(*tntp_files(data, name), gap=1e-8, **options)
    assert result.relative_gap <= 1e-8
    assert result.objective == pytest.approx(objective, rel=1e-7)
    assert imbalance(result) < 1e-7


def random_city(seed):
    rng = np.random.default_rng(seed)
    tails = np.r_[range(8), rng.integers(8, size=16)]
    links = pd.DataFrame(
        {"from": tails, "to": np.r_[range(1, 8), 0, (tails[8:] + rng.integers(1, 8, 16)) % 8]}
    )
    links = links.assign(
        capacity=rng.uniform(5, 50, 24),
        free_flow_time=rng.integers(0, 6, 24),
        power=rng.choice([0, 0.5, 1, 4, 6.5], 24),
    )
    trips = pd.DataFrame(rng.integers(8, size=(15, 2)), columns=["from", "to"]).drop_duplicates()
    return RoadNetwork(links), trips.assign(demand=rng.uniform(1, 30, len(trips)))


@given(st.integers(0, 10**6))
def test_the_gap_is_the_true_one(seed):
    network, trips = random_city(seed)
    result, links = assign_road(network, trips, gap=1e-7), network.links
    costs = (
        links["free_flow_time"] * (1 + 0.15 * (result.flows / links["capacity"]) ** links["power"])
    ).to_numpy()
    graph = Graph.from_edges(8, links["from"].to_numpy(int), links["to"].to_numpy(int))
    least = graph.distances(costs, sources=np.arange(8))
    assert least[trips["from"], trips["to"]] @ trips["demand"] == pytest.approx(
        costs @ result.flows, rel=1e-6
    )
    assert imbalance(result) < 1e-9


def test_frank_wolfe_agrees_and_says_when_it_stops_short():
    network, trips = random_city(1)
    tight = assign_road(network, trips, gap=1e-10)
    rough = assign_road(network, trips, gap=1e-3, method="frank-wolfe")
    assert 0 <= rough.objective - tight.objective <= rough.relative_gap * rough.total_cost
    with pytest.warns(evoplan.EvoplanWarning, match="short of"):
        assert not assign_road(
            network, trips, gap=1e-12, method="frank-wolfe", max_iterations=1
        ).converged


def test_a_warm_start_gives_the_same_equilibrium():
    network, trips = random_city(2)
    start = assign_road(network, trips[2:], gap=1e-10)
    changed = trips[:-2].assign(demand=lambda table: table["demand"] * 1.3)
    warm, cold = (assign_road(network, changed, gap=1e-10, start=one) for one in (start, None))
    assert warm.objective == pytest.approx(cold.objective, rel=1e-9)
    assert assign_road(network, changed, gap=1e-9, start=warm).iterations == 1


@pytest.mark.parametrize(
    "trips",
    [
        "origin,destination,trips\nhome,007,300\n",
        "Trips\n,007,home\nhome,300,\n007,0,0\n",
        "from/to;home;007\n007;0;0\nhome;0;300\n",
    ],
)
def test_each_form_of_trips_with_tolls(trips):
    Path("net.csv").write_text(TWO_ROADS)
    Path("trips.csv").write_text(trips)
    for weight, flows in ((0, [100, 200, 0]), (0.5, [150, 150, 0])):
        result = cli_json("assign", "net.csv", "trips.csv", "--toll-weight", weight)
        assert [link["flow"] for link in result["links"]] == pytest.approx(flows)
    cli("assign", "net.csv", "trips.csv", "--out", "out")
    assert "home,007,20.0" in Path("out/skims.csv").read_text()


def test_omx_is_matched_by_zone_id():
    Path("net.csv").write_text(TWO_ROADS.replace("home", "50").replace("007", "7"))
    with openmatrix.open_file("trips.omx", "w") as file:
        file["cars"] = np.array([[0, 0], [300.0, 0]])
        file.create_mapping("zone", [7, 50])
    assert evoplan.assign("net.csv", "trips.omx").flows == pytest.approx([100, 200, 0])


def test_closed_zones_are_not_passed_through():
    Path("net.csv").write_text("from,to,capacity,time\na,b,9,1\nb,c,9,1\na,c,9,50\n")
    Path("trips.csv").write_text("from,to,demand\na,c,1\na,b,0\n")
    assert [
        evoplan.assign("net.csv", "trips.csv", closed_zones=c).flows[2] for c in (False, True)
    ] == [0, 1]


@pytest.mark.parametrize(
    ("links", "trips", "words"),
    [
        ("a,b,9,1", "a,z,1", ["trips.csv, row 2", "'z'"]),
        ("a,b,9,1", "b,a,1", ["row 2", "from 'b' to 'a'", "no road"]),
        ("a,b,0,1", "a,b,1", ["net.csv, row 2", "capacity", "above 0"]),
    ],
)
def test_bad_input_is_named(links, trips, words):
    Path("net.csv").write_text(f"from,to,capacity,time\n{links}\n")
    Path("trips.csv").write_text(f"from,to,demand\n{trips}\n")
    refused(["assign", "net.csv", "trips.csv"], *words)


def test_narrowing_a_network_leaves_the_original_as_it_is():
    network, trips = random_city(3)
    before = assign_road(network, trips).objective
    halved = RoadNetwork(network.links.assign(capacity=network.links["capacity"] / 2))
    narrowed = assign_road(network.with_capacity_left(np.full(24, 0.5)), trips)
    assert narrowed.objective == assign_road(halved, trips).objective > before
    assert assign_road(network, trips).objective == before


def test_a_start_on_other_links_is_refused():
    start = assign_road(*random_city(1))
    with pytest.raises(evoplan.InputError, match="other links"):
        assign_road(*random_city(2), start=start)


def test_logit_shares():
    shares = logit_shares({"car": [1000 + np.log(3), 0, -np.inf], "bus": [1000, np.nan, -np.inf]})
    assert np.array([shares["car"], shares["bus"]]) == pytest.approx(
        np.array([[0.75, 1, 0], [0.25, 0, 0]])
    )
