"""The numbers by which the search of a week is tuned. None of them changes what a plan is worth."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class WeekTuning:
    """All that tunes it."""

    # Without a time limit.
    generations: int = 3
    rounds: int = 2
    moves_a_line: int = 25  # in a round

    # With one.
    generations_in_time: int = 4
    checks_a_generation: int = 20  # it lasts at least as long as so many exact checks
    round_to_check: int = 10  # a round is so many times as long as its check
    shortest_round_seconds: float = 2.0
    mending_rounds: int = 3  # at the end of a generation
    halvings: int = 4  # of its first round, if no plan of it passes
    most_work_a_move: float = 1e7  # if each is to be measured, in the units of `WeekMeasure.work`

    # Samples. Limits are shares of the scenario's. The first is for short trips, and the rest make it soft.
    limits: tuple[float, ...] = (2 / 3, 0.9, 1, 1.1)
    limit_weights: tuple[float, ...] = (0.3, 0.3, 0.3, 0.3)
    probes: int = 22  # in the week, shared out by weight
    fewest_probes: int = 2  # in a slot
    most_origins: int = 256
    lag_to_stay: float = 0.5  # in standard errors
    lead_to_win: float = 0.7

    # Bus-hours. Some are held in reserve at first, so that a dear move has room.
    reserves: tuple[float, float] = (0.02, 0.002)
    usual_elasticity: float = 0.4  # percent of access for a percent of bus-hours
    price_step: float = 0.0004
    price_response: float = (
        0.4  # by which the price is more when the reserve is gone, in logarithms
    )
    price_range: tuple[float, float] = (0.1, 5.0)  # times the usual, while the budget is kept
    waiting_price: float = 0.2  # in bus-hours, of an hour at a terminus
    bus_price: float = 1.5  # in bus-hours a day, of a peak bus once the fleet is used up
    most_trips_to_chain: int = 4_000  # in a day whose buses are counted after every move

    # Shares of today's access.
    least_gain: float = 1e-5
    change_price: float = 1e-4  # what a changed line must earn
    unevenness_price: float = 0.2
    unevenness_scale: float = 0.015  # the price falls by e with each such step below today's
    loser_price: float = 1.5
    losers_aim: float = 0.6  # of `max_losers`
    blur: float = 0.02  # the width of the smooth step at which someone is a loser
    shared_gain: float = 0.25  # of the week's gain, which every period should have
    undoings: int = 16  # that are tried to mend a round

    route_variants: int = 3  # ways to run a new route all week, which are tried in turn
    route_drafts: int = 12  # that may be raced to find one proposal
    project_lines: int = 5
    most_projects: int = 8
    most_project_work: float = 3e10  # in the units of `WeekMeasure.work`
