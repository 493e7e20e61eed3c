"""park-and-ride's drivers: who parks, and the searches that aim at it."""

import numpy as np
import pandas as pd
import pytest

import evoplan
from tests.helpers import points, refused, same_points, scenario
from tests.plugins.test_park_and_ride import random_case

LOGIT = {
    "cost_weight": 0.3,
    "time_weight": 0.05,
    "bus": {"speed": 20, "fare": 1.5, "wait": 5},
    "car": {"speed": 40, "cost_per_km": 0.2},
}
ALL = ["parked", "overflow", "car_km_saved"]


def commute(spaces):
    """Home -4- Site -6- Centre, or from the site by way of Mill, which is 3 km longer."""
    return scenario(
        "park-and-ride",
        {
            "budget": 99,
            "min_length": 0,
            "max_detour": 2,
            "logit": LOGIT,
            "drivers": {"objectives": ALL},
        },
        nodes=f"id,routes,spaces,parking_fee\nHome,0,,0\nSite,1,{spaces},1\nMill,0,,0\nCentre,0,,5\n",
        links="from,to,length,cost\nHome,Site,4,1\nSite,Centre,6,1\nSite,Mill,4,1\nMill,Centre,5,1\n",
        demand="from,to,demand\nHome,Centre,1000\nMill,Centre,500\nCentre,Home,700\n",
    )


def wanting(ride_km):
    """From Home. From Mill the site is nearer than the centre too, by 1 km."""

    def cars(trips, whole_km, km_to_site):
        by_car = -0.3 * 0.2 * whole_km - 0.05 * 60 * whole_km / 40
        by_bus = -0.3 * 1.5 - 0.05 * (5 + 60 * whole_km / 20)
        drivers = trips / (1 + np.exp(by_bus - by_car)) / 1.2
        minutes = 60 * km_to_site / 40 + 4 + 5 + 60 * ride_km / 20
        parking = -1 - 0.3 * (0.2 * km_to_site + 1 + 1.5) - 0.05 * minutes
        return drivers / (1 + np.exp(by_car - 0.3 * 5 - parking))

    return np.array([cars(1000, 10, 4), cars(500, 5, 4)])


@pytest.mark.parametrize(("route", "km"), [(["Centre"], 6), (["Mill", "Centre"], 9)])
def test_the_drivers_are_as_worked_by_hand(route, km):
    cars = wanting(km)
    plan = {"routes": [["Site", *route]]}
    roomy = evoplan.evaluate(commute(""), plan)
    assert [roomy.objectives[name] for name in ALL] == pytest.approx([cars.sum(), 0, cars @ [6, 1]])
    assert "any number can park" in roomy.details.notes[0]

    full = evoplan.evaluate(commute(50), plan)
    wanted = [50, cars.sum() - 50, cars @ [6, 1] * 50 / cars.sum()]
    assert [full.objectives[name] for name in ALL] == pytest.approx(wanted)
    assert full.details.notes == [
        f"Site Site is full: {cars.sum():.0f} drivers want its 50 spaces."
    ]
    assert "turned away at 1 of the 1 sites" in full.details.summary


def test_nobody_parks_for_a_place_that_the_route_misses():
    assert evoplan.evaluate(commute(50), {"routes": [["Site", "Mill"]]}).objectives["parked"] == 0


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_the_searches_agree_with_plain_enumeration(seed):
    path = random_case(seed)
    nodes = pd.read_csv(path.parent / "nodes.csv")
    nodes.assign(spaces=12, parking_fee=nodes["id"] % 3 * 3).to_csv(
        path.parent / "nodes.csv", index=False
    )
    overrides = {"parameters.logit": LOGIT, "parameters.drivers": {"objectives": ALL}}
    model = evoplan.load(path, overrides=overrides)
    scored = model.evaluate(list(model.representation.enumerate()))
    is_valid = (np.array(list(scored.violations.values())) <= 0).all(axis=0)
    signs = np.array([objective.sign for objective in model.objectives])
    gains = np.unique((np.array(scored.objectives)[is_valid] * signs).round(9), axis=0)
    front = [one * signs for one in gains if (gains >= one).all(axis=1).sum() == 1]
    assert same_points(
        np.round(points(evoplan.run(path, engine="exact", overrides=overrides)), 9), front
    )

    # One walk from a poor start, so that only its own account of the drivers can lead it.
    weights = signs * [0, 0.0, 1, 2, 3]
    rng = np.random.default_rng(0)
    start = model.search.random_growth(rng)
    found = model.search.anneal(start, evoplan.model.Goal(weights), rng)
    assert model.evaluate([found]).objectives[0] @ weights == pytest.approx(
        (gains * signs @ weights).max()
    )


def test_drivers_without_a_car_are_refused():
    refused(
        ["check", random_case(0), "--set", "parameters.drivers={}"], "drivers needs", "logit.car"
    )
