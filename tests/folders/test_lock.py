import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from geobus.folders import hold_folder, lock, write_file
from geobus.model.errors import InputError

HOLD = """
import pathlib, sys
from geobus.folders import hold_folder
with hold_folder(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


def test_a_second_run_is_refused_until_the_first_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_WAIT_S", 0.1)
    command = [sys.executable, "-c", HOLD, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        for _ in range(2):
            with pytest.raises(InputError, match="Another geobus run is writing to"):
                write_file(tmp_path / "a.csv", b"1")
        first.kill()
    write_file(tmp_path / "a.csv", b"2")
    assert (tmp_path / "a.csv").read_bytes() == b"2"
    assert not (tmp_path / lock.LOCK_FILE).exists()


def test_the_holder_may_enter_again_by_any_name_and_still_holds_afterwards(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_WAIT_S", 0.1)
    with hold_folder(tmp_path / "out"), ThreadPoolExecutor(1) as other:
        write_file(tmp_path / "out" / ".." / "out" / "a.csv", b"1")
        with pytest.raises(InputError, match="Another geobus run"):
            other.submit(write_file, tmp_path / "out" / "a.csv", b"2").result()


def test_runs_that_wait_take_turns(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_WAIT_S", 60)
    counter = tmp_path / "counter"
    counter.write_text("0")

    def add_one(_):
        with hold_folder(tmp_path):
            counter.write_text(str(int(counter.read_text()) + 1))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(200)))
    assert counter.read_text() == "200"


def test_a_failed_run_leaves_no_new_folder_and_its_error_is_its_own(tmp_path):
    with pytest.raises(FileNotFoundError), hold_folder(tmp_path / "new" / "out"):
        (tmp_path / "missing").read_bytes()
    assert list(tmp_path.iterdir()) == []


def test_a_drive_with_no_locks_is_still_written(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(lock.FileLock, "acquire", refuse)
    write_file(tmp_path / "a.csv", b"1")
    assert (tmp_path / "a.csv").read_bytes() == b"1"
