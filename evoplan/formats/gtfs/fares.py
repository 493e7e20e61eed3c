"""Fares, when routes come and go. GTFS ties them to a route's id, or to its network."""

from __future__ import annotations

from .rewriting import FeedText


def copy_fares(feed: FeedText, route: str, like: str) -> bool:
    """Give a new `route` the fare rules of the route `like`. Returns whether that has any.

    The column `network_id` of routes.txt is left to whoever adds the route.
    """
    has_fares = False
    for table in ("fare_rules", "route_networks"):
        is_its = feed.column(table, "route_id") == like
        if is_its.any():
            feed.add(table, feed.tables[table][is_its].assign(route_id=route))
            has_fares = True
    return has_fares or any(
        feed.column("routes", "network_id")[feed.column("routes", "route_id") == like]
    )


def drop_unused_fares(feed: FeedText) -> None:
    """Drop the fares of routes that are gone. A fare without its rules would hold on every route."""
    ruled = set(feed.column("fare_rules", "fare_id"))
    feed.keep("fare_rules", "route_id", ["", *feed.column("routes", "route_id")])
    orphans = ruled - set(feed.column("fare_rules", "fare_id"))
    gone = feed.keep(
        "fare_attributes", "fare_id", set(feed.column("fare_attributes", "fare_id")) - orphans
    )

    networks = ["", *feed.column("routes", "network_id"), *feed.column("networks", "network_id")]
    gone += feed.keep("fare_leg_rules", "network_id", networks)
    feed.note(gone, "fares were left out, since none of their routes runs any more")
    for end in ("from", "to"):
        feed.keep("fare_leg_join_rules", f"{end}_network_id", networks)
        feed.keep("fare_leg_rules", f"{end}_timeframe_group_id", [""])
    for end in ("from", "to"):
        groups = ["", *feed.column("fare_leg_rules", "leg_group_id")]
        feed.keep("fare_transfer_rules", f"{end}_leg_group_id", groups)
