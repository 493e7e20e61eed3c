"""Candidate sites for terminals: the user's, the import's own, or both."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from .places import degrees, nearest

_SAME_SITE_KM = 0.15


class TerminalSites(NamedTuple):
    """Candidates, and sentences on them for a `Draft`.

    Attributes:
        table: The columns id, lon and lat. With the user's sites also cost, which may be NaN.
        given: On the user's own sites.
        assumed: On the proposed ones.
    """

    table: pd.DataFrame
    given: list[str]
    assumed: list[str]


def terminal_sites(
    own: pd.DataFrame | None, proposed: pd.DataFrame, with_proposals: bool
) -> TerminalSites:
    """Choose among the user's `own` sites and those `proposed`, or take both `with_proposals`.

    Beside the user's, a proposal has "(proposed)" in its name, and one at the same place is left out.
    """
    about = (
        "of the busiest stops, spread over the area. Nothing says that there is land for a terminal at "
        "any of them."
    )
    if own is None:
        assumed = f"The candidates are {len(proposed):,} {about} Give your own with --sites."
        return TerminalSites(proposed, [], [assumed])
    table = own[["id", "lon", "lat", "cost"]]
    sites = TerminalSites(table, [f"{len(own):,} candidate sites are those of your list."], [])
    if with_proposals:
        gaps = nearest(*(degrees(one[["lon", "lat"]]) for one in (proposed, own))).km
        proposed = proposed.assign(id=proposed["id"] + " (proposed)")
        proposed = proposed[(gaps > _SAME_SITE_KM) & ~proposed["id"].isin(own["id"])]
        table = pd.concat([table, proposed], ignore_index=True)
        sites.assumed.append(
            f"The {len(proposed):,} candidates marked as proposed are some {about}"
        )
    return sites._replace(table=table)
