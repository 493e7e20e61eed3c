"""Plain words for schedules, for amounts, and for the paper's terms in the tables."""

from __future__ import annotations

from collections.abc import Iterable

from .instance import Instance

HEADINGS = {
    "nash": "Productivity",
    "Lowest Malmquist index": "Productivity in the worst year, over the year before's",
    "years": "Productivity, year by year",
    "malmquist": "Productivity over the year before's",
    "breakdown": "Least that is accepted",
    "lowest index": "Worst year's productivity change",
    "from_on_from": "Last year against last year's best",
    "to_on_to": "This year against this year's best",
    "to_on_from": "This year against last year's best",
    "from_on_to": "Last year against this year's best",
    "assumptions": "Productivity, scored in other ways",
    "assumption": "If",
    "rank of this plan": "Place of this plan",
    "highest Nash product": "Most productive plan",
    "translation checks": "Productivity, with other ceilings on exhaust and travel time",
    "translation": "Ceiling, times the largest value",
    "w for co": "Ceiling on CO",
    "w for travel_time": "Ceiling on travel time",
    "frontiers": "The best that any plan does in each year",
    "units": "Units of the measures",
    "w": "Ceiling",
    "decisions": "What the leading plans do",
}

CAPTIONS = {
    "what each line adds": "Against the same plan without that line. Riders and hours are for the last "
    "year's peak hour. Lines share riders, so the rows need not add up to the plan.",
    "each line alone": "Against building nothing, if the line is the only one and opens as soon as it can. "
    "Hours gained are riders' gains less drivers' losses, in the last year's peak hour.",
    "decisions": "The share of the leading plans, under every assumption tried, that do each thing.",
    "years": "Productivity is what the network gives for what it takes, and 1.05 is 5% more than in the "
    "year before. The last four columns are the efficiency scores behind it, where 1 is the best.",
    "translation checks": "Less exhaust and travel time is better, so each is scored as a ceiling less "
    "its value. No data says how high that should be.",
    "frontiers": "Every plan's efficiency is measured against mixes of these rows.",
}


def in_words(instance: Instance, schedule: Iterable[int]) -> str:
    """A `schedule` of an `instance`, such as "Spine in year 1, West in year 3"."""
    openings = sorted(zip(schedule, instance.line_ids, strict=True))
    phrases = [f"{line} in year {year}" for year, line in openings if year]
    return ", ".join(phrases) or "build nothing"


def rounded(amount: float) -> str:
    """An `amount` to three significant digits, which is more than a forecast knows."""
    return f"{float(f'{amount:.3g}') + 0.0:,.12g}"


def in_money(instance: Instance, amount: float) -> str:
    """An `amount` in the unit of the costs, which an `instance` names only if it has prices."""
    prices = instance.parameters.appraisal
    return f"{rounded(amount)} {prices.money if prices else ''}".strip()


def in_return(ratio: float) -> str:
    """A benefit `ratio`, such as "1.40 back for each 1 spent"."""
    return (
        f"{ratio:.2f} back for each 1 spent" if ratio >= 0.005 else "nothing back for what is spent"
    )
