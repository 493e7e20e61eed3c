"""A result in plain words, shared by the terminal and the report."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import pandas as pd

from ...model import Details, Objective
from ...runs.result import Result, Solution
from .numbers import number

_WHY_IT_STOPPED = {
    "stall": "it had stopped finding better plans",
    "generations": "it had run all its generations",
    "evaluations": "it had used all its evaluations",
    "no new plans": "it could find no plan that it had not scored",
    "failures": "it had tried every plan, though some could not be evaluated",
    "callback": "the callback asked it to",
    "target": "it reached the target",
    "time limit": "time ran out",
    "interrupted": "it was interrupted",
    "solver failed": "the solver failed, so there is no proof",
}
_WHY_NO_SCORE = {
    "optimal": "",
    "infeasible": "infeasible: no mix of the others can be compared with it",
    "unbounded": "unbounded: it has nothing that the score could scale",
    "failed": "the solver failed",
}
OBJECTIVE_DIGITS = 4  # one more than other numbers get, since plans are told apart by these
_FIRST_LETTERS = re.compile(r"^((?!at|by|in|of|on|to|no|km|mi)[a-z]\w\b|\w)")
_FEW = 50  # evaluations
_NOTICEABLY_LATE = 1.1  # times the time limit


def spaced(name: str) -> str:
    """A name such as "travel_time" as it is written within a sentence."""
    return name.replace("_", " ")


def title(name: str) -> str:
    """A name as a heading. A first word of two letters is an abbreviation, unless it is a common one.

    Example:
        >>> title("travel_time"), title("co_emissions")
        ('Travel time', 'CO emissions')
    """
    return re.sub(_FIRST_LETTERS, lambda start: start.group().upper(), spaced(name))


def axis_note(objective: Objective) -> str:
    """An objective's unit and direction, such as "km; less is better"."""
    direction = "more is better" if objective.sign > 0 else "less is better"
    return f"{objective.unit}; {direction}" if objective.unit else direction


def axis_label(objective: Objective) -> str:
    """An objective in full, such as "Length (km; less is better)"."""
    return f"{title(objective.name)} ({axis_note(objective)})"


def value(objective: Objective, solution: Solution) -> str:
    """A plan's value in one objective."""
    return number(solution.objectives[objective.name], OBJECTIVE_DIGITS)


def amount(objective: Objective, solution: Solution) -> str:
    """A plan's value in one objective, with its unit."""
    return (
        f"{value(objective, solution)}{margin(objective.name, solution)} {objective.unit}".strip()
    )


def margin(name: str, solution: Solution) -> str:
    """How sure a noisy model's value in the objective of this name is, as " ± 0.31". Else ""."""
    if name not in solution.intervals:
        return ""
    low, high = solution.intervals[name]
    return f" ± {number((high - low) / 2, 2)}"


def amounts(objectives: Sequence[Objective], solution: Solution) -> dict[str, str]:
    """A plan's value in each objective, such as {"Length": "74 km"}."""
    return {title(objective.name): amount(objective, solution) for objective in objectives}


def broken_constraints(solution: Solution) -> str:
    """The constraints that a plan breaks, such as "budget (by 12)", or "" if there are none."""
    broken = (f"{name} (by {number(excess)})" for name, excess in solution.violations.items())
    return ", ".join(broken)


def quality(result: Result) -> str:
    """How good the best plan is known to be."""
    if not result.best.feasible:
        is_proven = result.stopped == "proven"
        verdict = "No plan is feasible" if is_proven else "No feasible plan was found"
        return (
            f"{verdict}. The nearest breaks: {broken_constraints(result.best)}. "
            "Loosen that limit, or mend the data behind it."
        )
    if result.best.intervals:
        return (
            "This is the best plan that was found, and a better one may exist. Its values are means "
            "of simulations that played no part in choosing it; ± gives a 95% confidence interval."
        )
    if result.gap is None:
        return "This is the best plan that was found, and a better one may exist."
    if result.gap == 0:
        return "Proven optimal: no plan has a better score."
    steps = 100 if result.gap < 0.01 else 10
    percent = (
        math.ceil(100 * result.gap * steps) / steps
    )  # rounded up, so that the claim stays true
    return f"It is proven that no plan scores more than {percent:,g}% better."


def effort(result: Result) -> str:
    """What was tried, how long that took, and why it stopped."""
    took = f"{number(float(result.seconds), 2)} s"
    if result.stopped == "proven":
        return f"Every possible plan was scored or ruled out, in {took} (engine {result.engine})."
    # A solver, or a model's local search, tries far more plans than it hands in to be scored.
    scored = f", scored {result.evaluations:,} plans in full," if result.evaluations > _FEW else ""
    reason = _WHY_IT_STOPPED.get(result.stopped, result.stopped)
    return (
        f"The search (engine {result.engine}) ran for {took}{scored} and stopped because {reason}."
    )


def overtime(result: Result) -> str:
    """What was done after the time limit, or "" if that did not take long enough to notice."""
    limit = result.settings["search"].get("time_limit")
    if limit is None or result.history.empty or result.seconds < _NOTICEABLY_LATE * limit + 1:
        return ""
    searched = float(result.history["seconds"].iloc[-1])
    sentences = [
        f"The time limit of {limit:g} s is for the search, which ended at {searched:.1f} s."
    ]
    if searched > _NOTICEABLY_LATE * limit:
        sentences.append("It always finishes its first generation.")
    afterwards = result.seconds - searched
    closing = "The findings" if result.bound is None else "The closing bound and the findings"
    sentences.append(f"{closing} took {afterwards:.1f} s more.")
    return " ".join(sentences)


