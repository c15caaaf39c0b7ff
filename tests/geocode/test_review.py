import csv
import io
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.folders import write_file
from geobus.geocode import Doubt, read_corrections, review_csv
from geobus.geocode.review_rows import COLUMNS
from geobus.model.errors import InputError
from geobus.model.inputs import Where
from geobus.model.text import guard_cell, unguard_cell
from tests.geocode.towns import geocoder, lies_at
from tests.tiny_maps import at, grid_town

TOWN = grid_town(2)


def run(path, *texts, town=None):
    """Locate the texts and rewrite the review file, as a command does."""
    wheres = [Where(text) for text in texts]
    found = geocoder(town or grid_town(), corrections=read_corrections(path)).locate(wheres)
    rows = enumerate(zip(wheres, found, strict=True), start=2)
    doubts = [Doubt("roster.csv", row, f"00{row}", *pair) for row, pair in rows if not pair[1].trusted_point]
    if contents := review_csv(path, doubts, addresses=texts):
        write_file(path, contents)
    return found


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def fill_in(path, *, encoding="utf-8-sig", delimiter=",", **cells):
    first, *others = rows_of(path)
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, first | cells, delimiter=delimiter)
        writer.writeheader()
        writer.writerows([first | cells, *others])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "review.csv"


def test_no_doubt_means_no_file(path):
    run(path, "101 Main St")
    assert not path.exists()


def test_a_doubt_is_listed_with_its_row_and_suggestions(path):
    run(path, "101 Main St", "101 Churchill St")
    [row] = rows_of(path)
    assert (row["address"], row["file"], row["row"], row["id"]) == (
        "101 Churchill St",
        "roster.csv",
        "3",
        "003",
    )
    assert row["suggestions"] == "101 Church Street, Tinytown"


def test_a_correction_lasts_through_runs_without_its_row_and_other_spellings(path):
    run(path, "7 Quince St")
    fill_in(path, corrected_address="101 Main St", comment="asked the family")
    run(path, "9 Yew St")
    [located] = run(path, "7 QUINCE STREET")
    assert (located.match, located.note) == ("exact", "corrected in the review file")
    assert [(row["address"], row["comment"]) for row in rows_of(path)] == [
        ("7 Quince St", "asked the family")
    ]


def test_a_file_saved_by_a_european_excel_is_read(path):
    run(path, "Mühlweg 7")
    lat, lon = (str(degrees).replace(".", ",") for degrees in at(50, 60))
    fill_in(path, encoding="cp1252", delimiter=";", corrected_lat=lat, corrected_lon=lon)
    for _ in range(2):
        assert lies_at(run(path, "Mühlweg 7")[0], (50, 60))


def test_a_suggestion_with_a_point_can_be_pasted(path):
    town = grid_town()
    town.address((700, 700), 101, "Main Street", "Tinytown", "19000")
    run(path, "101 Main St", town=town)
    fill_in(path, corrected_address=rows_of(path)[0]["suggestions"].split(" | ")[1])
    assert lies_at(run(path, "101 Main St", town=town)[0], (700, 700), within_m=2)


def test_a_correction_that_fails_is_reported_and_kept(path):
    run(path, "7 Quince St", "7 Quince St")
    fill_in(path, corrected_address="7 Yew St")
    found = run(path, "7 Quince St", "7 Quince St")
    assert "its correction '7 Yew St' is not found" in found[0].note
    assert [row["corrected_address"] for row in rows_of(path)] == ["7 Yew St", ""]


def test_doubts_that_are_gone_leave_the_file(path):
    run(path, "7 Quince St")
    run(path, "101 Main St")
    assert rows_of(path) == []
    assert read_corrections(path) == {}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"corrected_lat": "40.1"}, "only one"),
        ({"corrected_lat": "north", "corrected_lon": "-75"}, "not a coordinate"),
        ({"corrected_lat": "0", "corrected_lon": "0"}, "0,0"),
    ],
)
def test_an_unusable_correction_names_its_row(path, cells, cause):
    run(path, "7 Quince St")
    fill_in(path, **cells)
    with pytest.raises(InputError, match=f"row 2: .*{cause}"):
        read_corrections(path)


def test_two_different_corrections_of_one_address_are_refused(path):
    path.write_text("address,corrected_address\n7 Quince St,101 Main St\n7 quince street,103 Main St\n")
    with pytest.raises(InputError, match="row 3: row 2 corrects the same address"):
        read_corrections(path)


def test_another_table_is_never_overwritten_as_a_review_file(path):
    path.write_text("id,address\n1,7 Quince St\n")
    with pytest.raises(InputError, match="not a review file"):
        review_csv(path, [])


@pytest.mark.parametrize("text", ["=1+2", "@home", "-7 Quince", '+"a", b'])
def test_a_formula_is_guarded_and_still_corrected(path, text):
    run(path, text)
    assert rows_of(path)[0]["address"] == f"'{text}"
    fill_in(path, corrected_address="101 Main St")
    assert run(path, text)[0].match == "exact"
    assert rows_of(path)[0]["address"] == f"'{text}"


