"""What users stored with a release, and the names that they wrote against, must keep working."""

import dataclasses
import inspect
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer.main

import geobus
from geobus.cli import app
from geobus.model.settings.loading import load_settings
from tests import offices

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).with_name("stored").iterdir()), ids=lambda folder: folder.name
)


def holds(loaded, stored):
    """Say whether all that is stored is there. A later release may add fields."""
    if isinstance(stored, dict):
        return all(key in loaded and holds(loaded[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds, loaded, stored))
    return loaded == stored


def test_the_plan_opens_whole_and_checks_clean(release, town_file):
    plan = geobus.load_plan(release / "plan.json")
    assert holds(plan.to_dict(), offices.read_json(release / "plan.json"))
    checked = geobus.check(plan, osm=town_file)
    assert (checked.broken_limits, offices.service(checked.to_dict())) == (
        (),
        offices.service(plan.to_dict()),
    )


def test_the_settings_open(release):
    settings = load_settings(release / "settings.toml", {})
    assert (settings.students, settings.max_walk.of(9), settings.buses) == (release / "students.csv", 800, 12)


def test_the_corrections_apply(release, town_file, tmp_path):
    table = pd.DataFrame({"address": ["The old farm", "1 Nowhere Lane", "2 Nowhere Lane"]})
    located = geobus.locate(table, osm=town_file, corrections=shutil.copy(release / "review.csv", tmp_path))
    assert list(located["match"]) == ["exact", "given", "none"]


def test_the_problem_solves(release):
    assert geobus.solve(release / "problem.json").cost == 1030


def test_no_public_name_or_flag_is_gone(release):
    promised = offices.read_json(release / "interface.json")
    for name, parts in promised["python"].items():
        found = getattr(geobus, name)
        present = set(inspect.signature(found).parameters if inspect.isfunction(found) else dir(found))
        present |= (
            {field.name for field in dataclasses.fields(found)} if dataclasses.is_dataclass(found) else set()
        )
        assert set(parts) <= present, name
    commands = typer.main.get_command(app).commands
    for name, flags in promised["commands"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}, name
