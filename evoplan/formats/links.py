"""Road links, as a table, a GMNS network or a TNTP file."""

from __future__ import annotations

import dataclasses
import re

import numpy as np
import pandas as pd

from ..core.errors import InputError, warn
from .cells import Sheet, plain_name
from .columns import header_fit, locate_columns
from .link_rows import BACKWARD, BOTH, open_to_cars, split_directions, take_ways
from .origins import with_origin
from .schema import Column, Source, Table, pair_columns
from .sheets import read_sheet
from .tables import typed_table
from .tntp import is_tntp, read_tntp_links

_LANES = Column("lanes", positive=True, required=False, default=1)
_SPEED = Column("free_speed", positive=True, aliases=("free_flow_speed",))
_LONGEST_USUAL_LINK_MINUTES = 60


def road_table(nodes: str | None = None, *, required: bool = True) -> Table:
    """The schema of a road network.

    Args:
        nodes: The name of the table that the links' ends must be in, if there is one.
        required: Whether a scenario must have this table.

    Returns:
        A table with a row for each one-way link.
    """
    times = ("fft", "fftt", "vdf_fftt", "vdf_fftt1", "time", "travel_time")
    factors = ("alpha", "vdf_alpha", "vdf_alpha1", "bpr_alpha", "bpr_b")
    powers = ("beta", "vdf_beta", "vdf_beta1", "bpr_beta", "bpr_power")
    columns = (
        *pair_columns(nodes),
        Column("capacity", help="vehicles an hour", positive=True),
        Column("free_flow_time", help="minutes", aliases=times),
        Column(
            "length",
            help="in the scenario's unit",
            required=False,
            default=0,
            aliases=("distance",),
        ),
        Column("b", help="BPR factor", required=False, default=0.15, aliases=factors),
        Column("power", help="BPR power", required=False, default=4, aliases=powers),
        Column("toll", help="toll", required=False, default=0),
    )
    about = "one-way road links, as a table or a TNTP file"
    return Table(about, columns, required=required, reader=_read_links)


def read_car_links(source: Source) -> pd.DataFrame:
    """The links of a file that cars may use, in the columns of `road_table`."""
    return _read_links(source, road_table(), only_for_cars=True)


def _read_links(source: Source, table: Table, *, only_for_cars: bool = False) -> pd.DataFrame:
    if is_tntp(source):
        sheet, metadata = read_tntp_links(source)
        links = typed_table(sheet, table)
        return with_origin(links, dataclasses.replace(links.origin, tntp=metadata))
    sheet = read_sheet(source, header_fit(source, table))
    sheet, way_column, ways = take_ways(open_to_cars(sheet, drop=only_for_cars))
    if split := split_directions(sheet, table, ways):
        sheet, ways = split, None
    links = typed_table(sheet, _as_given(sheet, table))
    _unify_ids(links, source)
    if "free_speed" in links:
        links["free_flow_time"] = _minutes(links, source)
    if "lanes" in links:
        warn(f"{source}: as in GMNS, capacity is for one lane, so it is multiplied by 'lanes'.")
        links["capacity"] *= links["lanes"]
    links = links[[column.name for column in table.columns]]
    if ways is None:
        return links
    return with_origin(
        _one_way_links(links, pd.Series(ways, name=way_column), source), links.origin
    )


def _as_given(sheet: Sheet, table: Table) -> Table:
    """The schema with the columns that GMNS has in place of a time and a whole capacity."""
    names = set(map(plain_name, sheet.header))
    columns = {column.name: column for column in table.columns}
    optional_time = dataclasses.replace(columns["free_flow_time"], required=False)
    has_time = locate_columns(sheet, Table("", (optional_time,)))
    if not has_time and names & {"freespeed", "freeflowspeed"}:
        for name in filter(re.compile(r"(?i)time|minutes").search, sheet.header):
            warn(
                f"{sheet.source}: column {name!r} is not used. If it is 'free_flow_time', rename it."
            )
        columns["free_flow_time"] = _SPEED
        columns["length"] = dataclasses.replace(columns["length"], required=True)
    if {"lanes", "fromnodeid"} <= names:
        columns["lanes"] = _LANES
    elif "lanes" in names:
        warn(
            f"{sheet.source}: column 'lanes' is not used. Give the capacity of all lanes together."
        )
    return dataclasses.replace(table, columns=tuple(columns.values()))


def _minutes(links: pd.DataFrame, source: Source) -> pd.Series:
    minutes = 60 * links["length"] / links["free_speed"]
    if minutes.median() > _LONGEST_USUAL_LINK_MINUTES:
        raise InputError(
            f"{source}: by length and free_speed, a usual link takes {minutes.median():,.0f} minutes, "
            "so their units differ. Give km with km/h or miles with mph, or add free_flow_time."
        )
    warn(f"{source}: times are length / free_speed, taken as km and km/h, or miles and mph.")
    return minutes


def _unify_ids(links: pd.DataFrame, source: Source) -> None:
    """A program that holds ids as numbers may write node 3 as 3.0, which would cut the network."""
    ids = {*links["from"], *links["to"]}
    whole = {one: match[1] for one in ids if (match := re.fullmatch(r"(\d+)\.0+", one))}
    twins = sorted(one for one in whole if whole[one] in ids)
    if not twins:
        return
    both = f"{source}: there are nodes {twins[0]!r} and {whole[twins[0]]!r}"
    if any("." in one for one in ids - set(whole)):
        warn(f"{both}, which are taken as two. If they are one, write them alike.")
        return
    warn(f"{both}. Such ids are taken as the same node.")
    for end in ("from", "to"):
        links[end] = links[end].replace(whole)


def _one_way_links(links: pd.DataFrame, ways: pd.Series, source: Source) -> pd.DataFrame:
    """Some programs mark a street as two-way and also list both ways. Those are not added again."""
    way = ways.to_numpy()
    turned = links.rename(columns={"from": "to", "to": "from"})[links.columns]
    links = links.mask(np.broadcast_to((way == BACKWARD)[:, None], links.shape), turned)
    listed = pd.MultiIndex.from_frame(links[["from", "to"]][way == BOTH])
    added = (way == BOTH) & ~pd.MultiIndex.from_frame(turned[["from", "to"]]).isin(listed)
    if added.any() or (way == BACKWARD).any():
        warn(
            f"{source}: by the column {ways.name!r}, {added.sum():,} links run both ways, with their "
            f"capacity in each, and {(way == BACKWARD).sum():,} run backwards."
        )
    return pd.concat([links, turned[added]])