@given(st.text(alphabet="'=+-@ \t\ra1", max_size=5))
def test_a_guarded_cell_is_no_formula_and_comes_back_whole(text):
    assert not guard_cell(text).lstrip().startswith(tuple("=+-@"))
    assert unguard_cell(guard_cell(text)) == text


def test_an_address_that_was_typed_over_is_the_correction(path, caplog):
    run(path, "7 Quince St", "9 Yew St")
    path.write_bytes(path.read_bytes().replace(b"7 Quince St", b"101 Main St"))
    for _ in range(2):
        assert [found.match for found in run(path, "7 Quince St", "9 Yew St")] == ["exact", "none"]
    assert [(row["address"], row["corrected_address"]) for row in rows_of(path)] == [
        ("9 Yew St", ""),
        ("7 Quince St", "101 Main St"),
    ]
    [copy] = path.parent.glob("*.kept-*")
    assert rows_of(copy)[0]["address"] == "101 Main St"
    assert "row 2: the address was typed over" in caplog.text


def test_a_typed_over_address_outlasts_a_run_without_its_row(path):
    run(path, "7 Quince St")
    fill_in(path, address="101 Main St")
    run(path, "103 Main St")
    assert run(path, "7 Quince St")[0].matched_address == "101 Main Street, Tinytown"


def test_a_row_that_is_reused_for_another_address_corrects_only_that_one(path, caplog):
    run(path, "7 Quince St")
    fill_in(path, address="9 Yew St", corrected_address="101 Main St")
    assert [found.match for found in run(path, "7 Quince St", "9 Yew St")] == ["none", "exact"]
    assert "row 2: the address was changed" in caplog.text


@pytest.mark.parametrize("column", ["problem", "suggestions", "file", "row", "id", "check"])
def test_typing_in_a_column_of_geobus_is_kept_and_explained(path, caplog, column):
    run(path, "7 Quince St")
    fill_in(path, **{column: "101 Main St"})
    assert run(path, "7 Quince St")[0].match == "none"
    assert rows_of(path.with_name("review.kept-1.csv"))[0][column] == "101 Main St"
    assert "belongs in corrected_address" in caplog.text


def test_typing_over_an_address_in_a_file_without_check_codes_is_kept_and_explained(path, caplog):
    path.write_text("address,corrected_address,problem,file,row\n101 Main St,,not found,roster.csv,2\n")
    run(path, "7 Quince St")
    assert "101 Main St" in path.with_name("review.kept-1.csv").read_text()
    assert "belongs in corrected_address" in caplog.text


def test_notes_stay_with_their_rows_and_need_no_copy(path, caplog):
    run(path, "7 Quince St", "7 Quince St")
    header, first, second = path.read_text(encoding="utf-8").splitlines()
    path.write_text(f"{header},note,note\n{first},,\n{second.replace('003', '3')},rang,no reply\n", "utf-8")
    run(path, "7 Quince St", "7 Quince St")
    assert [line.endswith(",rang,no reply") for line in path.read_text().splitlines()[1:]] == [False, True]
    run(path, "101 Main St")
    [_, kept] = path.read_text().splitlines()
    assert kept.endswith(",rang,no reply")
    assert not caplog.messages


def test_a_title_a_retyped_header_and_placeholders_are_read(path):
    path.write_text(
        "Checked in May,,,\nAddress,Corrected Address,Corrected Latitude,corrected-lon\n"
        "7 Quince St,101 Main St,N/A,-\n"
    )
    assert run(path, "7 Quince St")[0].match == "exact"
    assert "Checked in May" in path.with_name("review.kept-1.csv").read_text()


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from([*COLUMNS, "note"])), max_size=4), st.booleans())
def test_nothing_that_is_typed_in_a_cell_is_lost(tmp_path_factory, edits, is_still_in_doubt):
    path = tmp_path_factory.mktemp("review") / "review.csv"
    texts = ["7 Quince St", "7 Quince St", "9 Yew St"]
    run(path, *texts, town=TOWN)
    rows = [row | {"note": ""} for row in rows_of(path)]
    for number, (row, column) in enumerate(edits):
        rows[row][column] = f"typed{number}"
    pd.DataFrame(rows).to_csv(path, index=False)
    with suppress(InputError):
        run(path, *texts[: 3 * is_still_in_doubt], town=TOWN)
    kept = "".join(file.read_text(encoding="utf-8") for file in path.parent.glob("review*.csv"))
    assert all(cell in kept for row in rows for cell in row.values() if cell.startswith("typed"))


def test_an_unclear_encoding_has_a_remedy_that_works_for_a_review_file(path):
    path.write_bytes("address,corrected_address\nMühlweg 7,101 Main St\n".encode("gbk"))
    with pytest.raises(InputError, match=r'save it as "CSV UTF-8"\.$'):
        read_corrections(path)
