"""The runs of an experiment. A trial is one variant of a scenario with one seed."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..core.errors import EvoplanError, InfeasibleError, InputError
from ..core.settings import Search
from ..engines.configuration import GivenOperators
from ..engines.engine import ENGINES, Engine, Session, Snapshot
from ..engines.job import Job, ProgressCallback
from ..engines.starting import run_engine, started_engine
from ..engines.stopping import Clock
from ..extensions.boundary import build_model, starting_genome, starts_of
from ..extensions.registry import find_model
from ..model import Genome, Model, Plan, Scenario
from ..runs.checkpoint import Checkpoint
from ..runs.identity import current_key, problem_settings, trial_key
from ..runs.solutions import finalists, solution_of
from ..workers.starting import start_workers
from .traces import Tracer

TrialRow = dict[str, Any]
"""How a trial ended, as JSON data.

`problem` is equal for the trials whose fronts can be compared, and `goal` for those whose scores can.
`columns` has the name, direction and unit of each objective, in the order of `front`'s rows.
"""

_WARM_UP = {"seed": 0, "population": 4, "generations": 2, "time_limit": 1.0, "target": None}
_WARM_UP_PROOF = {"evaluations": 1}  # that loads the solver, and starts no solve


class _Trial(NamedTuple):
    variant: int
    seed: int


class Trials:
    """Runs trials on the workers. Each that ends goes into the checkpoint, to be skipped on resuming.

    Args:
        operators: A Python caller's own.
        scheduler: The address of a Dask scheduler, if its workers are to be used.
        progress: Is told the share of the trials that are done.
        checkpoint: Where to save, if anywhere.
        done: The trials of an earlier sitting, by their keys.
        starts: Plans for every trial's first generation, where its model allows them.
    """

    def __init__(
        self,
        operators: GivenOperators,
        scheduler: str | None,
        progress: ProgressCallback | None,
        checkpoint: Checkpoint | None,
        done: Mapping[str, TrialRow],
        starts: Sequence[Plan] = (),
    ) -> None:
        self._operators = operators
        self._scheduler = scheduler
        self._progress = progress
        self._checkpoint = checkpoint
        self._done = {current_key(key): row for key, row in done.items()}
        self._starts = starts
        self._clock = Clock(None)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C has cut the trials short."""
        return self._clock.interrupted

    def run(self, variants: Sequence[Scenario], seeds: Sequence[int]) -> list[list[TrialRow]]:
        """Run each variant with each seed. Returns the rows of each variant's finished trials."""
        keys = {
            _Trial(number, seed): _key(variant, seed, variants[0])
            for number, variant in enumerate(variants)
            for seed in seeds
        }
        # Early checkpoints kept no fronts, so the runs that sought one are done again.
        waiting = {
            trial: key
            for trial, key in keys.items()
            if key not in self._done
            or ("front" not in self._done[key] and _seeks_front(variants[trial.variant]))
        }
        for key in waiting.values():
            self._done.pop(key, None)
        self._run_all(variants, waiting)
        rows: list[list[TrialRow]] = [[] for _ in variants]
        for trial, key in keys.items():
            if key in self._done:
                rows[trial.variant].append(self._done[key])
        return rows

    def _run_all(self, variants: Sequence[Scenario], waiting: Mapping[_Trial, str]) -> None:
        names = {variant.search.engine for variant in variants}
        engines = {name: ENGINES.find(name) for name in names}
        models = {name: find_model(name) for name in {variant.model for variant in variants}}
        bench = _Bench(models, engines, variants, self._operators, self._starts)
        keys = list(waiting.values())
        with (
            start_workers(bench, variants[0].search.workers, self._scheduler) as workers,
            self._clock.catching_interrupts(),
        ):
            try:
                finished = workers.each(_run_trial, list(waiting), singly=True)
                for count, (place, row) in enumerate(finished, 1):
                    self._done[keys[place]] = row
                    self._save(only_if_due=True)
                    if self._progress:
                        self._progress(count / len(keys), None)
                    if self.interrupted:
                        break
            finally:
                self._save(only_if_due=False)

    def _save(self, only_if_due: bool) -> None:
        if self._checkpoint and self._done and (self._checkpoint.is_due() or not only_if_due):
            self._checkpoint.save(Snapshot(self._done, {}))


def _key(variant: Scenario, seed: int, first: Scenario) -> str:
    """The first variant's model is in the checkpoint's identity, so only another is named here."""
    key = trial_key(variant, seed)
    return key if variant.model == first.model else f"{variant.model} {key}"


def _seeks_front(variant: Scenario) -> bool:
    return variant.search.front or ENGINES.find(variant.search.engine).finds == "front"


