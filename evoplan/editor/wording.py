"""Changes and broken guards, in a planner's words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..core.errors import listing
from .planning import Figures, Planning

# The amount is a share in the first group, and a count in the second.
_SHARES = {
    "budget": "The bus-hours are {:.1%} over the budget",
    "bus-hours of the day": "The whole day's bus-hours are {:.1%} over the budget",
    "budget at a common pace": "At one pace for all lines, the bus-hours are {:.1%} too many",
    "max_losers": "A further {:.1%} of residents, beyond those allowed, lose over a fifth of their access",
    "keep_coverage": "A further {:.1%} of residents, beyond those allowed, lose their stop within 400 m",
    "max_stranded": "A further {:.1%} of boardings, beyond those allowed, lose their stop within 400 m",
    "keep_riders": "The riders are {:.1%} too few",
    "no period loses": "The mean resident reaches {:.1%} less than today",
    "no loss at other limits": "The gain turns into a loss at a shorter or a longer time limit",
}
_COUNTS = {
    "max_buses": "Buses beyond the fleet: {:.0f}",
    "max_changes": "Changed lines beyond those allowed: {:.0f}",
    "locked": "Changed, though the scenario locks them: {:.0f} lines",
    "keep_outside": "A line that serves stops outside the zones loses buses or stops",
    "keep_corridors": "A busy stretch loses too many of its buses",
    "keep_span": "Stops whose first bus is much later, or whose last is much sooner: {:.0f}",
    "headways": "A headway is not in the scenario's list",
    "drivable lines": "Lines that are too long, too short or too winding, or may be unable to turn: {:.0f}",
    "places for the loads": "A stretch has too few places for today's riders",
    "places for the riders": "Stretches that are overloaded: {:.0f}",
    "even joins": "Gaps or pairs of buses where two periods meet: {:.0f}",
    "even gaps on a line": "The gaps between a line's buses are less even than today",
    "even gaps on a street": "The gaps between the buses on a street are less even than today",
    "hold": "A held connection is missed",
    "allow": "A change is of a kind that the scenario does not allow",
    "one route for each line": "A line with a new route still runs today's trips in some period",
}
_SENTENCES = _SHARES | _COUNTS
_FIRST = ("budget", "max_buses", "max_losers")  # since only a few lines are in view
_OF_THE_BUDGET = ("budget", "bus-hours of the day")


def broken_guards(
    violations: Mapping[str, float], where: Mapping[str, str] | None = None
) -> dict[str, str]:
    """A sentence for each of some `violations` that is over 0, by the guard's name, and `where` if known."""
    sentences = {}
    for name in sorted((name for name, amount in violations.items() if amount > 0), key=_rank):
        what = _SENTENCES.get(name, name).format(violations[name]).replace(" 0.0%", " under 0.1%")
        sentences[name] = f"{what}, {where[name]}." if where and name in where else f"{what}."
    return sentences


def _rank(name: str) -> int:
    return _FIRST.index(name) if name in _FIRST else len(_FIRST)


def is_over_budget(figures: Figures) -> bool:
    """Whether a plan with these `figures` costs too many bus-hours."""
    return any(figures.violations.get(name, 0) > 0 for name in _OF_THE_BUDGET)


def findings_in_words(count: int, before: Figures, after: Figures, *, is_to_save: bool) -> str:
    """What a search found: a `count` of projects, which take a plan's figures from `before` to `after`.

    If it `is_to_save`, this also says whether that is enough.
    """
    sentences = ["The search found no project."]
    if count:
        gain = (after.access - before.access) / (before.access or 1)
        sentences = [
            f"The search found {count} project{'s' * (count > 1)}. In all, that is {gain:+z.1%} access and "
            f"{after.bus_hours - before.bus_hours:+z,.1f} bus-hours."
        ]
    if is_to_save:
        sentences.append(
            "The plan is still over its budget. Thin a line by hand, or loosen a guard in the scenario."
            if is_over_budget(after)
            else "That brings the plan within its budget."
        )
    worse = {
        name: amount
        for name, amount in after.violations.items()
        if amount > before.violations[name] and name not in _OF_THE_BUDGET
    }
    if broken := broken_guards(worse, after.where):
        sentences += [
            "Guards that this would break:",
            *broken.values(),
        ]
    return " ".join(sentences)


def change_in_words(planning: Planning, name: str, before: Any, after: Any) -> str:
    """What becomes of the line with the id `name` in a `planning`. None `before` or `after` is not to run."""
    label = planning.label_of(name)
    if after is None:
        return f"withdraw {label}"
    if after.is_as_today:
        return f"run {label} as today"
    names = planning.network.stops.names
    route = planning.route(after)
    ends = f"from {names[route.out[0]]} to {names[route.out[-1]]}"
    rows = planning.rows(after)
    if before is None:
        return f"add {label} {ends}, {_every([row.headway for row in rows])}"
    pairs = zip(planning.periods, planning.rows(before), rows, strict=True)
    changed = {period: (old, new) for period, old, new in pairs if old.headway != new.headway}
    often = ""
    if changed:
        old, new = ([row.headway for row in side] for side in zip(*changed.values(), strict=True))
        when = f" in {listing(changed, 2)}" if len(planning.periods) > 1 else ""
        often = f" {_every(new)}{when} (in place of {listing(dict.fromkeys(old), 3)})"
    if after.joins != before.joins:
        return (
            f"join {label} and {listing(map(planning.network.label, after.joins))}, {ends}{often}"
        )
    if not set(route.directions) <= set(planning.patterns(before)):
        return f"reroute {label} {ends}{',' * bool(often)}{often}"
    if often:
        return f"run {label}{often}"
    return f"{'even out' if after.out and not before.out else 'move'} the departures of {label}"


def _every(headways: list[str]) -> str:
    minutes = sorted({float(own) for own in headways if own.replace(".", "").isdecimal()})
    if not minutes:
        return "not at all" if set(headways) == {"none"} else "as today"
    return f"every {' to '.join(dict.fromkeys(f'{own:g}' for own in (minutes[0], minutes[-1])))} minutes"
