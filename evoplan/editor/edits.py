"""From what the planner does to a step of a draft."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Generic

from ..appraisal.requests import AnyLine
from ..core.errors import InputError, listing
from ..formats.gtfs import parse_hours
from ..transit import Line, Network
from ..transit.running_times import span_of
from . import messages
from .planning import Planning, Timing
from .record import ABSENT, Draft, LineState, Step
from .sketching import Sketcher
from .wayfinding import Wayfinder


class Editing(Generic[AnyLine]):
    """Edits of one `draft`, which has these `lines`, in a `planning` with a `wayfinder`.

    Each raises an InputError, with the reason, if it cannot be made.
    """

    def __init__(
        self,
        planning: Planning[AnyLine],
        wayfinder: Wayfinder,
        draft: Draft,
        lines: Iterable[AnyLine],
    ) -> None:
        self._planning: Planning[AnyLine] = planning
        self._network: Network = planning.network
        self._draft = draft
        self._lines: dict[str, AnyLine] = {planning.id_of(line): line for line in lines}
        wayfinder.taken = {stop["id"] for state in draft.values() for stop in state.stops}
        self._wayfinder = wayfinder
        self._sketcher = Sketcher(planning.network, wayfinder, planning.drawing)

    def step(self, action: messages.Draw | messages.OnRoute | messages.OnLines) -> Step:
        """That for an `action`."""
        if isinstance(action, messages.OnMap):
            self._wayfinder.slack_km = action.slack_km
        if isinstance(action, messages.Draw):
            return self._drawn(action)
        if isinstance(action, messages.OnRoute):
            return self._redrawn(action)
        names = listing(map(self._planning.label_of, action.lines))
        match action:
            case messages.Lock(is_locked=is_locked):
                label = f"{'Lock' if is_locked else 'Unlock'} {names}"
                return self._marked(label, action.lines, is_locked=is_locked)
            case messages.Release():
                return self._marked(f"Let the search change {names}", action.lines, is_own=False)
            case messages.Withdraw():
                return self._by_hand(f"Withdraw {names}", dict.fromkeys(action.lines))
            case messages.Timetable():
                timing = self._timing(action)
                lines = {
                    name: self._planning.timed(self._line(name), timing) for name in action.lines
                }
                return self._by_hand(f"Change the timetable of {names}", lines)
        return self._restored(f"Run {names} as today", action.lines)

    def _state(self, name: str) -> LineState:
        if name not in self._draft:
            raise InputError(f"There is no line {name!r}.")
        return self._draft[name]

    def _line(self, name: str) -> AnyLine:
        if self._state(name).entry is None:
            raise InputError(
                f"{self._planning.label_of(name)} does not run. Choose Run as today first."
            )
        if not self._planning.patterns(self._lines[name]):
            raise InputError(
                f"{self._planning.label_of(name)} runs only at other hours, so it cannot be edited here."
            )
        return self._lines[name]

    def _marked(self, label: str, names: Iterable[str], **marks: bool) -> Step:
        before = {name: self._state(name) for name in names}
        after = {name: state.model_copy(update=marks) for name, state in before.items()}
        return Step(label=label, before=before, after=after)

    def _by_hand(self, label: str, lines: Mapping[str, AnyLine | None]) -> Step:
        after = {name: self._planning.state_of(line) for name, line in lines.items()}
        for name, line in lines.items():
            if line is None:
                self._state(name)
        label += self._lost_variants(lines)
        step = unlocked_step(self._planning, self._draft, label, after)
        own = {
            name: state.model_copy(update={"is_own": True}) for name, state in step.after.items()
        }
        return step.model_copy(update={"after": own})

    def _restored(self, label: str, names: Iterable[str]) -> Step:
        """A line that was joined to another comes back with all the parts of that one."""
        after = {name: ABSENT for name in names if self._state(name)}
        bases = {self._network.numbers[name] for name in after if name in self._network.numbers}
        for name, line in self._lines.items():
            if name in after or bases.intersection(line.bases):
                after[name] = ABSENT
                bases.update(line.bases)
        todays = map(self._planning.today, sorted(bases))
        after |= {self._planning.id_of(line): self._planning.state_of(line) for line in todays}
        return unlocked_step(self._planning, self._draft, label, after)

    def _timing(self, action: messages.Timetable) -> Timing:
        if max(action.periods) >= len(self._planning.periods):
            raise InputError(f"There are only {len(self._planning.periods)} periods.")
        return Timing(
            periods=sorted(set(action.periods)),
            service=action.service,
            headway=round(60 * action.headway) if action.headway else None,
            minutes=[round(60 * minute) for minute in action.minutes or ()] or None,
            shift=round(60 * action.shift),
            hours=parse_hours(action.hours),
            may_start=len(action.lines) == 1,
        )

    def _drawn(self, action: messages.Draw) -> Step:
        network: Network = self._network
        taken = {
            *network.service.routes["id"],
            *(name for name, own in self._draft.items() if own.entry),
        }
        name = action.name or next(network.line_numbers.unused(taken))
        if name in taken or network.line_numbers.look_up(name):
            raise InputError(f"There is a line {name} already. Choose another number.")
        route = self._sketcher.drawn(action.points)._replace(
            headway=round(60 * action.headway), name=name
        )
        return self._by_hand(f"Draw {name}", {name: self._planning.new_line(route)})

    def _redrawn(self, action: messages.OnRoute) -> Step:
        line = self._line(action.line)
        before = self._planning.route(line)
        route = before.flipped() if action.way else before
        if isinstance(action, messages.AtStop) and action.place >= len(route.out):
            raise InputError(f"The line has only {len(route.out)} stops that way.")
        deed, route = self._sketched(action, route)
        route = route.flipped() if action.way else route
        if route == before:
            raise InputError("That leaves the line as it is.")
        redrawn = self._planning.on_route(line, route)
        label = f"{self._planning.label_of(action.line)}: {deed}"
        if not line.out:
            label += self._new_headways(redrawn)
        return self._by_hand(label, {action.line: redrawn})

    def _new_headways(self, line: AnyLine) -> str:
        """A line that is redrawn gets the allowed headway nearest to today's, and that shows in its figures."""
        rows = self._planning.rows(line)
        if len(rows) > 1:
            return ". It now runs at even headways, near today's"
        return f". It now runs every {rows[0].headway} minutes (today {rows[0].today})"

    def _lost_variants(self, lines: Mapping[str, AnyLine | None]) -> str:
        """A line that gets a headway runs one way out and one way back, which a planner may not expect."""
        planning = self._planning
        names = [
            self._planning.label_of(name)
            for name, line in lines.items()
            if line and line.out and (before := self._lines.get(name)) and not before.out
            if set(planning.patterns(before)) - set(planning.route(before).directions)
        ]
        return (
            f". At a headway, {listing(names)} keeps only its main route each way" if names else ""
        )

    def _sketched(self, action: messages.OnRoute, route: Line) -> tuple[str, Line]:
        """What an `action` does to a `route`'s way out, in words and as a route."""
        sketcher = self._sketcher
        stop = self._network.stops.names[route.out[getattr(action, "place", 0)]]
        match action:
            case messages.Reroute():
                return "reroute", sketcher.rerouted(
                    route, action.grabbed, action.point, both=action.both
                )
            case messages.Extend():
                return "extend", sketcher.extended(route, action.point, at_start=action.at_start)
            case messages.AddStop():
                return "add a stop", sketcher.with_stop(route, action.point, both=action.both)
            case messages.Cut():
                deed = f"{'start' if action.at_start else 'end'} at {stop}"
                return deed, sketcher.cut(route, action.place, at_start=action.at_start)
            case messages.MoveStop():
                return f"move {stop}", sketcher.moved(route, action.place, action.point)
            case messages.SkipStop():
                return f"skip {stop}", sketcher.skipping(route, action.place, both=action.both)
        assert isinstance(action, messages.Overrule)
        return f"set the running time to {stop}", _overruled(route, action)


def _overruled(route: Line, action: messages.Overrule) -> Line:
    if action.start >= action.place:
        raise InputError("A running time is from one stop to a later one.")
    ends = route.out[action.start], route.out[action.place]
    if span_of(route.out, *ends) != slice(action.start, action.place):
        raise InputError(
            "The line calls at one of those stops twice. Choose stops that it calls at once."
        )
    times = [own for own in route.times if own[:2] != ends]
    if action.minutes is not None:
        times.append((*ends, round(60 * action.minutes)))
    return route._replace(times=tuple(times))


def unlocked_step(planning: Planning, draft: Draft, label: str, after: Draft) -> Step:
    """The step with this `label` from a `draft` of a `planning` to some lines `after` it.

    Raises:
        InputError: If it changes nothing, or changes a line that is locked.
    """
    before = {name: draft.get(name, ABSENT) for name in after}
    changed = [name for name in after if after[name].entry != before[name].entry]
    if not changed:
        raise InputError("That leaves the plan as it is.")
    if locked := [planning.label_of(name) for name in changed if before[name].is_locked]:
        raise InputError(f"Locked: {listing(locked)}. Unlock first.")
    return Step(
        label=label,
        before={name: before[name] for name in changed},
        after={name: after[name] for name in changed},
    )