def _problem(scenario: Scenario) -> str:
    deciding = (scenario.model, scenario.unit, scenario.input_hashes(), problem_settings(scenario))
    return hashlib.sha256(repr(deciding).encode()).hexdigest()


@dataclasses.dataclass(eq=False)
class _Bench:
    """What the workers share. It brings the classes along, since a worker has loaded no plugin file."""

    models: Mapping[str, type[Model]]
    engines: Mapping[str, type[Engine]]
    variants: Sequence[Scenario]
    operators: GivenOperators
    starts: Sequence[Plan]
    _last_problem: str = ""
    _last_model: Model | None = None
    _warm: set[str] = dataclasses.field(default_factory=set)

    def model_for(self, scenario: Scenario) -> Model:
        """A worker keeps its last model, since most variants only change the search."""
        problem = _problem(scenario)
        if self._last_model is None or self._last_problem != problem:
            self._last_model = build_model(self.models[scenario.model], scenario)
            self._last_problem = problem
        return self._last_model

    def starts_for(self, model: Model) -> list[Genome]:
        """The model's own starting plans, and those of the given ones that it allows."""
        genomes = starts_of(model)
        for plan in self.starts:
            with contextlib.suppress(InputError):
                genomes.append(starting_genome(model, plan, "plan"))
        return genomes

    def start(self, model: Model, search: Search) -> contextlib.AbstractContextManager[Engine]:
        """An engine whose clock starts now."""
        clock = Clock(search.time_limit)
        return started_engine(self.engines[search.engine], model, search, self.operators, clock)

    def warm_up(self, model: Model, search: Search) -> None:
        """A tiny run, so that importing and compiling count in no real run's time."""
        kind = repr((model.name, search.engine, search.preset, search.operators))
        if kind in self._warm:
            return
        self._warm.add(kind)
        is_proof = self.engines[search.engine].finds == "proof"
        changes = _WARM_UP | {"evaluations": None} | (_WARM_UP_PROOF if is_proof else {})
        with warnings.catch_warnings(), contextlib.suppress(EvoplanError):  # the real run will tell
            warnings.simplefilter("ignore")
            for _ in range(2):  # compiling for the first generation may leave no time for a second
                with self.start(model, search.model_copy(update=changes)) as engine:
                    if run_engine(engine, Session()).stopped != "time limit":
                        return


def _run_trial(bench: _Bench, trial: _Trial) -> TrialRow:
    scenario = bench.variants[trial.variant]
    search = scenario.search.model_copy(update={"seed": trial.seed, "workers": 1})
    row: TrialRow = {"seed": trial.seed, "feasible": False, "score": None, "objectives": {}}
    row |= {"evaluations": 0, "seconds": 0.0, "goal": "", "front": []}
    try:
        model = bench.model_for(scenario)
    except InfeasibleError:
        return row
    bench.warm_up(model, search)
    with bench.start(model, search) as engine:
        job = engine.job
        before = job.clock.seconds
        job.configuration.evaluator.start()
        job.clock.add(before - job.clock.seconds)  # that too is warming up
        tracer = Tracer(job)
        run_engine(engine, Session(starts=bench.starts_for(model), watch=tracer))
        tracer.note()
        row |= {"evaluations": job.archive.evaluations, "seconds": job.clock.seconds}
        row |= _findings(job)
    settings = problem_settings(scenario)
    return row | {
        "trace": tracer.moments,
        "failures": job.archive.failure_count,
        "columns": [[one.name, one.direction, one.unit] for one in model.objectives],
        "seeks_front": search.front or engine.finds == "front",
        "is_noisy": job.configuration.evaluator.is_noisy,
        "is_timed": search.time_limit is not None and search.evaluations is None,
        "has_uncounted_work": search.evaluations is not None and _searches_locally(engine),
        "problem": _problem(scenario),
        "goal": repr((settings, job.goal.weights.tolist(), job.goal.offset)),
    }


def _searches_locally(engine: Engine) -> bool:
    job = engine.job
    return engine.finds != "proof" and "improve" in job.operators and job.preset.improve_rate > 0


def _findings(job: Job) -> TrialRow:
    """The best plan and the front, if any plan is feasible."""
    if not job.archive.leaders:
        return {}
    found = finalists(job)
    best = solution_of(job.model, job.goal, found.best, found.best_values, describe=False)
    if not best.feasible:
        return {}
    front = list(found.front.values()) or [found.best_values]
    return {
        "feasible": True,
        "score": best.score,
        "objectives": best.objectives,
        "plan": best.plan,
        "front": [values.objectives.tolist() for values in front],
    }
