"""The paper's ten measures of a network, by assignment, and its 14 weighting systems."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evoplan.model import Genome, InputError, Positions, Scenario
from evoplan.transport import RoadNetwork, TransitLine, Travel, within

from .candidates import Candidates
from .schema import MEASURES

# Table 1. The first seven systems weigh the four costs to riders alike; the last seven stress
# walking and waiting. Its 0.011 is a misprint of 0.11.
_OPERATOR = [0.11, 0.083, 0.083, 0.066, 0.066, 0.055, 0.055] * 2
_DEMAND = [0.33, 0.5, 0.25, 0.6, 0.4, 0.5, 0.33] * 2
_EVEN = [0.055, 0.041, 0.083, 0.033, 0.066, 0.055, 0.083]
_RIDING = [*_EVEN, 0.036, 0.027, 0.056, 0.022, 0.044, 0.037, 0.056]
_ON_FOOT = [*_EVEN, 0.074, 0.055, 0.11, 0.044, 0.088, 0.073, 0.11]
_CARS = [0.06, 0.043, 0.084, 0.035, 0.069, 0.057, 0.086] * 2
PAPER_WEIGHTS = pd.DataFrame(
    dict(
        zip(
            MEASURES,
            [*[_OPERATOR] * 3, _DEMAND, *[_RIDING, _ON_FOOT] * 2, _CARS, _CARS],
            strict=True,
        )
    )
)
TABLES_NEEDED = ("nodes", "links", "trips")


class Assessment:
    """Car times in the mode choice are those with every candidate line running."""

    def __init__(self, scenario: Scenario, lines: Candidates) -> None:
        if missing := [name for name in TABLES_NEEDED if name not in scenario.tables]:
            raise InputError(
                f"{scenario.path}: the assessment needs nodes, links and trips. Add data.{missing[0]}."
            )
        if not scenario.has("links", "length"):
            raise InputError(f"{scenario.where('links')}: no column 'length'. Car-km need one.")
        self.scenario, self.lines, self.km = scenario, lines, scenario.km_per_unit
        self.roads = RoadNetwork(scenario.tables["links"])
        self.roads.refuse_unreachable(scenario.tables["trips"])
        self.directions = [self._directions(line) for line in range(len(lines.ids))]
        node, stop, distance = self._walks(scenario.positions("nodes"))
        access = self.roads.nodes.get_indexer(scenario.tables["nodes"]["id"])[node], stop, distance
        everything = [direction for own in self.directions for direction in own]
        self.travel = Travel(
            self.roads,
            scenario.tables["trips"],
            len(lines.positions),
            access,
            self._walks(lines.positions),
            everything,
            scenario.parameters.travel,
        )

    def _walks(self, places: Positions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        reach = self.scenario.parameters.travel.max_walk_km / self.km
        parts = [
            (rows.start + place, stop, d * self.km)
            for rows, place, stop, d in within(places, self.lines.positions, reach)
        ]
        place, stop, km = map(np.concatenate, zip(*parts, strict=True))
        return place, stop, km

    def _directions(self, line: int) -> list[TransitLine]:
        """Several patterns share the line's buses; a lone one runs back too, unless it is a loop."""
        lines, parameters = self.lines, self.scenario.parameters
        patterns = [pattern for pattern in lines.patterns[line] if len(pattern) > 1]
        if len(patterns) == 1 and patterns[0][0] != patterns[0][-1]:
            patterns.append(patterns[0][::-1])
        winding = lines.lengths[line] / (lines.drawn_lengths[line] or 1.0)
        headway = lines.headways[line] * max(1, len(patterns) / 2)
        return [
            TransitLine(
                lines.ids[line],
                pattern,
                km * 60 / parameters.bus_speed,
                headway,
                lengths=km,
                capacity=parameters.seats,
            )
            for pattern in patterns
            for km in [lines.positions[pattern].steps() * winding * self.km]
        ]

    def measures(self, genome: Genome) -> list[float]:
        """MEASURES for the peak hour."""
        chosen = [self.directions[line] for line in np.flatnonzero(genome)]
        outcome = self.travel.outcome([direction for own in chosen for direction in own])
        riders, road = outcome.transit, outcome.road
        return [
            sum(
                np.ceil(sum(way.times.sum() / way.headway for way in own) - 1e-9) for own in chosen
            ),
            sum(way.lengths.sum() * 60 / way.headway for own in chosen for way in own),
            (self.lines.lengths * genome).sum() * self.km,
            outcome.riders,
            riders["ride_length"],
            riders["walk_length"],
            (riders["riding"] + riders["walking"]) / 60,
            riders["waiting"] / 60,
            (road.flows * self.roads.length).sum() * self.km,
            (road.flows * road.times).sum() / 60,
        ]
