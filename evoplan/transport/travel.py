"""An hour of a city's travel: mode choice, then transit and road assignment.

For any set of lines, the steps are:

1. Find the cost by transit between each two zones.
2. Split each pair's trips between transit and the car, by a logit on the two costs.
3. Load the riders onto the lines, and the cars onto the roads.

Without `feedback`, the car times of step 2 are always those under today's lines. They depend on
today's split, which depends on them in turn, so they are found once by the method of successive
averages. With it, the steps are repeated for each set of lines until the split agrees with the
congestion and the crowding that it causes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from ..core.arrays import Floats, Ints
from ..core.errors import warn
from ..core.settings import Parameters
from ..formats.origins import origin_of
from .pairs import Pairs
from .ridership import Logit, Ridership
from .road import RoadEquilibrium, RoadNetwork, equilibrium
from .strategies import TransitLine, TransitNetwork, WalkLinks

_BASELINE_ROUNDS = 8
_MOST_FEEDBACK_ROUNDS = 60
_LEAST_STEP = 0.05
# Early rounds of feedback need less precision. These are shares of the last round's imbalance.
_EARLY_ROAD_GAP = 0.01
_EARLY_TRANSIT_TOLERANCE = 0.2


class TravelParameters(Parameters):
    """How people travel. The defaults are placeholders: calibrate them to the city."""

    walk_speed: float = Field(4.8, gt=0, description="km/h")
    max_walk: float = Field(15.0, ge=0, description="minutes to, from or between stops")
    max_transfer_walk: float | None = Field(
        None, ge=0, description="minutes between stops (default: max_walk)"
    )
    wait_factor: float = Field(0.5, gt=0, description="the wait, as a share of the headway")
    boarding_penalty: float = Field(2.0, ge=0, description="minutes felt at each boarding")
    crowding: float = Field(0.0, ge=0, description="extra minutes felt per minute in a full bus")
    time_weight: float = Field(0.05, ge=0, description="utility lost per minute, in the logit")
    transit_constant: float = Field(
        -1.0, description="utility of transit over the car at equal time"
    )
    occupancy: float = Field(1.2, gt=0, description="people in a car")
    feedback: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="repeat mode choice and assignment until at most this share of riders would change",
    )
    gap: float = Field(1e-7, gt=0, description="relative gap of the road assignment")

    @property
    def max_walk_km(self) -> float:
        """The longest walk, as a distance."""
        return self.max_walk / 60 * self.walk_speed

    @property
    def max_transfer_km(self) -> float:
        """The longest walk between two stops, as a distance."""
        minutes = self.max_walk if self.max_transfer_walk is None else self.max_transfer_walk
        return minutes / 60 * self.walk_speed


@dataclass(frozen=True, eq=False)
class TravelOutcome:
    """How a city travels in an hour, under one set of lines.

    Attributes:
        riders: The trips by transit.
        transit: Sums over those trips: `cost`, `waiting`, `riding` and `walking` in minutes,
            `boardings`, and `ride_length` and `walk_length` in km.
        access: The share of ordered pairs of zones that transit connects.
        road: The equilibrium of the cars.
        expected_hours: The mode choice's logsum, over all trips, at the car times of that equilibrium.
            It has no meaning alone: its fall from one outcome to another is what travellers gain.
        boardings: The riders who board each line.
    """

    riders: float
    transit: pd.Series
    access: float
    road: RoadEquilibrium
    expected_hours: float = 0.0
    boardings: Floats = field(default_factory=lambda: np.zeros(0))


class _WalksToStops(NamedTuple):
    """Walks from `places`, which are road nodes or other stops, to `stops`."""

    places: Ints
    stops: Ints
    km: Floats

    def among(self, places: Ints, stops: Ints) -> _WalksToStops:
        """The walks from one of these places to one of these stops."""
        kept = np.isin(self.places, places) & np.isin(self.stops, stops)
        return _WalksToStops(self.places[kept], self.stops[kept], self.km[kept])


class _TransitNodes(NamedTuple):
    """The numbering of the transit graph's nodes: four blocks, of which each method gives one.

    Leaving a place and reaching it are different nodes. That way one walk cannot follow another
    to get round the longest walk, and every trip has at least one ride.
    """

    stop_count: int
    zone_count: int

    @property
    def node_count(self) -> int:
        """How many nodes the four blocks have."""
        return 2 * (self.stop_count + self.zone_count)

    def boarding(self, stops: Ints) -> Ints:
        """The nodes for waiting at these stops."""
        return stops

    def alighting(self, stops: Ints) -> Ints:
        """The nodes for having got off at these stops."""
        return self.stop_count + stops

    def leaving(self, zones: Ints) -> Ints:
        """The nodes at which trips from these zones start."""
        return 2 * self.stop_count + zones

    def reaching(self, zones: Ints) -> Ints:
        """The nodes at which trips to these zones end."""
        return 2 * self.stop_count + self.zone_count + zones


class _Baseline(NamedTuple):
    """The roads under today's lines, and the minutes by car that they give each pair of zones."""

    road: RoadEquilibrium
    car_minutes: Floats


