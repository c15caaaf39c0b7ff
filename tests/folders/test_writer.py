import pytest

from geobus.folders import Merged, edited_files, is_edited, write_file, write_files


def files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_a_file_of_ours_is_replaced_with_no_copy(tmp_path, caplog):
    for contents in (b"1", b"2"):
        write_file(tmp_path / "located.csv", contents)
    assert (files(tmp_path), caplog.text) == ({"located.csv": b"2"}, "")


@pytest.mark.parametrize("written_before", [True, False])
def test_a_file_of_the_users_is_kept_and_named(tmp_path, caplog, written_before):
    if written_before:
        write_file(tmp_path / "fixes.csv", b"1")
    (tmp_path / "fixes.csv").write_bytes(b"called the family")
    write_file(tmp_path / "fixes.csv", b"2")
    assert files(tmp_path) == {"fixes.csv": b"2", "fixes.kept-1.csv": b"called the family"}
    assert "kept as fixes.kept-1.csv" in caplog.text


@pytest.mark.parametrize("contents", [b"answer", Merged(b"question, answer")])
def test_no_copy_is_kept_where_nothing_is_lost(tmp_path, contents):
    (tmp_path / "review.csv").write_bytes(b"answer")
    write_file(tmp_path / "review.csv", contents)
    assert files(tmp_path) == {"review.csv": contents}


def test_single_files_and_plans_share_a_folder(tmp_path):
    write_files(tmp_path, {}, outputs={"map.html": b"1", "stale.html": b"1"})
    write_file(tmp_path / "located.csv", b"1")
    write_files(tmp_path, {}, outputs={"map.html": b"2"})
    write_file(tmp_path / "located.csv", b"2")
    assert files(tmp_path) == {"map.html": b"2", "located.csv": b"2"}


def test_edited_files_are_told_from_untouched_deleted_and_foreign_ones(tmp_path):
    write_files(tmp_path, {"review.csv": b"1"}, outputs=dict.fromkeys(["a/b.html", "routes.xlsx", "c"], b"1"))
    assert edited_files(tmp_path) == []
    for name in ("a/b.html", "review.csv", "notes.txt"):
        (tmp_path / name).write_bytes(b"edited")
    (tmp_path / "c").unlink()
    assert edited_files(tmp_path) == ["a/b.html", "review.csv"]
    assert [is_edited(tmp_path / name) for name in ("notes.txt", "routes.xlsx", "c")] == [True, False, False]
