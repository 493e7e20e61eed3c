"""Random scenarios, made as in section 5 of the paper."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from evoplan.model import write_scenario


def random_scenario(
    folder: str | Path, stations: int, *, sites: int | None = None, seed: int = 1
) -> Path:
    """Write a scenario on a square of 10 km, in which half of the sites are to open.

    Args:
        folder: A new or empty folder.
        stations: How many stations.
        sites: How many candidate sites. The default is half as many.
        seed: The same seed gives the same scenario.

    Returns:
        The scenario file.

    Raises:
        InputError: If the folder is not empty.
    """
    return write_scenario(folder, "terminal-dea", *random_case(stations, sites, seed))


class RandomCase(NamedTuple):
    """A scenario's `tables` and `parameters`."""

    tables: dict[str, pd.DataFrame]
    parameters: dict[str, object]


def random_case(stations: int, sites: int | None, seed: int) -> RandomCase:
    """What `random_scenario` writes for these arguments."""
    rng = np.random.default_rng(seed)
    site_count = sites or max(1, stations // 2)
    site_table = _random_places("t", site_count, rng)
    station_table = _random_places("s", stations, rng)
    station_table["demand"] = rng.integers(1, 101, stations)
    every_pair = pd.MultiIndex.from_product(
        [site_table["id"], station_table["id"]], names=["site", "station"]
    )
    pair_table = every_pair.to_frame(index=False).assign(
        bus_km=rng.uniform(50, 100, len(every_pair)).round(2),
        special_routes=rng.integers(0, 11, len(every_pair)),
        brt_buses=rng.integers(0, 11, len(every_pair)),
    )
    tables = {"sites": site_table, "stations": station_table, "pairs": pair_table}
    parameters = {
        "terminals": max(1, site_count // 2),
        "r1": 0.5,
        "r2": 2.0,
        "inputs": ["bus_km"],
        "outputs": ["special_routes", "brt_buses"],
    }
    return RandomCase(tables, parameters)


def _random_places(prefix: str, count: int, rng: Generator) -> pd.DataFrame:
    ids = [f"{prefix}{number}" for number in range(1, count + 1)]
    x, y = rng.uniform(0, 10, (2, count)).round(4)
    return pd.DataFrame({"id": ids, "x": x, "y": y})
