"""A Pareto front, and the rules for choosing a plan from it.

A plan's values appear in three forms. Its *objectives* are in natural units and signs. Its *losses*
have the signs turned so that less is always better. Its *merits* are scaled, from 0 at the worst
value on the front to 1 at the best. Most rules give each plan a score and take the highest; a tie
goes to the plan nearest the ideal, where every merit is 1.
"""

from __future__ import annotations

import collections
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.dominance import non_dominated
from ..core.errors import InfeasibleError, InputError, listing, suggest
from ..engines.weights import weight_vector
from ..model import Objective, Plan
from ..runs.result import Result, Solution
from .limits import Limit

if TYPE_CHECKING:
    from ..scoring import Bargain

_TIE_DECIMALS = 12  # scores that agree this far are equal
_MOST_MIXED_OBJECTIVES = 6  # beyond this there are too many mixes of weights to try them all
_LOG_OF_NO_GAIN = -1e200  # stands for the log of 0, and still beats a plan that is unacceptable


@dataclass(frozen=True)
class Choice:
    """A point of a front.

    Attributes:
        run: The name of the run or table that it comes from.
        number: Its number there, from 1.
        objectives: Its value in each, by name.
        plan: The plan, or None for a point of a plain table.
        solution: The plan with its score and details, or None likewise.
    """

    run: str
    number: int
    objectives: dict[str, float]
    plan: Plan | None
    solution: Solution | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, object]:
        """The point as JSON data, without its `solution`."""
        return {
            "run": self.run,
            "number": self.number,
            "objectives": self.objectives,
            "plan": self.plan,
        }


class _Gains(NamedTuple):
    """[point, objective]: over the breakdown point, in all objectives and in those that have a say."""

    all_objectives: Floats
    of_players: Floats


