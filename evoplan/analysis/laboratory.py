"""Where the trials of a paper's experiments make their instances and search them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import pandas as pd

from ..core.errors import InputError
from ..core.settings import Search
from ..engines.engine import ENGINES, Session
from ..engines.starting import run_engine, started_engine
from ..engines.stopping import Clock
from ..extensions.boundary import build_model, schema_of, starts_of
from ..formats.scenario import read_scenario
from ..model import Genome, Model, Scenario
from ..runs.solutions import finalists, solution_of

OwnModel = TypeVar("OwnModel", bound=Model)


class Found(NamedTuple):
    """How one search went.

    Attributes:
        genome: The plan that a run would report.
        feasible: Whether it meets every limit.
        score: Its score.
        objectives: Its values by name.
        is_proven: Whether the engine proved it to be the best.
        populations: The plans of each generation. In `ga`, those that it ranks highest come first.
        evaluations: How many plans were scored.
        seconds: How long that took.
    """

    genome: Genome
    feasible: bool
    score: float
    objectives: Mapping[str, float]
    is_proven: bool
    populations: Sequence[Sequence[Genome]]
    evaluations: int
    seconds: float


class Searcher(Generic[OwnModel]):
    """One instance, to be searched many times. It is prepared once, and no findings are made.

    Attributes:
        scenario: The instance.
        model: Its model.
    """

    def __init__(self, scenario: Scenario, model: OwnModel) -> None:
        self.scenario = scenario
        self.model = model

    def search(self, **settings: object) -> Found:
        """Search with these `settings`, which are keys of `[search]`. The scenario's own are not used."""
        search = Search.model_validate(settings)
        populations: list[Sequence[Genome]] = []
        session = Session(
            starts=starts_of(self.model), watch=lambda _, plans: populations.append(list(plans))
        )
        clock = Clock(search.time_limit)
        with started_engine(ENGINES.find(search.engine), self.model, search, {}, clock) as engine:
            outcome = run_engine(engine, session)
            seconds = clock.seconds
            job = engine.job
            last = finalists(job)
            best = solution_of(self.model, job.goal, last.best, last.best_values, describe=False)
        return Found(
            genome=last.best,
            feasible=best.feasible,
            score=best.score,
            objectives=best.objectives,
            is_proven=outcome.stopped == "proven",
            populations=populations,
            evaluations=job.archive.evaluations,
            seconds=seconds,
        )


class Laboratory(Generic[OwnModel]):
    """Makes instances of one model. evoplan hands one to each trial."""

    def __init__(self, model_class: type[OwnModel], example: Path | None) -> None:
        self._model_class = model_class
        self._example = example

    def instance(
        self, tables: Mapping[str, pd.DataFrame], parameters: Mapping[str, object]
    ) -> Searcher[OwnModel]:
        """The instance that has these `tables`, with lengths in km, and these `parameters`.

        Raises:
            InputError: If they are no valid scenario.
            InfeasibleError: If it plainly has no plan.
        """
        given = {"model": self._model_class.name, "unit": "km"}
        return self._opened({**given, "data": dict(tables), "parameters": dict(parameters)}, {})

    def example(self, overrides: Mapping[str, object] | None = None) -> Searcher[OwnModel]:
        """The example that has the model's name, with any `overrides` by dotted key.

        Raises:
            InputError: If there is none, or the overrides do not fit it.
        """
        if self._example is None:
            raise InputError(f"There is no example named {self._model_class.name!r}. Add one.")
        return self._opened(self._example / "scenario.toml", overrides or {})

    def _opened(
        self, given: Path | Mapping[str, object], overrides: Mapping[str, object]
    ) -> Searcher:
        scenario = read_scenario(given, lambda _: schema_of(self._model_class), overrides, {})
        return Searcher(scenario, build_model(self._model_class, scenario))
