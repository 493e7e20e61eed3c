"""The line-selection model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from evoplan.compiled import random_stream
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
    Preset,
    Scenario,
    operator,
    plan_entry,
    plan_ids,
)
from evoplan.transport import Population, population_layers, walking_coverage

from . import kernels
from .assessment import TABLES_NEEDED, Assessment
from .candidates import Candidates
from .exact import lagrangian_bound, selection_milp
from .schema import TABLES, WALK_RADIUS_KM, LineParameters
from .shortlist import shortlist

_DRAWN_STOPS = 60_000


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

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, parameters = scenario, scenario.parameters
        self.lines = lines = Candidates(scenario)
        self.population = Population.beside(scenario.tables["population"], lines.positions)
        radius = parameters.walk_radius or WALK_RADIUS_KM / scenario.km_per_unit
        self.coverage = walking_coverage(
            lines.positions,
            lines.stops,
            self.population,
            radius,
            pairwise=parameters.coverage == "pairwise",
        )
        assessed = any(name in scenario.tables for name in (*TABLES_NEEDED, "weights"))
        self.assessment = Assessment(scenario, lines) if assessed else None
        self.benefit = (
            parameters.economics.benefit_per_person
            if parameters.benefit_per_person is None
            else parameters.benefit_per_person
        )
        self.cost = (
            parameters.economics.cost_per_km * scenario.km_per_unit
            if parameters.cost_per_length is None
            else parameters.cost_per_length
        )
        self.objectives = (
            Objective("coverage", "max", "residents", self.benefit),
            Objective("length", "min", scenario.unit, self.cost),
        )
        self.representation = Bits(len(lines.ids), np.flatnonzero(lines.fixed))
        self.shortlist = parameters.shortlist

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        chosen = np.array(genomes, dtype=int)
        values = [(self.coverage.of(row), (self.lines.lengths * row).sum()) for row in chosen]
        return Evaluation(values, self.lines.violations(chosen))

    def ranges(self) -> Sequence[tuple[float, float]] | None:
        if self.coverage.pairwise:
            return None
        return (0, self.coverage.people.sum()), (
            0,
            np.sort(self.lines.lengths)[-self.lines.most :].sum(),
        )

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        large, tiny = self.coverage.reach.nnz > 500_000, len(self.lines.ids) <= 16
        tuned = Preset(
            sample=self.sample_few,
            improve=self.tabu_search,
            population=8 if large else 32,
            generations=6 if large else 60,
            stall=3 if large or tiny else 14,
        )
        if budget.front:
            tuned = Preset(
                sample=self.sample_few,
                improve=self.tabu_search,
                improve_rate=0.1,
                mutation_rate=0.9,
                population=40 if large else 150,
                generations=20 if large else 150,
                stall=25,
            )
        return {
            "tuned": tuned,
            "paper": Preset(
                cross=self.representation.one_point,
                mutate=self.representation.reset,
                selection="roulette",
                crossover_rate=0.7,
                mutation_rate=0.3,
                elites=5,
                distinct=False,
                population=100,
                generations=300,
                stall=None,
            ),
        }

    @operator("sample")
    def sample_few(self, rng: Generator) -> Genome:
        """A network of any size up to the cap, where plain sampling always runs half the lines."""
        share = rng.random() * self.lines.most / len(self.lines.ids)
        return tuple(
            ((rng.random(len(self.lines.ids)) < share) | self.lines.fixed).astype(int).tolist()
        )

    @cached_property
    def compiled_coverage(self) -> tuple:
        matrices = (self.coverage.reach.tocsr(), self.coverage.reach.tocsc())
        arrays = [
            (m.indptr.astype(np.int64), m.indices.astype(np.int32), m.data.astype(np.float32))
            for m in matrices
        ]
        return (self.coverage.people, self.coverage.pairwise, *arrays)

    @operator("improve")
    def tabu_search(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        lines = self.lines
        limits = (
            lines.fixed,
            lines.most,
            np.ascontiguousarray(lines.visits),
            lines.hub_least,
            lines.hub_most,
        )
        work = (
            min(len(lines.ids) ** 2 * 200, 1e6) * (0.1 if goal.front else 1)
            + 3.0 * self.coverage.reach.nnz
        )
        found = kernels.tabu_search(
            self.compiled_coverage,
            float(goal.weights[0]),
            -goal.weights[1] * lines.lengths,
            np.array(genome),
            limits,
            work,
            random_stream(rng),
        )
        return tuple(found.tolist())

    def milp(self) -> Milp:
        return selection_milp(self.coverage, self.lines)

    def bound(self, goal: Goal, best: Genome) -> float | None:
        if self.coverage.pairwise:
            return None
        known = goal.score(self.evaluate([best]).objectives)[0] - goal.offset
        costs = -goal.weights[1] * self.lines.lengths
        return goal.offset + lagrangian_bound(
            self.coverage, self.lines, goal.weights[0], costs, known
        )

    def to_plan(self, genome: Genome) -> dict[str, Any]:
        return {"lines": [self.lines.ids[line] for line in np.flatnonzero(genome)]}

    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        chosen = set(plan_ids(plan_entry(plan, "lines"), self.lines.ids, "candidate line"))
        return tuple(int(line in chosen) for line in range(len(self.lines.ids)))

    def _net_benefit(self, chosen: np.ndarray) -> float:
        return self.benefit * self.coverage.of(chosen) - self.cost * float(
            self.lines.lengths @ chosen
        )

    def _layer(self, name: str, chosen: Any, *, faint: bool) -> Layer:
        drawn = [
            (self.lines.ids[line], self.lines.positions.xy[p])
            for line in chosen
            for p in self.lines.patterns[line]
        ]
        return Layer(
            name,
            "lines",
            [shape for _, shape in drawn],
            [label for label, _ in drawn],
            faint=faint,
            coloured=not faint,
        )

    def describe(self, genome: Genome) -> Details:
        chosen, lines, unit = np.array(genome), self.lines, self.scenario.unit
        runs, alone = np.flatnonzero(chosen), self.coverage.only_by(chosen)
        table = pd.DataFrame(
            {
                "line": lines.ids,
                "name": lines.names,
                f"length ({unit})": lines.lengths,
                "residents only it serves": alone,
            }
        )
        table["their benefit less its cost"] = self.benefit * alone - self.cost * lines.lengths
        table = table.iloc[runs].sort_values(
            "residents only it serves", ascending=False, kind="stable"
        )
        benefit = self._net_benefit(chosen)
        facts: dict[str, float | str] = {
            "Lines": f"{len(runs)} of {len(chosen)}",
            "Residents covered": f"{self.coverage.of(chosen) / self.population.people.sum():.1%}",
            "Benefit less cost, an hour": benefit,
            "Gain over running every line": benefit - self._net_benefit(np.ones(len(chosen))),
        }
        return Details(
            summary=f"Run {len(runs)} of the {len(chosen)} lines, "
            f"{lines.lengths @ chosen:,.0f} {unit} in all. They put "
            f"{self.coverage.of(chosen):,.0f} residents, or {facts['Residents covered']}, within "
            "a walk of a stop.",
            facts=facts,
            tables={"lines": table if lines.names.any() else table.drop(columns="name")},
            layers=[self._layer("Chosen lines", runs, faint=False)],
            parts={"line": self.to_plan(genome)["lines"]},
        )

    def assess(self, genome: Genome) -> list[float]:
        assert self.assessment is not None
        return self.assessment.measures(genome)

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        return shortlist(self, best, goal, baseline)

    def backdrop(self) -> Sequence[Layer]:
        layers = population_layers(self.population)
        if len(self.scenario.tables["lines"]) <= _DRAWN_STOPS:
            layers.append(
                self._layer("All candidate lines", range(len(self.lines.ids)), faint=True)
            )
        return layers
