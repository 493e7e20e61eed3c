"""Where a bus may drive, and the water and the names beside the streets."""

import numpy as np
import pytest
import shapely

from evoplan.formats.osm import Area, base_layers, clipping, read_osm
from evoplan.streets.bus_streets import BusStreets

from ..feeds import degrees
from ..grid import as_xml, write_grid

AREA = Area(*degrees(-9, -9), *degrees(9, 9))
FIRST, SECOND = ((0, 0), (1, 0)), ((1, 0), (2, 0))
LEFT = ((0, 0), (1, 0), (1, 1))


def km_driven(file, start, end):
    """Each end is east, north and a heading."""
    streets = BusStreets(read_osm(file, AREA))
    kerbs = [streets.kerbs_of_a_stop(degrees(*own[:2]), own[2], 0.1) for own in (start, end)]
    drive = streets.best_drive(*kerbs)
    return drive and round(streets.km_of(drive), 1)


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({}, 2),
        ({"oneway": "yes"}, 2),
        ({"oneway": "-1"}, 4),
        ({"oneway": "-1", "oneway:bus": "no"}, 2),
        ({"oneway": "-1", "busway": "opposite_lane"}, 2),
        ({"bus": "no"}, 4),
        ({"highway": "busway"}, 2),
        ({"highway": "footway"}, 4),
        ({"highway": "service", "service": "driveway"}, 4),
    ],
)
def test_a_bus_keeps_to_the_streets_that_it_may_use(tags, km):
    assert km_driven(write_grid(tags={SECOND: tags}), (0.5, 0, 90), (2.5, 0, 90)) == km


@pytest.mark.parametrize(
    ("ban", "km"),
    [
        ((*LEFT, {"restriction": "no_left_turn"}), 5),
        ((*LEFT, {"restriction": "no_left_turn", "except": "bicycle;psv"}), 1),
        (((0, 0), (1, 0), (2, 0), {"restriction": "only_straight_on"}), 5),
        ((*LEFT, {"restriction": "only_left_turn"}), 1),
    ],
)
def test_it_goes_round_the_block_where_its_turn_is_banned(ban, km, monkeypatch):
    file = write_grid(bans=[ban])
    assert km_driven(file, (0.5, 0, 90), (1, 0.5, 0)) == km
    monkeypatch.setattr(clipping, "_KEPT_WHOLE_BYTES", 0)
    name, content = clipping.clipped(file, read_osm(file, AREA))
    (copy := file.with_name(name)).write_bytes(content)
    assert km_driven(copy, (0.5, 0, 90), (1, 0.5, 0)) == km


def test_it_does_not_turn_round_in_the_street():
    assert km_driven(write_grid(), (0.2, 0, 90), (0.7, 0, 90)) == 0.5
    assert km_driven(write_grid(), (0.7, 0, 90), (0.2, 0, 90)) == 3.5


def with_way(corners, tags):
    file = write_grid()
    nodes = "".join(
        '<node id="{}" lon="{}" lat="{}"/>'.format(900 + place, *degrees(*corner))
        for place, corner in enumerate(corners)
    )
    refs = "".join(f'<nd ref="{900 + corners.index(corner)}"/>' for corner in corners)
    file.write_text(
        file.read_text().replace("</osm>", f'{nodes}<way id="900">{refs}{as_xml(tags)}</way></osm>')
    )
    return {layer.name: layer for layer in base_layers(read_osm(file, AREA))}


def test_the_sea_is_the_side_of_the_coast_that_has_no_streets():
    (sea,) = with_way([(4.2, -2.2), (4.1, 0), (4.2, 2.2)], {"natural": "coastline"})["water"].shapes
    is_wet = shapely.contains_xy(shapely.Polygon(sea), np.array([degrees(4.4, 0), degrees(3.5, 0)]))
    assert is_wet.tolist() == [True, False]


def test_a_neighbourhood_with_an_outline_is_named_at_its_middle():
    corners = [(0, 0), (2, 0), (2, 2), (0, 2), (0, 0)]
    places = with_way(corners, {"place": "suburb", "name": "Hill"})["place"]
    assert list(places.feature_labels) == ["Hill"]
    assert places.shapes[0] == pytest.approx(degrees(1, 1))
