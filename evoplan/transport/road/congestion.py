"""Roads as kernels take them, and how a link's cost grows with its flow.

The curve is that of the US Bureau of Public Roads (BPR):

    cost = empty_cost + delay_at_capacity × (flow / capacity)^power
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiled import inlined, kernel
from ...core.arrays import Flags, Floats
from ...streets.graph import Graph

# A share of capacity. Costs are taken at no less, so that a power below 1 has a finite slope.
_LEAST_FLOW = 1e-12


class Curves(NamedTuple):
    """The terms of each link's cost, as in the formula above."""

    empty_cost: Floats
    delay_at_capacity: Floats
    capacity: Floats
    power: Floats


class RoadArrays(NamedTuple):
    """A road network as arrays.

    Attributes:
        graph: Its edges are the links.
        passable: For each node, whether a path may go through it.
        curves: The cost of each link.
    """

    graph: Graph
    passable: Flags
    curves: Curves


class Traffic(NamedTuple):
    """The state of each link. Change it only with `set_flow`, which keeps the three in step.

    Attributes:
        flow: Vehicles an hour.
        cost: For one vehicle, at that flow.
        slope: How much one more vehicle would add to that cost.
    """

    flow: Floats
    cost: Floats
    slope: Floats

    def total_cost(self) -> float:
        """What all vehicles pay together."""
        return float((self.flow * self.cost).sum())


@inlined
def set_flow(traffic: Traffic, curves: Curves, link: int, flow: float) -> None:
    """Give a link this flow, and the cost and slope that go with it."""
    capacity = curves.capacity[link]
    power = curves.power[link]
    some_flow = max(flow, _LEAST_FLOW * capacity)
    ratio = some_flow / capacity
    if power == 4:  # the usual power, and far quicker by squaring
        growth = (ratio * ratio) ** 2
    elif power == 0:
        growth = 1.0
    else:
        growth = ratio**power
    delay = curves.delay_at_capacity[link] * growth
    traffic.flow[link] = max(flow, 0.0)
    traffic.cost[link] = curves.empty_cost[link] + delay
    traffic.slope[link] = power * delay / some_flow


@kernel
def traffic_at(flows: Floats, curves: Curves) -> Traffic:
    """The state of links that have these curves and carry these flows."""
    traffic = Traffic(np.empty(len(flows)), np.empty(len(flows)), np.empty(len(flows)))
    for link in range(len(flows)):
        set_flow(traffic, curves, link, flows[link])
    return traffic


def beckmann_objective(traffic: Traffic, curves: Curves) -> float:
    """The sum over links of the area under the cost curve, from no flow up to the link's own."""
    mean_delay = (traffic.cost - curves.empty_cost) / (curves.power + 1)
    return float((traffic.flow * (curves.empty_cost + mean_delay)).sum())
