"""The report of a day's vehicle blocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..core.details import Card, Details, Provenance
from ..formats.gtfs.timetable import clock
from ..transit.blocks import BlockRules, BlockTotals, spans_on_duty, under_way
from .page.study import Option, Study
from .style.marks import Axis, Plot, Series, Stroke
from .style.palette import BLUE, FAINT, ORANGE, VERMILION

OURS = "These blocks"
THEIRS = "The feed's own"
_PLOT_PIXELS = 340
_STEP_SECONDS = 300


def blocks_study(
    schedules: Mapping[str, pd.DataFrame], rules: BlockRules, notes: Sequence[str]
) -> Study:
    """What the report shows.

    Args:
        schedules: Under `OURS`, and perhaps `THEIRS`: tables from `described_blocks`, with the column line.
        rules: Those that ours keep.
        notes: Sentences on what was read and assumed.
    """
    totals = {name: BlockTotals.of(table, rules) for name, table in schedules.items()}
    ours = totals[OURS]
    cards = [
        Card("Buses", f"{ours.blocks:,}"),
        Card("Paid hours", f"{ours.paid_hours:,.0f}", "", f"{ours.driving_hours:,.0f} with riders"),
        Card("Empty running", f"{ours.empty_km:,.0f}", "km"),
    ]
    details = Details(
        tables={
            "totals": _side_by_side(totals),
            "buses in use by hour": by_hour(schedules),
            "blocks": _block_table(schedules[OURS]),
        },
        captions={
            "totals": "Paid hours are the blocks' hours, less any break of over an hour.",
            "buses in use by hour": "The most at any moment of the hour. A bus is in use from its first "
            "departure to its last arrival, but for any break of over an hour.",
        },
    )
    return Study(
        title="The buses that run the timetable",
        question="How few buses can work the day's trips?",
        opening=sentences(totals, len(schedules[OURS]), rules),
        options=[Option(OURS, details, cards)],
        notes=Provenance(given=notes),
        plots=[*(_time_line(name, table) for name, table in schedules.items()), _in_use(schedules)],
    )


def sentences(totals: Mapping[str, BlockTotals], trips: int, rules: BlockRules) -> list[str]:
    """The answer in words, from each schedule's `totals`, the number of `trips` and the `rules`."""
    ours = totals[OURS]
    said = [
        f"The {trips:,} trips need {ours.blocks:,} {'bus' if ours.blocks == 1 else 'buses'}, with a "
        f"layover of {rules.layover}.",
        f"They drive {ours.driving_hours:,.0f} hours with riders and {ours.empty_hours:,.0f} empty, and "
        f"wait {ours.waiting_hours:,.0f}.",
    ]
    if theirs := totals.get(THEIRS):
        said.append(
            f"The feed's own {theirs.blocks:,} blocks have at most {theirs.at_once:,} buses out at once."
        )
    return said


def by_hour(schedules: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each hour, the most trips under way, and the most buses in use under each of some `schedules`."""
    trips = schedules[OURS]
    hours = np.arange(trips["start"].min() // 3600, trips["end"].max() // 3600 + 1)
    table = pd.DataFrame({"hour": [clock(3600 * hour)[:5] for hour in hours]})
    for name, spans in _spans(schedules).items():
        times = np.r_[3600 * hours, spans["start"]]
        table[name] = pd.Series(under_way(spans, times)).groupby(times // 3600).max()[hours].array
    return table


def _spans(schedules: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    blocks = {name: spans_on_duty(table) for name, table in schedules.items()}
    return {"Trips under way": schedules[OURS], **blocks}


def _side_by_side(totals: Mapping[str, BlockTotals]) -> pd.DataFrame:
    names = ["Blocks", "Buses out at once", "Hours with riders", "Hours empty", "Km empty"]
    table = pd.DataFrame({"figure": [*names, "Hours waiting", "Paid hours"]})
    return table.assign(**{name: np.round([*own, own.paid_hours]) for name, own in totals.items()})


def _block_table(trips: pd.DataFrame) -> pd.DataFrame:
    by_block = trips.groupby("block", sort=False)
    columns = {
        "from": by_block["start"].min().map(clock).str[:5],
        "until": by_block["end"].max().map(clock).str[:5],
        "trips": by_block.size(),
        "empty km": (by_block["empty_km"].sum() + by_block["home_km"].sum()).round(1),
        "lines": by_block["line"].agg(lambda lines: ", ".join(dict.fromkeys(lines))),
    }
    return pd.DataFrame(columns).reset_index()


def _time_line(name: str, trips: pd.DataFrame) -> Plot:
    """A row for each block, in the order of their starts."""
    rows = trips.groupby("block")["start"].min().rank(method="first")
    trips = trips.assign(row=trips["block"].map(rows))
    width = float(np.clip(0.7 * _PLOT_PIXELS / len(rows), 0.5, 12))

    def bars(label: str, own: pd.DataFrame, colour: str) -> Series:
        gaps = np.full(len(own), None)
        hours = [(own[edge] / 3600).round(3) for edge in ("start", "end")]
        x, y = (np.column_stack([*pair, gaps]).ravel() for pair in (hours, [own["row"]] * 2))
        names = "Block " + own["block"].astype(str) + ", line " + own["line"]
        labels = np.column_stack([names, names, np.full(len(own), "")]).ravel().tolist()
        return Series(label, x.tolist(), y.tolist(), stroke=Stroke(colour, width), labels=labels)

    empty = trips.assign(start=trips["start"] - trips["empty"], end=trips["start"])
    return Plot(
        title=f"{name}, on a time line",
        x_axis=Axis("Hour", tick_step=2),
        y_axis=Axis("Block"),
        series=[
            bars("With riders", trips, BLUE),
            bars("Empty", empty[trips["empty"] > 0], VERMILION),
        ],
    )


def _in_use(schedules: Mapping[str, pd.DataFrame]) -> Plot:
    trips = schedules[OURS]
    times = np.arange(trips["start"].min(), trips["end"].max() + _STEP_SECONDS, _STEP_SECONDS)
    hours = (times / 3600).round(3).tolist()
    colours = (FAINT[-1], BLUE, ORANGE)
    return Plot(
        title="Buses in use",
        x_axis=Axis("Hour", tick_step=2),
        y_axis=Axis("Buses"),
        series=[
            Series(name, hours, under_way(spans, times).tolist(), stroke=Stroke(colour, 2))
            for (name, spans), colour in zip(_spans(schedules).items(), colours, strict=False)
        ],
    )
