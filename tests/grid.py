"""A made-up street grid round the town of weeks.py, with a kilometre from corner to corner."""

import itertools
from pathlib import Path

from .feeds import degrees

EASTS, NORTHS = range(5), range(-2, 3)


def node(east, north):
    return 100 + 10 * east + north + 2


def write_grid(file="streets.osm", tags=None, bans=()):
    """Each street is a way between two corners. `tags` are by those. A ban is three corners and tags."""
    parts = []
    for corner in itertools.product(EASTS, NORTHS):
        lon, lat = degrees(*corner)
        parts.append(f'<node id="{node(*corner)}" lon="{lon}" lat="{lat}"/>')
    ways = {}
    for east, north in itertools.product(EASTS, NORTHS):
        for end in ((east + 1, north), (east, north + 1)):
            if end[0] in EASTS and end[1] in NORTHS:
                ends = ((east, north), end)
                ways[frozenset(ends)] = number = len(ways) + 1
                name = f"Row {north}" if end[1] == north else f"Avenue {east}"
                own = {"highway": "tertiary", "name": name} | (tags or {}).get(ends, {})
                nodes = "".join(f'<nd ref="{node(*corner)}"/>' for corner in ends)
                parts.append(f'<way id="{number}">{nodes}{as_xml(own)}</way>')
    for number, (before, via, after, own) in enumerate(bans, 1):
        members = [
            ("way", ways[frozenset((before, via))], "from"),
            ("node", node(*via), "via"),
            ("way", ways[frozenset((via, after))], "to"),
        ]
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*one) for one in members)
        parts.append(
            f'<relation id="{number}">{listed}{as_xml({"type": "restriction"} | own)}</relation>'
        )
    Path(file).write_text(f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}</osm>')
    return Path(file)


def as_xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
