"""GTFS Schedule feeds.

`read_feed` goes through these modules in order, and gives full timetables:

    archive             finds the feeds in a zip or a folder
    parsing, tables     split a table into cells, and check the wanted rows
    schedule, calendar  say what runs when, and choose the day
    calls               adds stop times, stops and shapes
    validation          checks the whole, with the help of outliers, trip_geometry and shapes

`feed_lines` then sums a timetable up as lines, each with a length and a headway.
"""

from .findings import Findings
from .headways import parse_hours
from .lines import Lines, feed_lines
from .reading import Feed, read_feed
from .timetable import Timetable

__all__ = ["Feed", "Findings", "Lines", "Timetable", "feed_lines", "parse_hours", "read_feed"]
