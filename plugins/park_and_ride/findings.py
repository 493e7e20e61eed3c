"""What a planner reads of a plan: its summary, its table of routes and its map."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evoplan.model import Details, Genome, Layer, listing
from evoplan.transport import route_layers, stop_layers, street_layers

from .instance import Instance


def describe(instance: Instance, genome: Genome) -> Details:
    """The trips that a plan covers and what it costs, with a table and a map of its routes."""
    table = _route_table(instance, genome)
    covered = instance.covered(genome)
    share = f"{covered / (instance.demand.sum() or 1):.1%}"
    details = Details(
        summary=f"These routes carry {covered:,.0f} bus trips, {share} of all, without a transfer. "
        f"They cost {table['cost'].sum() / (instance.problem.budget or 1):.0%} of the budget.",
        facts={"Trips covered": share},
        tables={"routes": table},
        layers=_plan_layers(instance, genome),
        parts={"link": instance.streets.link_names(genome)},
    )
    if not instance.scenario.parameters.drivers:
        return details
    return details.joined(_parking(instance, genome, details.summary))


def _parking(instance: Instance, genome: Genome, of_routes: str) -> Details:
    """What the drivers do. `of_routes` is the summary so far."""
    parked, overflow, km_saved = instance.parking(genome).T
    spaces = instance.markets.spaces
    names = instance.streets.names(instance.sites)
    table = pd.DataFrame({"site": names, "spaces": np.where(np.isfinite(spaces), spaces, np.nan)})
    table = table.assign(**{"parked": parked, "turned away": overflow, "car-km saved": km_saved})
    is_full = overflow >= 0.5
    full = f"{is_full.sum()} of the {len(names)} sites" if is_full.any() else "no site"
    notes = [
        f"Site {name} is full: {wanted:,.0f} drivers want its {room:,.0f} spaces."
        for name, wanted, room in zip(names, parked + overflow, spaces, strict=True)
        if wanted - room >= 0.5
    ]
    if unlimited := [name for name, room in zip(names, spaces, strict=True) if room == np.inf]:
        notes.append(
            f"No spaces are given for site {listing(unlimited)}, so any number can park there."
        )
    return Details(
        summary=f"{of_routes} {parked.sum():,.0f} drivers park and ride, which saves "
        f"{km_saved.sum():,.0f} car-km on their way in. Cars are turned away at {full}.",
        facts={
            "Cars parked": round(parked.sum()),
            "Cars turned away": round(overflow.sum()),
            "Sites that overflow": int(is_full.sum()),
        },
        tables={"sites": table},
        captions={
            "sites": "Cars in the period of the demand. Those turned away drive all the way."
        },
        headings={"car_km_saved": "Car-km saved"},
        notes=notes,
    )


def backdrop(instance: Instance) -> list[Layer]:
    """The streets, the stops and any existing routes."""
    scenario = instance.scenario
    layers = [*street_layers(scenario), *stop_layers(scenario, instance.demand)]
    if instance.existing:
        routes = list(instance.existing.values())
        names = list(instance.existing)
        layers += route_layers(scenario, "Existing routes", routes, names, faint=True)
    return layers


def _route_table(instance: Instance, genome: Genome) -> pd.DataFrame:
    lengths = np.array([instance.length(route) for route in genome])
    direct = np.array([instance.shortest[route[0], route[-1]] for route in genome])
    return pd.DataFrame(
        {
            "route": range(1, len(genome) + 1),
            f"length ({instance.scenario.unit})": lengths,
            "cost": [instance.cost(route) for route in genome],
            "detour": lengths / np.where(direct > 0, direct, np.nan),
            "nodes": [" – ".join(instance.streets.names(route)) for route in genome],
        }
    )


def _plan_layers(instance: Instance, genome: Genome) -> list[Layer]:
    streets = instance.streets
    labels = [
        f"Route {number}, from {streets.ids[route[0]]}" for number, route in enumerate(genome, 1)
    ]
    numbers = [str(number) for number in range(1, len(genome) + 1)]
    routes = route_layers(instance.scenario, "Routes", genome, labels, ids=numbers)
    if not routes:  # the nodes have no positions
        return []
    origins = instance.sites
    places = instance.scenario.positions("nodes").xy[origins]
    names = streets.names(origins)
    ids = [f"site {name}" for name in names]  # a node's id may also be a route's number
    return [*routes, Layer("Park-and-rides", "points", places, names, ids=ids, table="sites")]
