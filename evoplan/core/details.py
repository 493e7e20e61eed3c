"""What a model shows of a plan: facts, tables, map layers and charts. No drawing happens here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .arrays import Floats, Ints
from .errors import require_choice

# As shares of what a zone has today.
NOTICEABLE_CHANGE = 0.01
LARGE_CHANGE = 0.2


@dataclass(frozen=True, eq=False)
class Layer:
    """Map features of one kind, in the scenario's coordinates.

    Attributes:
        name: Its entry in the legend.
        kind: What each feature is.
        shapes: An (x, y) for each point, or a list of them for each line or polygon outline.
        labels: A name for each feature.
        sizes: An amount for each feature, which the area of a dot or the width of a line shows.
        unit: That of the sizes, such as "buses an hour".
        ids: For each feature, the first cell of its row in the plan's table, which links the two.
            The default is its label. Features with one id are parts of one thing.
        faint: Whether it is only a background to the other layers.
        coloured: Whether each feature gets its own colour. Lines that are both faint and coloured
            are drawn as a pale band.
        table: The name of a table that has a row for each feature, in the same order. That links them.
        on_request: Whether a feature is drawn only when the reader chooses its row. Rows with `lon` and
            `lat` are drawn so without any layer.

    Raises:
        ValueError: For any other kind.

    Example:
        >>> terminals = Layer("Terminals", "points", [(0, 0), (3, 4)], ["Market", "School"])
        >>> route = Layer("Routes", "lines", [[(0, 0), (3, 0), (3, 4)]], coloured=True)
    """

    name: str
    kind: Literal["points", "lines", "polygons"]
    shapes: Any  # arrays or lists; matplotlib's annotations would reject the arrays
    labels: Sequence[str] | None = None
    _: KW_ONLY
    sizes: Sequence[float] | NDArray[np.number] | None = None
    unit: str = ""
    ids: Sequence[str] | None = None
    faint: bool = False
    coloured: bool = False
    table: str = ""
    on_request: bool = False

    def __post_init__(self) -> None:
        require_choice(
            f"The kind of layer {self.name!r}", self.kind, ("points", "lines", "polygons")
        )

    @property
    def feature_labels(self) -> list[str]:
        """Each feature's label, or "" if it has none."""
        return [""] * len(self.shapes) if self.labels is None else list(map(str, self.labels))

    @property
    def feature_ids(self) -> list[str]:
        """Each feature's id, or else its label."""
        return self.feature_labels if self.ids is None else list(map(str, self.ids))


@dataclass(frozen=True, eq=False)
class ZoneMeasure:
    """Something of which each zone would like more.

    Attributes:
        name: Such as "jobs within 45 minutes".
        today: Its value in each zone, or NaN where that is not known.
        plan: The same under the plan. None if there is only today.
        period: If it is the first measure in one of the `Details.periods` alone, that one's name.
    """

    name: str
    today: Floats
    plan: Floats | None = None
    period: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class TravelTimes:
    """How far one gets from some zones. The map shows this when a place is clicked.

    Attributes:
        origins: The numbers of those zones, counting from 0.
        today: [origin, zone]: whole minutes from door to door, or NaN without a journey.
        plan: The same under the plan. None if there is only today.
        opportunities: What there is to reach in each zone.
        unit: What those are, such as "jobs".
    """

    origins: Ints
    today: NDArray[np.floating]
    plan: NDArray[np.floating] | None = None
    opportunities: Floats
    unit: str


@dataclass(frozen=True, eq=False, kw_only=True)
class ZoneFigures:
    """How a plan serves each zone. The report colours the map by it, and shows who gains and loses.

    Attributes:
        layer: The zones as points or polygons. They are numbered in the order in which their ids
            first occur, or as they come if they have none.
        residents: Of each zone.
        measures: One or more. The first is the main one.
        groups: The members of some groups in each zone, by the group's name.
        times: For a click on the map.

    Raises:
        ValueError: If there is no measure, or the lengths differ.
    """

    layer: Layer
    residents: Floats
    measures: Sequence[ZoneMeasure]
    groups: Mapping[str, Floats] = field(default_factory=dict)
    times: TravelTimes | None = None

    def __post_init__(self) -> None:
        count = int(self.zone_of_feature.max(initial=-1)) + 1
        columns = [self.residents, *self.groups.values()]
        for measure in self.measures:
            columns += [measure.today] if measure.plan is None else [measure.today, measure.plan]
        if not self.measures or any(len(column) != count for column in columns):
            raise ValueError(
                f"The layer {self.layer.name!r} has {count} zones. Give at least one measure, and "
                "one value a zone for the residents, each measure and each group."
            )

    @property
    def zone_of_feature(self) -> Ints:
        """The number of the zone that each feature of the layer belongs to."""
        ids = self.layer.feature_ids
        return pd.factorize(np.array(ids, dtype=object))[0] if any(ids) else np.arange(len(ids))


