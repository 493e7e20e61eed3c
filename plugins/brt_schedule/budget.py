"""Which schedules can be paid for, and how: constraints (8) to (18) of the paper.

A schedule gives each candidate line its opening year, or 0 for never. A line takes at most
cost / least years in a year. Money is spent as late as it can be, which fixes each year's total.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

_CHUNK_CELLS = 2_000_000
_TOKEN = 1e-3


class BuildingRules:
    def __init__(
        self,
        costs: np.ndarray,
        least_years: np.ndarray,
        budgets: np.ndarray,
        groups: Sequence[Sequence[int]] = (),
    ) -> None:
        self.costs, self.least_years, self.budgets, self.groups = (
            costs,
            least_years,
            budgets,
            groups,
        )
        self.caps, self.horizon = costs / least_years, len(budgets)
        years = np.arange(self.horizon)
        # Work cannot pause, so it cannot span a year that has no budget.
        unfunded = np.cumsum(budgets == 0)
        self.building = np.array(
            [
                years < 0,
                *((years <= last) & (unfunded == unfunded[last]) & (budgets > 0) for last in years),
            ]
        )
        self._sets = (np.arange(2**self.horizon)[:, None] >> years) & 1
        self._funds = self._sets @ budgets
        # The most that [line, opening year] can take within each set of years.
        self._intake = np.minimum(
            costs[:, None, None], self.caps[:, None, None] * (self.building @ self._sets.T)
        )
        self._noise = 1e-9 * (costs.sum() or 1.0)

    def _intakes(self, schedules: np.ndarray) -> Iterator[np.ndarray]:
        step = max(1, _CHUNK_CELLS // len(self._funds))
        for start in range(0, max(1, len(schedules)), step):
            chunk = schedules[start : start + step]
            yield sum(
                (self._intake[line, opens] for line, opens in enumerate(chunk.T)),
                np.zeros(len(self._funds)),
            )

    def cost(self, schedules: np.ndarray) -> np.ndarray:
        return ((schedules > 0) * self.costs).sum(axis=1)

    def violations(self, schedules: np.ndarray) -> dict[str, np.ndarray]:
        """By max-flow min-cut, the most that can be paid is, over all sets of years, the least of
        that set's budget plus what the lines can take in the other years."""
        payable = np.concatenate(
            [(self._funds + intake[:, ::-1]).min(axis=1) for intake in self._intakes(schedules)]
        )
        unpaid = self.cost(schedules) - payable
        rivals = [np.maximum((schedules[:, group] > 0).sum(axis=1) - 1, 0) for group in self.groups]
        return {
            "budget": np.where(unpaid > self._noise, unpaid, 0.0),
            "least years to build": (
                np.maximum(self.least_years - schedules, 0) * (schedules > 0)
            ).sum(axis=1),
            "exclusive lines": sum(rivals, np.zeros(len(schedules))),
        }

    def allows(self, schedules: np.ndarray) -> np.ndarray:
        return ~np.any(list(self.violations(schedules).values()), axis=0)

    def all_schedules(self, most: int) -> np.ndarray | None:
        """Every allowed schedule, or None if there are more than `most`. Adding a line never helps."""
        schedules = np.zeros((1, len(self.costs)), dtype=np.int8)
        for line in range(len(self.costs)):
            found = [schedules]
            for year in range(1, self.horizon + 1):
                extended = schedules.copy()
                extended[:, line] = year
                found.append(extended[self.allows(extended)])
                if sum(map(len, found)) > most:
                    return None
            schedules = np.vstack(found)
        return schedules

    def yearly_totals(self, schedules: np.ndarray) -> np.ndarray:
        """The same cut argument gives the most that can be paid from each year on."""
        sets, totals = np.arange(len(self._funds)), []
        for intake in self._intakes(schedules):
            from_year = np.zeros((len(intake), self.horizon + 1))
            for year in range(self.horizon):
                later = sets[-1] >> year << year
                within = sets[sets & later == sets]
                from_year[:, year] = (self._funds[within] + intake[:, later ^ within]).min(axis=1)
            totals.append(-np.diff(from_year))
        spent = np.vstack(totals)
        return np.where(spent > self._noise, spent, 0.0)

    def spending(self, schedule: np.ndarray) -> np.ndarray | None:
        """[line, year] amounts by cvxpy, or None if the schedule cannot be paid for.

        An LP puts the money as late as possible. A second program shares out each year's total so
        that the smallest instalment of a line under way is as large as it can be. Where those
        totals would make a line pause, they may shift by a token share of the dearest line.
        """
        import cvxpy as cp

        scale, building = self.costs.max() or 1.0, self.building[schedule]
        costs, caps = (self.costs * (schedule > 0) / scale)[:, None], self.caps[:, None] / scale
        spend = cp.Variable(building.shape, nonneg=True)
        paid = [cp.sum(spend, axis=1, keepdims=True) == costs, spend <= caps * building]
        yearly = cp.sum(spend, axis=0)
        late = cp.Problem(
            cp.Maximize(yearly @ np.arange(self.horizon)), [*paid, yearly <= self.budgets / scale]
        )
        # At HiGHS's default tolerance a very cheap line is noise, and a tight budget can seem short.
        late.solve(solver=cp.HIGHS, primal_feasibility_tolerance=1e-9)
        if late.status != cp.OPTIMAL:
            return None
        under_way, smallest = cp.Variable(building.shape, boolean=True), cp.Variable(bounds=[0, 1])
        opening = np.arange(1, self.horizon + 1) == schedule[:, None]
        unbroken = [
            under_way >= opening,
            spend <= cp.multiply(caps, under_way),
            spend >= cp.multiply(costs, smallest + under_way - 1),
            *(
                [cp.multiply(building[:, 1:], under_way[:, :-1]) <= under_way[:, 1:]]
                if self.horizon > 1
                else []
            ),
        ]
        amounts, totals = spend.value.copy(), yearly.value.copy()
        for leeway in (0.0, _TOKEN):
            kept = [
                yearly >= totals - leeway,
                yearly <= np.minimum(totals + leeway, self.budgets / scale),
            ]
            even = cp.Problem(cp.Maximize(smallest), [*paid, *unbroken, *kept])
            even.solve(solver=cp.HIGHS, mip_feasibility_tolerance=1e-9)
            if even.status == cp.OPTIMAL and smallest.value > 1e-8:
                amounts = spend.value
                break
        return np.where(amounts > 1e-9, amounts * scale, 0.0)
