"""Transit assignment on tables, in the user's own stop ids."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...formats.frames import checked_frame
from ...formats.schema import Column, Table, pair_columns
from ...formats.trips import trip_table
from ..pairs import Pairs
from .lines import TransitLine
from .network import TransitLoad, TransitNetwork, WalkLinks

_WALK_TABLE = Table(
    "",
    (*pair_columns(), Column("time"), Column("length", required=False, default=0)),
    required=False,
)


@dataclass(frozen=True, eq=False)
class TransitAssignment:
    """The result of a transit assignment.

    Attributes:
        segments: A row for each line's stretch from one stop to the next: line, from, to, its
            volume, and the boardings at its start.
        pairs: A row for each row of the trips, with one rider's expected values, or NaN where the
            pair is not `served`. `time` is `waiting` + `riding` + `walking`, in minutes, and `cost`
            adds boarding penalties and crowding. The rest are `boardings`, `ride_length` and
            `walk_length`.
        totals: The same values, summed over all served trips.
        unserved: The trips that have no way to their destination.
    """

    segments: pd.DataFrame
    pairs: pd.DataFrame
    totals: pd.Series
    unserved: float


class _Numbered(NamedTuple):
    """The input, with a node number in place of each id."""

    node_count: int
    lines: list[TransitLine]
    pairs: Pairs
    walks: WalkLinks


def assign_transit(
    lines: Sequence[TransitLine],
    trips: pd.DataFrame,
    walks: pd.DataFrame | None = None,
    *,
    wait_factor: float = 0.5,
    boarding_penalty: float = 0.0,
    crowding: float = 0.0,
) -> TransitAssignment:
    """Load trips onto lines. Each rider boards the first vehicle of the lines worth waiting for.

    Args:
        lines: One for each direction.
        trips: With the columns from, to and demand, in trips an hour.
        walks: Two-way, with the columns from, to and time, and optionally length.
        wait_factor: The wait for a set of lines, as a share of their combined headway.
        boarding_penalty: The minutes that each boarding adds to the cost.
        crowding: A minute aboard feels like 1 + crowding × (load / capacity)² minutes.

    Returns:
        The riders on each line, and what each pair's trip is like.

    Raises:
        InputError: For an option that is out of range, or a fault in a table.

    Example:
        The first line comes twice as often, and so gets two thirds of the riders.

        >>> lines = [TransitLine("1", ["A", "B"], [20], 6), TransitLine("2", ["A", "B"], [20], 12)]
        >>> result = assign_transit(lines, pd.DataFrame({"from": ["A"], "to": "B", "demand": 90}))
        >>> result.segments["volume"].round().tolist(), result.pairs["waiting"].round().tolist()
        ([60.0, 30.0], [2.0])
    """
    if not (wait_factor > 0 and boarding_penalty >= 0 and crowding >= 0):
        raise InputError(
            "Give a wait factor above 0, and a boarding penalty and crowding from 0 up."
        )
    if walks is None:
        walks = pd.DataFrame(columns=["from", "to", "time"])
    trips = checked_frame(trips, trip_table(""), "trips")
    walks = checked_frame(walks, _WALK_TABLE, "walks")
    numbered = _numbered(lines, trips, walks)
    network = TransitNetwork(
        numbered.node_count,
        numbered.lines,
        numbered.walks,
        wait_factor=wait_factor,
        boarding_penalty=boarding_penalty,
    )
    return _as_tables(network.assign(numbered.pairs, crowding), lines, trips)


def _stop_ids(line: TransitLine) -> list[str]:
    return [str(stop) for stop in line.stops]


def _numbered(lines: Sequence[TransitLine], trips: pd.DataFrame, walks: pd.DataFrame) -> _Numbered:
    ends = [trips["from"], trips["to"], walks["from"], walks["to"]]
    id_lists = [end.to_numpy(object) for end in ends] + [_stop_ids(line) for line in lines]
    numbers, ids = pd.factorize(np.concatenate(id_lists, dtype=object))
    cuts = np.cumsum([len(id_list) for id_list in id_lists])[:-1]
    origins, destinations, tails, heads, *line_stops = np.split(numbers, cuts)
    one_way = WalkLinks(
        tails, heads, walks["time"].to_numpy(float), walks["length"].to_numpy(float)
    )
    return _Numbered(
        node_count=len(ids),
        lines=[replace(line, stops=stops) for line, stops in zip(lines, line_stops, strict=True)],
        pairs=Pairs.of(origins, destinations, trips["demand"]),
        walks=WalkLinks.join(one_way, one_way.reversed()),
    )


def _as_tables(
    load: TransitLoad, lines: Sequence[TransitLine], trips: pd.DataFrame
) -> TransitAssignment:
    stretches: list[tuple[str, str, str]] = []
    for line in lines:
        stretches.extend((line.name, *ends) for ends in itertools.pairwise(_stop_ids(line)))
    segments = pd.DataFrame(stretches, columns=["line", "from", "to"])

    skims = load.skims
    skims.insert(0, "time", skims["waiting"] + skims["riding"] + skims["walking"])
    served = skims["time"].notna()
    pairs = trips[["from", "to", "demand"]].reset_index(drop=True).assign(served=served)
    demand = trips["demand"].to_numpy()
    return TransitAssignment(
        segments=segments.assign(volume=load.volumes, boardings=load.boardings),
        pairs=pd.concat([pairs, skims], axis=1),
        totals=skims.mul(demand, axis=0).sum(),
        unserved=float(demand[~served].sum()),
    )
