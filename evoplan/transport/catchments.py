"""Which lines reach the people at each point, and in each part of a zone.

A stop's catchment is the circle that one can walk to it from. A point is in it or not. A zone,
whose people are spread evenly, may be partly inside. So the plane is cut along every outline of a
zone or a catchment. Each face that results has one density and lies in one set of catchments.
The cutting is done a tile at a time, which keeps it quick for a whole region.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Ints
from ..core.geometry import EARTH_RADIUS_METRES, METRES, Positions
from ..formats.osm import StreetMap
from ..formats.population import Population
from ..streets.nearby import within
from ..streets.walking import Walker

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from shapely import Polygon, STRtree

_Shapes = NDArray[np.object_]  # of shapely geometries

_POINTS_A_RADIUS = 3  # of the grid that stands for a zone, when people walk along streets
_MOST_POINTS_ACROSS = 30
_KM_PER_DEGREE = 111.2
_CIRCLE_SIDES = 128
_TILE_RADII = 8  # the side of a tile, in walking radii
_MARGIN = 1.01  # the polygon for a circle stays within this many radii


class Groups(NamedTuple):
    """Groups of `people`, and a sparse [group, line] matrix that is above 0 where a line reaches."""

    people: Floats
    reach: csr_array


class Catchments:
    """The surroundings of the stops of some lines.

    Args:
        stops: Their positions.
        lines: The stops of each line, as rows of `stops`.
        radius: How far people walk, in a straight line.
    """

    def __init__(self, stops: Positions, lines: Sequence[Ints], radius: float) -> None:
        self._stops = stops
        self._radius = radius
        self._stops_of_line = [np.unique(line) for line in lines]
        stop_counts = [len(own) for own in self._stops_of_line]
        self._lines_at_stop = _ones_at(
            rows=np.concatenate(self._stops_of_line),
            columns=np.repeat(np.arange(len(lines)), stop_counts),
            shape=(len(stops), len(lines)),
        )

    def at_points(self, population: Population) -> Iterator[Groups]:
        """A group for each inhabited point, in batches. `reach` counts a line's stops nearby."""
        lived_in = ~population.is_zone & (population.people > 0)
        people = population.people[lived_in]
        for near in within(population.points[lived_in], self._stops, self._radius):
            batch = people[near.rows]
            near_stops = _ones_at(near.places, near.stops, (len(batch), len(self._stops)))
            yield Groups(batch, near_stops @ self._lines_at_stop)

    def along_streets(self, population: Population, streets: StreetMap) -> Groups:
        """A group for each home of the `population`, which walks along the `streets`.

        A zone's people are shared among a grid of points in it.
        """
        km_per_unit = METRES[self._stops.unit] / 1000
        homes, people = _scattered(population, self._radius * km_per_unit / _POINTS_A_RADIUS)
        stop_count = len(self._stops)
        points = Positions(np.vstack([self._stops.xy, homes]), geographic=True, unit="km")
        walker = Walker(points, streets, stop_count)
        sources = stop_count + np.arange(len(homes))
        walks = walker.walks(sources, stop_count, 1000 * km_per_unit * self._radius)
        rows = walks["from"].to_numpy() - stop_count
        near_stops = _ones_at(rows, walks["to"].to_numpy(), (len(homes), stop_count))
        return Groups(people, near_stops @ self._lines_at_stop)

    def in_zones(self, population: Population, *, count_stops: bool) -> Iterator[Groups]:
        """Cut the inhabited zones into parts that the same lines reach.

        Args:
            population: Its points are left out.
            count_stops: Let `reach` count a line's stops nearby. Otherwise it is 1, and each line's
                circles are merged first, which leaves far fewer parts.

        Yields:
            A group for each part, a tile at a time.
        """
        lived_in = population.is_zone & (population.people > 0)
        if not lived_in.any():
            return
        import shapely
        from scipy import sparse

        zones = self._on_a_plane(population.zones[lived_in])
        zones = shapely.make_valid(zones, method="structure", keep_collapsed=False)
        density = population.people[lived_in] / shapely.area(zones)

        centres = self._on_a_plane(shapely.points(self._stops.xy))
        circles = _circles(centres, self._radius)
        if count_stops:
            catchments = circles
            lines_of_catchment = self._lines_at_stop
        else:
            catchments = np.array([shapely.union_all(circles[own]) for own in self._stops_of_line])
            lines_of_catchment = sparse.eye_array(len(catchments), format="csr")

        catchment_tree = shapely.STRtree(catchments)
        zone_tree = shapely.STRtree(zones)
        for tile in _tiles_around(shapely.get_coordinates(centres), self._radius):
            faces = _faces_in(tile, catchment_tree, zone_tree, density)
            if faces is not None:
                yield Groups(faces.people, faces.in_catchment @ lines_of_catchment)

    def _on_a_plane(self, shapes: _Shapes) -> _Shapes:
        """An equal-area projection about the stops, on the sphere that distances use."""
        if not self._stops.geographic:
            return shapes
        import pyproj
        import shapely

        lon, lat = np.median(self._stops.xy, axis=0)
        projection = pyproj.Proj(proj="laea", lon_0=lon, lat_0=lat, R=EARTH_RADIUS_METRES)
        metres_per_unit = METRES[self._stops.unit]
        return shapely.transform(
            shapes, lambda xy: np.column_stack(projection(*xy.T)) / metres_per_unit
        )


