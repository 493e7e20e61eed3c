"""The candidate lines, and the limits on choosing among them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from evoplan.model import InfeasibleError, InputError, Scenario, refuse
from evoplan.transport import rows_in_sequence


class Candidates:
    """`patterns[line]` are arrays of stop numbers. `visits` is [hub, line]."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, table = scenario, scenario.tables["lines"]
        self.positions, stops = (
            scenario.positions("stops"),
            scenario.lookup("lines", "stop", "stops"),
        )
        by_line: dict[str, list[np.ndarray]] = {}
        for (line, _), rows in rows_in_sequence(scenario, "lines", "line", "pattern").items():
            by_line.setdefault(line, []).append(stops[rows])
        self.ids, self.patterns = list(by_line), list(by_line.values())
        self.stops = [np.unique(np.concatenate(patterns)) for patterns in self.patterns]
        self.drawn_lengths = np.array(
            [max(self.positions[p].steps().sum() for p in own) for own in self.patterns]
        )
        self.lengths = np.where(
            np.isnan(given := self._per_line("length")), self.drawn_lengths, given
        )
        self.headways = np.where(
            np.isnan(given := self._per_line("headway")), scenario.parameters.headway, given
        )
        self.fixed = table.groupby("line", sort=False)["fixed"].any().to_numpy(bool, copy=True)
        self.names = (
            table["name"]
            .replace("", None)
            .groupby(table["line"], sort=False)
            .first()
            .fillna("")
            .to_numpy(object)
        )
        self.most = min(scenario.parameters.max_lines or len(self.ids), len(self.ids))
        hubs = scenario.tables.get("hubs", pd.DataFrame(columns=["stop", "min_lines", "max_lines"]))
        hub_stops = scenario.lookup("hubs", "stop", "stops") if len(hubs) else np.zeros(0, int)
        self.hubs, self.hub_stops = hubs["stop"].tolist(), hub_stops
        self.visits = np.column_stack([np.isin(hub_stops, own) for own in self.stops]).astype(
            np.int64
        )
        self.hub_least = hubs["min_lines"].to_numpy(np.int64, copy=True)
        self.hub_most = np.fmin(
            hubs["max_lines"].to_numpy(float), len(self.ids) + self.hub_least
        ).astype(np.int64)
        self._check_limits()

    def _per_line(self, column: str) -> np.ndarray:
        table = self.scenario.tables["lines"]
        first = table.groupby("line", sort=False)[column].transform("first")
        refuse(
            f"{self.scenario.where('lines', row)}: line {table['line'].iloc[row]!r} has {column} "
            f"{table[column].iloc[row]:g} here but {first.iloc[row]:g} above. Give the whole line one {column}."
            for row in np.flatnonzero(table[column].notna() & (table[column] != first)).tolist()
        )
        return first.groupby(table["line"], sort=False).first().to_numpy(float)

    def violations(self, chosen: np.ndarray) -> dict[str, np.ndarray]:
        """For rows of 0 and 1, one column a line."""
        calls = chosen @ self.visits.T
        off = np.maximum(self.hub_least - calls, calls - self.hub_most)
        return {
            "max_lines": chosen.sum(axis=1) - self.most,
            "fixed lines": (1 - chosen[:, self.fixed]).sum(axis=1),
            **{f"lines at hub {hub}": off[:, place] for place, hub in enumerate(self.hubs)},
        }

    def _check_limits(self) -> None:
        scenario = self.scenario
        if self.fixed.sum() > self.most:
            raise InfeasibleError(
                f"{scenario.path}: max_lines is {self.most}, but {self.fixed.sum()} lines are "
                "fixed. Allow more."
            )
        for row, (hub, least, most) in enumerate(
            zip(self.hubs, self.hub_least, self.hub_most, strict=True)
        ):
            start, passing, fixed = (
                f"{scenario.where('hubs', row)}: hub {hub!r}",
                self.visits[row].sum(),
                self.visits[row] @ self.fixed,
            )
            if least > most:
                raise InputError(
                    f"{start} has min_lines {least} above max_lines {most}. Exchange them."
                )
            if least > passing:
                raise InfeasibleError(
                    f"{start} needs {least} lines, but only {passing} stop there. Lower min_lines."
                )
            if fixed > most:
                raise InfeasibleError(
                    f"{start} allows {most} lines, but {fixed} fixed lines stop there. Raise max_lines."
                )
        if self.hub_least.any():
            self._check_hubs_together()

    def _check_hubs_together(self) -> None:
        """Find the least shortfall of lines at the hubs, and name those that must fall short."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        hubs, lines = self.visits.shape
        limits = [
            LinearConstraint(np.hstack([self.visits, np.eye(hubs)]), self.hub_least, self.hub_most),
            LinearConstraint(np.r_[np.ones(lines), np.zeros(hubs)], 0, self.most),
        ]
        bounds = Bounds(np.r_[self.fixed, np.zeros(hubs)], np.r_[np.ones(lines), self.hub_least])
        solved = milp(
            np.r_[np.zeros(lines), np.ones(hubs)],
            constraints=limits,
            integrality=1,
            bounds=bounds,
            options={"time_limit": 5},
        )
        if solved.status == 0 and solved.fun > 0.5:
            row = int(solved.x[lines:].argmax())
            raise InfeasibleError(
                f"{self.scenario.where('hubs', row)}: hub {self.hubs[row]!r} cannot have its "
                f"{self.hub_least[row]} lines along with the other hubs' limits and max_lines. Loosen one."
            )
