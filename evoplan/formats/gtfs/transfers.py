"""transfers.txt and pathways.txt: where a feed overrules the walk between two stops."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .pathways import pathway_seconds
from .tables import FeedTables
from .timetable import DAY_SECONDS

BOARDING_SECONDS = 60
"""A rider must be at the stop this long before the vehicle leaves."""

RECOMMENDED = 0
TIMED = 1
TAKES_TIME = 2
IMPOSSIBLE = 3
_NARROWING = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


def read_transfers(tables: FeedTables, stops: pd.DataFrame) -> pd.DataFrame:
    """The rules between a timetable's stops. One for a station holds for each of its stops.

    Returns:
        Columns from and to (places in `stops`), kind (as the constants here) and seconds. Where
        several rules cover a pair, the one that names its stops most closely is kept. A recommended
        transfer takes the walk or its seconds, whichever is longer. So does one along pathways.
    """
    optional = ["from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time", *_NARROWING]
    table = tables.read_if_present("transfers", [], optional, only=None)
    kind = np.nan_to_num(table.numbers("transfer_type", 0, 5, blanks=True)).astype(int)
    seconds = np.minimum(table.numbers("min_transfer_time", blanks=True), DAY_SECONDS)
    is_general = np.logical_and.reduce([table.is_in(column, [""]) for column in _NARROWING])
    usable = is_general & (kind <= IMPOSSIBLE)
    for row in table.rows[~usable]:
        tables.findings.doubt(
            "Transfers between particular routes or trips are not followed, so the usual walk applies",
            f"{table.file}, row {row}",
        )
    kind[(kind == TAKES_TIME) & np.isnan(seconds)] = RECOMMENDED
    ends = {"from_id": table.text("from_stop_id"), "to_id": table.text("to_stop_id")}
    rules = pd.DataFrame(ends, dtype=object).assign(kind=kind, seconds=np.nan_to_num(seconds))[
        usable
    ]

    by_own_id = pd.DataFrame({"id": stops["id"], "stop": range(len(stops)), "vague": 0})
    by_station = by_own_id.assign(id=stops["station"], vague=1)[stops["station"] != ""]
    names = pd.concat([by_own_id, by_station]).astype({"id": object})
    for end in ("from", "to"):
        rules = rules.merge(names.set_axis([f"{end}_id", end, f"{end}_vague"], axis=1))
    rules = rules.assign(vague=rules["from_vague"] + rules["to_vague"])
    rules = rules.sort_values("vague", kind="stable").drop_duplicates(["from", "to"])
    rules = rules[["from", "to", "kind", "seconds"]]
    if not tables.archive.has("pathways"):
        return rules.reset_index(drop=True)
    walks = pathway_seconds(tables, stops["id"]).assign(kind=RECOMMENDED)
    walks["seconds"] += BOARDING_SECONDS
    both = pd.concat([rules, walks]).sort_values(["kind", "seconds"], ascending=False)
    return both.drop_duplicates(["from", "to"]).reset_index(drop=True)