def _scattered(population: Population, km: float) -> tuple[Floats, Floats]:
    """The inhabited points, and points about `km` apart in each zone, with the people at each."""
    import shapely

    homes = []
    people = []
    for row in np.flatnonzero(population.people > 0):
        points = population.points.xy[[row]]
        if (zone := population.zones[row]) is not None:
            west, south, east, north = zone.bounds
            step = max(km / _KM_PER_DEGREE, (north - south) / _MOST_POINTS_ACROSS)
            wide_step = max(step / np.cos(np.radians(south)), (east - west) / _MOST_POINTS_ACROSS)
            grid = np.mgrid[
                west + wide_step / 2 : east : wide_step, south + step / 2 : north : step
            ]
            within_zone = grid.reshape(2, -1).T[shapely.contains_xy(zone, *grid.reshape(2, -1))]
            points = within_zone if len(within_zone) else points
        homes.append(points)
        people.append(np.full(len(points), population.people[row] / len(points)))
    return np.vstack(homes), np.concatenate(people)


class _Faces(NamedTuple):
    """The `people` of each face, and a sparse [face, catchment] matrix of where it lies."""

    people: Floats
    in_catchment: csr_array


def _circles(centres: _Shapes, radius: float) -> _Shapes:
    """Polygons that are a little wider than the circles, so as to have the same area."""
    import shapely

    angle = 2 * np.pi / _CIRCLE_SIDES
    widened = radius * np.sqrt(angle / np.sin(angle))
    return shapely.buffer(centres, widened, quad_segs=_CIRCLE_SIDES // 4)


def _tiles_around(centres: Floats, radius: float) -> Iterator[Polygon]:
    """The squares of a grid that circles about these centres may touch."""
    import shapely

    side = _TILE_RADII * radius
    to_corners = itertools.product((-_MARGIN * radius, _MARGIN * radius), repeat=2)
    corners = np.vstack([centres + shift for shift in to_corners])
    for column, row in np.unique(np.floor(corners / side), axis=0):
        yield shapely.box(column * side, row * side, (column + 1) * side, (row + 1) * side)


def _faces_in(tile: Polygon, catchments: STRtree, zones: STRtree, density: Floats) -> _Faces | None:
    """Cut a tile along every outline. None if it has no catchment or no zone."""
    import shapely

    near_catchments = catchments.query(tile, "intersects")
    near_zones = zones.query(tile, "intersects")
    if not (len(near_catchments) and len(near_zones)):
        return None
    catchment_pieces = shapely.intersection(catchments.geometries[near_catchments], tile)
    zone_pieces = shapely.intersection(zones.geometries[near_zones], tile)

    # Twice, since a piece may be a collection that holds a multipolygon.
    polygons = shapely.get_parts(shapely.get_parts(np.concatenate([catchment_pieces, zone_pieces])))
    outlines = shapely.union_all(shapely.get_rings(polygons))
    faces = shapely.get_parts(shapely.polygonize([outlines]))

    # No outline crosses a face, so one point inside it tells where all of it lies.
    inner_points = shapely.STRtree(shapely.point_on_surface(faces))
    catchment, reached_face = inner_points.query(catchment_pieces, "contains")
    zone, inhabited_face = inner_points.query(zone_pieces, "contains")
    face_density = np.bincount(inhabited_face, density[near_zones[zone]], len(faces))
    shape = (len(faces), len(catchments.geometries))
    return _Faces(
        people=face_density * shapely.area(faces),
        in_catchment=_ones_at(reached_face, near_catchments[catchment], shape),
    )


def _ones_at(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(rows)), (rows, columns)), shape)
