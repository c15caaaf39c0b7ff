import inspect
import subprocess
import sys

import pytest

from geobus.cli.plan import plan as plan_command
from geobus.model.settings.plan import Settings
from tests import offices
from tests.offices import run


@pytest.fixture
def plan(tmp_path, town_file, monkeypatch):
    monkeypatch.chdir(tmp_path)
    offices.stops().to_csv("stops.csv", index=False)
    return lambda *more: run(
        "plan", "--stops", "stops.csv", "--school", "Central School", "--osm", town_file, *more
    )


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_results_go_to_standard_output_and_progress_to_standard_error(plan, tmp_path, capsys):
    assert plan() == 0
    shown = capsys.readouterr()
    assert ("Buses" in shown.out, "Reading the map" in shown.out, "Reading the map" in shown.err) == (
        True,
        False,
        True,
    )
    assert offices.faults(offices.read_json(tmp_path / "out" / "plan.json")) == []
    assert (tmp_path / "out" / "map.html").is_file()


def test_a_row_that_is_left_out_is_named_as_text_with_exit_code_1(plan, tmp_path, capsys):
    with (tmp_path / "stops.csv").open("a") as file:
        file.write("[bold]X\x1b[2J,1 Nowhere Lane,2\n")
    assert plan() == 1
    message = capsys.readouterr().err
    assert "stops.csv, row 16 (id [bold]X" in message
    assert "\x1b" not in message


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--stops", "missing.csv"], "missing.csv"),
        (["--stops", "empty.csv"], "empty.csv"),
        (["--osm", "stops.csv"], "stops.csv"),
        (["--school", "Centre of Nowhere"], "--school"),
        (["--depot", "0,0"], "0,0"),
        (["--seats", "0"], "--seats"),
        (["--seats", "many"], "--seats"),
        (["--max-ride", "1"], "--max-ride"),
        (["--seconds", "nan"], "--seconds"),
        (["--arrive", "soon"], "--arrive"),
        (["--arrive", "00:05"], "midnight"),
        (["--max-walk", "400"], "--max-walk"),
        (["--method", "magic"], "--method"),
        (["--previous", "stops.csv"], "stops.csv"),
        (["--lock-buses", "1"], "--previous"),
        (["--out", "stops.csv"], "is a file"),
        (["stops.csv"], "settings file"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_earlier_outputs_whole(plan, tmp_path, capsys, flags, message):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "plan.json").write_text("earlier")
    before = snapshot(tmp_path)
    assert plan(*flags) == 2
    assert message in capsys.readouterr().err
    assert snapshot(tmp_path) == before


def test_every_flag_is_a_key_of_the_settings_file():
    assert set(inspect.signature(plan_command).parameters) - {"settings"} <= set(Settings.model_fields)


def test_check_lists_broken_limits_with_exit_code_1_and_compares_plans(plan, town_file, capsys):
    assert plan() == 0
    assert run("check", "out/routes.xlsx", "--osm", town_file) == 0
    assert run("check", "out/routes.xlsx", "--osm", town_file, "--seats", 10) == 1
    assert "Broken limit: Bus 1" in capsys.readouterr().out
    assert run("check", "out/plan.json", "--compare", "checked/plan.json") == 0
    assert "Buses" in capsys.readouterr().out


def test_check_takes_the_routes_before_the_settings(capsys):
    assert run("check", "settings.toml") == 2
    assert "Name the routes first" in capsys.readouterr().err


@pytest.mark.parametrize("stage", ["pipeline.read_tables", "workspace.to_record", "jobs.write_outputs"])
def test_ctrl_c_outside_the_search_ends_quietly_and_writes_nothing(plan, tmp_path, monkeypatch, stage):
    def interrupt(*_arguments, **_options):
        raise KeyboardInterrupt

    monkeypatch.setattr(f"geobus.planning.{stage}", interrupt)
    assert (plan(), (tmp_path / "out").exists()) == (130, False)


def test_help_loads_no_heavy_library():
    program = (
        "import sys, geobus.cli; print(*(m for m in ('numpy', 'pandas', 'pydantic') if m in sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
        == "\n"
    )
