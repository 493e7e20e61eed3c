"""Turning the text of an option into a value. Bad text raises `click.BadParameter`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import click

if TYPE_CHECKING:
    from ..api.choosing import Breakdown

_Given = TypeVar("_Given")
_Value = TypeVar("_Value")


def parsed_by(
    parse: Callable[[_Given], _Value],
) -> Callable[[click.Context, click.Parameter, _Given], _Value]:
    """A function of this module as an option's `callback`."""
    return lambda context, option, given: parse(given)


def comma_list(text: str | None) -> list[str]:
    """Names with commas between them."""
    names = [name.strip() for name in (text or "").split(",")]
    return [name for name in names if name]


def pairs(texts: Sequence[str], example: str) -> dict[str, str]:
    """Texts of the form NAME=VALUE, as a dict. `example` is shown if one is not of that form."""
    found = {}
    for text in texts:
        name, equals, value = text.partition("=")
        name = name.strip()
        if not equals or not name or name in found:
            raise click.BadParameter(f"{text!r} should look like {example}, with each name once.")
        found[name] = value.strip()
    return found


def column_names(text: str | None) -> dict[str, str]:
    """A file's own name for each of some columns."""
    return pairs(text.split(","), "stop=StopID,line=Route") if text else {}


def named_numbers(text: str | None) -> dict[str, float] | None:
    """A number for each of some names, or None if the option was not given.

    Example:
        >>> named_numbers("cost=0.7, time=0.3")
        {'cost': 0.7, 'time': 0.3}
    """
    if text is None:
        return None
    values = pairs(text.split(","), "a=0.7,b=0.3")
    try:
        return {name: float(value) for name, value in values.items()}
    except ValueError:
        raise click.BadParameter(
            f"{text!r} should have a number after each '=': a=0.7,b=0.3."
        ) from None


def weight_limits(texts: Sequence[str]) -> dict[tuple[str, str], tuple[float | None, float | None]]:
    """Limits on the ratios of weights. Either end of a range may be left out.

    Example:
        >>> weight_limits(["staff/buses=0.5:2", "km/trips=:3"])
        {('staff', 'buses'): (0.5, 2.0), ('km', 'trips'): (None, 3.0)}
    """
    limits = {}
    for ratio, ends in pairs(texts, "staff/buses=0.5:2").items():
        try:
            upper, lower = ratio.split("/")
            least, most = (float(end) if end.strip() else None for end in ends.split(":"))
        except ValueError:
            raise click.BadParameter(
                f"'{ratio}={ends}' should look like staff/buses=0.5:2."
            ) from None
        limits[upper.strip(), lower.strip()] = (least, most)
    return limits


def one_set_of_weights(texts: Sequence[str]) -> dict[str, float] | None:
    """Every use of --weights, taken together."""
    return named_numbers(",".join(texts) or None)


def sets_of_weights(texts: Sequence[str]) -> list[dict[str, float] | None]:
    """Each use of --weights, as a set of its own."""
    return [named_numbers(text) for text in texts]


def breakdown_point(text: str | None) -> Breakdown:
    """The word "today", a value for each objective, or None for the nadir."""
    if text == "today":
        return "today"
    return None if text == "nadir" else named_numbers(text)


def overrides(texts: Sequence[str]) -> dict[str, object]:
    """A scenario's keys, each with a new value that is written as in TOML."""
    from ..formats.scenario import parse_value

    return {key: parse_value(text) for key, text in pairs(texts, "parameters.key=value").items()}


def varied_values(texts: Sequence[str]) -> dict[str, list[object]]:
    """A scenario's keys, each with the values to try.

    Example:
        >>> varied_values(["preset=paper,tuned", "parameters.terminals=[2,4],[3,5]"])
        {'preset': ['paper', 'tuned'], 'parameters.terminals': [[2, 4], [3, 5]]}
    """
    from ..formats.scenario import parse_value

    varied = {}
    for key, text in pairs(texts, "mutation_rate=0.1,0.5").items():
        # As a TOML array, a value may have commas of its own. Bare words are not valid in one.
        values = parse_value(f"[{text}]")
        if not isinstance(values, list):
            values = [parse_value(part.strip()) for part in text.split(",")]
        varied[key] = values
    return varied


def seeds(text: str) -> int | Sequence[int]:
    """How many seeds to use, or which.

    Example:
        >>> seeds("5"), seeds("1-10"), seeds("4,7")
        (5, range(1, 11), [4, 7])
    """
    first, dash, last = text.partition("-")
    try:
        if dash:
            return range(int(first), int(last) + 1)
        if "," in text:
            return [int(seed) for seed in text.split(",") if seed]
        return int(text)
    except ValueError:
        raise click.BadParameter(
            f"{text!r} should be a count, a range such as 1-10, or a list such as 4,7."
        ) from None