@dataclass(frozen=True, eq=False)
class Chart:
    """A chart for the report.

    Attributes:
        title: Its heading.
        kind: How the series are drawn.
        table: The first column runs along the horizontal axis, and each other one is a series.
        unit: The label of the vertical axis.

    Raises:
        ValueError: For any other kind.
    """

    title: str
    kind: Literal["bars", "lines"]
    table: pd.DataFrame
    unit: str = ""

    def __post_init__(self) -> None:
        require_choice(f"The kind of chart {self.title!r}", self.kind, ("bars", "lines"))


class Card(NamedTuple):
    """A headline figure, such as "Length", "74", "km" and "3.9% less than today (77)"."""

    title: str
    value: str
    unit: str = ""
    comparison: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Details:
    """One plan, explained.

    Attributes:
        summary: Two plain sentences: what changes, and what that gains and costs.
        confidence: A third, on how sure that is. The report adds what has been proven.
        facts: Its main figures, by the label to show.
        tables: By name. The first is the plan itself, and is saved as plan.csv.
        layers: The plan on the map.
        charts: For the report.
        parts: What the plan is made of, such as {"terminal": ["A", "B"]}, so that a front can say
            how often each part occurs.
        notes: Further findings, in whole sentences.
        caveats: What a reader must know before acting on the plan. They are shown at the top.
        zones: How the plan serves each zone. It is large, so give it in `conclude`.
        cards: Figures to lead with, where the objectives mean little to a planner. Those then
            follow the facts.
        headings: Plain words to show for the name of a table or a column. Files keep the name.
        captions: A sentence on how to read a table, by its name.
        periods: The plan on the map in each of several periods, by name. The report gets a switch for
            them, which also picks the rows of any table that has the column `period`.
    """

    summary: str = ""
    confidence: str = ""
    facts: Mapping[str, float | str] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    layers: Sequence[Layer] = ()
    charts: Sequence[Chart] = ()
    parts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    zones: ZoneFigures | None = None
    cards: Sequence[Card] = ()
    headings: Mapping[str, str] = field(default_factory=dict)
    captions: Mapping[str, str] = field(default_factory=dict)
    periods: Mapping[str, Sequence[Layer]] = field(default_factory=dict)

    def joined(self, other: Details) -> Details:
        """These details and the `other` ones. Where both have a summary, a fact or a table, its is taken.

        Such a table also takes the place that it has there, so `conclude` can put its own before it.
        """
        only_here = {name: own for name, own in self.tables.items() if name not in other.tables}
        plan_table = dict(list(self.tables.items())[:1])
        return Details(
            summary=other.summary or self.summary,
            confidence=other.confidence or self.confidence,
            facts={**self.facts, **other.facts},
            tables={**plan_table, **only_here, **other.tables},
            layers=[*self.layers, *other.layers],
            charts=[*self.charts, *other.charts],
            parts=self.parts,
            notes=[*self.notes, *other.notes],
            caveats=list(dict.fromkeys([*self.caveats, *other.caveats])),
            zones=other.zones or self.zones,
            cards=other.cards or self.cards,
            headings={**self.headings, **other.headings},
            captions={**self.captions, **other.captions},
            periods=other.periods or self.periods,
        )


def row_ids(name: str, tables: Mapping[str, pd.DataFrame], layers: Sequence[Layer]) -> list[str]:
    """For each row of the table of this `name` among a plan's `tables`, the id of its feature, or "".

    One of the `layers` may draw the table's rows. Otherwise the id is the row's first cell, if that
    column has the name of the plan table's first.
    """
    table = tables[name]
    for layer in layers:
        if layer.table == name and len(layer.shapes) == len(table):
            return layer.feature_ids
    key = next((column for own in tables.values() for column in own.columns), None)
    if list(table.columns[:1]) != [key]:
        return [""] * len(table)
    return list(map(str, table.iloc[:, 0].tolist()))


class Provenance(NamedTuple):
    """Sentences on which of a scenario's numbers are `given` by the user's data, and which `assumed`."""

    given: Sequence[str] = ()
    assumed: Sequence[str] = ()
