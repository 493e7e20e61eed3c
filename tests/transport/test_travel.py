import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, fsolve

from evoplan.transport import RoadNetwork, TransitLine, Travel, TravelParameters

FIRST_LEG = TransitLine("1", [0, 1], [6], 10, lengths=[2])
SECOND_LEG = TransitLine("2", [2, 3], [8], 4, lengths=[3])


def two_zones(transfers=((1, 2, 0.4),), **parameters):
    """600 people go from A, near stop 0, to B, near stop 3."""
    links = {"from": ["A"], "to": "B", "capacity": 400, "free_flow_time": 10, "b": 1, "power": 1}
    trips = pd.DataFrame({"from": ["A"], "to": "B", "demand": 600})
    access = (np.array([0, 1]), np.array([0, 3]), np.array([0.08, 0.16]))
    walks = tuple(map(np.array, zip(*transfers, strict=True)))
    return Travel(
        RoadNetwork(pd.DataFrame(links)),
        trips,
        5,
        access,
        walks,
        [],
        TravelParameters(**parameters),
    )


def test_a_trip_with_a_change_worked_by_hand():
    outcome = two_zones().outcome([FIRST_LEG, SECOND_LEG])
    each = {"waiting": 7, "riding": 14, "walking": 8, "boardings": 2, "cost": 33}
    each |= {"ride_length": 5, "walk_length": 0.64}
    assert (outcome.transit / outcome.riders).to_dict() == pytest.approx(each)
    # With no lines today, 500 cars make the drive take 22.5 minutes.
    assert outcome.riders == pytest.approx(600 / (1 + np.exp(1 + 0.05 * (33 - 22.5))))
    assert outcome.road.flows == pytest.approx([(600 - outcome.riders) / 1.2])
    assert outcome.access == 0.5


def test_one_walk_cannot_follow_another():
    travel = two_zones(transfers=((1, 4, 0.1), (4, 2, 0.1)))
    elsewhere = TransitLine("3", [4, 0], [5], 10)
    assert travel.outcome([FIRST_LEG, SECOND_LEG, elsewhere]).riders == 0


def test_a_bus_lane_slows_the_cars_of_its_own_outcome_only():
    travel = two_zones()
    narrowed = travel.outcome([], capacity_left=np.array([0.5])).road
    assert narrowed.times == pytest.approx([35])
    assert narrowed.skims["time"].max() == pytest.approx(35)
    assert travel.outcome([]).road.times == pytest.approx([22.5])


@pytest.mark.parametrize(("capacity_left", "crowding"), [(1, 0), (0.1, 0), (0.5, 30)])
def test_feedback_finds_the_split_that_causes_its_own_times(capacity_left, crowding):
    line = TransitLine("1", [0, 3], [14], 10, capacity=90)

    def unexplained(riders):
        by_car = 10 * (1 + (600 - riders) / 1.2 / (400 * capacity_left))
        by_bus = 3 + 5 + 2 + 14 * (1 + crowding * (riders / 540) ** 2)
        return riders - 600 / (1 + np.exp(1 + 0.05 * (by_bus - by_car)))

    travel = two_zones(feedback=1e-7, crowding=crowding)
    outcome = travel.outcome([line], np.array([capacity_left]))
    assert outcome.riders == pytest.approx(brentq(unexplained, 0, 600), rel=1e-6)
    assert outcome.road.flows == pytest.approx([(600 - outcome.riders) / 1.2])


def test_crowding_spreads_riders_over_lines_as_it_puts_them_off():
    """The slow line has its own stops, so at the balance both cost the same."""
    lines = [
        TransitLine("1", [0, 2], [10], 10, capacity=20),
        TransitLine("2", [1, 3], [14], 10, capacity=20),
    ]
    links = {"from": ["A"], "to": "B", "capacity": 1e9, "free_flow_time": 30}
    trips = pd.DataFrame({"from": ["A"], "to": "B", "demand": 600})
    access = (np.array([0, 0, 1, 1]), np.arange(4), np.zeros(4))
    none = (np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    parameters = TravelParameters(feedback=1e-4, crowding=1.0)
    travel = Travel(RoadNetwork(pd.DataFrame(links)), trips, 4, access, none, [], parameters)

    def conditions(riders):
        costs = 7 + np.array([10, 14]) * (1 + (riders / 120) ** 2)
        return costs[0] - costs[1], riders.sum() - 600 / (1 + np.exp(1 + 0.05 * (costs[0] - 30)))

    riders = fsolve(conditions, [100, 50])
    outcome = travel.outcome(lines)
    assert outcome.riders == pytest.approx(riders.sum(), rel=1e-3)
    assert outcome.transit["riding"] == pytest.approx(riders @ [10, 14], rel=2e-3)


@pytest.mark.parametrize("settings", [{}, {"feedback": 1e-6}, {"feedback": 1e-6, "crowding": 1e-9}])
def test_the_logsum_and_each_lines_boardings_are_as_worked_by_hand(settings):
    links = pd.DataFrame({"from": ["A"], "to": "B", "capacity": 1e9, "free_flow_time": 10})
    trips = pd.DataFrame({"from": ["A"], "to": "B", "demand": 600})
    access = (np.arange(2), np.arange(2), np.zeros(2))
    no_walks = (np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    travel = Travel(
        RoadNetwork(links), trips, 2, access, no_walks, [], TravelParameters(**settings)
    )
    lines = [TransitLine("often", [0, 1], [15], 6), TransitLine("seldom", [0, 1], [15], 12)]
    outcome = travel.outcome(lines)

    odds = np.exp(
        -1 - 0.05 * (15 + 2 + 2 - 10)
    )  # the ride, the wait and the boarding, less the car
    assert outcome.boardings == pytest.approx(600 * odds / (1 + odds) * np.array([2, 1]) / 3)
    assert travel.outcome([]).expected_hours == pytest.approx(600 * 10 / 60)
    assert outcome.expected_hours == pytest.approx(600 * (10 - np.log(1 + odds) / 0.05) / 60)
