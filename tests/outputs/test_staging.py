import errno
import json
import os
from pathlib import Path

import pytest

from geobus.model.errors import InputError
from geobus.outputs.staging import MANIFEST, check_folder, write_set

FIRST = [
    ("plan.json", b"1"),
    ("pages/a/bus-1.html", b"1"),
    ("pages/b/bus-2.html", b"1"),
    ("routes.xlsx", b"1"),
]
SECOND = [("plan.json", b"2"), ("pages/a/bus-1.html", b"2"), ("new/bus-3.html", b"2"), ("routes.xlsx", b"2")]


def contents(folder):
    """Every file with its bytes, and every folder with None."""
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() if p.is_file() else None for p in folder.rglob("*")
    }


def test_stale_files_go_with_their_empty_folders(tmp_path):
    write_set(tmp_path, FIRST, {})
    assert write_set(tmp_path, SECOND, {}) == [tmp_path / name for name, _ in SECOND]
    assert contents(tmp_path).keys() == {*dict(SECOND), "pages", "pages/a", "new", MANIFEST}
    assert (tmp_path / "plan.json").read_bytes() == b"2"


def test_a_killed_runs_scratch_folder_is_swept_but_not_a_live_one_or_the_users(tmp_path):
    for name in (".geobus-0badf00d", ".geobus-600df00d", ".geobus-notes"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "plan.json").write_text("homes")
    for path in tmp_path.rglob("*"):
        os.utime(path, (0, 0))
    (tmp_path / ".geobus-600df00d" / "plan.json").touch()
    write_set(tmp_path, FIRST, {})
    assert {path.name for path in tmp_path.glob(".*")} == {".geobus-600df00d", ".geobus-notes", MANIFEST}


def test_files_that_the_user_added_or_edited_are_never_lost(tmp_path, caplog):
    write_set(tmp_path, FIRST, {"review.csv": b"asked"})
    for name in ("pages/a/bus-9.html", "pages/b/bus-2.html", "routes.xlsx", "routes.kept-1.xlsx"):
        (tmp_path / name).write_bytes(name.encode())
    write_set(tmp_path, SECOND, {})
    assert (
        contents(tmp_path).items()
        >= {
            "pages/a/bus-9.html": b"pages/a/bus-9.html",
            "pages/b/bus-2.html": b"pages/b/bus-2.html",
            "routes.kept-1.xlsx": b"routes.kept-1.xlsx",
            "routes.kept-2.xlsx": b"routes.xlsx",
            "routes.xlsx": b"2",
            "review.csv": b"asked",
        }.items()
    )
    assert "kept as routes.kept-2.xlsx" in caplog.text


@pytest.mark.parametrize("failing_move", range(7))
@pytest.mark.parametrize("failure", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()], ids=repr)
def test_a_failure_at_any_step_of_the_swap_changes_nothing(tmp_path, monkeypatch, failing_move, failure):
    write_set(tmp_path, FIRST, {"review.csv": b"1"})
    (tmp_path / "routes.xlsx").write_bytes(b"edited")
    before, moves, replace = contents(tmp_path), iter(range(99)), Path.replace

    def replace_or_fail(source, target):
        if next(moves) == failing_move:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_or_fail)
    with pytest.raises(InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        write_set(tmp_path, SECOND, {"review.csv": b"2"})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("folder", [".", "not/yet"])
def test_a_full_disk_changes_nothing(tmp_path, folder):
    def files():
        yield from SECOND
        raise OSError(errno.ENOSPC, "No space left on device")

    write_set(tmp_path, FIRST, {})
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"No space left.*Make room"):
        write_set(tmp_path / folder, files(), {})
    assert contents(tmp_path) == before


def test_a_folder_where_a_file_must_go_changes_nothing(tmp_path):
    (tmp_path / "routes.xlsx").mkdir()
    with pytest.raises(InputError, match=r"routes\.xlsx is a folder"):
        write_set(tmp_path, FIRST, {})
    assert contents(tmp_path) == {"routes.xlsx": None}


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="is a file"):
        check_folder(tmp_path / "out" / "inner")


def test_a_damaged_list_of_files_removes_nothing_outside_the_folder(tmp_path):
    write_set(tmp_path, [("other.txt", b"1")], {})
    digest = json.loads((tmp_path / MANIFEST).read_text())["other.txt"]
    (tmp_path / "out").mkdir()
    for listing in (json.dumps({"../other.txt": digest, str(tmp_path / "other.txt"): digest}), "[1]", "{"):
        (tmp_path / "out" / MANIFEST).write_text(listing)
        write_set(tmp_path / "out", FIRST, {})
        assert (tmp_path / "other.txt").exists()
