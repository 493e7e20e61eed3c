"""Terminal location with DEA, after Taghavi, Ghanbari, Ghorbani-Moghadam, Davoodi and Emrouznejad.

Open some of the candidate sites, and allocate each station to one of them.

    maximise    service = Σ demand[station] × c(distance[station, site]) × serves[station, site]
    maximise    efficiency = Σ score[station, site] × serves[station, site]
    subject to  Σ serves[station, site] over the sites = 1, for each station
                serves[station, site] ≤ is_open[site], and 0 for a pair that is not listed
                Σ is_open[site] = terminals, with every fixed site open

Here c is `c1` below the distance `r1`, `c2` below `r2`, and 1 / distance beyond. A pair's score is
its input-oriented CCR efficiency. The paper's equations and its algorithm state different problems,
so two parameters choose between them:

    reference    "all": score against all pairs    "selected": against those that the plan uses
    allocation   "free": any open terminal         "nearest": the nearest one

The paper's letters, in our words:

    k, l        site, station         f_l    demand         y_k        is_open
    c_kl        distance              p      terminals      x_kl       serves
    I_kl, O_kl  inputs, outputs       ε      epsilon        1 - d_kl   score

A genome is the sorted tuple of the open sites' numbers, or else that of `FreeAllocation`.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evoplan.model import (
    Budget,
    Column,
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
    Table,
    plan_entry,
    plan_ids,
)
from evoplan.papers import Paper

from . import exact, findings, search
from .allocation import FreeAllocation, Layout, nearest_sites
from .instance import Instance
from .paper import PAPER
from .schema import TABLES, DeaParameters


class TerminalDea(Model):
    """Which terminals give both good service and efficient operations?

    Opens terminals and allocates each station to one. Objectives: service, and efficiency (the sum
    of the DEA scores of the pairs used). Plan: {"terminals": [id], "allocation": {station: site}}.
    """

    name = "terminal-dea"
    Parameters = DeaParameters
    tables = TABLES

    @classmethod
    def tables_for(cls, parameters: DeaParameters) -> Mapping[str, Table]:
        """The tables, with a column of `pairs` for each input and output that the user names."""
        measures = [Column(name) for name in (*parameters.inputs, *parameters.outputs)]
        pairs = dataclasses.replace(TABLES["pairs"], columns=(*TABLES["pairs"].columns, *measures))
        return {**TABLES, "pairs": pairs}

    def __init__(self, scenario: Scenario[DeaParameters]) -> None:
        self.instance = Instance(scenario)
        self.operators = search.Operators(self.instance)
        if self.instance.is_free:
            self.representation = FreeAllocation(self.instance.subset, self.instance.distance)
        else:
            self.representation = self.instance.subset
        self.objectives = (
            Objective("service", "max", "weighted people", weight=0.5),
            Objective("efficiency", "max", "summed DEA scores", weight=0.5),
        )

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Add up the service and the DEA scores of the pairs that each plan uses."""
        instance = self.instance
        stations = np.arange(len(instance.station_ids))
        layouts = [instance.decode(genome) for genome in genomes]
        efficiencies = instance.efficiencies([layout.allocation for layout in layouts])
        values = []
        for layout, scores in zip(layouts, efficiencies, strict=True):
            service = instance.service[stations, layout.allocation].sum()
            values.append((service, scores.sum()))
        wrong_counts = [instance.subset.count_violation(layout.sites) for layout in layouts]
        unlisted = [len(stations) - len(scores) for scores in efficiencies]
        closed = [len(instance.subset.fixed.difference(layout.sites)) for layout in layouts]
        violations = {
            "terminals": wrong_counts,
            "fixed terminals": closed,
            "every station has a listed pair": unlisted,
        }
        return Evaluation(values, violations)

    def to_plan(self, genome: Genome) -> Plan:
        """The ids, as {"terminals": [id], "allocation": {station: site}}."""
        site_ids = self.instance.site_ids
        layout = self.instance.decode(genome)
        allocated = [site_ids[site] for site in layout.allocation]
        return {
            "terminals": [site_ids[site] for site in layout.sites],
            "allocation": dict(zip(self.instance.station_ids, allocated, strict=True)),
        }

    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        """Read a plan. A station that its allocation leaves out takes its nearest terminal.

        Args:
            plan: As `to_plan` gives it, with or without "allocation".

        Returns:
            Its genome.

        Raises:
            InputError: For an unknown id, or an allocation that the parameters do not allow.
        """
        instance = self.instance
        listed = plan_ids(plan_entry(plan, "terminals"), instance.site_ids, "candidate site")
        if not listed:
            raise InputError('"terminals" is empty. List at least one.')
        sites = tuple(sorted(listed))
        open_ids = [instance.site_ids[site] for site in sites]
        given = plan_entry(plan, "allocation", dict) if "allocation" in plan else {}
        terminals = plan_ids(given.values(), open_ids, "terminal of this plan", repeats=True)
        stations = plan_ids(given, instance.station_ids, "station")

        allocation = nearest_sites(instance.distance, sites)
        for station, terminal in zip(stations, terminals, strict=True):
            if not instance.is_free and allocation[station] != sites[terminal]:
                raise InputError(
                    f"station {instance.station_ids[station]!r} is not at its nearest terminal (of "
                    'equals, the first listed). Leave out "allocation", or set '
                    'parameters.allocation = "free".'
                )
            allocation[station] = sites[terminal]
        return instance.encode(Layout(sites, allocation))

    @classmethod
    def paper(cls) -> Paper:
        """The paper's own experiments and claims."""
        return PAPER

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """A search with swaps, and the paper's genetic algorithm."""
        return {
            "tuned": search.tuned_preset(self.instance, self.operators, budget),
            "paper": search.paper_preset(),
        }

    def operator_owners(self) -> Sequence[object]:
        """Offers `swap_search`."""
        return (self.operators,)

    def milp(self) -> Milp | None:
        """The formulation above, unless it is not linear or it is quicker to score every plan."""
        return exact.allocation_milp(self.instance) if exact.suits_milp(self.instance) else None

    def describe(self, genome: Genome) -> Details:
        """The terminals, and how well each serves its stations."""
        return findings.describe(self.instance, self.instance.decode(genome))

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        """Each station's terminal and score in the best plan."""
        return findings.conclude(self.instance, self.instance.decode(best[0]))

    def backdrop(self) -> Sequence[Layer]:
        """The stations and the candidate sites."""
        return findings.backdrop(self.instance)
