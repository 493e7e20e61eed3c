"""The numbers by which the search is tuned. None of them changes what a plan is worth."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class EffortParameters:
    """How long the search runs, and in what pieces."""

    # Without a time limit.
    generations: int = 3
    phases: int = 5
    moves_a_line: int = 20  # in a phase

    # With one.
    generations_in_time: int = 6
    checks_a_search: int = 12  # a local search lasts at least as long as this many exact checks
    phase_to_check: int = 8  # a phase is this many times as long as its check
    shortest_phase_seconds: float = 0.4

    # Districts. With a time limit there is one for each worker.
    districts: int = 2
    round_seconds: float = 2.5  # between merges
    rounds: int = 2  # in a phase, without a time limit
    fewest_lines_a_district: int = 6

    front_population: int = 6
    front_least_budget: float = 0.8  # of the budget, if the scenario gives no range


@dataclass(frozen=True, kw_only=True)
class RaceParameters:
    """When a move has been tried on enough travellers. Leads are in standard errors."""

    heats: tuple[int, ...] = (1, 2, 4, 8, 16, 32)  # batches in all, after each
    lag_to_stay: float = 1.0
    impatience: float = 1.0
    lead_to_win: float = 1.5
    lead_to_win_early: float = 3.0
    early_from_batches: int = 8


@dataclass(frozen=True, kw_only=True)
class MoveParameters:
    """What the moves propose."""

    tries: int = 4
    undoings: int = 20  # that are tried when there are too many losers
    draft_work: float = 0.6  # what it takes to draw up a change, in batches of travellers
    memory: float = 12_000  # the work over which the kinds of move are compared
    lines_to_mend: int = 2  # that may get more buses, to keep the corridors that a move thins
    most_joined: int = 3  # lines of today in one, if robust, so that a project has room for savings
    same_line_share: float = 0.4  # of a changed line's zones, which it must have served before
    least_buses: float = 0.75  # that a changed line keeps on the move
    new_headways: tuple[int, int] = (240, 720)  # a new line runs about this often, in seconds
    # A line may gain little until it is frequent enough to turn up for, so some steps are long.
    headway_steps: tuple[int, ...] = (-6, -5, -4, -3, -2, -1, -1, -1, 1, 1, 1, 2)
    steps_after_redrawing: tuple[int, ...] = (-5, -3, -2, -1, 0, 0, 0, 0, 0, 0, 0, 1)


@dataclass(frozen=True, kw_only=True)
class ProjectParameters:
    """How a plan is cut into projects."""

    most_lines: int = 5
    usual_lines: float = 2.5
    batches: int = 3  # of travellers, to estimate a gain by
    batches_a_draw: int = 2  # to estimate how sure it is
    leaders_compared: int = 3
    savings_compared: int = 2  # of the cheapest, and as many of the nearest
    first_measured: int = 5
    most_work: float = 1.2e9  # of measuring the later steps, in the units of `ExactEvaluator.work`
    tries: int = 8  # at a feasible step, on the real timetable
    near_share: float = 0.3  # of a saving's zones, which a project must touch to make up for it


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    """All that tunes the search."""

    effort: EffortParameters = field(default_factory=EffortParameters)
    race: RaceParameters = field(default_factory=RaceParameters)
    moves: MoveParameters = field(default_factory=MoveParameters)
    projects: ProjectParameters = field(default_factory=ProjectParameters)

    # The budget. At first there is room for a whole new frequent line. Later, paying that back
    # does more harm than good.
    overdrafts: tuple[float, float] = (0.045, 0.015)
    overdraft_to_adopt: float = 0.03
    overspending_part: float = 0.85  # of a phase
    moves_to_meet_budget: int = 200
    nearly_spent: float = 0.996
    usual_elasticity: float = 0.4  # percent of access for a percent of bus-hours
    full_response: float = 0.04  # the price responds no further once the budget is off by this
    price_step: float = 0.0008  # the most by which one move changes the price of a bus-hour

    # Corridors. Using up a stretch's spare buses has a price, and so adding some has a reward.
    corridor_price: float = 0.3  # in bus-hours, of a bus-hour on a stretch that has none to spare
    usual_spare_buses: float = 3.0

    # Losers. Another window of departures, or another router, counts a few more than the limit.
    losers_aim: float = 0.75
    losers_pass: float = 0.9
    boldness: float = 0.7  # the share of the room for losers that a phase on estimates may use
    mended: float = 0.7  # a phase that mends a violation must leave no more than this share of it
    blur: float = 0.035  # the width of the smooth step at the limit, as a share of access
    trust: float = 0.7  # in the last correction, of which the rest was one timetable's luck
    most_importance: float = 6.0  # how many times over a zone may count, if it is near the limit
    moves_an_epoch: int = 400  # between counts of all the losers
    most_work_a_move: float = 1.2e8  # of a city whose losers may be measured before every move

    # Shares of today's access. In a city of more lines than usual, those for one move shrink in step.
    usual_lines: int = 100
    least_gain: float = 3e-5  # less is not worth a change
    large_saving: float = 0.004  # one that costs more may hurt people far from its line
    loser_price: float = 1.5
    price_of_further_losers: float = 8.0  # beyond their limit, to pay for a planner's edit
    coverage_price: float = 0.5

    # If robust.
    change_price: float = 2e-4  # of today's access: what a change must earn to be worth a hearing
    timed_limits: tuple[float, ...] = (0.87, 1, 1.13)  # shares of the limit, which make it soft
    pooled_price: float = 2.0  # in bus-hours, of one more at a common pace, once the slack is used
    setback: float = 0.01  # of access. After a phase that ends so far behind, the search goes back
    timed_draws: int = 4
