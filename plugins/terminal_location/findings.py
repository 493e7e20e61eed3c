"""What a planner reads of a plan: its summary, tables and map layers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evoplan.model import Details, Flags, Floats, Genome, Ints, Layer, listing
from evoplan.transport import street_layers

from .instance import Instance

_NAMED = 4  # terminals in the summary


class _Allocation(NamedTuple):
    """For each node: its nearest terminal, how far that is, and whether it is near enough."""

    site: NDArray[np.int32]
    distance: Floats
    is_served: Flags


class _Catchments(NamedTuple):
    """For each terminal: the nodes that it serves, their demand, and their demand × distance."""

    nodes: Ints
    demand: Floats
    travel: Floats


def describe(instance: Instance, genome: Genome) -> Details:
    """A plan's terminals, with the demand that each serves and how far away that is."""
    unit = instance.scenario.unit
    names = [instance.site_ids[site] for site in genome]
    allocation = _allocate(instance, genome)
    catchments = _catchments(instance, genome, allocation)
    demand_if_any = np.where(catchments.demand > 0, catchments.demand, np.nan)
    terminals = pd.DataFrame(
        {
            "terminal": names,
            "nodes": catchments.nodes,
            "demand": catchments.demand,
            f"mean distance ({unit})": catchments.travel / demand_if_any,
            "cost": instance.costs[list(genome)],
        }
    )
    demand_served = catchments.demand.sum()
    share_served = f"{demand_served / instance.demand.sum():.1%}"
    mean_distance = catchments.travel.sum() / (demand_served or 1.0)
    near = {}
    if instance.is_median and np.isfinite(instance.radius):
        share = (
            instance.demand[allocation.distance <= instance.radius].sum() / instance.demand.sum()
        )
        near[f"Demand within {instance.radius:g} {unit}"] = f"{share:.1%}"
    return Details(
        summary=f"Open terminals at {listing(names, _NAMED)}. They serve {share_served} of the demand, "
        f"on average {float(f'{mean_distance:.2g}'):,g} {unit} away.",
        facts={
            "Terminals": len(genome),
            "Demand served": share_served,
            "Unserved nodes": int((~allocation.is_served).sum()),
            f"Mean distance ({unit})": mean_distance,
            **near,
        },
        tables={"terminals": terminals},
        layers=_plan_layers(instance, genome, allocation, names),
        parts={"terminal": names},
    )


def conclude(instance: Instance, genome: Genome) -> Details:
    """The terminal of every node, and a note on the nodes that no terminal can reach."""
    allocation = _allocate(instance, genome)
    node_ids = instance.scenario.tables["nodes"]["id"].to_numpy()[instance.node_rows]
    nearest_ids = np.array(instance.site_ids)[allocation.site]
    table = pd.DataFrame(
        {
            "node": node_ids,
            "terminal": np.where(allocation.is_served, nearest_ids, ""),
            "demand": instance.demand,
            "distance": allocation.distance,
            "served": allocation.is_served,
        }
    )
    notes = []
    cut_off = node_ids[np.isinf(allocation.distance)]
    if len(cut_off):
        source = "links" if "links" in instance.scenario.tables else "distances"
        notes.append(
            f"No open terminal can reach {listing(cut_off)}. If that is wrong, add what is missing "
            f"to the {source} table; if not, allow more terminals."
        )
    return Details(tables={"allocation": table}, notes=notes)


def backdrop(instance: Instance) -> list[Layer]:
    """The streets and the demand, if the nodes have positions."""
    scenario = instance.scenario
    nodes = scenario.tables["nodes"]
    if "x" not in nodes:
        return []
    xy = scenario.positions("nodes").xy[instance.node_rows]
    ids = nodes["id"].iloc[instance.node_rows].tolist()
    demand = Layer("Demand", "points", xy, ids, sizes=instance.demand, faint=True)
    return [*street_layers(scenario), demand]


def _allocate(instance: Instance, genome: Genome) -> _Allocation:
    ranks = instance.nearest_ranks(genome)
    nodes = np.arange(len(ranks))
    distance = instance.distance[nodes, ranks]
    # The p-median serves every node, however far.
    is_served = np.isfinite(distance) & (instance.is_median | (distance <= instance.radius))
    return _Allocation(instance.ranking.site[nodes, ranks], distance, is_served)


def _catchments(instance: Instance, genome: Genome, allocation: _Allocation) -> _Catchments:
    terminals = list(genome)
    sites = allocation.site[allocation.is_served]
    demand = instance.demand[allocation.is_served]
    travel = demand * allocation.distance[allocation.is_served]
    return _Catchments(
        nodes=np.bincount(sites, minlength=instance.site_count)[terminals],
        demand=instance.sum_by_site(sites, demand)[terminals],
        travel=instance.sum_by_site(sites, travel)[terminals],
    )


def _plan_layers(
    instance: Instance, genome: Genome, allocation: _Allocation, names: list[str]
) -> list[Layer]:
    if "x" not in instance.scenario.tables["nodes"]:
        return []
    xy = instance.scenario.positions("nodes").xy
    site_xy = xy[instance.site_rows]
    starts = xy[instance.node_rows[allocation.is_served]]
    ends = site_xy[allocation.site[allocation.is_served]]
    return [
        Layer("Served by", "lines", np.stack([starts, ends], axis=1), faint=True),
        Layer("Terminals", "points", site_xy[list(genome)], names),
    ]
