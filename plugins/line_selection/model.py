"""The line-selection model, after Sadrsadat, Poorzahedi, Haghani and Sharifi.

Their paper is "Bus Network Design Using Genetic Algorithm". A network is a set of candidate lines:

    maximise    benefit_per_person × coverage - cost_per_length × length

    where       coverage = the residents within walk_radius of a stop of a chosen line
                length   = the sum of the chosen lines' lengths

    subject to  every fixed line is chosen
                at most max_lines are chosen
                each hub is a stop of between its min_lines and its max_lines chosen lines

By default each resident counts once. The paper's equations (1) to (3), which `coverage = "pairwise"`
selects, add up the stops' catchments and take off the overlap of each two. Its letters are:

    X   the residents in a stop's catchment     Y   a line's own coverage     P   coverage
    Z   those in the catchments of two stops    R   the overlap of two lines  S   the chosen lines

As in the paper, suburban lines count in none of this, and are added to each network afterwards.
The best few networks are then assessed by assignment and ranked by concordance.

A genome has one bit for each candidate line, which is 1 if the line runs. A suburban line has a
bit too, which is always 1, so that plans, maps, assignments and feeds have the whole network.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evoplan.genomes import Bits
from evoplan.model import (
    Budget,
    Details,
    Evaluation,
    Genome,
    Goal,
    Layer,
    Milp,
    Model,
    Objective,
    Plan,
    PlannedFeed,
    Preset,
    Scenario,
    plan_entry,
    plan_ids,
)
from evoplan.papers import Paper

from . import exact, findings
from .assessment import Assessment, wants_assessment
from .instance import Instance
from .losses import losses
from .paper import PAPER
from .schema import TABLES, LineParameters
from .search import LineSearch
from .shortlist import best_networks, best_of_runs


class LineSelection(Model):
    """Which bus lines earn their cost?

    Chooses lines to maximise the benefit of residents within a walk of a stop, less the cost of
    their length. With a road network and trips it also assesses and ranks the best networks.
    Objectives: coverage, length. Plan: {"lines": [id]}.
    """

    name = "line-selection"
    Parameters = LineParameters
    tables = TABLES
    representation: Bits

    def __init__(self, scenario: Scenario[LineParameters]) -> None:
        """Group the residents by the lines that reach them, and prepare any assessment."""
        self.instance = Instance(scenario)
        self._feed = scenario.sources.get("feed")
        lines = self.instance.lines
        self.assessment = Assessment(scenario, lines) if wants_assessment(scenario) else None
        self.objectives = (
            Objective("coverage", "max", "residents", self.instance.benefit_per_person),
            Objective("length", "min", scenario.unit, self.instance.cost_per_length),
        )
        self.representation = Bits(len(lines), np.flatnonzero(lines.fixed))
        self.search = LineSearch(self.instance, self.representation)
        self.shortlist = scenario.parameters.shortlist

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Each network's coverage and length, and by how many lines it breaks each limit.

        Example:
            >>> import evoplan
            >>> model = evoplan.load("line-selection")
            >>> scored = model.evaluate([model.from_plan({"lines": ["L1", "L2"]})])
            >>> coverage, length = scored.objectives[0]
            >>> print(f"{coverage:,.0f} residents, {length:.1f} km")
            27,407 residents, 22.8 km
            >>> scored.violations["lines at hub 10"].tolist()
            [2]
        """
        networks = np.array(genomes, dtype=int)
        return Evaluation(self.instance.objectives(networks), self.instance.violations(networks))

    def ranges(self) -> Sequence[tuple[float, float]] | None:
        """From nothing to everyone within reach, and to the longest lines that may run together."""
        instance = self.instance
        if instance.coverage.pairwise:  # it can be negative, and has no simple range
            return None
        most_lines = instance.limits.max_lines - instance.lines.suburban.sum()
        longest_lines = np.sort(instance.lines.scored_lengths)[-most_lines:]
        return (0, instance.coverage.people.sum()), (0, longest_lines.sum())

    def to_plan(self, genome: Genome) -> Plan:
        """The ids of the lines that run."""
        return {"lines": self.instance.lines.ids_of(np.array(genome))}

    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        """Read the ids of the lines that run, in any order. The suburban lines are added."""
        lines = self.instance.lines
        running = set(plan_ids(plan_entry(plan, "lines"), lines.ids, "candidate line"))
        running.update(np.flatnonzero(lines.suburban).tolist())
        return tuple(int(line in running) for line in range(len(lines)))

    @classmethod
    def paper(cls) -> Paper:
        """The paper's own experiments and claims."""
        return PAPER

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """Tabu search, or the paper's genetic algorithm."""
        return {"tuned": self.search.tuned_preset(budget), "paper": self.search.paper_preset()}

    def operator_owners(self) -> Sequence[object]:
        """The operators are in `search`."""
        return (self.search,)

    def milp(self) -> Milp:
        """The exact formulation, for either way of counting coverage."""
        return exact.selection_milp(self.instance)

    def bound(self, goal: Goal, best: Genome) -> float | None:
        """A Lagrangian bound, which exists only where each resident counts once."""
        if self.instance.coverage.pairwise:
            return None
        known = goal.score(self.evaluate([best]).objectives)[0] - goal.offset
        prices = self.instance.prices(goal)
        return goal.offset + exact.lagrangian_bound(self.instance, prices, known)

    def describe(self, genome: Genome) -> Details:
        """A summary, a table of the lines and their map."""
        return findings.describe(self.instance, genome)

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        """Say what the best network loses, and compare the shortlist. With roads and trips, rank it."""
        instance = self.instance
        shortlist = best_networks(instance, best, goal, self.shortlist)
        ends = self._independent_runs(goal)
        if ends:
            shortlist = best_of_runs(instance, ends, shortlist, goal, self.shortlist)
        networks = findings.name_networks(shortlist, baseline, is_today=baseline == self.today())
        comparison = findings.compare(instance, networks, goal)
        if ends:
            comparison["runs that ended here"] = [ends.count(one) for one in networks.values()]
        details = Details(tables={"shortlist": comparison})
        if self.assessment is not None:
            details = findings.rank(
                instance, comparison, self.spread(self.assess, networks.values())
            )
        return details.joined(findings.price_warning(instance, goal)).joined(
            losses(instance, best[0])
        )

    def _independent_runs(self, goal: Goal) -> list[Genome]:
        """Where each of the `shortlist_runs` ends. Their seeds all come from the run's own."""
        scenario = self.instance.scenario
        runs = scenario.parameters.shortlist_runs or 0
        generators = np.random.default_rng(scenario.search.seed).spawn(runs)
        return [self.search.short_run(goal, rng) for rng in generators]

    def today(self) -> Genome | None:
        """Every line, if the lines are those of a feed."""
        return None if self._feed is None else (1,) * len(self.instance.lines)

    def assess(self, genome: Genome) -> list[float]:
        """A network's ten measures. This is a method of the model so that workers can call it."""
        assert self.assessment is not None
        return self.assessment.measures(genome)

    def feed(self) -> PlannedFeed | None:
        """The feed that the scenario was imported from, if it has been kept."""
        return None if self._feed is None else PlannedFeed(self._feed.path, self.instance.lines.ids)

    def backdrop(self) -> Sequence[Layer]:
        """The residents and the candidate lines."""
        return findings.backdrop(self.instance)
