"""The stops that plans add to today's."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.remembering import remembered
from ..streets.bus_streets import BusStreets, Kerb
from .service import Service


class NewStop(NamedTuple):
    """A stop of a plan. With a `heading`, in degrees from north, only buses that go that way call there."""

    id: str
    name: str
    lon: float
    lat: float
    heading: float | None = None

    @classmethod
    def at(cls, stop_id: str, streets: BusStreets, kerb: Kerb) -> NewStop:
        """The stop with a `stop_id` at a `kerb` of some `streets`, named after its street."""
        lon, lat = streets.point_of(kerb).round(6).tolist()
        name = " ".join(streets.names[kerb.lane].split())
        return cls(stop_id, name, lon, lat, round(streets.headings[kerb.lane]))


class StopList:
    """Today's stops, which are those of a `service`, and after them each new one that any plan has had.

    The list only grows, so a stop's number stays good. One that is moved comes again, with the same id.

    Attributes:
        count_today: How many are today's.
        new: The rest, in order.
    """

    def __init__(self, service: Service) -> None:
        self._today = service.with_runs(np.zeros(0, np.int64))
        self.count_today = len(service.stops)
        self.new: list[NewStop] = []
        self._numbers: dict[NewStop, int] = {}

    def __len__(self) -> int:
        return self.count_today + len(self.new)

    def number_of(self, stop: NewStop) -> int:
        """That of a `stop`, which is added if it is not there yet."""
        if stop not in self._numbers:
            self._numbers[stop] = len(self)
            self.new.append(stop)
        return self._numbers[stop]

    def new_stop(self, number: int) -> NewStop | None:
        """The stop with this `number`, unless it is one of today's."""
        return self.new[number - self.count_today] if number >= self.count_today else None

    @property
    def all(self) -> Service:
        """All of them, as the `stops`, `stop_ids` and `positions` of a service without runs."""
        return self._first(len(self.new))

    @remembered(1)
    def _first(self, count: int) -> Service:
        if not count:
            return self._today
        new = (
            pd.DataFrame(self.new[:count])
            .drop(columns="heading")
            .assign(station="", code="", feed=0)
        )
        stops = pd.concat([self._today.stops, new], ignore_index=True)
        return dataclasses.replace(self._today, stops=stops)

    @property
    def names(self) -> np.ndarray:
        """The name of each, or else its id."""
        return self._names(len(self))

    @remembered(1)
    def _names(self, _: int) -> np.ndarray:
        stops = self.all.stops
        return stops["name"].where(stops["name"] != "", stops["id"]).to_numpy(object)

    def added_to(self, service: Service) -> Service:
        """A `service` on today's stops, with the new ones too."""
        return dataclasses.replace(service, stops=self.all.stops) if self.new else service
