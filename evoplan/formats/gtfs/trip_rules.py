"""The rows of transfers.txt and attributions.txt that name trips, once those are moved or copied."""

from __future__ import annotations

import pandas as pd

from .rewriting import FeedText

_PROMISES = ("1", "4")  # timed, and in-seat
_IN_SEAT = "4"
_MOST_ADDED_WAIT = 300  # seconds


def carry_trip_rules(feed: FeedText, copies: pd.DataFrame) -> None:
    """Give the `copies` of some trips their rows in a `feed`, where those still hold.

    A transfer between two trips holds if its wait is no shorter than today, and at most five minutes
    longer. One in which riders stay aboard also needs both trips in one block.

    Args:
        feed: It is changed. Its trips are the new ones already.
        copies: Columns trip_id; source, the id of the trip that it was; and delay, in seconds.
    """
    if "trip_id" in feed.tables.get("attributions", ()):
        rows = _for_each_copy(feed.tables["attributions"], "trip_id", copies).drop(columns="delay")
        if "attribution_id" in rows:
            rows["attribution_id"] = rows["attribution_id"].mask(rows.index.duplicated(), "")
        feed.tables["attributions"] = rows.reset_index(drop=True)
    if {"from_trip_id", "to_trip_id"} & set(feed.tables.get("transfers", ())):
        _carry_transfers(feed, copies)


def _carry_transfers(feed: FeedText, copies: pd.DataFrame) -> None:
    named = {name: feed.column("transfers", name) for name in ("from_trip_id", "to_trip_id")}
    kinds = feed.column("transfers", "transfer_type")
    is_of_two = (named["from_trip_id"] != "") & (named["to_trip_id"] != "")
    rows = feed.tables["transfers"].assign(**named)
    rows = _for_each_copy(rows, "from_trip_id", copies).rename(columns={"delay": "first_delay"})
    rows = _for_each_copy(rows, "to_trip_id", copies)
    added_wait = rows.pop("delay") - rows.pop("first_delay")

    blocks = feed.column("trips", "block_id").set_axis(feed.column("trips", "trip_id"))
    first, second = (rows[name].map(blocks[~blocks.index.duplicated()]) for name in named)
    are_running = first.notna() & second.notna()
    changes_bus = (first != second) & (first != "") & (second != "")
    is_made = are_running & added_wait.between(0, _MOST_ADDED_WAIT)
    is_made &= ~(changes_bus & (kinds[rows.index] == _IN_SEAT))
    rows = rows[is_made | ~is_of_two[rows.index]]

    is_lost = is_of_two & kinds.isin(_PROMISES) & ~kinds.index.isin(rows.index)
    feed.note(
        int(is_lost.sum()),
        "timed or in-seat transfers between trips no longer hold, and were left out. A week keeps a "
        "connection only if it is under `hold`",
    )
    feed.tables["transfers"] = rows.reset_index(drop=True)


def _for_each_copy(rows: pd.DataFrame, column: str, copies: pd.DataFrame) -> pd.DataFrame:
    """Each of the `rows` for each copy of the trip in its `column`, with the delay. They keep their index."""
    joined = rows.join(copies.set_index("source").add_prefix("copy_"), on=column)
    joined[column] = joined.pop("copy_trip_id").fillna(joined[column]).array
    return joined.rename(columns={"copy_delay": "delay"}).fillna({"delay": 0})
