"""Bus terminal location, after Babaie-Kafaki, Ghanbari, Nasserri and Ardil.

Choose which candidate sites to open. Each node is served by its nearest terminal.

    maximise    service = Σ demand[node] × exp(-distance[node, site] / scale) × serves[node, site]
    minimise    cost = Σ cost[site] × is_open[site]
    subject to  Σ serves[node, site] over the sites ≤ 1, for each node
                serves[node, site] ≤ is_open[site], and 0 beyond the radius
                least ≤ Σ is_open[site] ≤ most, with every fixed site open

With `decay = "distance"` this is the p-median: every node must be served, at any distance, and the
first objective is to minimise Σ demand[node] × distance[node, site] × serves[node, site].

The paper's letters, in our words:

    J, I     nodes, candidate sites         d_j    demand (its "potential")
    c_ij     distance                       r      radius
    k        terminals (least to most)      y_i    is_open
    f        exp(-distance / scale)         x_ij   serves

A genome is the sorted tuple of the open sites' numbers.

Example:
    >>> import evoplan
    >>> result = evoplan.run("terminal-location", overrides={"parameters.terminals": 2})
    >>> len(result.best.plan["terminals"])
    2
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from evoplan.genomes import Subset
from evoplan.model import (
    Budget,
    Details,
    Evaluation,
    Genome,
    Goal,
    InputError,
    Layer,
    Milp,
    Model,
    Objective,
    Plan,
    Preset,
    Scenario,
    plan_entry,
    plan_ids,
)
from evoplan.papers import Paper

from . import exact, findings, search
from .instance import Instance
from .paper import PAPER
from .schema import TABLES, TerminalParameters


class TerminalLocation(Model):
    """Where should the bus terminals go?

    Opens terminals to maximise service: the sum over nodes of demand × exp(-distance / scale), to
    the nearest terminal within the radius. Or minimises the sum of demand × distance.
    Objectives: service (or distance), cost. Plan: {"terminals": [id]}.
    """

    name = "terminal-location"
    Parameters = TerminalParameters
    tables = TABLES
    representation: Subset

    def __init__(self, scenario: Scenario[TerminalParameters]) -> None:
        self.instance = Instance(scenario)
        self.operators = search.Operators(self.instance)
        self.representation = self.instance.subset
        if self.instance.is_median:
            access = Objective("distance", "min", f"person-{scenario.unit}")
        else:
            access = Objective("service", "max", "weighted people")
        cost_unit = "" if scenario.has("nodes", "cost") else "terminals"
        self.objectives = (access, Objective("cost", "min", cost_unit, weight=0))

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Send each node to its nearest terminal, and add up the service and the cost."""
        instance = self.instance
        subset = self.representation
        values = []
        nodes_cut_off = []
        for genome in genomes:
            ranks = instance.nearest_ranks(genome)
            is_reached = ranks < instance.usable_count
            loss = instance.losses(ranks).sum(where=is_reached)
            cost = instance.costs[list(genome)].sum()
            values.append((instance.loss_sign * loss, cost))
            nodes_cut_off.append(len(is_reached) - is_reached.sum())
        violations = {
            "terminals": [subset.count_violation(genome) for genome in genomes],
            "fixed terminals": [len(subset.fixed.difference(genome)) for genome in genomes],
            "every node reaches a terminal": nodes_cut_off,
        }
        return Evaluation(values, violations)

    def to_plan(self, genome: Genome) -> Plan:
        """The ids of the open sites, as {"terminals": [id]}."""
        return {"terminals": [self.instance.site_ids[site] for site in genome]}

    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        """The sites that a plan opens. Raises an InputError unless it lists some candidates."""
        sites = plan_ids(plan_entry(plan, "terminals"), self.instance.site_ids, "candidate site")
        if not sites:
            raise InputError('"terminals" is empty. List at least one.')
        return tuple(sorted(sites))

    @classmethod
    def paper(cls) -> Paper:
        """The paper's own experiments and claims."""
        return PAPER

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """A search built on swaps, and the paper's genetic algorithm."""
        return {
            "tuned": search.tuned_preset(self.instance, self.operators, budget),
            "paper": search.paper_preset(self.operators),
        }

    def operator_owners(self) -> Sequence[object]:
        """Offers `shake`, `open_busiest` and `swap_search`."""
        return (self.operators,)

    def milp(self) -> Milp:
        """The formulation above, without the pairs that no best plan uses."""
        return exact.terminal_milp(self.instance)

    def bound(self, goal: Goal, best: Genome) -> float | None:
        """A Lagrangian bound, which often proves the search's plan to be the best."""
        return exact.score_bound(self.instance, goal, best)

    def describe(self, genome: Genome) -> Details:
        """The terminals, and the demand that each serves."""
        return findings.describe(self.instance, genome)

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        """Each node's terminal in the best plan."""
        return findings.conclude(self.instance, best[0])

    def backdrop(self) -> Sequence[Layer]:
        """The streets and the demand."""
        return findings.backdrop(self.instance)
