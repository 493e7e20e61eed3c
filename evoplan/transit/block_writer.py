"""Writing blocks into a feed."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from ..formats.gtfs.archive import find_feeds
from ..formats.gtfs.copying import replace_trips
from ..formats.gtfs.rewriting import FeedText
from .line_writer import unused_prefix
from .service import Service


def tables_with_blocks(path: Path) -> list[str]:
    """Those that `write_blocks` may change, in the feed at a `path`."""
    if find_feeds(path)[0].has("frequencies"):
        return ["trips", "frequencies", "stop_times", "transfers", "attributions"]
    return ["trips"]


def write_blocks(feed: FeedText, service: Service, blocks: pd.DataFrame) -> pd.DataFrame:
    """Give the trips of one day their blocks. Those of other days keep their own.

    One row of frequencies.txt needs several vehicles, so its runs become trips of their own.

    Args:
        feed: It is changed.
        service: Its day.
        blocks: From `best_blocks`.

    Returns:
        The `blocks` under the ids that they now have in the feed, with the column trip_id.
    """
    runs = blocks["run"].to_numpy()
    trips = pd.Series(service.runs["trip"].to_numpy(object)[runs])
    is_others = ~feed.column("trips", "trip_id").isin(trips)
    names = blocks["block"].astype(str)
    if names.isin(taken := set(feed.column("trips", "block_id")[is_others])).any():
        names = unused_prefix(taken) + names

    is_repeated = trips.isin(feed.column("frequencies", "trip_id"))
    if is_repeated.any():
        copies = pd.DataFrame({"source": trips, "start": service.starts[runs]})[is_repeated]
        copies = copies.sort_values("start", kind="stable")
        trips[copies.index] = np.asarray(replace_trips(feed, set(copies["source"]), copies))
    own = feed.column("trips", "trip_id").map(dict(zip(trips, names, strict=True)))
    feed.put("trips", "block_id", own.fillna(feed.column("trips", "block_id")))
    return blocks.assign(block=names, trip_id=trips)
