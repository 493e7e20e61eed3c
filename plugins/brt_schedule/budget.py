"""Which schedules can be built and paid for: constraints (8) to (18) of the paper.

A schedule gives each candidate line its opening year, or 0 for never. A line must be paid in full
by the year in which it opens, and can take at most cost / least years in any one year. A year's
budget does not carry over. Work cannot pause, so a year with no budget also bars a line that opens
then or later from the money of all earlier years.

Paying for a schedule is a flow problem, in which money flows from the years to the lines. By the
max-flow min-cut theorem (Ford and Fulkerson 1956), the most that can be paid is

    the least, over every set S of years, of
    the budgets of the years in S + what the lines can take in the years outside S.

For example, let two years have 10 each, and a line that costs 15 open in year 1. With S = {year 1}
the sum is 10 + 0, so 5 is left unpaid.

A planning horizon is short, so we try every set, for thousands of schedules at once, and need no
solver. A set of years is a bit mask, in which the lowest bit is year 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from evoplan.model import Flags, Floats, Genome, Ints

Schedules = NDArray[np.signedinteger]
"""[schedule, candidate line]: the year in which the line opens, from 1, or 0 for never."""

_CELLS_PER_CHUNK = 2_000_000
_ROUNDING = 1e-9  # as a share of the cost of all the lines


class BuildingRules:
    """The limits that money and time put on a schedule.

    Args:
        costs: Of each candidate line.
        least_years: The fewest years in which each can be built.
        budgets: Of each planning year.
        exclusive_groups: Lists of lines. At most one line of each list may be built.

    Attributes:
        horizon: The number of planning years.
        yearly_caps: The most that each line can take in a year.
        working_years: [opening year, planning year]: whether a line that opens then can be worked
            on in that year. Row 0 is for a line that never opens.

    Example:
        >>> rules = BuildingRules(np.array([15.0]), np.array([1]), np.array([10.0, 10.0]))
        >>> rules.violations(np.array([[1], [2]]))["budget"].tolist()
        [5.0, 0.0]
        >>> rules.yearly_totals(np.array([[2]])).tolist()
        [[5.0, 10.0]]
    """

    def __init__(
        self,
        costs: Floats,
        least_years: Ints,
        budgets: Floats,
        exclusive_groups: Sequence[Sequence[int]] = (),
    ) -> None:
        self.costs = costs
        self.least_years = least_years
        self.budgets = budgets
        self.exclusive_groups = exclusive_groups
        self.horizon = len(budgets)
        self.yearly_caps = costs / least_years
        self.working_years = _working_years(budgets)
        self._negligible = _ROUNDING * (costs.sum() or 1.0)

        self._year_sets = np.arange(2**self.horizon)
        holds_year = (self._year_sets[:, None] >> np.arange(self.horizon)) & 1  # [set, year]
        self._set_budgets = holds_year @ budgets
        years_of_work = self.working_years @ holds_year.T  # [opening year, set]
        # [line, opening year, set]: the most that the line can take in the years of the set.
        self._line_intakes = np.minimum(
            costs[:, None, None], self.yearly_caps[:, None, None] * years_of_work
        )

    def cost(self, schedules: Schedules) -> Floats:
        """The cost of all the lines that each schedule builds."""
        return ((schedules > 0) * self.costs).sum(axis=1)

    def violations(self, schedules: Schedules) -> dict[str, Floats]:
        """By how much each schedule breaks each rule.

        Args:
            schedules: Any, allowed or not.

        Returns:
            Under the name of each rule: the money left unpaid, the years by which lines open too
            soon, and the lines too many in exclusive groups. 0 means that the rule is met.
        """
        is_built = schedules > 0
        unpaid = self.cost(schedules) - self._most_payable(schedules)
        years_too_soon = np.maximum(self.least_years - schedules, 0) * is_built
        lines_too_many = np.zeros(len(schedules))
        for group in self.exclusive_groups:
            lines_too_many += np.maximum(is_built[:, group].sum(axis=1) - 1, 0)
        return {
            "budget": np.where(unpaid > self._negligible, unpaid, 0.0),
            "least years to build": years_too_soon.sum(axis=1),
            "exclusive lines": lines_too_many,
        }

    def allows(self, schedules: Schedules) -> Flags:
        """Whether each schedule meets all the rules."""
        return breaks_no_rule(self.violations(schedules))

    def repaired(self, genome: Genome, rng: Generator) -> Genome:
        """An allowed schedule near to this one, made by putting off lines or giving them up."""
        wanted = np.array(genome)
        opens = np.where(wanted > 0, np.maximum(wanted, self.least_years), 0).astype(int)
        opens[opens > self.horizon] = 0
        for group in self.exclusive_groups:
            rivals = np.array(group, int)[opens[group] > 0]
            losers = rng.permutation(rivals)[1:]
            opens[losers] = 0
        while not self.allows(opens[None])[0]:
            line = rng.choice(np.flatnonzero(opens))
            opens[line] = opens[line] + 1 if opens[line] < self.horizon else 0
        return tuple(opens.tolist())

    def yearly_totals(self, schedules: Schedules) -> Floats:
        """What is spent in each year, when all money is spent as late as it can be.

        The total from any year on is then the most that those years alone could pay.

        Args:
            schedules: Allowed ones.

        Returns:
            [schedule, planning year].
        """
        chunks = []
        for intakes in self._intakes(schedules):
            spent_from = np.zeros((len(intakes), self.horizon + 1))
            for year in range(self.horizon):
                spent_from[:, year] = self._most_payable_from(year, intakes)
            chunks.append(spent_from[:, :-1] - spent_from[:, 1:])
        totals = np.vstack(chunks)
        return np.where(totals > self._negligible, totals, 0.0)

    def _most_payable(self, schedules: Schedules) -> Floats:
        """The most that all the years can pay towards each schedule: its smallest cut."""
        chunks = []
        for intakes in self._intakes(schedules):
            intakes_outside = intakes[:, ::-1]  # masks in reverse order are the complements
            chunks.append((self._set_budgets + intakes_outside).min(axis=1))
        return np.concatenate(chunks)

    def _most_payable_from(self, first_year: int, intakes: Floats) -> Floats:
        """The most that the years from `first_year` on can pay. Here the first of all is year 0."""
        later_years = 2**self.horizon - 2**first_year  # the mask of those years
        subsets = self._year_sets[(self._year_sets & ~later_years) == 0]
        complements = later_years ^ subsets
        return (self._set_budgets[subsets] + intakes[:, complements]).min(axis=1)

    def _intakes(self, schedules: Schedules) -> Iterator[Floats]:
        """[schedule, set]: the most that all its lines can take in the set's years, in chunks."""
        step = max(1, _CELLS_PER_CHUNK // len(self._year_sets))
        for start in range(0, max(1, len(schedules)), step):
            chunk = schedules[start : start + step]
            intakes = np.zeros((len(chunk), len(self._year_sets)))
            for line, opens in enumerate(chunk.T):
                intakes += self._line_intakes[line, opens]
            yield intakes


def breaks_no_rule(violations: Mapping[str, ArrayLike]) -> Flags:
    """Which schedules meet every limit, given by how much they break each. 0 or less is met."""
    return np.asarray((np.array(list(violations.values())) <= 0).all(axis=0))


def _working_years(budgets: Floats) -> Flags:
    """Work cannot pause, so it must lie in the unbroken run of funded years up to the opening."""
    horizon = len(budgets)
    working = np.zeros((horizon + 1, horizon), dtype=bool)
    for opens in range(1, horizon + 1):
        for year in reversed(range(opens)):
            if budgets[year] == 0:
                break
            working[opens, year] = True
    return working
