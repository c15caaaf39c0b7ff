import errno
import json
from hashlib import sha256
from pathlib import Path

import pytest

from geobus.folders.manifest import MANIFEST
from geobus.model.errors import InputError
from geobus.outputs.staging import check_folder, write_set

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
    assert contents(tmp_path).keys() == {
        *dict(SECOND),
        "pages",
        "pages/a",
        "new",
        "plan.previous.json",
        MANIFEST,
    }
    assert (tmp_path / "plan.json").read_bytes() == b"2"


def test_a_killed_runs_scratch_folder_is_swept_but_not_the_users(tmp_path):
    for name in (".geobus-0badf00d", ".geobus-notes"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "plan.json").write_text("homes")
    write_set(tmp_path, FIRST, {})
    assert {path.name for path in tmp_path.glob(".*")} == {".geobus-notes", MANIFEST}


def plans(folder):
    return {
        name: text for name, text in contents(folder).items() if text and name.startswith(("plan", "priv"))
    }


def test_a_plan_that_is_replaced_is_kept_however_many_runs_follow(tmp_path, caplog):
    for plan in (b"tuned", b"tuned"):
        write_set(tmp_path, [("plan.json", plan)], {})
    assert (plans(tmp_path), caplog.text) == ({"plan.json": b"tuned"}, "")
    for plan in (b"a", b"tuned", b"a", b"b"):
        write_set(tmp_path, [("plan.json", plan)], {})
    assert plans(tmp_path) == {
        "plan.json": b"b",
        "plan.previous.json": b"a",
        "private/earlier-plans/plan-1.json": b"tuned",
        "private/earlier-plans/plan-2.json": b"a",
    }
    assert caplog.text.count("this replaces an earlier plan; use --previous to revise it") == 4


def test_weekly_revisions_keep_one_earlier_plan_and_give_no_advice(tmp_path, caplog):
    for week in b"1234":
        write_set(tmp_path, [("plan.json", bytes([week]))], {"review.csv": bytes([week])}, revises=True)
    assert contents(tmp_path).keys() == {"plan.json", "plan.previous.json", "review.csv", MANIFEST}
    assert (tmp_path / "plan.previous.json").read_bytes() == b"3"
    assert "--previous" not in caplog.text


@pytest.mark.parametrize("name", ["plan.json", "plan.previous.json"])
def test_a_plan_edited_by_hand_outlives_revisions(tmp_path, name):
    write_set(tmp_path, FIRST, {})
    (tmp_path / name).write_bytes(b"edited")
    for week in (b"2", b"3", b"4"):
        write_set(tmp_path, [("plan.json", week)], {}, revises=True)
    assert plans(tmp_path)["private/earlier-plans/plan-1.json"] == b"edited"


def test_a_folder_of_the_first_release_gets_no_needless_copy(tmp_path):
    old = {"routes.xlsx": b"1", "stale.html": b"1"}
    for name, text in {**old, "students.csv": b"demo"}.items():
        (tmp_path / name).write_bytes(text)
    (tmp_path / MANIFEST).write_text(
        json.dumps({name: sha256(text).hexdigest() for name, text in old.items()})
    )
    (tmp_path / ".geobus-demo").write_text(sha256(b"demo").hexdigest())
    write_set(tmp_path, [("routes.xlsx", b"2")], {"students.csv": b"new demo"})
    assert contents(tmp_path).keys() == {"routes.xlsx", "students.csv", MANIFEST, ".geobus-demo"}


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


@pytest.mark.parametrize("failing_move", range(8))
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
