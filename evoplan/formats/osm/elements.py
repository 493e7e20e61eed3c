"""The nodes, ways, multipolygons and turn restrictions of an OpenStreetMap file that matter in one area.

The file is read in passes, so their order in it does not matter. The positions of all nodes stay in
pyosmium's own index. For a large file that is a nameless temporary file, which the system removes.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...core.errors import InputError
from . import tags
from .street_map import Area

if TYPE_CHECKING:
    from osmium import FileProcessor, osm

_INDEX_IN_MEMORY_BYTES = 100 * 2**20


class Node(NamedTuple):
    """A point of a way."""

    id: int
    lon: float
    lat: float


class TaggedNode(NamedTuple):
    """A barrier, a place or a car park."""

    node: Node
    tags: tags.Tags


class Way(NamedTuple):
    """A line. Among its `nodes`, None stands for one that the extract lacks."""

    id: int
    nodes: list[Node | None]
    tags: tags.Tags


class Multipolygon(NamedTuple):
    """Water, a park, a square, a platform or a neighbourhood whose tags are on a relation, and not on its ways.

    Attributes:
        id: The relation's.
        ways: Those that the extract has.
        tags: The relation's.
    """

    id: int
    ways: list[Way]
    tags: tags.Tags


class Restriction(NamedTuple):
    """A rule for the turn from the way `before`, at the node `via`, into the way `after`. All are ids."""

    id: int
    before: int
    via: int
    after: int
    tags: tags.Tags


Element = TaggedNode | Way | Multipolygon | Restriction


def elements_in(path: Path, area: Area) -> Iterator[Element]:
    """The tagged nodes and the ways that touch an area, and then the multipolygons and restrictions.

    Args:
        path: An `.osm.pbf` or `.osm` file, perhaps compressed.
        area: What to keep.

    Raises:
        InputError: If the file is missing, damaged or cut short.
    """
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give an .osm.pbf or .osm file.")
    try:
        file = _File(path, area)
        yield from file.tagged_nodes()
        yield from file.ways()
        yield from file.multipolygons()
        yield from file.restrictions()
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(
            f"{path}: not a whole OpenStreetMap file ({error}). It may be truncated: download it "
            "again, as .osm.pbf or .osm."
        ) from error


class _File:
    """The passes over one file. That for the tagged nodes comes first, and fills the index."""

    def __init__(self, path: Path, area: Area) -> None:
        import osmium

        self._path = path
        self._area = area
        is_large = path.stat().st_size > _INDEX_IN_MEMORY_BYTES
        index = osmium.index.create_map("sparse_file_array" if is_large else "flex_mem")
        self._locations = osmium.NodeLocationsForWays(index)
        self._locations.ignore_errors()

    def tagged_nodes(self) -> Iterator[TaggedNode]:
        import osmium

        nodes = osmium.FileProcessor(self._path, osmium.osm.NODE).with_filter(self._locations)
        for found in nodes.with_filter(osmium.filter.KeyFilter(*tags.NODE_KEYS)):
            node = _placed(found)  # type: ignore[arg-type]
            if node and self._area.holds(node.lon, node.lat):
                yield TaggedNode(node, dict(found.tags))

    def ways(self) -> Iterator[Way]:
        import osmium

        ways = osmium.FileProcessor(self._path, osmium.osm.WAY)
        for way in self._with_positions(ways.with_filter(osmium.filter.KeyFilter(*tags.WAY_KEYS))):
            nodes = self._nodes_of(way)
            if any(node and self._area.holds(node.lon, node.lat) for node in nodes):
                yield Way(way.id, nodes, dict(way.tags))

    def multipolygons(self) -> Iterator[Multipolygon]:
        import osmium

        relations = osmium.FileProcessor(self._path, osmium.osm.RELATION)
        found = []
        kinds = osmium.filter.TagFilter(("type", "multipolygon"), ("type", "boundary"))
        for relation in relations.with_filter(kinds):
            own = dict(relation.tags)
            is_drawn = own["type"] == "multipolygon" and (
                tags.feature_kind(own) or tags.use_of(own)
            )
            if is_drawn or tags.place_name(own):
                members = relation.members  # type: ignore[union-attr]
                ids = dict.fromkeys(member.ref for member in members if member.type == "w")
                found.append((relation.id, ids, own))
        ways = self._ways_by_id({way for _, ids, _ in found for way in ids})
        for number, ids, own in found:
            yield Multipolygon(number, [ways[way] for way in ids if way in ways], own)

    def restrictions(self) -> Iterator[Restriction]:
        """Those at one node. One that leads through further ways is not read."""
        import osmium

        relations = osmium.FileProcessor(self._path, osmium.osm.RELATION)
        kinds = [("type", f"restriction{mode}") for mode in ("", ":bus", ":psv")]
        for relation in relations.with_filter(osmium.filter.TagFilter(*kinds)):
            members = {(one.role, one.type): one.ref for one in relation.members}  # type: ignore[union-attr]
            ids = [members.get(key) for key in (("from", "w"), ("via", "n"), ("to", "w"))]
            before, via, after = ids
            if before is not None and via is not None and after is not None:
                yield Restriction(relation.id, before, via, after, dict(relation.tags))

    def _ways_by_id(self, wanted: set[int]) -> dict[int, Way]:
        import osmium

        if not wanted:
            return {}
        ways = osmium.FileProcessor(self._path, osmium.osm.WAY)
        if min(wanted) > 0:  # the filter cannot hold an editor's negative ids
            ways.with_filter(osmium.filter.IdFilter(wanted))
        return {
            way.id: Way(way.id, self._nodes_of(way), dict(way.tags))
            for way in self._with_positions(ways)
            if way.id in wanted
        }

    def _with_positions(self, ways: FileProcessor) -> Iterator[osm.Way]:
        if not self._has_positions_on_ways:
            ways.with_filter(self._locations)
        return iter(ways)  # type: ignore[arg-type]

    @cached_property
    def _has_positions_on_ways(self) -> bool:
        """As Overpass writes them for `out geom`. The index would wipe them."""
        import osmium

        for way in osmium.FileProcessor(self._path, osmium.osm.WAY):
            return any(node.location.valid() for node in way.nodes)  # type: ignore[union-attr]
        return False

    def _nodes_of(self, way: osm.Way) -> list[Node | None]:
        nodes: list[Node | None] = []
        for node in way.nodes:
            location = node.location
            if location.valid():
                nodes.append(Node(node.ref, location.lon, location.lat))
            else:
                nodes.append(self._unsaved.get(node.ref) if node.ref < 0 else None)
        return nodes

    @cached_property
    def _unsaved(self) -> dict[int, Node | None]:
        """An editor's new nodes. The index cannot hold their negative ids, so they take a slow pass."""
        import osmium

        nodes = osmium.FileProcessor(self._path, osmium.osm.NODE)
        return {node.id: _placed(node) for node in nodes if node.id < 0}  # type: ignore[arg-type]


def _placed(node: osm.Node) -> Node | None:
    location = node.location
    return Node(node.id, location.lon, location.lat) if location.valid() else None
