"""What a planner reads about a plan: its routes and headways, its riders' time, and its map."""

from __future__ import annotations

import dataclasses

import numpy as np
import pandas as pd

from evoplan.model import Chart, Details, Layer
from evoplan.transport import route_layers, stop_layers, street_layers

from .instance import Assessment, Instance, RoutesAndHeadways
from .loading import WAITING, WALKING

_MUCH_LONGER = 1.2  # times today's trip
_NOTICEABLE_SHARE = 0.01  # of all trips


def describe(instance: Instance, service: RoutesAndHeadways) -> Details:
    """The summary, table, chart and map of one `service`."""
    assessed = instance.assess(service)
    table = _route_table(instance, service, assessed)
    trips = instance.demand.sum()
    waiting, walking = assessed.loads.minutes[[WAITING, WALKING]] / trips
    parts = {"Waiting": waiting, "Walking": walking}
    parts["Riding and changing"] = assessed.trip_time - waiting - walking
    often = f"{min(service.headways):g}"
    if min(service.headways) < max(service.headways):
        often += f" to {max(service.headways):g}"
    numbers = [str(number) for number in table["route"]]
    labels = [f"Route {n}, every {h:g} min" for n, h in zip(numbers, service.headways, strict=True)]
    layers = route_layers(instance.scenario, "Routes", service.routes, labels, ids=numbers)
    hourly = (60 / table["headway"]).round(1).to_numpy()
    return Details(
        summary=f"Run {len(table)} routes every {often} minutes, with {assessed.buses:,.1f} buses. The "
        f"mean trip then takes {assessed.trip_time:.1f} minutes, of which {waiting:.1f} are waiting and "
        f"{walking:.1f} walking.",
        facts={
            "Boardings a trip": assessed.loads.boardings.sum() / trips,
            "Buses, if no two routes share one": int(np.ceil(table["buses"] - 1e-9).sum()),
        },
        tables={"routes": table},
        layers=[dataclasses.replace(layer, sizes=hourly, unit="buses an hour") for layer in layers],
        charts=[
            Chart(
                "The mean trip",
                "bars",
                pd.DataFrame({"": parts.keys(), "minutes": parts.values()}),
                "minutes",
            )
        ],
        parts={"link": instance.streets.link_names(service.routes)},
    )


def against_today(
    instance: Instance, service: RoutesAndHeadways, today: RoutesAndHeadways
) -> Details:
    """Who gains and who loses, if `service` takes the place of `today`'s."""
    planned = instance.assess(service)
    present = instance.assess(today)
    shares = instance.demand / instance.demand.sum()
    quicker = shares[planned.minutes < present.minutes - 1].sum()
    slower = shares[planned.minutes > present.minutes + 1].sum()
    much_slower = shares[planned.minutes > _MUCH_LONGER * present.minutes].sum()
    note = (
        f"Today's {len(today.routes)} routes take {present.buses:,.1f} buses, and the mean trip "
        f"{present.trip_time:.1f} minutes. Under the plan {quicker:.0%} of trips are over a minute "
        f"quicker, and {slower:.0%} over a minute slower."
    )
    caveat = f"{much_slower:.0%} of trips take over a fifth longer than today."
    return Details(notes=[note], caveats=[caveat] if much_slower >= _NOTICEABLE_SHARE else [])


def backdrop(instance: Instance) -> list[Layer]:
    """The streets, and the stops with their demand."""
    return [*street_layers(instance.scenario), *stop_layers(instance.scenario, instance.demand)]


def _route_table(
    instance: Instance, service: RoutesAndHeadways, assessed: Assessment
) -> pd.DataFrame:
    headways = np.array(service.headways)
    minutes = np.array(instance.route_minutes(service.routes))
    busiest = assessed.loads.on_board.max(axis=(1, 2))
    return pd.DataFrame(
        {
            "route": range(1, len(headways) + 1),
            "headway": headways,
            "minutes": minutes,
            "buses": 2 * (minutes + instance.supply.layover) / headways,
            "boardings": assessed.loads.boardings,
            "most in a bus": busiest * headways / 60,
            "nodes": [" – ".join(instance.streets.names(route)) for route in service.routes],
        }
    )
