"""A road network for `assign`, from an OpenStreetMap file."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ..access import Zones, read_zones
from ..core.errors import InputError, listing
from ..formats.files import require_empty, write_atomically
from ..formats.osm import Area, read_osm
from ..formats.outputs import new_folder
from ..formats.schema import Source
from ..formats.writing import write_csv
from ..planning import Demand, Roads, assignment, main_roads
from ..planning.demand import read_demand, synthetic_demand
from .importing import Imported

_MOST_ZONES = 300
_WORLD = Area(-180, -90, 180, 90)
_CONFIG = {"short_length": "m", "long_length": "km", "speed": "kph", "crs": "EPSG:4326"}


def import_osm(
    file: str | Path,
    folder: str | Path,
    *,
    population: str | Path | None = None,
    opportunities: str | None = None,
    trips: str | Path | None = None,
    trip_length: float | None = None,
) -> Imported:
    """Write the main roads of an OpenStreetMap file as a GMNS network: node.csv and link.csv.

    Args:
        file: An `.osm.pbf` or `.osm` extract.
        folder: A new or empty folder.
        population: Zones. They are joined to the roads, and their trips are written to demand.csv.
        opportunities: Their column that attracts trips. The default is the residents.
        trips: Your own matrix between those zones, in place of a gravity model.
        trip_length: The gravity model's mean trip, in km.

    Returns:
        The file of links, in `scenario`, and notes on what was read and assumed.

    Raises:
        InputError: If a file cannot be read, or the roads fall apart. Nothing is written then.
    """
    folder = Path(folder)
    require_empty(folder)
    if population is None:
        _require_zones(opportunities=opportunities, trips=trips, trip_length=trip_length)
    streets = read_osm(Path(file), _WORLD)
    zones = None
    if population is not None:
        zones = read_zones(population, streets.nodes, [opportunities or "population"])
    every = main_roads.connected_part(main_roads.street_roads(streets), zones, str(file))
    roads = main_roads.planning_network(every, (), str(file))

    files = {}
    notes = [main_roads.ASSUMPTION]
    places = None
    if zones is not None:
        demand = _demand(zones, opportunities, trips, trip_length)
        centres = demand.centres(_MOST_ZONES)
        places = assignment.zone_table(centres)
        files["demand"] = demand.between(centres, places["id"].tolist())
        notes += [demand.about, "`assign` takes each trip as one vehicle. Scale them to your cars."]
    nodes, links = assignment.assignment_tables(roads, places, two_way=False)
    files |= {"node": _gmns_nodes(nodes, places), "link": _gmns_links(links, roads, nodes)}
    files["config"] = pd.DataFrame([{"dataset_name": Path(file).name, **_CONFIG}])
    notes.insert(0, f"The network has {len(nodes):,} nodes and {len(links):,} one-way links.")
    credit = "Map data © OpenStreetMap contributors, under the ODbL."
    readme = "\n\n".join(["# A road network", *notes, credit]) + "\n"
    with new_folder(folder) as stage:
        for name, table in files.items():
            write_csv(stage / f"{name}.csv", table)
        write_atomically(stage / "README.md", readme)
    return Imported(folder / "link.csv", notes)


def _require_zones(**options: object) -> None:
    if given := [f"--{name.replace('_', '-')}" for name, value in options.items() if value]:
        raise InputError(f"{listing(given)} is about zones. Give those with --population.")


def _demand(
    zones: Zones, opportunities: str | None, trips: str | Path | None, trip_length: float | None
) -> Demand:
    if trips is not None:
        return read_demand(Source(Path(trips)), zones)
    return synthetic_demand(zones, opportunities or "population", trip_length)


def _gmns_nodes(nodes: pd.DataFrame, zones: pd.DataFrame | None) -> pd.DataFrame:
    table = nodes.rename(columns={"id": "node_id", "lon": "x_coord", "lat": "y_coord"})
    is_zone = nodes["id"].isin([] if zones is None else zones["id"])
    return table.assign(zone_id=nodes["id"].where(is_zone, ""))


def _gmns_links(links: pd.DataFrame, roads: Roads, nodes: pd.DataFrame) -> pd.DataFrame:
    """GMNS gives the capacity of one lane, and a speed. A merged link has no lanes of its own, so it
    gets as many usual ones as its capacity makes."""
    import shapely

    number_of = {name: node for node, name in enumerate(assignment.node_ids(roads))}
    points = nodes.set_index("id")[["lon", "lat"]]

    def geometry(start: str, end: str) -> str:
        if start in number_of and end in number_of:
            shape = roads.shape_along([number_of[start], number_of[end]])
        else:
            shape = points.loc[[start, end]].to_numpy()
        return shapely.to_wkt(shapely.LineString(shape), rounding_precision=6)

    lanes = (links["capacity"] / main_roads.LANE_CAPACITY["secondary"]).round().clip(1, 8)
    return pd.DataFrame(
        {
            "link_id": links.index + 1,
            "from_node_id": links["from"],
            "to_node_id": links["to"],
            "directed": "true",
            "length": links["length"].clip(lower=1e-4),
            "lanes": lanes.astype(int),
            "capacity": (links["capacity"] / lanes).round(1),
            "free_speed": (60 * links["length"] / links["free_flow_time"]).fillna(30).round(1),
            "geometry": list(map(geometry, links["from"], links["to"])),
        }
    )
