"""Figures as they are described, before anything draws them."""

import dataclasses
import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import evoplan
from evoplan.model import Chart, Details, Layer, ZoneFigures, ZoneMeasure
from evoplan.report.charts.plots import chart_plot, convergence_plot
from evoplan.report.figures import write_figures
from evoplan.report.maps.features import change_statuses, features_of
from evoplan.report.maps.layers import MapMaker
from evoplan.report.maps.shading import cells_of
from evoplan.report.page.data import page_data
from evoplan.report.page.gains import gains_of
from evoplan.report.runs import run_study
from evoplan.report.style.palette import STRONG
from evoplan.report.text.numbers import column
from tests.knapsack import knapsack


@pytest.fixture
def result():
    return evoplan.run(knapsack(4), engine="nsga2", generations=2)


def showing(solution, *layers):
    return dataclasses.replace(solution, details=Details(layers=layers))


def lines(count):
    shapes = [[(0, place), (1, place)] for place in range(count)]
    return Layer("Lines", "lines", shapes, [f"L{place}" for place in range(count)], coloured=True)


def test_a_few_lines_are_named_and_equally_wide_unless_they_have_sizes():
    marks, keys = MapMaker([lines(3)]).backdrop
    assert [key.label for key in keys] == ["L0", "L1", "L2"]
    assert len({mark.look.size for mark in marks}) == 1
    marks, _ = MapMaker([dataclasses.replace(lines(3), sizes=[4, 8, 2])]).backdrop
    assert [mark.look.size for mark in marks] == pytest.approx([3.5, 7, 1.75], abs=0.06)


def test_many_lines_are_all_drawn_under_one_entry_of_the_legend():
    marks, keys = MapMaker([lines(25)]).backdrop
    assert sum(len(mark.shapes) for mark in marks) == 25
    assert len(keys) == 1


def test_every_plan_takes_its_colours_from_where_the_backdrop_ended():
    maker = MapMaker([Layer("Depots", "points", [(0, 0)])])
    plan = [Layer("Terminals", "points", [(1, 1)])]
    assert [maker.drawing_of(plan).marks[0].look.colour for _ in range(2)] == [STRONG[1]] * 2


@given(st.lists(st.lists(st.integers(0, 3), min_size=1, max_size=6), min_size=1, max_size=5))
def test_lines_on_one_street_never_cover_each_other(routes):
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    shapes = [corners[route] for route in routes]
    names = [str(number) for number in range(len(routes))]
    layer = Layer("Lines", "lines", shapes, names, sizes=range(1, len(routes) + 1), coloured=True)
    lanes = {}
    for line, (route, mark) in enumerate(
        zip(routes, MapMaker([layer]).backdrop.marks, strict=True)
    ):
        for step, (tail, head) in enumerate(itertools.pairwise(route)):
            if tail == head:
                continue
            offset = next(one.offset for one in mark.stretches[0] if step < one.end)
            middle = offset if tail < head else -offset
            edges = (middle - mark.look.size / 2, middle + mark.look.size / 2)
            assert lanes.setdefault(frozenset((tail, head)), {}).setdefault(line, edges) == edges
    for street in lanes.values():
        edges = [edge for lane in sorted(street.values()) for edge in lane]
        assert edges == sorted(edges) and abs(edges[0] + edges[-1]) < 0.2


def test_a_line_keeps_its_lane_whichever_lines_a_plan_drops():
    def network(names):
        return [Layer("Lines", "lines", [[(0, 0), (1, 0)]] * len(names), names, coloured=True)]

    maker = MapMaker([])
    lanes = [
        {
            mark.ids[0]: mark.stretches[0][0].offset
            for mark in maker.changes_of(network("abc"), network(kept)).marks
        }
        for kept in ("a", "c", "bc")
    ]
    assert lanes[0] == lanes[1] == lanes[2]
    assert len(set(lanes[0].values())) == 3


