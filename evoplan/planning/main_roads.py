"""The planning network: a street map's main roads and bus streets, with few enough nodes to assign."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..access import Zones
from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InputError, listing, warn
from ..formats.osm import StreetMap
from ..streets.graph import Graph
from .matching import Matcher
from .places import nearest, spaced
from .roads import Roads, turned_where, way_to_source

# Vehicles an hour in one lane, with the usual losses at junctions. These are round planning figures.
LANE_CAPACITY = {
    "motorway": 1900,
    "trunk": 1400,
    "primary": 1000,
    "secondary": 800,
    "tertiary": 600,
}
_MINOR_LANE_CAPACITY = 400
_BUSWAY_KMH = 40
_SHARE_OF_LIMIT = 0.8  # the speed on an empty street, as a share of its limit

ASSUMPTION = (
    "Road capacities are round figures by class and lanes, from 400 vehicles an hour in a lane of a minor "
    "street to 1,900 on a motorway. An empty road is driven at 80% of its speed limit."
)

_JUNCTION_KM = 0.1  # junctions nearer than this are one
_LONGEST_LINK = 3.5  # times that; a station needs a node
_MOST_JUNCTIONS = 6000  # or so; a larger city gets a coarser network

_LEAST_PIECE_KM = 1.0  # a shorter piece of main road that touches no other is left out
_CUT_OFF_KM = 0.5  # how much farther than its own streets the main network must be, for a zone
_MOST_CUT_OFF = 0.1  # of the residents


def street_roads(streets: StreetMap) -> Roads:
    """Every street that cars or buses use, segment by segment. The links also say if they are `main`."""
    segments = streets.segments.assign(km=streets.metres() / 1000)
    is_driven = segments["forward"] | segments["backward"] | segments["bus_only"]
    segments = segments[is_driven & (segments["tail"] != segments["head"])]
    if segments.empty:
        raise InputError(f"{streets.source}: no street is open to cars. Get a whole extract.")
    a_lane = segments["kind"].str.removesuffix("_link").map(LANE_CAPACITY)
    capacity = a_lane.fillna(_MINOR_LANE_CAPACITY)
    kmh = _SHARE_OF_LIMIT * segments["kmh"].where(segments["kmh"] > 0, _BUSWAY_KMH)
    links = segments[["tail", "head", "km"]].assign(
        minutes=60 * segments["km"] / kmh,
        forward=capacity * segments["lanes"] * segments["forward"],
        backward=capacity * segments["lanes_back"] * segments["backward"],
        main=a_lane.notna() & ~segments["bus_only"],
    )
    links = turned_where(links["tail"] > links["head"], links)
    links = pd.DataFrame(links.groupby(["tail", "head"], as_index=False).max())
    return Roads(streets.nodes, links).part(np.ones(len(links), dtype=bool))


def connected_part(roads: Roads, zones: Zones | None, source: str) -> Roads:
    """The longest connected part of some `roads`, which were read from the file `source`.

    Raises:
        InputError: If that leaves over a tenth of the residents of the `zones` cut off.
    """
    pieces = roads.graph.weak_components()[roads.ends[:, 0]]
    lengths = np.bincount(pieces, roads.km)
    main = roads.part(pieces == lengths.argmax())
    is_apart = (pieces != lengths.argmax()) & (lengths[pieces] > 3 * _LEAST_PIECE_KM)
    if not is_apart.any():
        return main
    apart = roads.part(is_apart)
    lon, lat = apart.nodes.xy[nearest(apart.nodes, main.nodes).km.argmax()]
    finding = (
        f"{source}: the road network falls apart. No road joins {apart.km.sum():,.0f} km of streets, as "
        f"at longitude {lon:.4f}, latitude {lat:.4f}, to the rest."
    )
    remedy = "Get a larger extract that has the roads between, or study one part."
    if zones is None:
        warn(f"{finding} They are left out. {remedy}")
        return main
    to_apart = nearest(zones.positions, apart.nodes).km
    is_cut_off = to_apart + _CUT_OFF_KM < nearest(zones.positions, main.nodes).km
    residents = zones.column("population")
    if is_cut_off.any():
        message = (
            f"{finding} That cuts off {residents[is_cut_off].sum():,.0f} residents, in the zones "
            f"{listing(np.array(zones.ids)[is_cut_off], 6)}. {remedy}"
        )
        if residents[is_cut_off].sum() > _MOST_CUT_OFF * residents.sum():
            raise InputError(message)
        warn(f"{message} Here they are joined to the nearest road in a straight line.")
    return main


def planning_network(streets: Roads, bus_shapes: Iterable[Floats], source: str) -> Roads:
    """Keep the main roads and the streets that buses drive, and coarsen them.

    Args:
        streets: A connected part of `street_roads`.
        bus_shapes: The points of each bus line.
        source: The map's file, for messages.

    Raises:
        InputError: If there is no main road and no bus street.
    """
    is_kept = streets.links["main"].to_numpy(bool, copy=True)
    matcher = Matcher(streets)
    for shape in bus_shapes:
        is_kept[streets.links_along(matcher.path(shape))] = True
    if streets.km[is_kept].sum() < _LEAST_PIECE_KM:
        raise InputError(
            f"{source}: there is no main road: none is tagged highway={listing(LANE_CAPACITY)}. "
            "Get a whole extract."
        )
    main = streets.part(_joined_up(streets, is_kept))
    return main.coarsened(_junctions(main))


def _joined_up(streets: Roads, is_kept: Flags) -> Flags:
    """Join the pieces of the kept roads to the longest, by the shortest ways over other streets."""
    piece_of = Graph.from_edges(len(streets.nodes), *streets.ends[is_kept].T).weak_components()
    link_pieces = piece_of[streets.ends[:, 0]]
    lengths = np.bincount(link_pieces, streets.km * is_kept)
    cells = streets.cells(np.flatnonzero(piece_of == lengths.argmax()))
    joined = is_kept & (lengths[link_pieces] >= min(_LEAST_PIECE_KM, lengths.max()))
    for piece in np.flatnonzero(lengths >= _LEAST_PIECE_KM):
        own = np.flatnonzero(piece_of == piece)
        joined[streets.links_along(way_to_source(cells, own[cells.cost[own].argmin()]))] = True
    return joined


def _junctions(roads: Roads) -> Ints:
    """The largest junction of each cluster, the dead ends, and a node now and then on a long road."""
    km = max(_JUNCTION_KM, roads.km.sum() / _MOST_JUNCTIONS)
    arms = roads.at_nodes(np.ones(len(roads.links)))
    capacity = roads.at_nodes(roads.links[["forward", "backward"]].sum(axis=1).to_numpy())
    ranking = np.lexsort((-capacity, arms < 3, arms == 2))
    junctions = spaced(roads.nodes, ranking[: max(1, np.count_nonzero(arms != 2))], km)
    far = np.flatnonzero(nearest(roads.nodes, roads.nodes[junctions]).km > _LONGEST_LINK * km)
    return np.r_[junctions, spaced(roads.nodes, far, _LONGEST_LINK * km)]
