"""The parameters of a plan for a whole day or week."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import AliasChoices, Field, field_validator, model_validator

from ...core.errors import InputError, listing
from ...core.settings import Parameters
from ...transit import Layover
from ..schema import AppraisalParameters, Factor

Amount = Annotated[float, Field(ge=0)]
Change = Literal["timing", "headways", "routes"]

_OF_A_WEEK = ("period_weights", "max_buses", "keep_span", "allow", "hold", "costs")


class Hold(Parameters):
    """A connection to keep."""

    stop: str = Field(description="its id; the stops within 200 m count too")
    lines: list[str] = Field(min_length=2, max_length=2, description="from the first to the second")
    wait: float = Field(
        ge=0, le=120, validation_alias=AliasChoices("wait", "max_wait"), description="most minutes"
    )

    @model_validator(mode="before")
    @classmethod
    def _in_usual_form(cls, given: object) -> object:
        if isinstance(given, list) and len(given) == 4:
            given = {"stop": given[0], "lines": given[1:3], "wait": given[3]}
        if not isinstance(given, dict):
            return given
        own = dict(given)
        if {"from", "to"} <= own.keys():
            own["lines"] = [own.pop("from"), own.pop("to")]
        if isinstance(own.get("lines"), list):
            own["lines"] = list(map(str, own["lines"]))
        return own | ({"stop": str(own["stop"])} if "stop" in own else {})


class Costs(Parameters):
    """Prices, all in one currency."""

    hour: Amount = Field(0, description="of a paid hour")
    km: Amount = Field(0, description="of a kilometre, with riders or empty")
    bus: Amount = Field(0, description="of a peak bus, for a year")
    days: dict[str, Annotated[float, Field(ge=0, le=366)]] = Field(
        {}, description="in a year, by kind of day (default: as in the week)"
    )


class RedesignParameters(AppraisalParameters):
    """Those for one period, if there are `hours`; or else for all the periods of a day or a week."""

    hours: str = Field("", description='the one period to plan for, such as "13:30-15:30"')
    layover: Annotated[float, Field(ge=0, le=600)] = Field(
        0.1,
        description="share of the driving time, in counting buses; with periods, 1 or more is minutes",
    )
    week: str | None = Field(None, description="the first of seven dates to plan for")
    periods: str | list[str] | None = Field(
        None, description='in place of `hours`: such as "6-9,9-15,15-18,18-24", or "auto"'
    )
    period_weights: list[Amount] | dict[str, Amount | list[Amount]] | None = Field(
        None, description="how much each counts in `access` (default: today's bus-hours)"
    )
    max_buses: Factor | None = Field(
        None, description="times the buses that today's timetable needs"
    )
    keep_span: bool | None = Field(
        None, description="a stop that keeps its buses keeps its first and last, to 30 minutes"
    )
    allow: list[Change] | None = Field(
        None, description='what may change: "timing", "headways" and "routes" (default: all)'
    )
    hold: list[Hold] | None = Field(None, description="connections to keep")
    costs: Costs | None = Field(None, description="prices, to give money for a year")

    @field_validator("week", mode="before")
    @classmethod
    def _week_as_text(cls, week: object) -> object:
        return None if week is None else str(week)

    @field_validator("allow", mode="before")
    @classmethod
    def _as_list(cls, allow: object) -> object:
        return allow.split(",") if isinstance(allow, str) else allow

    @field_validator("layover", mode="before")
    @classmethod
    def _percent_as_share(cls, layover: object) -> object:
        if not (isinstance(layover, str) and layover.endswith("%")):
            return layover
        try:
            share = Layover.read(layover).share
        except InputError as error:
            raise ValueError(str(error)) from None
        if share > 1:
            raise ValueError("Give at most 100%")
        return share

    @model_validator(mode="after")
    def _one_period_or_several(self) -> Self:
        if self.has_periods:
            if self.hours:
                raise ValueError("hours is for one period, and periods for several. Leave one out")
            if self.week and self.day:
                raise ValueError("Give a week or a day, and not both")
            return self
        if not self.hours:
            raise ValueError('Give hours, such as "7-9"; or periods, for a whole day or week')
        given = [key for key in _OF_A_WEEK if getattr(self, key) is not None]
        if given := given + ["a layover in minutes"] * (self.layover > 1):
            raise ValueError(
                f'Only a plan for a whole day or week can have {listing(given)}. Put periods = "auto" in '
                "place of hours"
            )
        return self

    @property
    def has_periods(self) -> bool:
        """Whether they are for a whole day or week."""
        return self.week is not None or self.periods is not None

    @property
    def trip_layover(self) -> Layover:
        """The `layover`, as a share or as minutes."""
        return Layover(minutes=self.layover) if self.layover >= 1 else Layover(share=self.layover)

    def allows(self, change: Change) -> bool:
        """Whether a plan may make this kind of `change`."""
        return self.allow is None or change in self.allow
