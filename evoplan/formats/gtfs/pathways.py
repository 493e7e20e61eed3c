"""pathways.txt: how long it takes from one platform of a station to another."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .tables import FeedTables, Only

_METRES_A_SECOND = 1.0
_SECONDS_A_STAIR = 1.0
_LONGEST_SECONDS = 1800
_BOARDING_AREA = "4"
_PLATFORMS_AT_A_TIME = 256


def pathway_seconds(tables: FeedTables, stop_ids: pd.Series) -> pd.DataFrame:
    """The quickest way along pathways between each two stops that they join.

    A pathway takes its `traversal_time`, or else what its length or its stairs take. One that gives
    none of them takes no time, so the result is the least that a change can take.

    Args:
        tables: The feed.
        stop_ids: Its served stops.

    Returns:
        Columns from and to (places in `stop_ids`), and seconds.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    optional = ["is_bidirectional", "traversal_time", "length", "stair_count"]
    table = tables.read("pathways", ["from_stop_id", "to_stop_id"], optional)
    walked = table.numbers("length", blanks=True) / _METRES_A_SECOND
    climbed = np.abs(table.numbers("stair_count", -1e6, 1e6, blanks=True)) * _SECONDS_A_STAIR
    timed = pd.Series(table.numbers("traversal_time", blanks=True))
    platform_of = _platforms_of_boarding_areas(tables)
    ends = {
        end: pd.Series(table.text(f"{end}_stop_id")).replace(platform_of) for end in ("from", "to")
    }
    links = pd.DataFrame(ends).assign(
        seconds=timed.fillna(pd.Series(np.fmax(walked, climbed))).fillna(0)
    )
    back = links[table.is_in("is_bidirectional", ["1"])].rename(
        columns={"from": "to", "to": "from"}
    )
    links = pd.concat([links, back]).groupby(["from", "to"], as_index=False).min()

    names = pd.Index([*stop_ids, *links["from"], *links["to"]]).unique()
    tails, heads = (names.get_indexer(links[end]) for end in ("from", "to"))
    # SciPy reads a cost of 0 as no link.
    graph = sparse.csr_array((links["seconds"] + 1e-6, (tails, heads)), shape=(len(names),) * 2)
    platforms = np.unique(tails[tails < len(stop_ids)])
    parts = [pd.DataFrame({"from": [], "to": [], "seconds": []}, dtype=int)]
    for start in range(0, len(platforms), _PLATFORMS_AT_A_TIME):
        some = platforms[start : start + _PLATFORMS_AT_A_TIME]
        seconds = dijkstra(graph, indices=some, limit=_LONGEST_SECONDS)[:, : len(stop_ids)]
        rows, to = np.nonzero(np.isfinite(seconds) & (seconds > 0))
        parts.append(
            pd.DataFrame({"from": some[rows], "to": to, "seconds": seconds[rows, to].round()})
        )
    return pd.concat(parts, ignore_index=True)


def _platforms_of_boarding_areas(tables: FeedTables) -> dict[str, str]:
    only = Only("location_type", [_BOARDING_AREA])
    areas = tables.read("stops", ["stop_id"], ["location_type", "parent_station"], only=only)
    return dict(zip(areas.text("stop_id"), areas.text("parent_station"), strict=True))
