"""Road assignment on files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..core.errors import warn
from ..formats.centroids import at_centroids
from ..formats.links import read_car_links
from ..formats.schema import Source
from ..formats.tntp import COST_FACTORS
from ..formats.trips import read_trips, trip_table
from ..transport import RoadEquilibrium, RoadNetwork, assign_road


def assign(
    network: str | Path,
    demand: str | Path,
    *,
    toll_weight: float | None = None,
    distance_weight: float | None = None,
    closed_zones: bool = False,
    network_sheet: str | None = None,
    sheet: str | None = None,
    lookup: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> RoadEquilibrium:
    """Find the road user equilibrium of a network file and a file of trips.

    Args:
        network: A table of links, or a TNTP file.
        demand: A long or square table, a TNTP file or an OMX file.
        toll_weight: Minutes for each unit of toll. The default is a TNTP file's, or else 0.
        distance_weight: Minutes for each unit of length, likewise.
        closed_zones: Let no path pass through any zone that `demand` names.
        network_sheet: The network's sheet in a workbook.
        sheet: The sheet or matrix of the trips.
        lookup: The lookup of an OMX file that holds the zone ids.
        encoding: Of text files that are not UTF-8.
        decimal: The decimal mark.
        **options: For `transport.assign_road`.

    Returns:
        The flows, costs and gap.

    Raises:
        InputError: For a file that cannot be read, or trips that have no path.
    """
    network_source = Source(Path(network), network_sheet, encoding, decimal=decimal)
    links = read_car_links(network_source)
    columns = {"from": lookup} if lookup else {}
    source = Source(Path(demand), sheet, encoding, decimal=decimal, columns=columns)
    trips = read_trips(source, trip_table(""), nodes={*links["from"], *links["to"]})
    trips = at_centroids(trips, network_source)

    # Either TNTP file may give the weights, and the caller's come first.
    weights = dict(zip(COST_FACTORS, (toll_weight, distance_weight), strict=True))
    for tag, given in weights.items():
        in_trips = trips.metadata.get(tag)
        in_network = links.origin.tntp.get(tag)
        if given is None and in_trips is not None:
            weights[tag] = in_network or in_trips
            if weights[tag] != in_trips:
                warn(
                    f"{demand}: <{tag}> {in_trips:g} is not used, since {network} gives {in_network:g}."
                )
    toll_weight, distance_weight = weights.values()
    closed = trips.zones if closed_zones else ()
    roads = RoadNetwork(
        links, toll_weight=toll_weight, distance_weight=distance_weight, closed=closed
    )
    return assign_road(roads, trips.pairs, **options)
