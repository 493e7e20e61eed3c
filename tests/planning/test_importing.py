"""Every model, imported from the made-up town's three files."""

import json
import re
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import openmatrix
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import evoplan
from evoplan.planning import degrees

from ..helpers import ROOT, cli, refused

TOWN = ROOT / "scenarios" / "network-redesign"
ZONES = pd.read_csv(TOWN / "zones.csv")
STREETS = (TOWN / "streets.osm").read_text()


def arguments(model, *more, osm=TOWN / "streets.osm", population=TOWN / "zones.csv"):
    files = [TOWN / "feed.zip", "city", "--population", population, "--osm", osm]
    return ["import", "gtfs", *files, "--model", model, "--opportunities", "jobs", *more]


def corner(column, row):
    node = ET.fromstring(STREETS).find(f"node[@id='{31 * column + row + 1}']")
    return [float(node.get("lon")), float(node.get("lat"))]


def drawing(*points, **properties):
    geometry = {"type": "LineString", "coordinates": points}
    feature = {"type": "Feature", "geometry": geometry, "properties": properties}
    Path("lines.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    return "lines.geojson"


@pytest.mark.parametrize(
    "model",
    [
        "terminal-location",
        "terminal-dea",
        "line-selection",
        "park-and-ride",
        "brt-schedule",
        "route-network",
        "route-frequency",
    ],
)
@pytest.mark.slow
def test_each_model_runs_as_imported_and_says_what_is_assumed(model):
    cli(*arguments(model))
    result = evoplan.run("city", generations=2, population=4)
    assert result.best.feasible
    readme = " ".join(Path("city/README.md").read_text().split())
    assert result.notes.assumed
    assert all(note in readme for note in (*result.notes.given, *result.notes.assumed))
    assert ("synthetic" in readme) == (not model.startswith("terminal"))


def test_distances_are_along_the_streets():
    """Zones that stand on street corners, against scipy on the file as it is written."""
    root = ET.fromstring(STREETS)
    nodes = degrees([(node.get("lon"), node.get("lat")) for node in root.iter("node")])
    streets = [way for way in root.iter("way") if way.find("tag[@k='highway']") is not None]
    ends = np.array(
        [[int(nd.get("ref")) - 1 for nd in way.iter("nd")] for way in streets], np.int32
    )
    graph = sparse.csr_array((nodes[ends.ravel()].steps()[::2], ends.T), (len(nodes), len(nodes)))
    zones = pd.DataFrame(nodes.xy[:961:37], columns=["lon", "lat"]).assign(population=5, jobs=1)
    zones.to_csv("corners.csv", index=False)
    cli(*arguments("terminal-location", population="corners.csv"))

    places = pd.read_csv("city/nodes.csv", index_col="id")
    corners = degrees(places[["lon", "lat"]]).distances(nodes).argmin(axis=1)
    table = pd.read_csv("city/distances.csv")
    starts, stops = (corners[places.index.get_indexer(table[end])] for end in ("from", "to"))
    expected = dijkstra(graph, directed=False)[starts, stops]
    assert table["distance"].to_numpy() == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
def test_synthetic_trips_add_up_and_todays_routes_are_scored_beside_the_plan():
    cli(*arguments("route-network", "--trip-length", 3.5))
    assert pd.read_csv("city/demand.csv")["demand"].sum() == pytest.approx(
        0.15 * ZONES["population"].sum(), rel=1e-4
    )
    result = evoplan.run("city", generations=1)
    assert result.baseline_name == "Today"
    assert len(result.baseline.plan["routes"]) == 14
    assert "mean trip of 3.5 km" in result.notes.assumed[0]


def test_the_users_matrix_is_used_and_one_of_other_zones_is_refused():
    Path("trips.csv").write_text("from,to,trips\nZ1,Z300,70\nZ300,Q7,5\n")
    refused(arguments("route-network", "--trips", "trips.csv"), "trips.csv", "'Q7'", "'Z1'")
    assert not Path("city").exists()

    ZONES.assign(id=ZONES.index + 1).to_csv("numbered.csv", index=False)
    with openmatrix.open_file("trips.omx", "w") as file:
        file["peak"] = np.array([[0, 70.0], [30, 0]])
        file.create_mapping("zone", [1, 300])
    cli(*arguments("route-network", "--trips", "trips.omx", population="numbered.csv"))
    assert sorted(pd.read_csv("city/demand.csv")["demand"]) == [30, 70]
    assert "synthetic" not in Path("city/README.md").read_text()


def test_a_drawn_line_is_laid_on_the_streets_unless_it_leaves_them():
    far_out = np.add(corner(2, 30), [0, 0.02]).tolist()
    astray = drawing(corner(2, 20), corner(2, 30), far_out, name="Hill")
    refused(
        arguments("brt-schedule", "--candidates", astray), "Hill", "leaves the streets", "Street"
    )

    street = drawing(*(corner(2, row) for row in range(5, 21)), name="West", headway=4)
    cli(*arguments("brt-schedule", "--candidates", street))
    line = pd.read_csv("city/lines.csv", index_col="id").loc["West"]
    assert line["headway"] == 4
    assert line["cost"] == pytest.approx(10 * 15 * 0.3, rel=0.1)
    matched = pd.read_csv("city/matched-lines.csv")
    assert matched["matched_km"].to_numpy() == pytest.approx(matched["shape_km"], rel=0.1)


@pytest.mark.slow
def test_park_and_rides_come_from_the_list_or_else_from_the_map():
    lon, lat = corner(3, 15)
    tags = '<tag k="park_ride" v="yes"/><tag k="name" v="West Car Park"/>'
    node = f'<node id="9999" lon="{lon}" lat="{lat}">{tags}</node>'
    Path("tagged.osm").write_text(STREETS.replace("<way ", node + "<way ", 1))
    cli(*arguments("park-and-ride", osm="tagged.osm"))
    assert pd.read_csv("city/nodes.csv").query("routes > 0")["id"].tolist() == ["West Car Park"]

    Path("city").rename("first")
    Path("sites.csv").write_text(f"name,lon,lat\nMill,{lon},{lat}\nMoon,{lon + 1},{lat}\n")
    refused(arguments("park-and-ride", "--sites", "sites.csv"), "'Moon'", "from any main road")
    Path("sites.csv").write_text(f"name,lon,lat\nMill,{lon},{lat}\n")
    cli(*arguments("park-and-ride", "--sites", "sites.csv", osm="tagged.osm"))
    assert evoplan.run("city", generations=1).best.plan["routes"][0][0] == "Mill"


def test_a_town_without_its_bridges_names_the_zones_that_are_cut_off():
    bridges = "|".join(
        f'<nd ref="{n}"/><nd ref="{n + 31}"/>' for n in 31 * 19 + np.array([6, 16, 26])
    )
    Path("cut.osm").write_text(re.sub(rf"<way [^>]*>({bridges}).*?</way>", "", STREETS))
    refused(arguments("brt-schedule", osm="cut.osm"), "cut.osm", "falls apart", "zones Z2")


def test_line_selection_keeps_lines_that_leave_and_shows_its_losses():
    ZONES[ZONES["lon"] < ZONES["lon"].quantile(0.6)].to_csv("west.csv", index=False)
    cli(*arguments("line-selection", population="west.csv"))
    overrides = {"parameters.cost_per_length": 300.0, "parameters.shortlist": 2}
    result = evoplan.run("city", overrides=overrides)
    losses = result.tables["losses"].set_index("measure")
    outside = losses.loc["of those, outside the population layer"]
    assert outside["plan"] == outside["today"] > 0
    assert (losses["plan"] < losses["today"]).sum() == 3
    assert "today's network" in result.tables["shortlist"]["network"].tolist()
    assert not any("2003" in caveat for caveat in result.best.details.caveats)


def test_without_streets_line_selection_still_shows_losses_and_doubts_the_papers_prices():
    evoplan.import_gtfs(TOWN / "feed.zip", "city", population=TOWN / "zones.csv")
    result = evoplan.run("city", out="run")
    assert "residents within 45 minutes" in result.tables["losses"]["measure"].tolist()
    assert "Mashad in 2003" in result.best.details.caveats[0]
    page = Path("run/report.html").read_text()
    assert "recommended" not in page[: page.index("<script>")].lower()


def test_a_model_that_needs_streets_says_so():
    files = [TOWN / "feed.zip", "city", "--population", TOWN / "zones.csv"]
    refused(["import", "gtfs", *files, "--model", "brt-schedule"], "--osm")


@pytest.mark.filterwarnings("ignore::evoplan.EvoplanWarning")
def test_import_osm_writes_a_network_that_assign_reads():
    cli("import", "osm", TOWN / "streets.osm", "roads", "--population", TOWN / "zones.csv")
    links = pd.read_csv("roads/link.csv", dtype={"from_node_id": str})
    assert set(links["from_node_id"]) == set(pd.read_csv("roads/node.csv", dtype=str)["node_id"])
    found = evoplan.assign("roads/link.csv", "roads/demand.csv", gap=1e-3)
    trips = pd.read_csv("roads/demand.csv").query("`from` != to")["demand"].sum()
    assert found.flows[links["from_node_id"].str.startswith("Z")].sum() >= 0.999 * trips


def test_nine_in_ten_of_porto_alegres_lines_match_their_shapes(data):
    folder = data / "cities" / "porto_alegre"
    files = {"population": folder / "poa_hexgrid.csv", "osm": folder / "poa_osm.pbf"}
    with pytest.warns(evoplan.EvoplanWarning):
        evoplan.import_gtfs(folder / "poa_eptc.zip", "city", model="route-network", **files)
    matched = pd.read_csv("city/matched-lines.csv")
    assert len(matched) > 100
    assert ((matched["matched_km"] / matched["shape_km"] - 1).abs() <= 0.1).mean() >= 0.9
