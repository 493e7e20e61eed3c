"""A copy of an OpenStreetMap file that is small enough to keep with a scenario."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

from .elements import Element, Multipolygon, Restriction, TaggedNode, Way, elements_in
from .street_map import Area, StreetMap

_KEPT_WHOLE_BYTES = 30 * 2**20
_SUFFIXES = (".osm", ".pbf", ".xml", ".gz", ".bz2")


def osm_suffix(path: Path) -> str:
    """The end of a `path`'s name that tells its format, such as ".osm.pbf"."""
    return "".join(suffix for suffix in path.suffixes[-2:] if suffix in _SUFFIXES)


def clipped(path: Path, streets: StreetMap) -> tuple[str, bytes]:
    """The file that `streets` were read from, as a name and its content.

    A small file is kept whole. Of a large one, only what the reader takes from the streets' extent
    is kept.
    """
    if path.stat().st_size <= _KEPT_WHOLE_BYTES:
        return f"streets{osm_suffix(path)}", path.read_bytes()
    extract = _Extract(Area.around(streets.nodes, 0))
    for element in elements_in(path, extract.area):
        extract.add(element)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "streets.osm.pbf")
        extract.write(copy)  # which closes the file, so that Windows can remove it
        return copy.name, copy.read_bytes()


class _Extract:
    """The elements of one area, each once."""

    def __init__(self, area: Area) -> None:
        self.area = area
        self._tagged: dict[int, TaggedNode] = {}
        self._ways: dict[int, Way] = {}
        self._multipolygons: list[Multipolygon] = []
        self._restrictions: list[Restriction] = []

    def add(self, element: Element) -> None:
        if isinstance(element, TaggedNode):
            self._tagged[element.node.id] = element
        elif isinstance(element, Way):
            self._ways[element.id] = element
        elif isinstance(element, Restriction):
            self._restrictions += [element] * (element.before in self._ways)
        elif self._may_touch(element):
            self._multipolygons.append(element)
            self._ways |= {way.id: way for way in element.ways}

    def _may_touch(self, multipolygon: Multipolygon) -> bool:
        """A lake may lie round the whole area, so it is the boxes that must overlap."""
        points = [node[1:] for way in multipolygon.ways for node in way.nodes if node]
        if not points:
            return False
        reaches_in = np.max(points, axis=0) >= self.area[:2]
        return bool((reaches_in & (np.min(points, axis=0) <= self.area[2:])).all())

    def write(self, file: Path) -> None:
        import osmium
        from osmium.osm import mutable

        nodes = {node.id: node for way in self._ways.values() for node in way.nodes if node}
        nodes |= {number: tagged.node for number, tagged in self._tagged.items()}
        missing = max(nodes, default=0) + 1  # an id that no node has keeps a way's gap a gap
        with osmium.SimpleWriter(file) as writer:
            for number, lon, lat in sorted(nodes.values()):
                own = dict(self._tagged[number].tags) if number in self._tagged else {}
                writer.add_node(mutable.Node(id=number, location=(lon, lat), tags=own))
            for way in self._ways.values():
                ids = [node.id if node else missing for node in way.nodes]
                writer.add_way(mutable.Way(id=way.id, nodes=ids, tags=dict(way.tags)))
            for number, ways, about in self._multipolygons:
                members = [("w", way.id, "") for way in ways]
                writer.add_relation(mutable.Relation(id=number, members=members, tags=dict(about)))
            for number, before, via, after, about in self._restrictions:
                members = [("w", before, "from"), ("n", via, "via"), ("w", after, "to")]
                writer.add_relation(mutable.Relation(id=number, members=members, tags=dict(about)))
