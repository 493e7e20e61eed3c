"""The five roles of an operator, and presets, which fill them.

An operator is a plain function or a method. It draws random numbers only from `rng`, and returns
new genomes: a genome is a tuple, so no operator can change a parent.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar, get_args

from numpy.random import Generator

from ..core.objectives import Evaluation, Goal

# Each model knows what its own genes are, and no one type could say it for all.
Genome = tuple[Any, ...]
"""A tuple of plain Python numbers, or of such tuples. It can key a cache and be saved as JSON."""
Pair = tuple[Genome, Genome]

Role = Literal["sample", "cross", "mutate", "repair", "improve"]
ROLES: tuple[Role, ...] = get_args(Role)
_Function = TypeVar("_Function", bound=Callable[..., object])


class Sample(Protocol):
    """Draws a genome from nothing."""

    def __call__(self, rng: Generator, /) -> Genome: ...


class Cross(Protocol):
    """Makes two children from two parents."""

    def __call__(
        self, first: Genome, second: Genome, rng: Generator, /
    ) -> tuple[Genome, Genome]: ...


class Change(Protocol):
    """Makes a genome from another: a mutation, or a repair."""

    def __call__(self, genome: Genome, rng: Generator, /) -> Genome: ...


class Improve(Protocol):
    """Local search: makes a genome that scores better by `goal`, if it can."""

    def __call__(self, genome: Genome, goal: Goal, rng: Generator, /) -> Genome: ...


def operator(role: Role) -> Callable[[_Function], _Function]:
    """Let users choose a function or method by its name, as in `--operator mutate=NAME`.

    Args:
        role: What it is for. Its signature is that of `Sample`, `Cross`, `Change` or `Improve`.

    Returns:
        A decorator, which marks the function and otherwise leaves it as it is.
    """

    def mark(function: _Function) -> _Function:
        function.operator_role = role  # type: ignore[attr-defined]
        return function

    return mark


def in_batches(method: str) -> Callable[[_Function], _Function]:
    """Mark a crossover or mutation that its class can also apply to many genomes at once.

    The mark is on the function, so a subclass that overrides the operator does not inherit it.

    Args:
        method: The name of a method that takes a list of pairs, or of genomes, and a generator.
    """

    def mark(function: _Function) -> _Function:
        function.batch_method = method  # type: ignore[attr-defined]
        return function

    return mark


def batch_form(function: object) -> Callable[..., list[Any]] | None:
    """The method that `in_batches` named for an operator, if any."""
    name = getattr(function, "batch_method", None)
    return getattr(function.__self__, name) if name and inspect.ismethod(function) else None


def role_of(function: object) -> Role | None:
    """The role that `operator` gave a function, if any."""
    return getattr(function, "operator_role", None)


@dataclass(frozen=True)
class Budget:
    """What a preset may adapt to.

    Attributes:
        front: Whether the engine seeks a Pareto front, and not one best plan.
        seconds: The user's time limit, if any.
        workers: How many processes share that time. Without a time limit it is always 1, so that
            their number never changes a result.
    """

    front: bool = False
    seconds: float | None = None
    workers: int = 1


@dataclass(frozen=True, kw_only=True)
class Preset:
    """An algorithm: operators and settings. A user's `[search]` settings come before these.

    Attributes:
        sample: Draws the first generation. The default is the representation's.
        cross: The default is the representation's.
        mutate: The default is the representation's.
        repair: Applied to every new genome.
        improve: Local search, applied after the repair to a share of the new genomes.
        evaluate_together: Scores plans against each other. The engine then passes parents and
            children in one batch, and caches nothing.
        population: The plans in each generation.
        generations: Stop after this many. None needs a time limit or `stall`.
        stall: Stop after this many generations without a gain.
        crossover_rate: The share of pairs of parents that are crossed.
        mutation_rate: The share of children that are mutated.
        improve_rate: The share of new genomes that get local search.
        selection: How a weighted-sum search picks parents. With "everyone", each plan is a parent
            once, and only survival selects.
        tournament_size: The plans in a tournament.
        elites: How many of the best parents compete with the children for a place. None is all.
        distinct: Keep copies of a plan out of a generation.
        drop_infeasible: Keep infeasible children out of a generation, if any child is feasible.
        raw_weights: Apply the user's weights to raw values, not to values scaled from 0 to 1.
        improve_spreads: Call `improve` in the main process, since it shares out its own work with
            `Model.spread`.
    """

    sample: Sample | None = None
    cross: Cross | None = None
    mutate: Change | None = None
    repair: Change | None = None
    improve: Improve | None = None
    evaluate_together: Callable[[Sequence[Genome]], Evaluation] | None = None
    population: int = 60
    generations: int | None = 500
    stall: int | None = 60
    crossover_rate: float = 0.9
    mutation_rate: float = 0.6
    improve_rate: float = 1.0
    selection: Literal["tournament", "roulette", "everyone"] = "tournament"
    tournament_size: int = 2
    elites: int | None = None
    distinct: bool = True
    drop_infeasible: bool = False
    raw_weights: bool = False
    improve_spreads: bool = False
