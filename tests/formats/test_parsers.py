"""Damaged input gives a result or our own error, never another exception."""

import contextlib
import io
import json
import shutil
import tempfile
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evoplan
from evoplan.formats.gtfs import feed_lines, read_feed
from evoplan.formats.measures import read_measures
from evoplan.formats.orlib import read_orlib
from evoplan.formats.population import POPULATION
from evoplan.formats.schema import Source
from evoplan.formats.tables import read_any
from evoplan.formats.trips import trip_table
from evoplan.report.runs import write_run_page
from tests.formats.gtfs.test_gtfs import FEED
from tests.formats.test_tables import CLEAN, read
from tests.helpers import ROOT

PIECES = [
    *",;\t\n\r\"'.-e0:~<>[]{}= \\",
    "",
    "9" * 25,
    "1e999",
    "nan",
    "é",
    "²",
    "\ufeff",
    "null",
    "true",
    "-1",
    '""',
    "\n\n",
]
edits = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 0, 1, 1, 2, 7, 30, 10**6]),
        st.sampled_from([p.encode() for p in PIECES]) | st.binary(max_size=2),
    ),
    min_size=1,
    max_size=3,
)
many = settings(max_examples=100)

NET = "<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 2\n~ a b ;\n"
NET += "\t1\t2\t9\t1\t1\t0.15\t4\t0\t0\t1\t;\n\t2\t1\t9\t1\t1\t0.15\t4\t0\t0\t1\t;\n"
TRIPS = "<TOTAL OD FLOW> 7\nOrigin 1\n 2 : 3.0;\nOrigin\t2\n 1 : 4; 2 : 0;"
TRIANGLE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
ZONES = json.dumps(
    {"type": "FeatureCollection", "features": [{"properties": {"pop": 5}, "geometry": TRIANGLE}]}
)


def damaged(content, changes):
    raw = content.encode() if isinstance(content, str) else content
    for share, removed, inserted in changes:
        place = int(share * len(raw))
        raw = raw[:place] + inserted + raw[place + removed :]
    return raw


def saved(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(name)


@contextlib.contextmanager
def a_result_or_our_error():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evoplan.EvoplanWarning)
        try:
            yield
        except (evoplan.InputError, evoplan.InfeasibleError) as error:
            assert str(error).strip()


@many
@given(edits, st.sampled_from(",;"))
def test_tables(changes, delimiter):
    with a_result_or_our_error():
        table = read(damaged(CLEAN.replace(",", delimiter), changes))
        assert table["id"].is_unique and (table["demand"] >= 0).all()
    with a_result_or_our_error():
        assert read_measures(Source(Path("nodes.csv")), [None], signed=True).notna().all(axis=None)


@given(edits, st.booleans())
def test_workbooks(changes, inside):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "demand"], ["a", 1.5]):
        book.active.append(row)
    book.save(content)
    with zipfile.ZipFile(content) as whole, zipfile.ZipFile("book.xlsx", "w") as broken:
        for name in whole.namelist():
            broken.writestr(
                name, damaged(whole.read(name), changes * (inside and "sheet1" in name))
            )
    with a_result_or_our_error():
        assert (
            len(read(damaged(Path("book.xlsx").read_bytes(), changes * (not inside)), "book.xlsx"))
            == 1
        )


@many
@given(edits)
def test_square_trips_and_zones(changes):
    with a_result_or_our_error():
        assert (
            read_any(
                Source(saved("t.csv", damaged(",a,b\na,0,1.5\nb,2,\n", changes))), trip_table("")
            )["demand"]
            > 0
        ).all()
    with a_result_or_our_error():
        assert len(read_any(Source(saved("z.geojson", damaged(ZONES, changes))), POPULATION)) == 1


@many
@given(edits, st.booleans())
def test_tntp(changes, in_trips):
    files = (
        saved("net.tntp", damaged(NET, changes * (not in_trips))),
        saved("trips.tntp", damaged(TRIPS, changes * in_trips)),
    )
    with a_result_or_our_error():
        assert evoplan.assign(*files).objective >= 0


@many
@given(edits)
def test_or_library(changes):
    with a_result_or_our_error():
        nodes, links, _ = read_orlib(saved("p.txt", damaged("3 2 1\r\n1 2 5\r\n2 3 4", changes)))
        assert links["to"].isin(nodes["id"]).all()


@many
@given(edits, st.sampled_from([*FEED, "the archive"]))
@pytest.mark.slow
def test_gtfs(changes, victim):
    with zipfile.ZipFile("feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in FEED.items():
            archive.writestr(
                zipfile.ZipInfo(f"{name}.txt"), damaged(text, changes * (name == victim))
            )
    path = saved(
        "feed.zip", damaged(Path("feed.zip").read_bytes(), changes * (victim == "the archive"))
    )
    with a_result_or_our_error():
        feed = feed_lines(read_feed(path, ["all"]), None)
        assert feed.lines["stop"].isin(feed.stops["id"]).all()


@many
@given(
    edits,
    st.sampled_from(["terminal-location", "terminal-dea", "park-and-ride-reuse", "route-network"]),
    st.integers(0, 9),
)
def test_scenarios(changes, example, victim):
    folder = evoplan.copy_example(example, tempfile.mkdtemp(dir="."))
    files = [*folder.glob("*.toml"), *sorted(folder.glob("*.csv"))]
    file = files[victim if victim < len(files) else 0]
    file.write_bytes(damaged(file.read_bytes(), changes))
    with a_result_or_our_error():
        assert evoplan.check(folder).model in example


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield from places(value[key], (*path, key))


FROZEN = ROOT / "tests" / "format-1" / "terminal-dea" / "run"


@many
@given(st.data(), edits, st.sampled_from([None, "x", -1, 1e308, [], {}, [None], True]))
@pytest.mark.slow
def test_run_folders(choose, changes, value):
    folder = Path(shutil.copytree(FROZEN, "run", dirs_exist_ok=True))
    document = json.loads((folder / "result.json").read_text())
    *path, last = choose.draw(st.sampled_from(list(places(document))[1:]))
    inner = document
    for key in path:
        inner = inner[key]
    inner[last] = value
    text = json.dumps(document)
    (folder / "result.json").write_bytes(damaged(text, changes) if value is True else text.encode())
    with a_result_or_our_error():
        assert evoplan.front(folder, folder).merged.choices() or not evoplan.load_run(folder).front
        write_run_page(evoplan.load_run(folder), folder)
