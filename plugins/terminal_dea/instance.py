"""A scenario, prepared as the arrays that the model, the search and the findings share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evoplan.genomes import Subset
from evoplan.model import (
    Floats,
    Genome,
    InfeasibleError,
    InputError,
    Ints,
    Scenario,
    check_matrix,
    refuse,
)

from .allocation import Layout, nearest_sites
from .efficiency import PairScores
from .schema import DeaParameters

_UNLISTED = -1


class Instance:
    """The sites, the stations, and what each pair of them is worth. Matrices are [station, site].

    Args:
        scenario: The validated inputs.

    Attributes:
        site_rows: Each candidate site's row in its table. The other sites are left out.
        site_ids: Each site's id.
        is_fixed: Whether each site is open in every plan.
        station_ids: Each station's id.
        is_free: Whether a station may take any terminal, and not only its nearest.
        is_scored_against_all: Whether a pair's DEA score is the same in every plan.
        subset: The sets of sites that a plan may open.
        is_listed: Whether the pairs table has the pair. A feasible plan uses no other.
        distance: Infinite for a pair that is not listed.
        service: 0 for a pair that is not listed.

    Raises:
        InputError: If the sites are too few, a station is in no pair, or a pair has no input.
        InfeasibleError: If more terminals are fixed than are allowed.
    """

    def __init__(self, scenario: Scenario[DeaParameters]) -> None:
        parameters = scenario.parameters
        self.scenario = scenario
        sites = scenario.tables["sites"]
        self.site_rows = np.flatnonzero(sites["candidate"] | sites["fixed"])
        self.site_ids: list[str] = sites["id"].iloc[self.site_rows].tolist()
        self.is_fixed = sites["fixed"].to_numpy(bool)[self.site_rows]
        self.station_ids: list[str] = scenario.tables["stations"]["id"].tolist()
        self.is_free = parameters.allocation == "free"
        self.is_scored_against_all = parameters.reference == "all"
        self.subset = self._allowed_sets()

        what = f"{scenario.path}: stations and sites"
        check_matrix(len(self.station_ids), len(sites), what)
        self._stations = np.arange(len(self.station_ids))
        self._pair_row = _pair_rows(scenario).take(self.site_rows, axis=1)
        self.is_listed = self._pair_row != _UNLISTED
        refuse(
            f"{scenario.where('stations', row)}: station {self.station_ids[row]!r} is in no pair "
            f"with a candidate site. Add one to {scenario.where('pairs')}."
            for row in np.flatnonzero(~self.is_listed.any(axis=1)).tolist()
        )

        # Every site sets the scales, so that forbidding one changes no other plan's score.
        distance = scenario.positions("stations").distances(scenario.positions("sites"))
        demand = scenario.tables["stations"]["demand"].to_numpy()
        service = _service_a_passenger(distance, parameters) * demand[:, None]
        self.service = np.where(self.is_listed, service.take(self.site_rows, axis=1), 0.0)
        self.distance = np.where(self.is_listed, distance.take(self.site_rows, axis=1), np.inf)
        self._scores = PairScores(scenario)

    def _allowed_sets(self) -> Subset:
        scenario = self.scenario
        terminals = scenario.parameters.terminals
        if terminals > len(self.site_ids):
            raise InputError(
                f"{scenario.path}: parameters.terminals asks for {terminals} terminals, "
                f"but {scenario.where('sites')} has {len(self.site_ids)} candidates. Ask for fewer."
            )
        if self.is_fixed.sum() > terminals:
            raise InfeasibleError(
                f"{scenario.path}: parameters.terminals allows {terminals}, but "
                f"{self.is_fixed.sum()} terminals are fixed. Allow more, or fix fewer."
            )
        return Subset(len(self.site_ids), terminals, fixed=np.flatnonzero(self.is_fixed))

    def decode(self, genome: Genome) -> Layout:
        """The open sites of a genome, and the site of each station."""
        if self.is_free:
            sites, allocation = genome
            return Layout(sites, np.array(allocation))
        return Layout(genome, nearest_sites(self.distance, genome))

    def encode(self, layout: Layout) -> Genome:
        """The reverse of `decode`. Where stations take their nearest, the sites say it all."""
        return layout.as_free_genome() if self.is_free else layout.sites

    def efficiencies(self, allocations: Sequence[Ints]) -> list[Floats]:
        """DEA scores for a batch of plans.

        Args:
            allocations: For each plan, the site of each station.

        Returns:
            For each plan, the scores of its listed pairs, in the order of the stations.

        Raises:
            InputError: If `epsilon` is too large for some pair.
        """
        plans = []
        for allocation in allocations:
            rows = self._pair_row[self._stations, allocation]
            plans.append(rows[rows != _UNLISTED])
        if self.is_scored_against_all:
            return [self._scores.against_all[rows] for rows in plans]
        return self._scores.against_selected(plans)

    def efficiency_against_all(self) -> Floats:
        """Each pair's DEA score against all pairs, or 0 if it is not listed."""
        return np.where(self.is_listed, self._scores.against_all[self._pair_row], 0.0)


def _pair_rows(scenario: Scenario[DeaParameters]) -> Ints:
    """[station, site] The pair's row in the pairs table, or `_UNLISTED`."""
    stations = scenario.lookup("pairs", "station", "stations")
    sites = scenario.lookup("pairs", "site", "sites")
    rows = np.full((len(scenario.tables["stations"]), len(scenario.tables["sites"])), _UNLISTED)
    rows[stations, sites] = np.arange(len(stations))
    return rows


def _service_a_passenger(distance: Floats, parameters: DeaParameters) -> Floats:
    """c1 below r1, c2 below r2, and 1 / distance from there on."""
    two_shortest = np.unique(distance[distance > 0])[:2] if distance.any() else np.ones(1)
    c1 = 1 / two_shortest[0] if parameters.c1 is None else parameters.c1
    c2 = 1 / two_shortest[-1] if parameters.c2 is None else parameters.c2
    beyond = 1 / np.maximum(distance, parameters.r2)
    return np.select([distance < parameters.r1, distance < parameters.r2], [c1, c2], beyond)
