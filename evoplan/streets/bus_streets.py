"""Where a bus can drive: one-way streets, busways and turn bans.

A *lane* is one direction of one segment of street. Paths are searched from lane to lane and not from node to
node, so that a turn can be banned or given a price (Caldwell 1961). Each lane is two nodes of the graph, its
entry and its exit. Turning round is allowed only at a dead end.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InputError
from ..core.geometry import flattened
from ..formats.osm import StreetMap
from .graph import Graph
from .trees import PathFinder

# These speeds only choose the way, and favour main roads. Running times come from today's buses.
_KMH = {"motorway": 60, "trunk": 45, "primary": 36, "secondary": 33, "tertiary": 30}
_KMH |= {"unclassified": 20, "residential": 16, "road": 16, "service": 9, "living_street": 6}
_BUSWAY_KMH = 36
_TURN_SECONDS = 12  # for a right angle
_U_TURN_SECONDS = 300
_AS_NEAR_KM = 0.015  # a stop may belong to any lane that is so little farther than the nearest
_SAME_WAY = 0.3  # the cosine of the widest angle between a lane and a stop's heading
_MOST_KERBS = 4
_NO_STOPPING = ("motorway", "motorway_link", "trunk_link")


class Kerb(NamedTuple):
    """A place on a `lane`, this `share` of the way along it, and `km` from the point that was asked for."""

    lane: int
    share: float
    km: float


class Drive(NamedTuple):
    """The way from the kerb `start` to the kerb `end`: its `lanes`, with theirs, and its `cost` in seconds."""

    start: Kerb
    end: Kerb
    lanes: Ints
    cost: float


class BusStreets:
    """The lanes of some `streets`. Points are (longitude, latitude), and headings are degrees from north.

    Attributes:
        km: The length of each lane.
        headings: Of each.
        names: Of each one's street, perhaps blank.
        is_one_way: Whether no bus may come the other way on its segment.
        may_stop: Whether a new stop could stand on it.
        is_main: Whether it is of a tertiary road, or a better one.

    Raises:
        InputError: If none is open to buses.
    """

    def __init__(self, streets: StreetMap) -> None:
        import shapely

        segments = streets.segments.assign(km=streets.metres() / 1000)
        turned = segments.rename(columns={"tail": "head", "head": "tail"})
        parts = [segments[segments["bus_forward"]], turned[segments["bus_backward"]]]
        lanes = pd.concat(parts, ignore_index=True)
        if lanes.empty:
            raise InputError(f"{streets.source}: no street is open to buses. Get a whole extract.")
        self._centre = streets.nodes.middle()
        self._degrees = streets.nodes.xy[lanes[["tail", "head"]].to_numpy()]
        self._ends = flattened(self._degrees.reshape(-1, 2), self._centre).reshape(-1, 2, 2)
        self._steps = self._ends[:, 1] - self._ends[:, 0]
        self._index = shapely.STRtree(shapely.linestrings(self._ends))
        self.km: Floats = lanes["km"].to_numpy()
        self.headings: Floats = np.degrees(np.arctan2(*self._steps.T)) % 360
        self.names = lanes["name"].to_numpy(object)
        self.is_one_way: Flags = (lanes["bus_forward"] != lanes["bus_backward"]).to_numpy()
        self.may_stop: Flags = (
            (lanes["level"] == 0) & ~lanes["kind"].isin(_NO_STOPPING)
        ).to_numpy()
        kmh = lanes["kind"].str.removesuffix("_link").map(_KMH).fillna(_BUSWAY_KMH).to_numpy(float)
        self.is_main: Flags = kmh >= _KMH["tertiary"]
        self._seconds = 3600 * self.km / kmh

        count = len(lanes)
        before, after, seconds = self._turns(lanes, streets)
        entries = np.arange(count)
        graph = Graph.from_edges(
            2 * count, np.r_[entries, count + before], np.r_[count + entries, after]
        )
        self._finder = PathFinder(graph, np.r_[self._seconds, seconds])

    def _turns(self, lanes: pd.DataFrame, streets: StreetMap) -> tuple[Ints, Ints, Floats]:
        """Each that is allowed: the lane before, the lane after, and its cost."""
        ends = lanes[["tail", "head", "way"]].reset_index(names="lane")
        turns = ends.merge(ends, left_on="head", right_on="tail", suffixes=("", "_after"))
        is_u_turn = turns["tail"] == turns["head_after"]
        is_allowed = ~is_u_turn | is_u_turn.groupby(turns["lane"]).transform("all")
        is_allowed &= ~_is_banned(turns, streets)
        before, after = turns[is_allowed][["lane", "lane_after"]].to_numpy().T
        bends = 1 - np.cos(np.radians(self.headings[after] - self.headings[before]))
        return (
            before,
            after,
            np.where(is_u_turn[is_allowed], _U_TURN_SECONDS, _TURN_SECONDS * bends),
        )

    def kerbs_within(self, point: Sequence[float] | Floats, km: float) -> list[Kerb]:
        """On each lane within so many `km` of a `point`, the place nearest to it. The nearest come first."""
        import shapely

        (place,) = flattened(np.array([point]), self._centre)
        lanes = np.sort(self._index.query(shapely.box(*(place - km), *(place + km))))
        offsets = place - self._ends[lanes, 0]
        steps = self._steps[lanes]
        shares = ((offsets * steps).sum(1) / np.maximum((steps**2).sum(1), 1e-18)).clip(0, 1)
        gaps = np.hypot(*(offsets - shares[:, None] * steps).T).round(6)
        near = [row for row in np.argsort(gaps, kind="stable") if gaps[row] <= km]
        return [Kerb(int(lanes[row]), float(shares[row]), float(gaps[row])) for row in near]

    def kerbs_of_a_stop(
        self, point: Sequence[float] | Floats, heading: float | None, km: float
    ) -> list[Kerb]:
        """Where a stop at a `point` may be served, within so many `km`, by buses with a `heading` or any."""
        kerbs = self.kerbs_within(point, km)
        if heading is not None:
            kerbs = [kerb for kerb in kerbs if self.agreement(kerb, heading) > _SAME_WAY]
        return [kerb for kerb in kerbs if kerb.km <= kerbs[0].km + _AS_NEAR_KM][:_MOST_KERBS]

    def agreement(self, kerb: Kerb, heading: float) -> float:
        """From 1 if a `kerb`'s lane has this `heading`, to -1 if it has the opposite."""
        return float(np.cos(np.radians(self.headings[kerb.lane] - heading)))

    def drives(self, start: Kerb, ends: Sequence[Kerb]) -> list[Drive | None]:
        """The best way from a `start` to each of some `ends`, or None where there is none."""
        count = len(self.km)
        is_ahead = [end.lane == start.lane and end.share >= start.share for end in ends]
        targets = [end.lane for end, ahead in zip(ends, is_ahead, strict=True) if not ahead]
        paths = iter(self._finder.paths(count + start.lane, targets))
        drives: list[Drive | None] = []
        for end, ahead in zip(ends, is_ahead, strict=True):
            cost, nodes = (
                (-self._seconds[start.lane], np.zeros(0, np.int64)) if ahead else next(paths)
            )
            cost += (1 - start.share) * self._seconds[start.lane] + end.share * self._seconds[
                end.lane
            ]
            lanes = np.r_[start.lane, nodes[nodes < count]]
            drives.append(Drive(start, end, lanes, float(cost)) if np.isfinite(cost) else None)
        return drives

    def best_drive(self, starts: Sequence[Kerb], ends: Sequence[Kerb]) -> Drive | None:
        """The best way from any of some `starts` to any of some `ends`, if there is one."""
        found = [drive for start in starts for drive in self.drives(start, ends) if drive]
        return min(found, key=lambda drive: drive.cost, default=None)

    def kerbs_along(self, lanes: Ints, km: float) -> list[Kerb]:
        """One in the middle of each of some `lanes`, or on a long one about every so many `km`."""
        counts = np.ceil(self.km[lanes] / km).clip(min=1).astype(int).tolist()
        return [
            Kerb(lane, (place + 0.5) / count, 0.0)
            for lane, count in zip(lanes.tolist(), counts, strict=True)
            for place in range(count)
        ]

    def point_of(self, kerb: Kerb) -> Floats:
        """Where a `kerb` is."""
        entry, exit_ = self._degrees[kerb.lane]
        return entry + kerb.share * (exit_ - entry)

    def points_of(self, drive: Drive) -> Floats:
        """The course of a `drive`."""
        corners = self._degrees[drive.lanes[:-1], 1]
        return np.vstack([self.point_of(drive.start), corners, self.point_of(drive.end)])

    def km_of(self, drive: Drive) -> float:
        """The length of a `drive`."""
        start, end, lanes, _ = drive
        unused = start.share * self.km[start.lane] + (1 - end.share) * self.km[end.lane]
        return float(self.km[lanes].sum() - unused)


def _is_banned(turns: pd.DataFrame, streets: StreetMap) -> Flags:
    is_banned = np.zeros(len(turns), bool)
    ruled = turns[turns["head"].isin([rule.node for rule in streets.turn_rules])]
    by_approach = ruled.groupby(["way", "head"]).groups
    ways_after = turns["way_after"].to_numpy()
    for rule in streets.turn_rules:
        own = np.array(by_approach.get((rule.before, rule.node), ()), np.int64)
        is_named = ways_after[own] == rule.after
        # A rule from a way into itself is about turning round, which is not done at a junction anyway.
        if is_named.any() and rule.before != rule.after:
            is_banned[own[is_named != rule.must]] = True
    return is_banned
