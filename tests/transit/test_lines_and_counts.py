"""`evoplan lines`, and the reader of counts."""

import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan.transit import read_counts, read_service
from tests.feeds import Feed
from tests.helpers import cli, refused

TUESDAY = "2025-06-03"
pytestmark = pytest.mark.filterwarnings("ignore:.*either the id or the number")


@pytest.fixture
def feed():
    """Line 01 has the id 7, and runs A to E and back every 20 minutes. Line 7 has the id 1."""
    made = Feed().run("ABCDE", range(420, 540, 20), "7").run("EDCBA", range(430, 550, 20), "7")
    made.run("ABC", [480, 483], "1").write("feed")
    routes = pd.read_csv("feed/routes.txt", dtype=str)
    routes.assign(route_short_name=routes["route_id"].map({"7": "01", "1": "7"})).to_csv(
        "feed/routes.txt", index=False
    )
    return "feed"


def counted(feed, text, name="counts.csv", **options):
    Path(name).write_text(text)
    table = evoplan.lines(feed, TUESDAY, counts=name, **options).table
    return dict(zip(table["route_id"], table["boardings"], strict=True))


def test_a_lines_figures_are_as_worked_by_hand(feed):
    zones = pd.DataFrame(Feed().stops.values(), columns=["lon", "lat"])
    zones.assign(population=[1, 10, 100, 1000, 10_000]).to_csv("zones.csv", index=False)
    printed = cli("lines", feed, "--day", TUESDAY, "--zones", "zones.csv", "--csv").stdout
    assert printed.startswith("line,trips,bus_hours,")
    table = pd.read_csv(io.StringIO(printed), index_col="route_id")
    names = ["trips", "bus_hours", "km", "peak_buses", "morning_headway", "speed", "residents"]
    assert table.loc[7, names].tolist() == pytest.approx([12, 2.4, 48, 2, 20, 20, 11_111], rel=0.01)
    assert table.loc[7, ["first", "last"]].tolist() == ["07:00", "09:02"]
    assert table.loc[1, ["peak_buses", "residents"]].tolist() == [2, 111]


def test_lines_are_read_by_the_spelling_that_fits_the_whole_column(feed):
    with pytest.warns(evoplan.EvoplanWarning, match="read as the number"):
        assert counted(feed, "route,boardings\n01,50\n7,5\n") == {"7": 50, "1": 5}
    with pytest.warns(evoplan.EvoplanWarning, match="read as the id"):
        assert counted(feed, "route_id,boardings\n7,50\n1,5\n") == {"7": 50, "1": 5}
    own = {"line": "Linha", "boardings": "Entradas"}
    assert counted(feed, "Linha;Entradas\n01;50,5\n7;5\n", columns=own) == {"7": 50.5, "1": 5}


def test_numbers_saved_with_a_decimal_point_still_name_their_lines(feed):
    """pandas writes them so, in a column that has a blank."""
    Path("counts.csv").write_text("stop,line,boardings\nD,7.0,50\nA,7.5,10\n")
    counts = read_counts("counts.csv", read_service(feed, TUESDAY))
    assert counts.notes[1] == "10 boardings are of lines without buses that day: 7.5."


def test_the_share_that_matched_is_said_and_a_total_is_left_out(feed):
    text = "stop,line,boardings\nA,01,50\nE,7,20\nZ,01,10\nA,99,20\nTotal,,100\n"
    Path("counts.csv").write_text(text)
    with pytest.warns(evoplan.EvoplanWarning, match="row 6: a total"):
        counts = read_counts("counts.csv", read_service(feed, TUESDAY))
    assert counts.matched == 0.5
    assert counts.notes[1].endswith("lines without buses that day: 99.") and "Z" in counts.notes[2]


@pytest.mark.parametrize("column", ["direction", "period"])
def test_a_total_of_the_directions_or_periods_is_not_counted_again(feed, column):
    text = f"line,{column},boardings\n01,7-8,30\n01,8-9,20\n01,Total,50\n7,7-8,5\n"
    with pytest.warns(evoplan.EvoplanWarning, match="row 4: a total"):
        assert counted(feed, text) == {"7": 50, "1": 5}
    assert counted(feed, f"line,{column},boardings\n01,Total,50\n7,Total,5\n") == {"7": 50, "1": 5}


def by_stop(feed, text):
    Path("counts.csv").write_text(text)
    service = read_service(feed, TUESDAY)
    table = read_counts("counts.csv", service).table
    return table.groupby(table["stop"].map(service.stops["id"]))["boardings"].sum().to_dict()


