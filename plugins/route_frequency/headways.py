"""Good headways for given routes, by the square-root rule (Mohring 1972).

At the best headways, one more bus saves as much on every route. Waiting falls as 1 / frequency, so
each frequency is multiplied by the root of what a bus saves on that route over what it should save.
Routes share riders, so that is repeated a few times.
"""

from __future__ import annotations

import numpy as np

from evoplan.model import Floats, Ints

from .instance import Instance, RoutesAndHeadways

_ROUNDS = 3
_BISECTIONS = 30
_PRICE_RANGE = 40.0  # the price of a bus is sought within e to this power, either way


def retimed(instance: Instance, service: RoutesAndHeadways, bus_price: float) -> RoutesAndHeadways:
    """The same routes at better headways, within the fleet if the menu allows.

    Args:
        instance: The problem.
        service: Where to start.
        bus_price: The minutes of all trips together that one bus is worth. It may be 0.

    Returns:
        A service that is often better, and need not be.
    """
    menu = instance.supply.headways
    round_trips = 2 * (np.array(instance.route_minutes(service.routes)) + instance.supply.layover)
    for _ in range(_ROUNDS):
        saving = instance.assess(service).loads.worth / np.maximum(round_trips, 1e-9)
        # At a price p, the rule gives each route this headway times the root of p.
        at_unit_price = np.array(service.headways) / np.sqrt(np.maximum(saving, 1e-12))
        low = np.log(bus_price) if bus_price > 0 else -_PRICE_RANGE
        high = _PRICE_RANGE
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            headways = menu[_nearest(menu, at_unit_price * np.exp(middle / 2))]
            if (round_trips / headways).sum() > instance.supply.fleet:
                low = middle
            else:
                high = middle
        headways = menu[_nearest(menu, at_unit_price * np.exp(high / 2))]
        service = RoutesAndHeadways(service.routes, tuple(headways.tolist()))
    return service


def _nearest(menu: Floats, headways: Floats) -> Ints:
    """The places in the menu that are nearest as a ratio."""
    return np.searchsorted(np.sqrt(menu[:-1] * menu[1:]), headways)
