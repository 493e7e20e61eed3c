"""What the editor needs of a scenario, whether that plans one period or a week."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Generic, Literal, NamedTuple

import numpy as np

from ..appraisal import Appraisal, ProblemData
from ..appraisal.requests import AnyLine
from ..core.arrays import Floats, Ints
from ..formats.gtfs.timetable import short_clock
from ..formats.plans import Plan
from ..transit import Line, Period, Service, Stops
from ..transit.drawing import LinePaths
from .record import ABSENT, Draft, LineState, plan_of


class Figures(NamedTuple):
    """A plan's, as in `Appraisal`. What is None is not known.

    Attributes:
        money: For a year.
        reached: By each zone on the timetable as written, or NaN. An estimate has none.
        where: For some of the violations, a place at which they occur, in words.
    """

    access: float
    bus_hours: float
    buses: int
    money: float | None
    riders: float | None
    losers: float | None
    violations: Mapping[str, float]
    reached: Floats | None = None
    where: Mapping[str, str] = {}

    @classmethod
    def exact(cls, appraisal: Appraisal, reached: Floats) -> Figures:
        """Those of an `appraisal`, with what each zone has `reached`, and without money or places."""
        return cls(
            access=appraisal.access,
            bus_hours=appraisal.bus_hours,
            buses=appraisal.buses,
            money=None,
            riders=appraisal.riders,
            losers=appraisal.losers,
            violations=appraisal.violations,
            reached=reached,
        )


class Measured(NamedTuple):
    """Some `lines`, and their exact `figures`."""

    lines: tuple
    figures: Figures


class Timing(NamedTuple):
    """A change to when a line runs. Times are in seconds, and what is None stays as it is.

    Attributes:
        periods: The places of those that it is for.
        service: Whether the line runs as today, or not at all.
        headway: Between its buses.
        minutes: Past the hour, at which it leaves each way.
        shift: By which all its buses leave later.
        hours: Outside which none leaves.
        may_start: Whether a headway is also for periods in which it does not run.
    """

    periods: Sequence[int]
    service: Literal["today", "none"] | None
    headway: int | None
    minutes: Sequence[int] | None
    shift: int
    hours: Period | None
    may_start: bool


class PeriodRow(NamedTuple):
    """How a line runs in one period, in words: its `headway`, that `today`, and its first `departures`."""

    headway: str
    today: str
    departures: str


class Planning(ABC, Generic[AnyLine]):
    """The lines of one scenario.

    Attributes:
        problem: Its city.
        network: Today's.
        drawing: Draws any line.
        periods: Their names.
        days: The names of its kinds of day.
        span: What its bus-hours are for.
    """

    problem: ProblemData
    drawing: LinePaths
    periods: Sequence[str]
    days: Sequence[str]
    span: str

    def __init__(self, problem: ProblemData) -> None:
        self.problem = problem
        self.network = problem.network

    @abstractmethod
    def read(self, plan: Plan) -> Sequence[AnyLine]:
        """The lines of a `plan` in JSON. Raises an InputError if it does not fit."""

    @abstractmethod
    def write(self, lines: Sequence[AnyLine]) -> Plan:
        """Some `lines` in JSON."""

    @abstractmethod
    def today(self, base: int) -> AnyLine:
        """Today's line with the number `base`."""

    @abstractmethod
    def withdrawn(self, base: int) -> AnyLine:
        """What stands for that line, to a search, if it does not run."""

    @abstractmethod
    def route(self, line: AnyLine) -> Line:
        """A `line` with its stops spelt out: its own, or else its main ones each way."""

    @abstractmethod
    def patterns(self, line: AnyLine) -> list[Stops]:
        """All the ways that a `line` goes."""

    @abstractmethod
    def new_line(self, route: Line) -> AnyLine:
        """One that runs at all times, with the name, the stops and the headway of a `route`."""

    @abstractmethod
    def on_route(self, line: AnyLine, route: Line) -> AnyLine:
        """A `line` with the stops and the times of a `route`. Today's trips give way to a headway."""

    @abstractmethod
    def timed(self, line: AnyLine, timing: Timing) -> AnyLine | None:
        """A `line` after a change of `timing`. None if it no longer runs."""

    @abstractmethod
    def rows(self, line: AnyLine) -> list[PeriodRow]:
        """How a `line` runs in each period."""

    @abstractmethod
    def seconds(self, line: AnyLine) -> list[Ints]:
        """The usual running times along each direction of a `line`'s `route`."""

    @abstractmethod
    def hours(self, lines: Iterable[AnyLine]) -> float:
        """The bus-hours of some `lines`."""

    @abstractmethod
    def service(self, lines: Sequence[AnyLine], day: int) -> Service:
        """The timetable of a plan's `lines` on the kind of `day` with this place."""

    @abstractmethod
    def added_access(self, lines: Sequence[AnyLine], known: Sequence[AnyLine]) -> float:
        """About how much more a plan's `lines` reach than those of a `known` plan."""

    @abstractmethod
    def estimate(self, lines: Sequence[AnyLine], known: Measured) -> Figures:
        """The figures of a plan's `lines`, quickly, from those of a `known` plan."""

    @abstractmethod
    def measure(self, lines: Sequence[AnyLine]) -> Generator[None, None, Figures]:
        """Their exact figures. It yields between its stages, so that other work can come between."""

    def id_of(self, line: AnyLine) -> str:
        """That of a `line`, which has a name if it is new."""
        return line.name or self.network.routes[line.base].id

    def label_of(self, name: str) -> str:
        """What the line whose id is this `name` is called on the bus."""
        return self.network.line_numbers.labels.get(name, name)

    def lines_of(self, draft: Draft) -> tuple[AnyLine, ...]:
        """Those of a `draft`, in order."""
        return tuple(sorted(self.read(plan_of(draft))))

    def state_of(self, line: AnyLine | None) -> LineState:
        """A `line` as a draft keeps it."""
        plan = self.write([line] if line else [])
        if not plan["lines"]:
            return ABSENT
        (entry,) = plan["lines"]
        entry = entry if isinstance(entry, dict) else {"id": entry}
        return LineState(entry=entry, stops=plan.get("stops", []))

    def draft_of(self, plan: Plan) -> Draft:
        """A `plan` in JSON as a draft, which has an item for each of today's lines."""
        draft = dict.fromkeys(self.network.numbers, ABSENT)
        return draft | {self.id_of(line): self.state_of(line) for line in self.read(plan)}

    def by_zone(self, origins: Ints, reached: Floats) -> Floats:
        """What some `origins` have `reached`, with NaN for the other zones."""
        values = np.full(len(self.problem.residents), np.nan)
        values[origins] = reached
        return values


def in_words(minutes: float | str) -> str:
    """A headway in `minutes`, unless it is words already."""
    return minutes if isinstance(minutes, str) else f"{round(minutes, 1):g}"


def first_departures(starts: Iterable[np.ndarray]) -> str:
    """The first few of each way's `starts`, such as "7:05 7:20 / 7:12 7:27"."""
    return " / ".join(
        " ".join(map(short_clock, np.sort(own)[:2].tolist())) for own in starts if len(own)
    )
