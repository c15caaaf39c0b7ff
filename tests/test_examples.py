import re
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run_example(tmp_path, monkeypatch, capsys):
    def run(name):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name])
        return runpy.run_path(str(EXAMPLES / name)), capsys.readouterr().out

    return run


def test_the_district_shares_its_buses_and_the_newcomer_moves_nobody(run_example):
    names, shown = run_example("district_from_addresses.py")
    assert (names["plan"].is_complete, names["plan"].bus_count, len(names["plan"].trips)) == (True, 2, 8)
    assert re.search(r"riders_added +0.0 +1.0", shown)
    assert re.search(r"riders_changed_bus +0.0 +0.0", shown)


def test_the_maps_are_exported(run_example, tmp_path):
    run_example("export_maps.py")
    assert {"map.html", "map-with-walks.html", "mornings.gpkg"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }


def test_the_paper_is_reproduced(run_example):
    _, shown = run_example("paper.py")
    assert "exact: 307,980" in shown
    assert "hybrid: 307,980" in shown
