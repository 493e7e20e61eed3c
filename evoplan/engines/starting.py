"""From a model and the user's settings to an engine that is ready to run."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from ..core.settings import Search
from ..extensions.boundary import blaming
from ..model import Model
from ..workers.spreading import spreading
from ..workers.starting import start_workers
from .configuration import GivenOperators, configure
from .engine import Engine, Outcome, Session
from .job import Job
from .stopping import Clock, StepAbandonedError


@contextlib.contextmanager
def started_engine(
    engine_class: type[Engine],
    model: Model,
    search: Search,
    operators: GivenOperators,
    clock: Clock,
    scheduler: str | None = None,
) -> Iterator[Engine]:
    """An engine with its job. The workers end with the block.

    Args:
        engine_class: The engine that `search` names.
        model: The problem.
        search: The user's settings.
        operators: A Python caller's own.
        clock: The run's.
        scheduler: The address of a Dask scheduler, if its workers are to be used.

    Raises:
        InputError: For an unknown preset or operator, or for useless weights.
    """
    configuration = configure(model, search, operators, engine_class.finds)
    with (
        contextlib.closing(configuration.evaluator),
        start_workers(configuration, search.workers, scheduler) as workers,
    ):
        job = Job(configuration, search, workers, clock)
        with spreading(model, job.spread):
            with blaming(engine_class.name, "__init__"):
                engine = engine_class(job)
            yield engine


def run_engine(engine: Engine, session: Session) -> Outcome:
    """Run an engine, and name it if it fails, as with any plugin."""
    try:
        if type(engine).__module__.startswith(f"{__package__}."):
            return engine.run(session)  # what escapes from our own is the caller's, or a bug
        with blaming(engine.name, "run"):
            return engine.run(session)
    except StepAbandonedError:  # so that the budget holds for an engine that never asks about it
        return Outcome("evaluations", [engine.job.history_row(1)])