def answer(result: Result) -> str:
    """The best plan in a sentence or two."""
    best = result.best
    if not best.feasible:
        return "No plan that was tried meets every limit."
    if best.details and best.details.summary:
        return best.details.summary
    clauses = [f"{spaced(one.name)} is {amount(one, best)}" for one in result.objectives]
    return f"In the best plan, {' and '.join(clauses)}."


def opening_of(result: Result, name: str, solution: Solution) -> list[str]:
    """As `opening`, for any plan of a report. `name` is what the page calls it."""
    if solution is result.best:
        return opening(result)
    clauses = []
    for objective in result.objectives:
        comparison = against_baseline(result, objective, solution)
        clauses.append(", ".join(filter(None, [amount(objective, solution), comparison])))
    named = zip(result.objectives, clauses, strict=True)
    figures = f"{name}: {'; '.join(f'{spaced(one.name)} is {clause}' for one, clause in named)}."
    if not solution.feasible:
        return [figures, f"It breaks: {broken_constraints(solution)}."]
    if solution is result.baseline:  # a summary is advice, and this plan is none
        return [figures]
    summary = solution.details.summary if solution.details else ""
    return [
        summary or figures,
        f"This is {name.lower()} of the front, and not the best by the score.",
    ]


def opening(result: Result) -> list[str]:
    """What changes, what that gains and costs, and how sure it is."""
    details = result.best.details
    if details and details.confidence and result.best.feasible:
        proof = "" if result.gap is None else f"{quality(result)} "
        return [answer(result), proof + details.confidence]
    return [answer(result), quality(result)]


def sole_objective(result: Result) -> Objective | None:
    """The one objective that the score counts, if there is just one."""
    weights = result.settings["score"]["weights"]
    counted = [objective for objective in result.objectives if weights[objective.name]]
    return counted[0] if len(counted) == 1 else None


def score_formula(result: Result) -> str:
    """The score as a sum, such as "The score is 2 × coverage − length; more is better."."""
    if objective := sole_objective(result):
        best = "most" if result.settings["score"]["weights"][objective.name] > 0 else "least"
        return f"The best plan is the one with the {best} {spaced(objective.name)}."
    score = result.settings["score"]
    terms = [_term(weight, name) for name, weight in score["weights"].items() if weight]
    formula = " ".join(terms).removeprefix("+ ") or "0"
    if offset := score["offset"]:
        formula += f" {_sign(offset)} {number(abs(offset))}"
    return f"The score is {formula}; more is better."


def _term(weight: float, name: str) -> str:
    factor = "" if abs(weight) == 1 else f"{number(abs(weight))} × "
    return f"{_sign(weight)} {factor}{spaced(name)}"


def _sign(value: float) -> str:
    return "−" if value < 0 else "+"


def against_baseline(result: Result, objective: Objective, solution: Solution) -> str:
    """One objective against the run's baseline, such as "4.0% less than today (77)". Else ""."""
    baseline = result.baseline
    if baseline is None or solution is baseline:
        return ""
    name = result.baseline_name.lower()
    theirs = baseline.objectives[objective.name]
    ours = solution.objectives[objective.name]
    if math.isclose(ours, theirs, rel_tol=5e-4):  # it would be shown as 0.0%
        return f"the same as {name}"
    # Not "better": fewer km of route may be what the score wants, and still be a cut to riders.
    direction = "more" if ours > theirs else "less"
    share = f"{abs(ours / theirs - 1):.1%} " if theirs else ""
    return f"{share}{direction} than {name} ({value(objective, baseline)})"


def facts(result: Result, solution: Solution) -> dict[str, float | str]:
    """A plan's objectives and facts, by title. Beside a model's own cards, the objectives come last."""
    details = solution.details or Details()
    on_cards = {card.title for card in details.cards}
    objectives: dict[str, float | str] = {}
    for objective in result.objectives:
        parts = [amount(objective, solution), against_baseline(result, objective, solution)]
        name = details.headings.get(objective.name, title(objective.name))
        if name not in on_cards:
            objectives[name] = "; ".join(filter(None, parts))
    own = own_facts(solution)
    return {**own, **objectives} if details.cards else {**objectives, **own}


def own_facts(solution: Solution) -> dict[str, float | str]:
    """The facts that the model gives of a plan, under its plain words for them."""
    details = solution.details or Details()
    return {details.headings.get(name, name): fact for name, fact in details.facts.items()}


def with_plain_status(table: pd.DataFrame) -> pd.DataFrame:
    """A `table` of scores whose status says only why one is missing. "Optimal" would read as "efficient"."""
    reasons = table["status"].map(lambda status: _WHY_NO_SCORE.get(status, status))
    return table.assign(status=reasons) if reasons.any() else table.drop(columns="status")


def with_peers_as_text(table: pd.DataFrame, share_format: str) -> pd.DataFrame:
    """A DEA result's `table` with each unit's peers as one cell, such as "A: 0.4; B: 0.6"."""
    peers = [
        "; ".join(f"{peer}: {share:{share_format}}" for peer, share in own.items())
        for own in table["peers"]
    ]
    return table.assign(peers=peers)
