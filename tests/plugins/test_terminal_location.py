import itertools
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evoplan
from evoplan.model import Goal
from tests.helpers import CASES, cli, expected, points, refused, same_points, scenario

SMALL = CASES / "terminal-location-60"
LINE = "id,x,y,demand\na,0,0,1\nb,1,0,2\nc,5,0,4\n"


def terminals(parameters, nodes=LINE, **tables):
    return scenario("terminal-location", parameters, nodes=nodes, **tables)


@pytest.mark.parametrize("engine", ["ga", "exact"])
def test_the_proven_optimum(engine):
    result, answer = evoplan.run(SMALL, engine=engine), expected(SMALL.name)
    assert result.status == "optimal"
    assert result.best.objectives["service"] == pytest.approx(answer["service"])
    assert result.best.plan["terminals"] == answer["terminals"]


def test_nsga2_equals_the_exact_front():
    overrides = {"parameters.terminals": [1, 12]}
    exact = evoplan.run(SMALL, engine="exact", front=True, overrides=overrides)
    assert len(exact.front) == 12
    assert same_points(
        points(evoplan.run(SMALL, engine="nsga2", overrides=overrides)), points(exact)
    )


def test_the_paper_preset_improves_on_its_start():
    result = evoplan.run(SMALL, preset="paper")
    assert result.settings["search"]["operators"]["improve"] == "none"
    assert result.history["score"].iloc[0] < result.best.score <= result.bound


def random_case(seed, decay):
    rng = np.random.default_rng(seed)
    nodes = pd.DataFrame(rng.integers(0, 6, (9, 4)), columns=["x", "y", "demand", "cost"])
    nodes = nodes.assign(id=range(9), candidate=nodes.index < 7, fixed=nodes.index < seed % 2)
    nodes.loc[8, "demand"] = 1
    least = int(rng.integers(1, 4))
    parameters = {"terminals": [least, least + int(rng.integers(3))], "radius": 3, "decay": decay}
    distance = np.hypot(*(nodes[["x", "y"]].to_numpy()[:, None] - nodes[["x", "y"]].to_numpy()).T)

    def plain_score(sites):
        nearest = distance[list(sites)].min(axis=0)
        value = -nearest if decay == "distance" else np.exp(-nearest) * (nearest <= 3)
        return nodes["demand"] @ value - 0.3 * nodes["cost"][list(sites)].sum()

    return terminals(parameters, nodes), plain_score


@given(st.integers(0, 10_000), st.sampled_from(["exponential", "distance"]))
def test_kernels_agree_with_plain_arithmetic(seed, decay):
    path, plain_score = random_case(seed, decay)
    model, rng = evoplan.load(path), np.random.default_rng(seed)
    goal = Goal(np.array([model.objectives[0].sign, -0.3]))
    scores = {genome: plain_score(genome) for genome in model.enumerate()}
    assert goal.score(model.evaluate(list(scores)).objectives) == pytest.approx(
        list(scores.values())
    )
    found = model.operators.swap_search(model.representation.sample(rng), goal, rng)
    neighbours = [
        g for g in scores if len(set(g) - set(found)) <= 1 and len(set(found) - set(g)) <= 1
    ]
    assert scores[found] >= max(scores[genome] for genome in neighbours) - 1e-9
    assert model.bound(goal, model.representation.sample(rng)) >= max(scores.values()) - 1e-9


@pytest.mark.parametrize(
    ("seed", "decay"), list(itertools.product(range(4), ["exponential", "distance"]))
)
def test_the_milp_agrees_with_enumeration(seed, decay):
    path, plain_score = random_case(seed, decay)
    weights = {"distance" if decay == "distance" else "service": 1, "cost": 0.3}
    result = evoplan.run(path, engine="exact", weights=weights, raw_weights=True)
    assert result.best.score == pytest.approx(max(map(plain_score, evoplan.load(path).enumerate())))


def test_each_kind_of_distance():
    def distance(path):
        return evoplan.evaluate(path, {"terminals": ["a"]}).objectives["distance"]

    median, plain = {"terminals": 1, "decay": "distance"}, "id,demand\na,1\nb,2\nc,4\n"
    assert distance(terminals(median)) == 22
    assert distance(terminals(median, plain, links="from,to,length\nb,a,3\nb,c,0\na,c,9\n")) == 18
    assert (
        distance(terminals(median, plain, distances="from,to,distance\na,b,7\nb,a,1\na,c,2\n"))
        == 10
    )
    assert distance(terminals(median, "id,lon,lat,demand\na,0,0,0\nb,0,1,1\n")) == pytest.approx(
        111.195, abs=1e-3
    )


