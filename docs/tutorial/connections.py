import itertools
from collections import defaultdict

import numpy as np

from evoplan import model, transit
from evoplan.genomes import Integers

TABLES = {"feed": model.file_table("today's GTFS feed, as a zip")}


class Settings(model.Parameters):
    hours: str = model.Field(description='the period to mend, such as "7-9"')
    most_shift: int = model.Field(5, ge=1, description="minutes, either way")
    change_time: int = model.Field(2, ge=0, description="minutes from bus to bus")


class Connections(model.Model):
    """By how many minutes should each line move, so that riders wait less when they change?"""

    name = "connections"
    Parameters = Settings
    tables = TABLES
    objectives = (model.Objective("wait", "min", "minutes at a change"),)

    def __init__(self, scenario):
        self.source, self.settings = scenario.sources["feed"].path, scenario.parameters
        self.network = transit.read_network(self.source, self.settings.hours)
        most = np.full(len(self.network.routes), self.settings.most_shift)
        self.representation = Integers(-most, most)
        self.calls = defaultdict(list)  # by stop: a line, and when its buses are there
        for line, route in enumerate(self.network.routes):
            for pattern in route.patterns:
                starts = np.sort(self.network.service.starts[pattern.runs])
                for stop, seconds in zip(pattern.stops, pattern.seconds, strict=True):
                    self.calls[stop].append((line, starts + seconds))

    def mean_wait(self, shifts):
        start, end = self.network.period
        waits = []
        for calls in self.calls.values():
            for (line, arrivals), (other, departures) in itertools.permutations(calls, 2):
                if line != other:
                    ready = arrivals[(start <= arrivals) & (arrivals < end)]
                    ready = ready + 60 * (shifts[line] - shifts[other] + self.settings.change_time)
                    following = np.append(departures, np.inf)[np.searchsorted(departures, ready)]
                    waits.extend(np.minimum(following - ready, 3600) / 60)
        return self.settings.change_time + np.mean(waits or [0])

    def evaluate(self, genomes):
        return model.Evaluation([[self.mean_wait(shifts)] for shifts in genomes])

    def today(self):
        return (0,) * len(self.network.routes)

    def to_plan(self, genome):
        moves = zip(self.network.today(), genome, strict=True)
        lines = [line.shifted(60 * minutes) for line, minutes in moves]
        return transit.plan_as_json(self.network, lines)

    def from_plan(self, plan):
        lines = sorted(transit.plan_from_json(self.network, plan))
        if [line.shifted(-line.offset) for line in lines] != list(self.network.today()):
            raise model.InputError('list each line of today, with no change but an "offset".')
        return tuple(round(line.offset / 60) for line in lines)

    def feed(self):
        return transit.planned_feed(self.network, self.source)
