"""Each case in field/analysis gives its right result, and so do other guises of its fault."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import evoplan
from evoplan.formats.cells import plain_name
from evoplan.formats.scenario.checks import OBEYED_ELSEWHERE
from evoplan.scoring.periods import in_order
from tests.helpers import cli, cli_json, field_case, refused, scenario

RANK = ["rank", "plans.csv", "--weights", "weights.csv", "--maximize", "riders"]
DEA = ["--inputs", "buses", "--outputs", "trips"]


def table(*arguments):
    return pd.read_csv(io.StringIO(cli(*arguments, "--csv").stdout))


def cost():
    return cli_json("assign", "link.csv", "demand.csv")["total_cost"]


def change(file, old, new):
    assert old in Path(file).read_text()
    Path(file).write_text(Path(file).read_text().replace(old, new))


@pytest.mark.parametrize(
    ("case", "edit", "expected"),
    [
        ("gmns-zone-is-not-node", None, 700),
        ("gmns-zone-is-not-node", ("demand.csv", "_zone_", "_node_"), 100),
        ("ids-with-point-zero", None, 200),
        ("link-values-by-direction", None, 6800),
        ("link-values-by-direction", ("link.csv", "capacity_ab", "capacity"), 6800),
        ("link-values-by-direction", ("link.csv", "capacity_ba", "BA_Capacity"), 6800),
        ("link-values-by-direction", ("link.csv", "direction", "kind"), 6800),
        ("link-values-by-direction", ("demand.csv", "2,1,", "1,2,"), 1150),
        ("links-closed-to-cars", None, 1000),
        ("links-closed-to-cars", ("link.csv", ",bus", ",bus;auto"), 400),
        ("vdf-time-column-unused", None, 10_000),
    ],
)
def test_road_networks(case, edit, expected):
    field_case(f"analysis/{case}")
    if edit:
        change(*edit)
    assert cost() == pytest.approx(expected)


def test_a_zone_of_several_nodes_needs_a_centroid():
    field_case("analysis/gmns-zone-is-not-node")
    Path("node.csv").write_text("node_id,zone_id,node_type\n2,1,\n3,1,\n4,2,\n")
    refused(["assign", "link.csv", "demand.csv"], "node.csv", "zone '1'", "centroid")
    change("node.csv", "2,1,", "2,1,centroid")
    assert cost() == pytest.approx(800)


@pytest.mark.parametrize("word", ["NULL", "NA", "inf"])
def test_a_pair_without_a_route_is_not_filled_in_from_the_way_back(word):
    field_case("analysis/distances-null-for-no-route")
    change("distances.csv", "C,A,NULL", "C,A,0.1")
    change("distances.csv", "NULL", word)
    assert not evoplan.evaluate(".", {"terminals": ["C"]}).feasible
    assert evoplan.evaluate(".", {"terminals": ["B"]}).objectives["distance"] == 580


def test_the_best_terminal_reaches_every_node():
    field_case("analysis/distances-null-for-no-route")
    assert evoplan.run(".", engine="exact").best.objectives["distance"] == 580


def costs_on_the_front(*arguments):
    return sorted(point["objectives"]["cost"] for point in cli_json("front", *arguments)["front"])


def test_infeasible_points_are_left_out_of_a_front():
    field_case("analysis/front-infeasible-rows")
    assert costs_on_the_front("points.csv", "--minimize", "cost,time") == [1, 2, 8]
    points = pd.DataFrame({"cost": [1, 0.5, 2], "time": [9, 0.5, 5], "CV": [0, 0.3, -1]})
    with pytest.warns(evoplan.EvoplanWarning, match="'CV', 1 of the 3 points"):
        assert len(evoplan.front(points).merged) == 2


@pytest.mark.parametrize("header", ["cost time", "# cost   time "])
def test_cells_may_be_parted_by_spaces(header):
    field_case("analysis/front-spaces-between-numbers")
    change("points.txt", "cost time", header)
    assert costs_on_the_front("points.txt", "--minimize", "cost,time") == [1, 2, 4, 8]
    assert costs_on_the_front("points.txt") == [1, 2, 4, 8]


def test_the_parts_of_a_malmquist_index_multiply():
    field_case("analysis/malmquist-vrs-parts-do-not-multiply")
    for returns in ("crs", "vrs"):
        rows = table("malmquist", "panel.csv", *DEA, "--returns", returns, "--out", returns)
        product = rows["pure_efficiency_change"] * rows["scale_change"].fillna(1)
        assert product.tolist() == pytest.approx(rows["efficiency_change"].tolist())


@pytest.mark.parametrize(
    ("case", "first"), [("rank-no-names-in-either-table", "1"), ("rank-weights-down-a-column", "P")]
)
def test_the_cheapest_plan_is_selected(case, first):
    field_case(f"analysis/{case}")
    assert [row["alternative"] for row in cli_json(*RANK) if row["selected"]] == [first]


def test_a_first_column_that_may_number_the_rows_is_refused():
    field_case("analysis/rank-no-names-in-either-table")
    change("weights.csv", "0.8", "1")
    refused(RANK, "weights.csv", "first column", "'cost'")


def test_years_of_two_digits_run_on_over_a_century():
    field_case("analysis/two-digit-years")
    rows = table("malmquist", "panel.csv", *DEA)
    assert rows.query("unit == 'A'")["malmquist"].tolist() == pytest.approx([1.25, 1.2])
    for labels in (["98/99", "99/00", "00/01"], [99, 0, 1], [1, 90]):
        with pytest.warns(evoplan.EvoplanWarning, match="order"):
            assert in_order(labels, None) == labels


def test_a_unit_may_be_named_by_two_columns():
    field_case("analysis/unit-named-by-two-columns")
    rows = table("dea", "services.csv", "--id", "Agency,Mode", *DEA)
    assert rows["unit"].tolist() == ["North / MB", "North / CB", "South / MB"]
    assert rows["efficiency"].tolist() == pytest.approx([1, 0.4, 0.8])
    refused(["dea", "services.csv", *DEA], "duplicate", "--id agency,mode")


def test_a_column_that_another_model_obeys_is_named():
    nodes = "id,x,y,demand,terminus\nA,0,0,1,yes\nB,1,0,1,no\n"
    with pytest.warns(evoplan.EvoplanWarning, match="'terminus' is not used. Other models obey"):
        evoplan.check(scenario("terminal-location", {"terminals": 1}, nodes=nodes))
    ours = [one.model for one in evoplan.models() if "evoplan_plugins" in str(one.model)]
    columns = [one for model in ours for own in model.tables.values() for one in own.columns]
    assert {plain_name(one.name) for one in columns if one.kind == "flag"} <= OBEYED_ELSEWHERE


def test_an_optional_table_without_rows_is_named():
    town = evoplan.copy_example("network-redesign", "town")
    Path(town, "loads.csv").write_text("from,to,load\n")
    with pytest.warns(evoplan.EvoplanWarning, match=r"loads\.csv: there are no rows"):
        evoplan.load(town, overrides={"data.loads": "loads.csv"})


def test_degrees_across_longitude_180_are_not_taken_for_km_in_silence():
    nodes = {"id": ["a", "b"], "x": [179.98, -179.97], "y": [-16.8, -16.82], "demand": [1, 2]}
    with pytest.warns(evoplan.EvoplanWarning, match="look like degrees"):
        evoplan.check(scenario("terminal-location", {"terminals": 1, "scale": 400}, nodes=nodes))


def open_document(rows, columns, text):
    content = f"""<o:document-content xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
    xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
    xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
    xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><table:table table:name="a">
    <table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value-type="string"
    table:number-columns-repeated="{columns}"><text:p>{text}</text:p></table:table-cell>
    </table:table-row></table:table></o:document-content>"""
    with zipfile.ZipFile("book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", content)


@pytest.mark.parametrize(
    ("rows", "columns", "text"),
    [(99_000, 1000, "a"), (9000, 1000, "a" * 2000), (100, 1, '<text:s text:c="900000000"/>')],
    ids=["cells", "text", "spaces"],
)
def test_a_tiny_workbook_that_stands_for_a_vast_sheet_is_refused(rows, columns, text):
    resource = pytest.importorskip("resource")
    open_document(rows, columns, text)
    done = subprocess.run(
        [sys.executable, "-m", "evoplan", "dea", "book.ods", *DEA],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "the limit is" in done.stderr