def test_a_stop_may_be_given_by_the_code_on_its_sign(feed):
    stops = pd.read_csv("feed/stops.txt")
    stops.assign(stop_code=["B", "C", "D", "E", "000"]).to_csv("feed/stops.txt", index=False)
    assert by_stop(feed, "stop_code,boardings\nB,7\nC,2\n0,1\n") == {"A": 7, "B": 2, "E": 1}
    assert by_stop(feed, "stop,boardings\nA,7\nB,2\n0,1\n") == {"A": 7, "B": 2}


def test_a_stations_count_is_shared_among_its_stops_by_their_departures():
    made = Feed().run("ABC", [420, 440, 460], "1").run("DBC", [420], "1").run("EC", [420], "2")
    made.stations = dict.fromkeys("ADE", "Hub")
    feed = made.write()
    assert by_stop(feed, "stop,boardings\nHub,50\nB,1\n") == {"A": 30, "B": 1, "D": 10, "E": 10}
    assert by_stop(feed, "stop,line,boardings\nHub,1,40\nHub,2,7\n") == {"A": 30, "D": 10, "E": 7}


def test_counts_by_stop_are_shared_among_its_departures(feed):
    with pytest.warns(evoplan.EvoplanWarning, match="shared among"):
        assert counted(feed, "stop,ons\nA,80\nE,5\n") == {"7": 65, "1": 20}


def test_gtfs_ride_gives_the_mean_of_days_of_that_kind(feed):
    one, other = pd.read_csv("feed/trips.txt", dtype=str).groupby("route_id")["trip_id"].first()
    rows = [(one, 20250602, 4), (one, 20250604, 8), (one, 20250607, 99), (other, 20250602, 3)]
    text = "".join(f"{trip},A,1,0,{count},{date}\n" for trip, date, count in rows)
    with zipfile.ZipFile("ride.zip", "w") as archive:
        header = "trip_id,stop_id,stop_sequence,record_use,boardings,service_date\n"
        archive.writestr("board_alight.txt", f"{header}{text}{other},B,2,1,,20250602\n")
    table = evoplan.lines(feed, TUESDAY, counts="ride.zip").table
    assert dict(zip(table["route_id"], table["boardings"], strict=True)) == {"1": 6, "7": 3}

    header = "total_boardings,ridership_start_date,ridership_end_date,route_id\n"
    week = f"{header}500,20250602,20250606,7\n50,20250602,20250606,1\n"
    assert counted(feed, week, "ridership.txt") == {"7": 100, "1": 10}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("c.csv", "line,boardings\nRed,5\nBlue,3\n", ["only 0%", "'Red'", "'01'"]),
        ("c.csv", "line,boardings\n01,-5\n", ["row 2", "negative"]),
        ("c.csv", "line,boardings\n01,5\n01,5\n", ["row 3", "in row 2 already"]),
        ("c.csv", "line,boardings\n01,5\n7,5\nTotal,99\n", ["row 4", "like a total"]),
        ("c.csv", "line,day,boardings\n01,Sun,5\n", ["for a sunday", "Tuesday"]),
        ("ons_saturday.csv", "line,boardings\n01,5\n", ["for a saturday"]),
        ("c.csv", "line,Entradas\n01,5\n", ["Entradas", "--columns"]),
        ("c.csv", "line,stop,boardings\n7,D,5\n7,E,5\n01,A,2\n", ["only 17%", "'7' at 'D'"]),
        ("c.csv", "line,stop,boardings\n01,A,5\n001,A,5\n", ["row 3", "row 2", "'001'"]),
        ("c.csv", "line,direction,boardings\n01,In,5\n01,Total,9\n", ["row 3", "like a total"]),
        ("c.csv", "line,stop\n01,A\n", ["no column for the boardings. Add one."]),
    ],
)
def test_bad_counts_are_named(feed, name, text, words):
    Path(name).write_text(text)
    refused(["lines", feed, "--day", TUESDAY, "--counts", name], name, *words)


def test_two_days_make_a_panel_for_malmquist(feed):
    Path("a.csv").write_text("line,boardings\n01,50\n7,5\n")
    Path("b.csv").write_text("line,boardings\n01,100\n7,5\n")
    panel = evoplan.lines(feed, [TUESDAY, "2025-06-10"], counts=["a.csv", "b.csv"]).table
    indices = evoplan.malmquist(panel, "bus_hours", "boardings").indices
    assert sorted(indices["malmquist"]) == pytest.approx([1, 2])


def test_madison_goes_from_its_feed_and_counts_to_dea(data):
    folder = data / "cities" / "madison"
    lines = evoplan.lines(
        folder / "mmt_gtfs.zip", "2014-10-15", counts=folder / "boardings_weekday.csv"
    )
    assert lines.table["trips"].sum() == 2151 and "94% of the 53,819" in lines.notes[1]
    scores = evoplan.dea(lines.table, "bus_hours", "boardings", id="line").efficiency
    assert scores.idxmax() == "80"
