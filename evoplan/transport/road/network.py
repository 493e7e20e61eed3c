"""A road network, from the user's table of links."""

from __future__ import annotations

import copy
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.errors import InputError, refuse
from ...formats.frames import checked_frame, place_of
from ...formats.links import road_table
from ...formats.origins import origin_of
from ...streets.graph import Graph
from ..pairs import Pairs
from .congestion import Curves, RoadArrays, traffic_at
from .loading import all_or_nothing


class RoadNetwork:
    """One-way links whose costs grow with their flows.

    A link takes free_flow_time × (1 + b × (flow / capacity)^power) minutes. Its cost is that time,
    plus `toll_weight` × toll and `distance_weight` × length.

    Args:
        links: With the columns from, to, capacity and free_flow_time, and optionally length, b,
            power and toll. If they were read from a TNTP file, its zones and its first thru node
            are respected.
        toll_weight: Minutes for each unit of toll. The default is a TNTP file's, or else 0.
        distance_weight: Minutes for each unit of length, likewise.
        closed: The ids of nodes at which a path may start or end, but which it may not go through.

    Attributes:
        links: The table, checked, with its defaults filled in.
        nodes: The node ids. A node's number is its place here.
        tails: The number of the node at which each link starts.
        heads: The number of the node at which each link ends.
        length: Of each link.
        passable: For each node, whether a path may go through it.
        cost_beyond_time: The weighted toll and length of each link.
        roads: The network as the kernels take it.

    Raises:
        InputError: For a fault in the table, or a weight below 0.

    Example:
        >>> links = {"from": ["A", "B"], "to": ["B", "C"], "capacity": 900, "free_flow_time": [4, 6]}
        >>> network = RoadNetwork(pd.DataFrame(links))
        >>> network.skim(*network.zones_of(pd.DataFrame({"from": ["A"], "to": ["C"]})))
        array([[10., 10.,  0.]])
    """

    def __init__(
        self,
        links: pd.DataFrame,
        *,
        toll_weight: float | None = None,
        distance_weight: float | None = None,
        closed: Iterable[object] = (),
    ) -> None:
        self.links = checked_frame(links, road_table(), "links")
        tntp = origin_of(self.links).tntp
        ends = [self.links[end].to_numpy(object) for end in ("from", "to")]
        numbered_ends, ids = pd.factorize(np.concatenate(ends))
        self.nodes = pd.Index(ids, dtype=object)
        graph = Graph.from_edges(len(ids), *np.split(numbered_ends, 2))
        self.tails = graph.tails
        self.heads = graph.heads
        self.length: Floats = self.links["length"].to_numpy(float)

        # TNTP's ids are numbers, of which the lowest are the zones. Elsewhere any node may be one.
        tntp_numbers = np.array(ids, dtype=float) if tntp else np.zeros(len(ids))
        self._is_zone = tntp_numbers <= tntp.get("NUMBER OF ZONES", np.inf)
        is_closed = self.nodes.isin([str(node) for node in closed])
        self.passable = (tntp_numbers >= tntp.get("FIRST THRU NODE", 0)) & ~is_closed

        if toll_weight is None:
            toll_weight = tntp.get("TOLL FACTOR", 0.0)
        if distance_weight is None:
            distance_weight = tntp.get("DISTANCE FACTOR", 0.0)
        self.cost_beyond_time = self._cost_beyond_time(toll_weight, distance_weight)
        self.roads = RoadArrays(graph, self.passable, self._curves())

    def with_capacity_left(self, share: ArrayLike) -> RoadNetwork:
        """A network in which each link has only a `share` of its capacity, as beside a bus lane.

        This network stays as it is. The two have the same `links` table, with the full capacities.
        """
        curves = self.roads.curves
        narrowed_curves = curves._replace(capacity=curves.capacity * np.asarray(share, dtype=float))
        narrowed = copy.copy(self)
        narrowed.roads = self.roads._replace(curves=narrowed_curves)
        return narrowed

    def zones_of(self, trips: pd.DataFrame) -> tuple[Ints, Ints]:
        """The node numbers of a trip table's zones.

        Args:
            trips: With the columns from and to.

        Returns:
            The origin of each row, and the destination of each row.

        Raises:
            InputError: If a row names something that is not a zone of this network.
        """
        return self._zones_in(trips, "from"), self._zones_in(trips, "to")

    def skim(self, origins: Ints, destinations: Ints, flows: Floats | None = None) -> Floats:
        """Measure the cheapest path of each pair of nodes.

        Args:
            origins: A node number for each pair.
            destinations: Likewise.
            flows: On each link. By default the roads are empty.

        Returns:
            A row of (cost, time, length) for each pair, infinite where there is no path.
        """
        if flows is None:
            flows = np.zeros(len(self.tails))
        costs = traffic_at(flows, self.roads.curves).cost
        amounts = np.column_stack([costs, costs - self.cost_beyond_time, self.length])
        order = np.argsort(origins, kind="stable")
        pairs = Pairs.of(origins[order], destinations[order], trips=np.zeros(len(order)))
        return all_or_nothing(self.roads, costs, pairs, amounts).unsorted(order).sums

    def refuse_unreachable(self, trips: pd.DataFrame) -> None:
        """Check that a road leads from the origin of each row to its destination.

        Args:
            trips: With the columns from and to.

        Raises:
            InputError: Naming the rows that have no path, or an unknown zone.
        """
        cost, _, _ = self.skim(*self.zones_of(trips)).T
        refuse(
            f"{place_of(trips, row)}: there are trips from {trips['from'].iloc[row]!r} to "
            f"{trips['to'].iloc[row]!r}, but no road leads there. "
            "Links are one-way: add the missing ones."
            for row in np.flatnonzero(np.isinf(cost)).tolist()
        )

    def _cost_beyond_time(self, toll_weight: float, distance_weight: float) -> Floats:
        if not (0 <= toll_weight < np.inf and 0 <= distance_weight < np.inf):
            raise InputError(
                f"The toll and distance weights are {[toll_weight, distance_weight]}. "
                "Give numbers from 0 up."
            )
        return toll_weight * self.links["toll"].to_numpy() + distance_weight * self.length

    def _curves(self) -> Curves:
        def column(name: str) -> Floats:
            # A copy, since pandas may give a read-only array, for which numba would compile again.
            return self.links[name].to_numpy(float, copy=True)

        return Curves(
            empty_cost=column("free_flow_time") + self.cost_beyond_time,
            delay_at_capacity=column("free_flow_time") * column("b"),
            capacity=column("capacity"),
            power=column("power"),
        )

    def _zones_in(self, trips: pd.DataFrame, end: str) -> Ints:
        nodes = self.nodes.get_indexer(trips[end])
        unknown = np.flatnonzero((nodes < 0) | ~self._is_zone[nodes])
        if len(unknown):
            first_mentions = unknown[~trips[end].iloc[unknown].duplicated()]
            refuse(
                f"{place_of(trips, row)}: zone {trips[end].iloc[row]!r} is not a zone of the road "
                "network. Correct the id, or connect the zone."
                for row in first_mentions.tolist()
            )
        return nodes