def test_a_route_that_is_only_renumbered_or_reversed_is_the_same():
    east, north, west = [(0, 0), (1, 0)], [(0, 0), (0, 1)], [(0, 0), (-1, 0)]
    today = Layer("Routes", "lines", [east, north, west], "abc", sizes=[1, 1, 1])
    plan = Layer("Routes", "lines", [north[::-1], east, [(5, 5), (6, 6)]], "abd", sizes=[1, 2, 1])
    found = {
        thing.id: fate for thing, fate in change_statuses(features_of([today]), features_of([plan]))
    }
    assert found == {"a": "same", "b": "more", "d": "new", "c": "dropped"}


def zones_at(points, today, plan=None, residents=None):
    measure = ZoneMeasure("jobs", np.array(today, float), plan and np.array(plan, float))
    residents = np.array(residents or [1] * len(today), float)
    return ZoneFigures(
        layer=Layer("Zones", "points", points), residents=residents, measures=[measure]
    )


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=12))
def test_each_point_lies_in_its_own_cell_and_no_other(points):
    cells = cells_of(zones_at(points, [1] * len(points)), aspect=1.5)
    for outline, zone in zip(cells.outlines, cells.zone, strict=True):
        inside = {
            point for point in points if shapely.Polygon(outline).contains(shapely.Point(point))
        }
        assert inside == {points[zone]}


def test_the_fifths_split_a_zone_and_leave_out_one_that_was_not_measured():
    zones = zones_at([(0, 0), (1, 0), (2, 0)], [20, 10, np.nan], [20, 20, np.nan], [70, 30, 500])
    table = gains_of(zones).table
    assert table["people"].tolist() == [100, 20, 20, 20, 20, 20]
    assert table["gain (%)"].tolist() == [30, 100, 50, 0, 0, 0]


def test_figures_that_do_not_fit_their_zones_are_refused():
    with pytest.raises(ValueError, match="2 zones"):
        zones_at([(0, 0), (1, 0)], [1, 2, 3])


def test_a_column_shares_its_decimals():
    assert column([0.82901, 1.5, None, -0.0001]) == ["0.829", "1.500", "", "0.000"]
    assert column([12.0, 7.5]) == ["12.0", "7.5"]
    assert column([1234.5678, 99999.9]) == ["1,235", "100,000"]


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north(result):
    stops = Layer("Stops", "points", [(10, 59.9), (10.2, 60.1)])
    frame = run_study(dataclasses.replace(result, backdrop=[stops], geographic=True)).frame
    spans = {bar.label: bar.span for bar in frame.scale_bars}
    assert frame.aspect == pytest.approx(2)
    assert spans["1 km"] == pytest.approx(2 / 111.2, rel=1e-3)


@pytest.mark.parametrize("points", [[(3, 4)], [(0, 0), (5e5, 0)], [(0, 0), (0, 1e-3)]])
def test_a_map_with_no_width_or_height_is_drawn(result, points):
    stops = Layer("Stops", "points", points, sizes=[0] * len(points))
    write_figures(dataclasses.replace(result, backdrop=[stops]), Path(), ["png"])
    assert Path("plan.png").exists()


def test_the_page_stores_once_what_plans_share(result):
    front = [showing(plan, lines(3)) for plan in result.front]
    result = dataclasses.replace(result, front=front, best=front[0])
    data = json.loads(page_data(run_study(result)).to_json())
    assert len(data["plans"]) > 1
    assert [len(data["map"][part]) for part in ("marks", "shapes", "looks")] == [3, 3, 3]


def test_a_chart_has_gaps_where_there_is_no_number():
    table = pd.DataFrame({"year": [1, 2, 3], "index": [1.5, np.nan, np.inf]})
    assert chart_plot(Chart("Change", "lines", table)).series[0].y == [1.5, None, None]


def test_the_convergence_counts_in_the_engines_own_steps(result):
    assert convergence_plot(dataclasses.replace(result, step_name="Sweep")).x_axis.title == "Sweep"


def test_the_convergence_of_one_objective_is_in_its_own_unit_and_sign():
    result = evoplan.run(
        knapsack(6, least_value=60), weights={"value": 0, "weight": 3}, generations=3
    )
    plot = convergence_plot(result)
    assert (plot.y_axis.title, plot.y_axis.note) == ("Weight", "kg; less is better")
    assert plot.series[0].y[-1] == pytest.approx(result.best.objectives["weight"])