class Front:
    """The points that no other beats in every objective. Of equal points, the first is kept.

    Attributes:
        objectives: What the points are judged by.
        names: The objectives' names.
        signs: For each objective, 1 if more is better and -1 if less is.
        points: In order, from the best in the first objective.
        losses: A row for each point and a column for each objective; less is better.

    Example:
        >>> import evoplan
        >>> points = pd.DataFrame({"riders": [0, 6, 9, 10, 5], "cost": [0, 22, 50, 100, 60]})
        >>> front = evoplan.front(points, maximize=["riders"]).merged
        >>> len(front), front.knee().objectives
        (4, {'cost': 50.0, 'riders': 9.0})
        >>> front.within("cost<=30").extreme("riders").objectives
        {'cost': 22.0, 'riders': 6.0}
    """

    def __init__(self, objectives: Sequence[Objective], points: Sequence[Choice]) -> None:
        self.objectives = tuple(objectives)
        self.names = [objective.name for objective in objectives]
        self.signs = np.array([objective.sign for objective in objectives], dtype=float)

        values = np.array([self._values_of(point) for point in points], dtype=float)
        losses = -values.reshape(len(points), len(self.names)) * self.signs
        kept = non_dominated(losses)
        kept = kept[np.lexsort(losses[kept].T[::-1])]  # lexsort goes by its last key first
        self.points = [points[place] for place in kept]
        self.losses = losses[kept]

    @classmethod
    def of(cls, result: Result, name: str = "run") -> Front:
        """The front of a run. Its points carry `name` as their run."""
        points = [
            Choice(name, number, solution.objectives, solution.plan, solution)
            for number, solution in enumerate(result.front, 1)
        ]
        return cls(result.objectives, points)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each point: its `run`, its `plan` number and its objectives."""
        labels = [(point.run, point.number) for point in self.points]
        return pd.concat([pd.DataFrame(labels, columns=["run", "plan"]), self._values], axis=1)

    @property
    def merits(self) -> Floats:
        """Each point's scaled values. An objective that is the same everywhere is 1.

        Raises:
            InputError: If the front is empty. So does every rule for choosing.
        """
        self._require_points()
        spans = np.ptp(self.losses, axis=0)
        return 1 - (self.losses - self.losses.min(axis=0)) / np.where(spans > 0, spans, 1.0)

    def within(self, *limits: str) -> Front:
        """The part of the front that meets every limit, such as "cost<=100". It may be empty.

        Raises:
            InputError: If a limit cannot be read, or names no objective.
        """
        points = self.points
        for limit in map(Limit.parse, limits):
            self._require_objective(limit.objective)
            points = [point for point in points if limit.is_met_by(point.objectives)]
        return Front(self.objectives, points)

    def extreme(self, name: str) -> Choice:
        """The best point in the objective of that name."""
        return self.weighted({name: 1})

    def knee(self) -> Choice:
        """The point that bulges farthest towards the ideal: it has the largest sum of merits."""
        return self._highest(self.merits.sum(axis=1))

    def weighted(self, weights: Mapping[str, float]) -> Choice:
        """The point with the largest weighted sum of merits. An objective left out has weight 0.

        Raises:
            InputError: If a weight is negative or names no objective, or all are 0.
        """
        shares = weight_vector(weights, self.names)
        return self._highest(self.merits @ (shares / shares.sum()))

    def nash(self, breakdown: Mapping[str, float] | None = None) -> Choice:
        """The point that the objectives would agree on if they bargained (Nash 1950).

        Args:
            breakdown: What each objective gets if no plan is agreed, such as today's values. One
                that is left out gets its worst value on the front.

        Returns:
            The point with the largest product of gains over the breakdown point.

        Raises:
            InputError: If no point is as good as the breakdown point in every objective.
        """
        from ..scoring import nash_choice, nash_product

        gains = self._gains(breakdown)
        acceptable = (gains.all_objectives >= 0).all(axis=1)
        logs = np.zeros(len(self))
        if gains.of_players.size:
            products = nash_product(gains.of_players, 0)
            logs = np.maximum(products["log_product"].to_numpy(), _LOG_OF_NO_GAIN)
            places = np.flatnonzero(acceptable)
            chosen = nash_choice(pd.DataFrame(gains.of_players[places], index=places), 0)
            if chosen is not None:  # those that tie with it stay, for the rule that breaks all ties
                acceptable &= np.isclose(logs, logs[cast(int, chosen)], rtol=0, atol=1e-12)
        return self._highest(np.where(acceptable, logs, -np.inf))

    def bargain(self, breakdown: Mapping[str, float] | None = None) -> Bargain | None:
        """The lottery over the points that the objectives would agree on, and a bound on its product.

        Args:
            breakdown: As for `nash`.

        Returns:
            The bargain, whose labels are places in `points`. None if no lottery lets all gain.

        Raises:
            InputError: As `nash` does.
        """
        from ..scoring import nash_bargain

        gains = self._gains(breakdown).of_players
        try:
            return nash_bargain(gains, 0) if gains.size else None
        except InfeasibleError:
            return None

    def _gains(self, breakdown: Mapping[str, float] | None) -> _Gains:
        self._require_points()
        breakdown = breakdown or {}
        breakdown_losses = self.losses.max(axis=0)
        for name, value in breakdown.items():
            self._require_objective(name)
            place = self.names.index(name)
            breakdown_losses[place] = -value * self.signs[place]
        acceptable = (self.losses <= breakdown_losses).all(axis=1)
        if not acceptable.any():
            point = listing(f"{name} {value:g}" for name, value in breakdown.items())
            raise InputError(
                f"No plan is as good as the breakdown point ({point}) in every objective. Ease it."
            )

        # An objective in which no plan can gain has no say; it would make every product 0.
        players = (self.losses[acceptable] < breakdown_losses).any(axis=0)
        gains = breakdown_losses - self.losses
        return _Gains(gains, gains[:, players])

    def ranking(self, systems: pd.DataFrame | None = None) -> pd.DataFrame:
        """Rank the points by concordance analysis.

        Args:
            systems: A row for each weighting system, and a column for each objective that counts.
                By default, all mixes of the weights 1, 2 and 4.

        Returns:
            The rows of `table`, best first, after the columns `rank`, `selected` (by how many
            systems) and `systems`. The index has each one's place in `points`.

        Raises:
            InputError: If a column of `systems` names no objective.
        """
        from ..scoring import concordance

        if systems is None:
            systems = _usual_systems(self.names)
        for name in systems.columns:
            self._require_objective(name)
        self._require_points()
        maximize = [name for name in systems.columns if self.signs[self.names.index(name)] > 0]
        ranks = concordance(self._values, systems, maximize).set_index("alternative")
        parts = [ranks[["rank", "selected", "systems"]], self.table.loc[ranks.index]]
        return pd.concat(parts, axis=1).rename_axis(None)

    def choices(
        self,
        weights: Mapping[str, float] | None = None,
        breakdown: Mapping[str, float] | None = None,
        systems: pd.DataFrame | None = None,
    ) -> dict[str, Choice]:
        """What every rule picks.

        Args:
            weights: For `weighted`. Without them that rule is left out.
            breakdown: For `nash`.
            systems: For `ranking`.

        Returns:
            The picks, under "weights", "knee", "nash", "concordance" and "best:NAME" for each
            objective. An empty front has none.
        """
        if not self.points:
            return {}
        picks = {"weights": self.weighted(weights)} if weights else {}
        picks["knee"] = self.knee()
        picks["nash"] = self.nash(breakdown)
        picks["concordance"] = self.points[self.ranking(systems).index[0]]
        for name in self.names:
            picks[f"best:{name}"] = self.extreme(name)
        return picks

    def steps(self) -> pd.DataFrame:
        """What each step along the front buys, from the worst in the first objective to the best.

        Returns:
            The rows of `table`, with each objective's change from the row before. With two
            objectives, a last column has how much of the first is bought by a unit of the second.
        """
        table = self.table[::-1].reset_index(drop=True)
        changes = self._values[::-1].reset_index(drop=True).diff()
        steps = pd.concat([table, changes.add_prefix("change in ")], axis=1)
        if len(self.names) == 2:
            first, second = self.names
            steps[f"{first} per {second}"] = (changes[first] / changes[second]).abs()
        return steps

    def robustness(self) -> pd.DataFrame:
        """How many of the front's plans have each terminal, line or link.

        Returns:
            A row for each part, the most frequent first: its `kind`, its `id`, the number of
            `plans` that have it, and their `share`. Points of plain tables are not counted.
        """
        solutions = [point.solution for point in self.points if point.solution]
        described = [solution.details for solution in solutions if solution.details]
        counts: collections.Counter[tuple[str, str]] = collections.Counter()
        for details in described:
            for kind, parts in details.parts.items():
                counts.update((kind, part) for part in dict.fromkeys(parts))
        rows = [
            (kind, part, count, count / len(described))
            for (kind, part), count in counts.most_common()
        ]
        return pd.DataFrame(rows, columns=["kind", "id", "plans", "share"])

    @property
    def _values(self) -> pd.DataFrame:
        # Adding 0.0 turns -0.0 into 0.0.
        return pd.DataFrame(-self.losses * self.signs + 0.0, columns=self.names)

    def _values_of(self, point: Choice) -> list[float]:
        return [point.objectives[name] for name in self.names]

    def _highest(self, scores: Floats) -> Choice:
        from_ideal = ((1 - self.merits) ** 2).sum(axis=1)
        order = np.lexsort((from_ideal.round(_TIE_DECIMALS), -scores.round(_TIE_DECIMALS)))
        return self.points[order[0]]

    def _require_objective(self, name: str) -> None:
        if name not in self.names:
            raise InputError(f"There is no objective {name!r}. {suggest(name, self.names)}")

    def _require_points(self) -> None:
        if not self.points:
            raise InputError(
                "There is no plan to choose from. "
                "Loosen the limits, or give a run with feasible plans."
            )


def _usual_systems(names: list[str]) -> pd.DataFrame:
    """All mixes of the weights 1, 2 and 4; or, for many objectives, each at 4 and the rest at 1."""
    if len(names) > _MOST_MIXED_OBJECTIVES:
        return pd.DataFrame(1 + 3 * np.eye(len(names)), columns=names)
    mixes = itertools.product((1, 2, 4), repeat=len(names))
    # A mix without a 1 is a multiple of one that has it.
    return pd.DataFrame([mix for mix in mixes if min(mix) == 1], columns=names)
