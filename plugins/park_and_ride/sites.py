"""Finding a city's centre and its park-and-ride sites, as nodes of its planning network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from evoplan.model import Floats, InputError, Ints, listing, refuse
from evoplan.planning import CityData, degrees, merged, nearest, spaced, way_to_source

_CENTRE_BLUR_KM = 0.7
_MOST_PLACES = 1500
_FARTHEST_FROM_ROAD_KM = 1.5
_LEAST_FROM_CENTRE_KM = 1.5
_MOST_TAGGED = 8
_PROPOSED = 4
_RING = (0.7, 0.95)  # a proposed site has these shares of the residents nearer to the centre
_LEAST_ANGLE = np.radians(30)  # between two sites, seen from the centre
_CLEARANCE_KM = 1.0  # a site is not this near to the way from another into the centre


class Sites(NamedTuple):
    """Park-and-rides.

    Attributes:
        nodes: Of the planning network.
        names: Of each.
        given: Sentences on those that come from the user's data.
        assumed: Sentences on those that are made up.
        spaces: By name, as far as they are known.
    """

    nodes: Ints
    names: list[str]
    given: Sequence[str] = ()
    assumed: Sequence[str] = ()
    spaces: Mapping[str, float] = {}


def centre_of(city: CityData) -> int:
    """The node of a `city`'s roads where opportunities are densest."""
    amounts = city.zones.column(city.opportunities)
    places, rows = merged(city.zones.positions, amounts, _MOST_PLACES)
    nearness = np.exp(-np.square(city.roads.nodes.distances(places) / _CENTRE_BLUR_KM) / 2)
    return int((nearness @ np.bincount(rows, amounts)).argmax())


def choose_sites(city: CityData, centre: int) -> Sites:
    """The user's sites, or else those on the map of the `city`, or else some on roads into its `centre`."""
    if city.sites is None:
        return _tagged(city, centre) or _proposed(city, centre, ())
    own = _given(city, city.sites, centre)
    if not city.with_proposals:
        return own
    more = _proposed(city, centre, own.nodes.tolist())
    names = [*own.names, *(f"{name} (proposed)" for name in more.names)]
    return own._replace(nodes=np.r_[own.nodes, more.nodes], names=names, assumed=more.assumed)


def _given(city: CityData, table: pd.DataFrame, centre: int) -> Sites:
    names = table["id"].tolist()
    nodes, gaps = nearest(degrees(table[["lon", "lat"]].to_numpy()), city.roads.nodes)
    refuse(
        f"The site {name!r} is {km:,.1f} km from any main road of the study area. Check its position."
        for name, km in zip(names, gaps, strict=True)
        if km > _FARTHEST_FROM_ROAD_KM
    )
    if centre in nodes:
        name = names[nodes.tolist().index(centre)]
        raise InputError(f"The site {name!r} is at the centre, where routes end. Leave it out.")
    if len(shared := table["id"][pd.Series(nodes).duplicated(keep=False)]):
        raise InputError(f"The sites {listing(shared)} share junctions. Give one site for each.")
    about = f"{len(names)} park-and-rides are those of your list."
    return Sites(nodes, names, [about], spaces=table.set_index("id")["spaces"].dropna().to_dict())


def _tagged(city: CityData, centre: int) -> Sites | None:
    """Car parks that are tagged `park_ride`, outside the centre. The outermost come first."""
    roads = city.roads
    tagged = [feature for feature in city.streets.features if feature.kind == "park_ride"]
    if not tagged:
        return None
    nodes, gaps = nearest(degrees([one.points.mean(axis=0) for one in tagged]), roads.nodes)
    km = _km_from(city, centre)[nodes]
    usable = np.flatnonzero((gaps <= _FARTHEST_FROM_ROAD_KM) & (km >= _LEAST_FROM_CENTRE_KM))
    ranking = nodes[usable[np.argsort(-km[usable], kind="stable")]]
    chosen = _on_roads_of_their_own(
        city, centre, spaced(roads.nodes, ranking, km=1), _MOST_TAGGED, 0
    )
    if not len(chosen):
        return None
    own_names = dict(zip(nodes.tolist(), (one.name for one in tagged), strict=True))
    names = [own_names[node] for node in chosen.tolist()]
    near = city.names_near(roads.nodes[chosen])
    names = [
        name if name and names.count(name) == 1 else f"P+R {stop}"
        for name, stop in zip(names, near, strict=True)
    ]
    about = (
        f"The park-and-rides are {len(chosen)} of the {len(tagged)} that OpenStreetMap has here."
    )
    return Sites(chosen, names, [about])


def _proposed(city: CityData, centre: int, taken: Sequence[int]) -> Sites:
    """The outer nodes that most residents pass on their way into the centre, on roads not yet `taken`."""
    roads = city.roads
    residents = city.zones.column("population")
    homes = nearest(city.zones.positions, roads.nodes).rows
    cells = roads.cells(np.array([centre]), by="minutes")
    passing = np.bincount(homes, residents, len(roads.nodes))
    for node in np.argsort(-cells.cost, kind="stable"):
        if cells.towards[node] >= 0:
            passing[cells.towards[node]] += passing[node]

    km = _km_from(city, centre)
    order = np.argsort(km[homes])
    inner, outer = np.interp(_RING, np.cumsum(residents[order]) / residents.sum(), km[homes][order])
    ring = np.flatnonzero((km >= inner) & (km <= outer) & (km > 0))
    ranking = ring[np.argsort(-passing[ring], kind="stable")]
    chosen = _on_roads_of_their_own(city, centre, ranking, _PROPOSED, _LEAST_ANGLE, taken)
    if not len(chosen):
        if taken:
            return Sites(
                chosen, [], assumed=["Your sites leave no radial road to propose another on."]
            )
        raise InputError("No main road leads from the outskirts into the centre. Give --sites.")
    about = (
        f"{len(chosen)} park-and-rides are proposals, on the radial roads that most outer residents "
        "would take. Nothing says that there is land for them."
    )
    about += "" if taken else " Give your own with --sites."
    names = [f"P+R {name}" for name in city.names_near(roads.nodes[chosen])]
    return Sites(chosen, names, assumed=[about])


def _km_from(city: CityData, centre: int) -> Floats:
    return city.roads.nodes.distances(city.roads.nodes[[centre]])[:, 0]


def _on_roads_of_their_own(
    city: CityData,
    centre: int,
    ranking: Ints,
    most: int,
    least_angle: float,
    taken: Sequence[int] = (),
) -> Ints:
    """Go down a ranking of nodes, and take those that are not on each other's way into the centre."""
    roads = city.roads
    cells = roads.cells(np.array([centre]))
    offsets = roads.nodes.xy - roads.nodes.xy[centre]
    bearings = offsets[:, 0] * np.cos(np.radians(roads.nodes.xy[centre, 1])) + 1j * offsets[:, 1]

    def is_on_the_way(node: int, start: int) -> bool:
        way = roads.nodes[way_to_source(cells, start)]
        return bool(roads.nodes[[node]].distances(way).min() < _CLEARANCE_KM)

    def clash(one: int, other: int) -> bool:
        angle = abs(np.angle(bearings[one] / bearings[other]))
        return angle < least_angle or is_on_the_way(one, other) or is_on_the_way(other, one)

    chosen: list[int] = []
    for node in ranking.tolist():
        if len(chosen) < most and not any(clash(node, other) for other in [*taken, *chosen]):
            chosen.append(node)
    return np.array(chosen, dtype=np.int64)