def test_beyond_the_radius_a_node_is_counted_as_unserved():
    best = evoplan.run(terminals({"terminals": 1, "radius": 2})).best
    assert (best.plan, best.score, best.details.facts["Unserved nodes"]) == (
        {"terminals": ["c"]},
        4,
        2,
    )


@pytest.mark.parametrize("engine", ["ga", "exact"])
def test_islands_each_need_a_terminal(engine):
    islands = {"links": "from,to,length\na,b,1\n"}
    assert evoplan.run(
        terminals({"terminals": 2, "decay": "distance"}, **islands), engine=engine
    ).best.plan == {"terminals": ["b", "c"]}
    refused(
        ["run", terminals({"terminals": 1, "decay": "distance"}, **islands), "--engine", engine],
        "every node reaches",
        status=3,
    )


def test_bad_input_is_named():
    refused(["run", terminals({"terminals": 4})], "4 terminals", "3 candidates")
    refused(
        ["run", terminals({"terminals": 1}, "id,x,y\na,0,0\n")], "nodes.csv", "no column 'demand'"
    )
    cut_off = terminals(
        {"terminals": 1, "decay": "distance"},
        "id,demand,candidate\na,1,yes\nb,1,yes\nc,1,no\n",
        links="from,to,length\na,b,1\n",
    )
    refused(["run", cut_off], "row 4", "can reach node 'c'")
    refused(
        ["run", terminals({"terminals": 1}, links="from,to,length\na,z,1\n")],
        "links.csv, row 2",
        "'z'",
    )
    refused(
        ["run", terminals({"terminals": 1}, "id,x,y,demand,fixed\na,0,0,1,yes\nb,1,0,1,yes\n")],
        "fixed",
        status=3,
    )


def test_orlib_keeps_the_last_of_repeated_edges(tmp_path):
    (tmp_path / "p.txt").write_bytes(b" 3 3 1 \r\n 1 2 1 \r\n 2 3 4 \r\n 2 1 6 ")
    cli("import", "orlib", "p.txt", "p")
    assert evoplan.run("p").best.objectives["distance"] == 10


@pytest.mark.parametrize(("name", "optimum"), [("pmed1", 5819), ("pmed5", 1355), ("pmed15", 1729)])
def test_published_optima(data, name, optimum):
    assert (
        evoplan.run(evoplan.import_orlib(data / "pmed" / f"{name}.txt", name)).best.objectives[
            "distance"
        ]
        == optimum
    )


def test_porto_alegre(data):
    city = data / "cities" / "porto_alegre"
    with zipfile.ZipFile(city / "poa_eptc.zip") as feed:
        stops = pd.read_csv(feed.open("stops.txt"), dtype={"stop_id": str})
    stops = stops.rename(columns=lambda name: name.removeprefix("stop_")).assign(
        demand=0, candidate=True
    )
    cells = (
        pd.read_csv(city / "poa_hexgrid.csv")
        .rename(columns={"population": "demand"})
        .assign(candidate=False)
    )
    nodes = pd.concat([stops, cells])[["id", "lon", "lat", "demand", "candidate"]]
    path = terminals({"terminals": 10, "radius": 1.0}, nodes)
    exact = evoplan.run(path, engine="exact")
    assert exact.status == "optimal"
    assert evoplan.run(path, out="out").best.score == pytest.approx(exact.best.score, rel=1e-9)


def test_a_proof_holds_for_tiny_values_too():
    nodes = pd.read_csv(SMALL / "nodes.csv").assign(demand=lambda table: table["demand"] * 1e-12)
    result = evoplan.run(
        terminals({"terminals": 5, "radius": 3}, nodes), engine="exact", preset="paper"
    )
    assert result.best.plan["terminals"] == expected(SMALL.name)["terminals"]


def test_the_mean_distance_of_a_p_median_counts_the_nodes_beyond_the_radius():
    nodes = {"id": list("abc"), "x": [0, 1, 9], "y": 0, "demand": [5, 1, 1]}
    parameters = {"terminals": 1, "decay": "distance", "radius": 2}
    facts = evoplan.run(scenario("terminal-location", parameters, nodes=nodes)).best.details.facts
    assert facts["Mean distance (km)"] == pytest.approx(10 / 7)
    assert facts["Demand within 2 km"] == "85.7%"
