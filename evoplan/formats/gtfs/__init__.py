"""GTFS Schedule feeds, read as lines with stops, lengths and headways."""

from .lines import Feed, read_feed

__all__ = ["Feed", "read_feed"]
