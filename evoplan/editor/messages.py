"""What the page may ask for. Anything else is refused before it gets to a plan."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from ..appraisal.requests import Aim
from ..core.errors import InputError, suggest
from ..formats.validation import validated

Id = Annotated[str, StringConstraints(min_length=1, max_length=200)]
Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60, pattern=r"^\P{Cc}*$")
]
Point = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-85, le=85)]]
Place = Annotated[int, Field(ge=0, le=10_000)]
Headway = Annotated[float, Field(ge=1, le=180)]


class Message(BaseModel):
    """Any."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Action(Message):
    """One that changes the record."""


class OnMap(Action):
    """One whose points may be off by `slack_km`, as clicks on a small map are."""

    slack_km: float = Field(0, ge=0, le=1000)


class Draw(OnMap):
    """A new line through some `points`, with a `headway` in minutes and perhaps a `name`."""

    points: list[Point] = Field(min_length=2, max_length=40)
    headway: Headway
    name: Name | None = None


class OnRoute(OnMap):
    """A change to one `way` of a `line`, 0 for out and 1 for back, or to `both`."""

    line: Id
    way: Literal[0, 1] = 0
    both: bool = True


class Reroute(OnRoute):
    """By way of a `point`, from where it was `grabbed`."""

    point: Point
    grabbed: Point | None = None


class Extend(OnRoute):
    """To a `point`, or `at_start` from one."""

    point: Point
    at_start: bool = False


class AddStop(OnRoute):
    """At a `point`."""

    point: Point


class AtStop(OnRoute):
    """A change at the stop in a `place` along that way."""

    place: Place


class Cut(AtStop):
    """End there, or `at_start` start there."""

    at_start: bool = False


class MoveStop(AtStop):
    """To a `point`."""

    point: Point


class SkipStop(AtStop):
    """No longer call there."""


class Overrule(AtStop):
    """The `minutes` to there from the stop in the place `start`. None gives the usual time again."""

    start: Place
    minutes: Annotated[float, Field(gt=0, le=600)] | None


class OnLines(Action):
    """A change to some `lines`."""

    lines: list[Id] = Field(min_length=1, max_length=2_000)


class Withdraw(OnLines):
    """They no longer run."""


class Restore(OnLines):
    """They run as today."""


class Lock(OnLines):
    """Whether each `is_locked`."""

    is_locked: bool


class Release(OnLines):
    """The search may change them, though the planner has."""


class Timetable(OnLines):
    """As `Timing`, in minutes, and with `hours` such as "6-22"."""

    periods: list[Place] = Field(min_length=1, max_length=500)
    service: Literal["today", "none"] | None = None
    headway: Headway | None = None
    minutes: list[Annotated[float, Field(ge=0, lt=180)]] | None = Field(
        None, min_length=1, max_length=2
    )
    shift: float = Field(0, ge=-120, le=120)
    hours: Name | None = None


class Undo(Action):
    """Take back the last step. One of another tab is taken back only if the planner `is_sure`."""

    is_sure: bool = False


class Redo(Action):
    """Make it again."""


class Copy(Action):
    """Go on in a copy of the current alternative, with this `name`."""

    name: Name


class Rename(Action):
    """Give the current alternative this `name`."""

    name: Name


class Switch(Action):
    """Go on in the `alternative` with this place."""

    alternative: Place


class Take(Action):
    """Make the `proposals` with these places."""

    proposals: list[Place] = Field(min_length=1, max_length=500)


class Leave(Action):
    """Take back the `proposal` with this place, or if it is not taken put it away."""

    proposal: Place


class Search(Action):
    """Start the search, for an `aim`: on a `line`, or on the district between two `corners`."""

    aim: Aim
    line: Id | None = None
    corners: tuple[Point, Point] | None = None


class Envelope(Message):
    """An action of some `kind`, from a `tab` that shows a `revision` and has perhaps `chosen` a line."""

    kind: Id
    action: dict[str, object]
    revision: int
    tab: Id
    chosen: Id | None = None

    def opened(self) -> Action:
        """The action itself. Raises an InputError if it is malformed."""
        if self.kind not in _ACTIONS:
            raise InputError(f"There is no action {self.kind!r}. {suggest(self.kind, _ACTIONS)}")
        return validated(_ACTIONS[self.kind], self.action, "The edit")


class AboutLine(Message):
    """The stops and the timetable of a `line`."""

    line: Id


class AboutJourney(Message):
    """The journey between two `points`, on the kind of `day` with this place, leaving at a `time`."""

    points: tuple[Point, Point]
    day: Place = 0
    time: Name


_KINDS = (
    Draw,
    Reroute,
    Extend,
    AddStop,
    Cut,
    MoveStop,
    SkipStop,
    Overrule,
    Withdraw,
    Restore,
    Lock,
    Release,
    Timetable,
    Undo,
    Redo,
    Copy,
    Rename,
    Switch,
    Take,
    Leave,
    Search,
)
_ACTIONS: dict[str, type[Action]] = {kind.__name__: kind for kind in _KINDS}
