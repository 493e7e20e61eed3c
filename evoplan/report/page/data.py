"""The data that the page's scripts read: every plan, with its figures described and numbers in words.

The scripts get a dataclass as an object with the same fields, and a NamedTuple as an array in the
same order.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.details import Card, Details, Layer
from ..charts.plots import chart_plot
from ..maps.base_style import base_style_of
from ..style.marks import Plot
from ..text import words
from ..text.numbers import number
from .gains import Gains
from .stored_map import MapStore, SharedMap, StoredDrawing
from .study import FrontTable, Option, Study
from .tables import ShownTable, shown_table, shown_tables


@dataclass(frozen=True)
class ShownMaps:
    """A plan's `drawing`, if there is a map; and its `changes`, if there is anything to compare with."""

    drawing: StoredDrawing | None
    changes: StoredDrawing | None


@dataclass(frozen=True, kw_only=True)
class ShownPlan:
    """All that changes on the page when a plan is picked. The first table is the plan itself.

    `drawing` and `changes` are as in `ShownMaps`. `periods` has them for each period, by its name.
    """

    name: str
    opening: Sequence[str]
    caveats: Sequence[str]
    notes: Sequence[str]
    cards: Sequence[Card]
    facts: list[tuple[str, str]]
    tables: list[ShownTable]
    charts: list[Plot]
    drawing: StoredDrawing | None
    changes: StoredDrawing | None
    periods: Mapping[str, ShownMaps]


class Limit(NamedTuple):
    """An objective that the reader can set a limit on, with its value in each plan of the front."""

    title: str
    unit: str
    is_maximised: bool
    values: list[float]


@dataclass(frozen=True, kw_only=True)
class PageData:
    """Everything on the page that is not fixed text. Most fields are those of the `Study`.

    Attributes:
        plans: Its options.
        map: None if nothing is drawn.
        plots: Those that never change, by the id of the element that they go into.
        front_table: Its links are the places of plans.
        gains: The table of who gains and who loses, if that is known.
    """

    title: str
    plans: list[ShownPlan]
    best: int
    today: int | None
    plan_name: str
    front: Plot | None
    front_size: int
    front_table: ShownTable | None
    limits: list[Limit]
    tables: list[ShownTable]
    shortcuts: Mapping[str, int]
    starts_shaded: bool
    map: SharedMap | None
    plots: Mapping[str, Sequence[Plot]]
    gains: ShownTable | None

    def to_json(self) -> str:
        """As `script_json`."""
        return script_json(self)


def script_json(data: object) -> str:
    """Some `data` as JSON that is safe in a script element: with "<" escaped, no id can close the element."""
    text = json.dumps(data, default=vars, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c")


def page_data(study: Study, gains: Gains | None = None) -> PageData:
    """Gather the page's data for a `study`, whose best option has these `gains`."""
    maker = study.map_maker()
    store = MapStore(study.frame, geographic=study.geographic) if study.frame else None
    todays = Details() if study.today is None else study.options[study.today].details
    today = todays.layers

    def maps(place: int, layers: Sequence[Layer], before: Sequence[Layer]) -> ShownMaps:
        changes = maker.changes_of(before, layers) if before and place != study.today else None
        drawing = maker.drawing_of(layers)
        return ShownMaps(
            store.add(drawing) if store else None,
            store.add(changes) if store and changes and changes.marks else None,
        )

    def shown(place: int, option: Option) -> ShownPlan:
        layers = option.details.layers
        whole = maps(place, layers, today)
        return ShownPlan(
            name=option.name,
            opening=option.opening or study.opening,
            caveats=list(dict.fromkeys([*study.details.caveats, *option.details.caveats])),
            notes=option.details.notes,
            cards=option.cards,
            facts=[(name, _fact(value)) for name, value in option.details.facts.items()],
            tables=shown_tables(option.details, _ids([*layers, *today])),
            charts=[chart_plot(chart, maker.colours_of(chart)) for chart in option.details.charts],
            drawing=whole.drawing,
            changes=whole.changes,
            periods={
                name: maps(place, own, todays.periods.get(name, ()))
                for name, own in option.details.periods.items()
            },
        )

    maker.drawing_of(study.details.layers)  # so that lines get the colours that the picture has
    for chart in study.details.charts:
        maker.colours_of(chart)
    plans = [shown(place, option) for place, option in enumerate(study.options)]
    return PageData(
        title=study.title,
        plans=plans,
        best=study.best,
        today=study.today,
        plan_name=study.plan_name,
        front=study.front,
        front_size=study.front_size,
        front_table=study.front_table and _front_table(study.front_table, study),
        limits=_limits(study.front_table, study) if study.front_table else [],
        tables=shown_tables(study.tables, ()),
        shortcuts=study.shortcuts,
        starts_shaded=study.starts_shaded,
        map=store.finish(base_style_of(study.base_map), maker.backdrop, study.zones)
        if store
        else None,
        plots={
            "plots": study.plots,
            "gains-plots": gains.plots if gains else [],
            "diagnostics": study.diagnostics,
        },
        gains=shown_table("By group", gains.table) if gains else None,
    )


def _front_table(front: FrontTable, study: Study) -> ShownTable:
    names = [option.name for option in study.options[: len(front.values)]]
    values = pd.DataFrame(front.values, columns=[objective.name for objective in front.objectives])
    table = pd.concat([pd.DataFrame({"plan": names, **front.columns}), values], axis=1)
    headings = {
        one.name: _title(one.name, study) + (f" ({one.unit})" if one.unit else "")
        for one in front.objectives
    }
    shown = shown_table(
        "plans of the front", table, headings=headings, digits=words.OBJECTIVE_DIGITS
    )
    return replace(shown, link_column=0, links=list(map(str, range(len(shown.rows)))))


def _title(name: str, study: Study) -> str:
    return study.details.headings.get(name, words.title(name))


def _limits(front: FrontTable, study: Study) -> list[Limit]:
    return [
        Limit(_title(objective.name, study), objective.unit, objective.sign > 0, values)
        for objective, values in zip(front.objectives, front.values.T.tolist(), strict=True)
    ]


def _ids(layers: Sequence[Layer]) -> set[str]:
    return {name for layer in layers if not layer.faint for name in layer.feature_ids}


def _fact(value: object) -> str:
    return number(value.item() if isinstance(value, np.generic) else value)
