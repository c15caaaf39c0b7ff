import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from geobus.model.errors import InputError
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import workers, write_outputs
from geobus.outputs.render_context import RenderContext
from tests.outputs.sample_plans import ALL_HOSTILE, district, with_text

STAMPED = ("routes.xlsx", "plan.gpkg", "student-homes.gpkg", ".geobus-files.json")
UNGUARDED_SCRIPT = """
import sys
from pathlib import Path
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import workers, write_outputs
from geobus.outputs.plan_file import read_plan

with open("runs.txt", "a") as runs:
    runs.write("run")
workers.usable_cores = lambda: 2
with workers.standing_by(None):
    write_outputs(read_plan(Path(sys.argv[1])), Path("out"), OutputSettings())
print("pandas" in sys.modules)
"""


@pytest.fixture
def always_a_worker(monkeypatch):
    monkeypatch.setattr(workers, "_STUDENTS_PER_WORKER", 1)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.name in STAMPED or path.read_bytes() for path in files}


def process_id(plan):
    return os.getpid()


def refuse(plan):
    raise InputError("The disk is full.")


def end_unless_in(caller, plan):
    return "made" if os.getpid() == caller else os._exit(1)


def results_of(tasks, threads=None):
    with workers.workers_for(RenderContext(district(), OutputSettings()), threads) as run:
        return run(tasks, len(tasks))


def test_a_script_with_no_main_guard_runs_once_and_gets_the_same_files(tmp_path):
    write_outputs(with_text(ALL_HOSTILE), tmp_path / "alone", OutputSettings(), threads=1)
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    done = subprocess.run(
        [sys.executable, "script.py", tmp_path / "alone"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        capture_output=True,
        text=True,
        check=True,
    )
    assert (done.stdout, (tmp_path / "runs.txt").read_text()) == ("False\n", "run")
    assert contents(tmp_path / "out") == contents(tmp_path / "alone")


@pytest.mark.usefixtures("always_a_worker")
def test_a_large_plan_gets_a_worker_unless_it_has_one_thread_or_python_is_embedded(monkeypatch):
    assert results_of([process_id]) != [os.getpid()]
    assert results_of([process_id], threads=1) == [os.getpid()]
    monkeypatch.setattr(sys, "executable", "/usr/bin/qgis")
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a program was started"))
    assert results_of([process_id]) == [os.getpid()]


@pytest.mark.usefixtures("always_a_worker")
def test_what_a_dead_worker_held_is_made_by_the_caller():
    assert results_of([process_id, partial(end_unless_in, os.getpid())]) == [os.getpid(), "made"]


@pytest.mark.usefixtures("always_a_worker")
def test_an_error_in_a_worker_is_raised_in_the_caller():
    with pytest.raises(InputError, match="disk is full"):
        results_of([refuse])
