"""The plugin contract: subclass `Model`, and every engine can run it.

A model needs a `name`, its `Parameters` and `tables`, an `__init__` that sets `objectives` and
`representation`, and the methods `evaluate`, `to_plan` and `from_plan`. The rest is optional.
A simulation that draws random numbers subclasses `NoisyModel`, and has `simulate` for `evaluate`.

Everything that a plugin needs to state its problem can be imported from here.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import Field

from .core import deadline, noise, settings
from .core.arrays import Flags, Floats, Ints
from .core.details import Card, Chart, Details, Layer, TravelTimes, ZoneFigures, ZoneMeasure
from .core.errors import InfeasibleError, InputError, listing, refuse, warn
from .core.forwarding import forward
from .core.geometry import Positions
from .core.limits import check_matrix, check_milp
from .core.objectives import Evaluation, Goal, Objective
from .core.papers import Paper
from .core.settings import Parameters
from .formats.gtfs.packing import PlannedFeed
from .formats.plans import Plan, plan_entry, plan_ids
from .formats.scenario import Scenario
from .formats.schema import Column, Table, file_table, id_column, pair_columns
from .formats.writing import write_scenario
from .genomes.base import Representation
from .genomes.operators import Budget, Genome, Preset, operator
from .workers.spreading import spread

if TYPE_CHECKING:
    import cvxpy as cp
    from numpy.random import Generator
    from numpy.typing import ArrayLike

__all__ = [
    "Budget",
    "Card",
    "Chart",
    "Column",
    "Details",
    "Evaluation",
    "Field",
    "Flags",
    "Floats",
    "Genome",
    "Goal",
    "InfeasibleError",
    "InputError",
    "Ints",
    "Layer",
    "Milp",
    "Model",
    "NoisyModel",
    "Objective",
    "Parameters",
    "Plan",
    "PlannedFeed",
    "Positions",
    "Preset",
    "Scenario",
    "Table",
    "TravelTimes",
    "ZoneFigures",
    "ZoneMeasure",
    "check_matrix",
    "check_milp",
    "file_table",
    "forward",
    "id_column",
    "listing",
    "operator",
    "pair_columns",
    "plan_entry",
    "plan_ids",
    "refuse",
    "warn",
    "write_scenario",
]

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class Milp:
    """A model as a mixed-integer linear program. Its units do not matter: the engine scales it.

    Attributes:
        objectives: A cvxpy expression for each objective, in natural units and signs.
        constraints: All that makes a plan feasible, the representation's own limits included.
        genome: Reads the genome from the solved variables.
    """

    objectives: Sequence[cp.Expression]
    constraints: Sequence[cp.Constraint]
    genome: Callable[[], Genome]


class Model(ABC):
    """A planning problem. The first line of a subclass's docstring is the question that it answers.

    Attributes:
        name: What a scenario's `model` key says.
        Parameters: The schema of a scenario's `[parameters]`.
        tables: The schema of each table under `[data]`.
        objectives: One or more. `__init__` sets them.
        representation: The kind of genome. `__init__` sets it.
        expensive: Whether one evaluation is slow enough to be worth sending to a worker.
        shortlist: How many of the best distinct plans `conclude` gets.
        can_resume: False once `seconds_left` has shaped the model's values, since another sitting
            would give others. The run then keeps no checkpoint.
    """

    name: ClassVar[str]
    Parameters: ClassVar[type[settings.Parameters]] = settings.Parameters
    tables: ClassVar[Mapping[str, Table]] = {}

    objectives: Sequence[Objective]
    representation: Representation
    expensive: bool = False
    shortlist: int = 1
    can_resume: bool = True

    @abstractmethod
    def __init__(self, scenario: Scenario) -> None:
        """Prepare the problem, and set `objectives` and `representation`.

        Args:
            scenario: Validated against the schema. Annotate it as `Scenario[YourParameters]`, and
                a type checker will catch a misspelt parameter.

        Raises:
            InputError: For a fault that the schema cannot catch.
            InfeasibleError: If it is plain already that no plan exists.
        """

    @abstractmethod
    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """Score a batch. A genome's values must not depend on the batch or on earlier calls.

        Args:
            genomes: Well formed, but perhaps infeasible.

        Returns:
            Each one's objective values, and by how much it breaks each constraint.
        """

    @abstractmethod
    def to_plan(self, genome: Genome) -> Plan:
        """A genome as JSON data in the user's own ids, such as {"terminals": ["A", "B"]}."""

    @abstractmethod
    def from_plan(self, plan: Mapping[str, Any]) -> Genome:
        """The reverse of `to_plan`.

        Args:
            plan: The user's own, so it may hold anything. `plan_entry` and `plan_ids` check it.

        Returns:
            Its genome, which may be infeasible.

        Raises:
            InputError: If it cannot be read.
        """

    @classmethod
    def tables_for(cls, parameters: Any) -> Mapping[str, Table]:
        """The tables, for a model whose columns depend on its parameters.

        Args:
            parameters: An instance of the model's own `Parameters`.

        Returns:
            The schemas to read in place of `tables`.
        """
        return cls.tables

    @classmethod
    def paper(cls) -> Paper | None:
        """The paper that this model is from, for `evoplan reproduce`. See `evoplan.papers`."""
        return None

    def presets(self, budget: Budget) -> Mapping[str, Preset]:
        """The algorithms on offer.

        Args:
            budget: What the run is after, and how long it has.

        Returns:
            Presets by name. "tuned" is the default, and must be there.
        """
        size = self.representation.size
        return {"tuned": Preset(population=min(200, 40 + size), generations=200 + 20 * size)}

    def operator_owners(self) -> Sequence[object]:
        """Objects, beside the model and its representation, whose `@operator` methods users can choose."""
        return ()

    def today(self) -> Genome | None:
        """The plan that is in force, if it is known. A run shows it beside its own."""
        return None

    def starts(self) -> Sequence[Genome]:
        """Plans that every search has in its first generation, so that its result is no worse."""
        return ()

    def feed(self) -> PlannedFeed | None:
        """The GTFS feed that this model's plans are lines on, if any. Its runs can then be exported."""
        return None

    def describe(self, genome: Genome) -> Details:
        """A plan's facts, tables and map layers. It is called for each plan of a front."""
        return Details()

    def finalise(self, best: Genome, goal: Goal) -> Genome:
        """Last changes to the best plan, once a run, such as dropping what is not worth proposing.

        It is not called for a front, a proven plan, one that the run started from, a noisy model or a
        run that is interrupted.

        Args:
            best: The search's best plan, which is feasible.
            goal: The run's score.

        Returns:
            The plan to report. It is scored afresh, and is ignored if it is not feasible.
        """
        return best

    def conclude(self, best: Sequence[Genome], goal: Goal, baseline: Genome | None) -> Details:
        """Further findings, once a run.

        Args:
            best: Up to `shortlist` feasible plans, the best first. Without any, the nearest one.
            goal: The run's score.
            baseline: The user's own plan if one was given, or else `today`.

        Returns:
            What to add to the best plan's details.
        """
        return Details()

    def backdrop(self) -> Sequence[Layer]:
        """The map layers that all plans share."""
        return ()

    def milp(self) -> Milp | None:
        """The exact formulation. Without one, an exact run scores every genome of `enumerate`."""
        return None

    def enumerate(self) -> Iterable[Genome]:
        """Every genome that could be on the front. Raises an InputError if there are too many."""
        return self.representation.enumerate()

    def bound(self, goal: Goal, best: Genome) -> float | None:
        """A score that no plan can exceed, if one is quick to find.

        Args:
            goal: The run's score.
            best: The best feasible plan found, as a place to start from.

        Returns:
            The bound, or None.
        """
        return None

    def ranges(self) -> Sequence[tuple[float, float]] | None:
        """(lowest, highest) of each objective, to scale weights by. None takes them from a sample."""
        return None

    def seconds_left(self) -> float:
        """How much of the time limit is left, so that slow preparations or findings can be cut short.

        Say in `conclude` what was cut. In a sweep, a resumed run or a worker, the time is infinite.
        """
        return deadline.seconds_left()

    def spread(self, method: Callable[[_Item], _Value], items: Iterable[_Item]) -> list[_Value]:
        """Call a method on each item, on the run's workers if it has any.

        Args:
            method: A method of this model. A worker calls that of its own copy.
            items: Its arguments, one a call.

        Returns:
            The results, in the order of the items.
        """
        return spread(self, method, list(items))


class NoisyModel(Model):
    """A model whose values come from a simulation that draws random numbers.

    A search compares plans by their means over a few replications, all on the same random numbers.
    Each plan that it reports gets a fresh estimate, with a 95% confidence interval.

    Attributes:
        replications: For each plan of a search, unless the user sets another number.
    """

    replications: int = 10

    @abstractmethod
    def simulate(self, genome: Genome, rng: Generator) -> Evaluation | ArrayLike:
        """Simulate one plan once.

        Args:
            genome: Well formed, but perhaps infeasible.
            rng: The only source of random numbers. Use them in the same order for every plan, as
                far as you can: luck then cancels when plans are compared.

        Returns:
            The value of each objective. With constraints, an `Evaluation` of those values and of a
            number for each constraint, which is met if the mean of that number is 0 or less.
        """

    def evaluate(self, genomes: Sequence[Genome]) -> Evaluation:
        """The means over a fixed sample, for a local search of the model's own to call."""
        sample = noise.Sample(0, noise.Purpose.SEARCH, self.replications)
        return noise.estimate(self.simulate, sample, genomes)