class _Split(NamedTuple):
    """Each pair's riders, what one goes through, the others' traffic, and each line's boardings."""

    riders: Floats
    skims: pd.DataFrame
    road: RoadEquilibrium
    boardings: Floats


class _Secant:
    """Steps towards a fixed point, as long as the last two errors suggest (Irons and Tuck 1969)."""

    def __init__(self) -> None:
        self._share = 1.0
        self._last_error: Floats | None = None

    def towards(self, assumed: Floats, found: Floats) -> Floats:
        """What to assume next, now that `assumed` has led to `found`."""
        error = np.subtract(found, assumed, out=np.zeros(len(found)), where=np.isfinite(found))
        if self._last_error is not None and (change := error - self._last_error).any():
            share = -self._share * (self._last_error @ change) / (change @ change)
            self._share = float(np.clip(share, _LEAST_STEP, 1.0))
        self._last_error = error
        return assumed + self._share * error


class Travel:
    """Person trips between road nodes, to be split between the car and any set of lines.

    Unless the parameters ask for `feedback`, car times in the mode choice are those under `today`'s
    lines, and crowding changes riders' routes but not their number. Every outcome starts from today's
    traffic, so none depends on the order of calls.

    Args:
        network: The roads.
        trips: With the columns from, to and demand, in people an hour. Its zones are road nodes.
        stop_count: How many stops there are. Lines name them by number, and give lengths in km.
        access: The walks between road nodes and stops, as arrays of (node number, stop, km). Each
            can be made both ways.
        transfers: The walks from one stop to another, as arrays of (stop, other stop, km).
        today: The lines that run now.
        parameters: How people travel.

    Attributes:
        zones: The road node of each zone.
        starts: The zone at which each ordered pair of different zones starts.
        ends: The zone at which it ends.
        trips: Of each such pair.

    Raises:
        InputError: If the trips name something that is not a zone of the road network.

    Example:
        The bus takes 20 minutes and the car 10, so about one in six goes by bus.

        >>> links = {"from": ["A"], "to": "B", "capacity": 9000, "free_flow_time": 10}
        >>> roads = RoadNetwork(pd.DataFrame(links))
        >>> trips = pd.DataFrame({"from": ["A"], "to": "B", "demand": 600})
        >>> access = (np.array([0, 1]), np.array([0, 1]), np.zeros(2))
        >>> transfers = (np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        >>> travel = Travel(roads, trips, 2, access, transfers, [], TravelParameters())
        >>> round(travel.outcome([TransitLine("1", [0, 1], times=[15], headway=10)]).riders)
        101
    """

    def __init__(
        self,
        network: RoadNetwork,
        trips: pd.DataFrame,
        stop_count: int,
        access: tuple[Ints, Ints, Floats],
        transfers: tuple[Ints, Ints, Floats],
        today: Sequence[TransitLine],
        parameters: TravelParameters,
    ) -> None:
        self.network = network
        self.stop_count = stop_count
        self.access = _WalksToStops(*access)
        self.transfers = _WalksToStops(*transfers)
        self.today = today
        self.parameters = parameters
        self._logit = Logit(parameters.transit_constant, parameters.time_weight)
        self.zones = _zone_nodes(network, trips)
        self._nodes = _TransitNodes(stop_count, len(self.zones))

        # Pairs without trips are kept, since they count towards the share that transit connects.
        origins, destinations = network.zones_of(trips)
        matrix = np.zeros((len(self.zones), len(self.zones)))
        matrix[self._zone_at(origins), self._zone_at(destinations)] = trips["demand"]
        self.starts, self.ends = np.nonzero(~np.eye(len(self.zones), dtype=bool))
        self.trips = matrix[self.starts, self.ends]

    def outcome(
        self, lines: Sequence[TransitLine], capacity_left: Floats | None = None
    ) -> TravelOutcome:
        """How the city would travel under a set of lines.

        Args:
            lines: All that run, including those of today's that stay.
            capacity_left: The share of each road link's capacity that these lines leave to cars.
                By default they leave all of it.

        Returns:
            The riders, their trips, and the traffic of those who drive.

        Raises:
            InputError: If some trips can be made neither by transit nor by car.
        """
        transit = self._transit_network(lines)
        roads = self.network
        if capacity_left is not None:
            roads = roads.with_capacity_left(capacity_left)
        if self.parameters.feedback and self.parameters.time_weight:
            split = self._with_feedback(transit, roads, self.parameters.feedback)
        else:
            split = self._in_one_pass(transit, roads)
        costs = split.skims["cost"].to_numpy()
        minutes = self._logit.expected_minutes(costs, self._car_minutes(split.road.flows, roads))
        is_made = self.trips > 0
        return TravelOutcome(
            riders=float(split.riders.sum()),
            transit=split.skims.mul(split.riders, axis=0).sum(),
            access=float(np.isfinite(costs).mean()) if len(costs) else 0.0,
            road=split.road,
            expected_hours=float(self.trips[is_made] @ minutes[is_made] / 60),
            boardings=split.boardings,
        )

    def _in_one_pass(self, transit: TransitNetwork, roads: RoadNetwork) -> _Split:
        riders = self._riders(self._transit_skims(transit), self._baseline.car_minutes)
        load = transit.assign(self._transit_pairs(riders), self.parameters.crowding)
        road = self._traffic(roads, riders, start=self._baseline.road)
        return _Split(riders, load.skims, road, transit.by_line(load.boardings))

    def _with_feedback(
        self, transit: TransitNetwork, roads: RoadNetwork, tolerance: float
    ) -> _Split:
        """Look for car times at which the split leads back to those times."""
        road, assumed = self._baseline
        ridership = Ridership(
            transit, self._transit_pairs(self.trips), self._logit, self.parameters.crowding, assumed
        )
        steps = _Secant()
        imbalance = 0.1
        for _ in range(_MOST_FEEDBACK_ROUNDS):
            ridership.balance(assumed, max(tolerance / 2, _EARLY_TRANSIT_TOLERANCE * imbalance))
            gap = _EARLY_ROAD_GAP * imbalance if imbalance > tolerance else 0.0
            road = self._traffic(roads, ridership.riders, road, gap)
            found = self._car_minutes(road.flows, roads)
            imbalance = ridership.imbalance(found)
            if imbalance <= tolerance and road.relative_gap > self.parameters.gap:
                road = self._traffic(roads, ridership.riders, road)
                found = self._car_minutes(road.flows, roads)
                imbalance = ridership.imbalance(found)
            if imbalance <= tolerance:
                break
            assumed = steps.towards(assumed, found)
        else:
            warn(
                f"Mode choice and assignment stopped at an imbalance of {imbalance:.2g}, short of "
                f"{tolerance:g}. Raise travel.feedback, or lower travel.gap."
            )
        return _Split(ridership.riders, ridership.skims, road, ridership.boardings)

    @cached_property
    def _baseline(self) -> _Baseline:
        skims = self._transit_skims(self._transit_network(self.today))
        riders = self._riders(skims, self._car_minutes(flows=None))
        road = self._traffic(self.network, riders, start=None)
        for splits in range(2, _BASELINE_ROUNDS + 2):
            latest = self._riders(skims, self._car_minutes(road.flows))
            riders = riders + (latest - riders) / splits  # the mean of all splits so far
            road = self._traffic(self.network, riders, start=road)
        return _Baseline(road, self._car_minutes(road.flows))

    def _transit_network(self, lines: Sequence[TransitLine]) -> TransitNetwork:
        nodes = self._nodes
        served = np.unique(np.concatenate([np.zeros(0, int), *(line.stops for line in lines)]))
        access = self.access.among(self.zones, served)
        transfers = self.transfers.among(served, served)
        zones = self._zone_at(access.places)

        to_first_stop = self._walks(nodes.leaving(zones), nodes.boarding(access.stops), access.km)
        from_last_stop = self._walks(
            nodes.alighting(access.stops), nodes.reaching(zones), access.km
        )
        between_stops = self._walks(
            nodes.alighting(transfers.places), nodes.boarding(transfers.stops), transfers.km
        )
        at_same_stop = self._walks(
            nodes.alighting(served), nodes.boarding(served), np.zeros(len(served))
        )
        return TransitNetwork(
            nodes.node_count,
            lines,
            WalkLinks.join(to_first_stop, from_last_stop, between_stops, at_same_stop),
            wait_factor=self.parameters.wait_factor,
            boarding_penalty=self.parameters.boarding_penalty,
            alight_offset=self.stop_count,
        )

    def _walks(self, tails: Ints, heads: Ints, km: Floats) -> WalkLinks:
        return WalkLinks(tails, heads, minutes=km * 60 / self.parameters.walk_speed, lengths=km)

    def _zone_at(self, road_nodes: Ints) -> Ints:
        return np.searchsorted(self.zones, road_nodes)

    def _transit_skims(self, transit: TransitNetwork) -> pd.DataFrame:
        """What one rider of each pair goes through, in empty buses."""
        return transit.assign(self._transit_pairs(self.trips)).skims

    def _transit_pairs(self, trips: Floats) -> Pairs:
        return Pairs.of(self._nodes.leaving(self.starts), self._nodes.reaching(self.ends), trips)

    def _car_minutes(self, flows: Floats | None, roads: RoadNetwork | None = None) -> Floats:
        roads = roads or self.network
        _, minutes, _ = roads.skim(self.zones[self.starts], self.zones[self.ends], flows).T
        return minutes

    def _riders(self, skims: pd.DataFrame, car_minutes: Floats) -> Floats:
        """The trips of each pair that choose transit."""
        return self.trips * self._logit.shares(skims["cost"].to_numpy(), car_minutes)

    def _traffic(
        self, roads: RoadNetwork, riders: Floats, start: RoadEquilibrium | None, gap: float = 0.0
    ) -> RoadEquilibrium:
        """The equilibrium when all but these riders go by car. `gap` may be looser than the user's."""
        cars = (self.trips - riders) / self.parameters.occupancy
        pairs = Pairs.of(self.zones[self.starts], self.zones[self.ends], cars)
        return equilibrium(roads, pairs, max(gap, self.parameters.gap), start=start)


def _zone_nodes(network: RoadNetwork, trips: pd.DataFrame) -> Ints:
    """The road nodes that the trip table names, with or without trips, in order."""
    named = origin_of(trips).zones or [*trips["from"], *trips["to"]]
    nodes = network.nodes.get_indexer(list(named))
    return np.unique(nodes[nodes >= 0])
