"""Putting the labels of periods, such as 11.2023 or Q3 2024, in order of time."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Sequence
from typing import TypeVar

import pandas as pd

from ..core.errors import InputError, listing, warn

Label = TypeVar("Label")

# How each month's name starts, in English, German, French, Spanish, Portuguese and Italian.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|out|ott", "nov", "dec|dez|dic",
)  # fmt: skip
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_MONTH = r"(?P<part>0?[1-9]|1[0-2])"
_DAY = r"(?P<day>0?[1-9]|[12]\d|3[01])"
_GAP = r"[-./_ ']"
_PART = r"(?:q|t|h|s|m|w|kw|quarter|week|month)"
_SHORT_YEAR = re.compile(r"(?P<word>\D*)(?P<year>\d\d?)([-/–]\d\d)?\D*")
_FORMS = (
    rf"{_MONTH}{_GAP}+{_YEAR}",
    rf"{_YEAR}{_GAP}+{_MONTH}",
    rf"{_PART}{_GAP}*(?P<part>\d\d?){_GAP}+(?:fy)?{_ANY_YEAR}",
    rf"(?P<part>\d)(?:st|nd|rd|th)?{_GAP}*{_PART}{_GAP}*{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}*{_PART}{_GAP}*(?P<part>\d\d?)",
    rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_ANY_YEAR}",
    rf"{_MONTH}{_GAP}{_DAY}{_GAP}{_ANY_YEAR}",
)


def in_order(found: list[Label], given: Sequence[object] | None) -> list[Label]:
    """The periods of a panel, from first to last.

    Args:
        found: Each period's label, once.
        given: The user's own order, if any.

    Returns:
        The labels in order. Where that is a guess, a warning says so.

    Raises:
        InputError: If `given` does not list the same periods.
    """
    texts = [str(label) for label in found]
    if given is not None:
        wanted = [str(label) for label in given]
        if sorted(wanted) != sorted(texts):
            raise InputError(f"periods: list each of {listing(found)} once, in order of time.")
        return [found[texts.index(text)] for text in wanted]
    orders = _orders_as_dates(texts) or _orders_over_a_century(texts) or [_natural_order(texts)]
    ordered = [found[place] for place in orders[0]]
    if len(orders) > 1 or not (_orders_as_dates(texts) or _sorts_plainly(texts)):
        warn(f"Periods are taken in the order {listing(ordered)}. If that is wrong, set `periods`.")
    return ordered


def _orders_as_dates(texts: list[str]) -> list[tuple[int, ...]]:
    """The different orders that come from each way of reading all the labels as dates."""
    plain = [_plain(text) for text in texts]
    if any(re.fullmatch(rf"{_MONTH}\.{_YEAR}", text) for text in plain):
        # A spreadsheet takes 11.2020 for a number, and drops its last zero.
        plain = [
            re.sub(r"(?<=\d\.)(2|(19|20)\d)$", lambda end: end[0].ljust(4, "0"), text)
            for text in plain
        ]
    orders = []
    for form in _FORMS:
        matches = [match for text in plain if (match := re.fullmatch(form, text))]
        moments = [_moment(match) for match in matches]
        if len(set(moments)) == len(texts):
            orders.append(tuple(sorted(range(len(texts)), key=moments.__getitem__)))
    return list(dict.fromkeys(orders))


def _orders_over_a_century(texts: list[str]) -> list[tuple[int, ...]]:
    """The orders of labels such as FY99 and FY00, the likeliest first. None if no century turns."""
    matches = [match for text in texts if (match := _SHORT_YEAR.fullmatch(text))]
    numbers = [int(match["year"]) for match in matches]
    gaps = [later - earlier for earlier, later in itertools.pairwise(sorted(numbers))]
    if len(matches) < len(texts) or max(gaps, default=0) <= 50:
        return []
    turn = sorted(numbers)[gaps.index(max(gaps)) + 1]
    places = tuple(range(len(texts)))
    as_years = tuple(sorted(places, key=lambda place: (numbers[place] - turn) % 100))
    if all(re.fullmatch(r"(fy|cy|ay|'|’) ?'?", match["word"].casefold()) for match in matches):
        return [as_years]
    orders = [as_years, _natural_order(texts)]
    return orders if as_years == places else orders[::-1]


def _plain(text: str) -> str:
    """In lower case and without accents, and with a month's name as m and its number."""
    text = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    for number, starts in enumerate(_MONTHS, 1):
        text = re.sub(rf"(?<![a-z])({starts})[a-z]*\.?", f"m{number} ", text)
    return text.strip()


def _moment(match: re.Match[str]) -> tuple[int, int, int]:
    year = int(match["year"])
    if year < 100:
        year += 1900 if year >= 70 else 2000
    return year, int(match["part"]), int(match.groupdict().get("day") or 0)


def _are_numbers(texts: list[str]) -> bool:
    return bool(pd.to_numeric(pd.Series(texts), errors="coerce").notna().all())


def _natural_order(texts: list[str]) -> tuple[int, ...]:
    """Numbers by value, and other labels by their text, with P9 before P10."""
    if _are_numbers(texts):
        return tuple(sorted(range(len(texts)), key=lambda place: float(texts[place])))
    padded = [re.sub(r"\d+", lambda number: number[0].zfill(20), text) for text in texts]
    return tuple(sorted(range(len(texts)), key=padded.__getitem__))


def _sorts_plainly(texts: list[str]) -> bool:
    """Whether the natural order is surely that of time: one number, or the year first."""
    if any(re.fullmatch(r"0?\d\.\d\d|1[0-2]\.\d\d", text) for text in texts):
        return False  # 11.23 may be November 2023
    one_pattern = len({re.sub(r"\d+", "#", text) for text in texts}) == 1
    leads = all(re.fullmatch(r"\D*(\d+\D*|\d{4}\D.*)", text) for text in texts)
    return _are_numbers(texts) or (one_pattern and leads)
