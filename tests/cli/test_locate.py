import pandas as pd
import pytest

from tests.offices import read_csv, run
from tests.tiny_maps import at

TABLE = """\
Code,Address,lat,lon
007,101 Main St,,
=1+1,Main St & Birch Ave,,
3,North School,,
4,anything,40.001,-74.999
5,9999 Main St,,
6,1 Nowhere Lane,,
"""


@pytest.fixture
def locate(tmp_path, town_file):
    (tmp_path / "in.csv").write_text(TABLE)
    return lambda out, *flags: run(
        "locate", tmp_path / "in.csv", "--osm", town_file, "--out", tmp_path / out, *flags
    )


def test_the_input_comes_back_with_each_rows_match(locate, tmp_path, capsys):
    assert locate("out.csv") == 1
    rows = read_csv(tmp_path / "out.csv")
    assert list(rows[0]) == [
        "Code",
        "Address",
        "input_lat",
        "input_lon",
        "lat",
        "lon",
        "match",
        "matched_address",
        "note",
    ]
    assert [row["match"] for row in rows] == ["exact", "intersection", "place", "given", "street", "none"]
    assert [row["Code"] for row in rows[:2]] == ["007", "'=1+1"]
    assert rows[3]["input_lon"] == "-74.999"
    assert (float(rows[1]["lat"]), float(rows[1]["lon"])) == pytest.approx(at(400, 0), abs=1e-6)
    assert [line.split(":")[1] for line in capsys.readouterr().err.splitlines() if "Not located" in line] == [
        " in.csv, row 6",
        " in.csv, row 7",
    ]
    assert len(read_csv(tmp_path / "review.csv")) == 2


@pytest.mark.parametrize("out", ["in.csv", "review.csv", "out.xlsx"])
def test_an_output_that_would_do_harm_is_refused(locate, tmp_path, out):
    assert locate(out) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == [TABLE]


def write_workbook(path):
    corrections = pd.DataFrame({"address": ["1 Nowhere Lane"], "corrected_address": ["103 Main St"]})
    with pd.ExcelWriter(path) as workbook:
        pd.DataFrame({"note": ["called the family"]}).to_excel(workbook, sheet_name="Notes")
        corrections.to_excel(workbook, index=False)
    return path.read_bytes()


@pytest.mark.parametrize("name", ["fixes.xlsx", "review.xlsx"])
def test_a_workbook_of_corrections_is_read_and_left_alone(locate, tmp_path, name):
    before = write_workbook(tmp_path / name)
    flags = ("--corrections", tmp_path / name) if name == "fixes.xlsx" else ()
    assert locate("out.csv", *flags) == 1
    assert read_csv(tmp_path / "out.csv")[5]["match"] == "exact"
    assert (tmp_path / name).read_bytes() == before
    assert [row["address"] for row in read_csv(tmp_path / "review.csv")] == ["9999 Main St"]


def test_a_workbook_and_a_review_file_that_disagree_are_both_named(locate, tmp_path, capsys):
    write_workbook(tmp_path / "review.xlsx")
    (tmp_path / "review.csv").write_text("address,corrected_address\n1 Nowhere Lane,105 Main St\n")
    assert locate("out.csv") == 2
    assert "row 2 of review.csv corrects the same address" in " ".join(capsys.readouterr().err.split())


def test_a_workbook_that_is_no_review_file_is_named(locate, tmp_path, capsys):
    pd.DataFrame({"topic": ["budget"]}).to_excel(tmp_path / "review.xlsx")
    assert locate("out.csv") == 1
    assert "review.xlsx is not read" in capsys.readouterr().err
