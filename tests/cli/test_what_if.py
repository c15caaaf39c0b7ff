import json

import pandas as pd
import pytest

from tests import offices
from tests.offices import run

HOSTILE = "<script>alert(1)</script> & Sons"


@pytest.fixture
def office(tmp_path, town_file, monkeypatch):
    monkeypatch.chdir(tmp_path)
    schools = {"School": [HOSTILE, "North School"], "Address": ["Central School", ""], "Hours": "8:00-15:00"}
    pd.DataFrame(schools | {"Allowed starts": ["", "8:00; 8:30"], "Never move": ["yes", ""]}).to_csv(
        "schools.csv", index=False
    )
    offices.roster(6).assign(school=[HOSTILE, "North School"] * 3).to_csv("roster.csv", index=False)
    (tmp_path / "plan.toml").write_text(
        f"students = 'roster.csv'\nschools = 'schools.csv'\nosm = '{town_file}'\n"
        "walk_zone = 0\nsearch.effort = 0.02"
    )
    return tmp_path


def test_bells_prints_json_and_writes_a_table_that_plan_takes(office, capsys):
    assert run("bells", "plan.toml", "--max-shift", 30, "--threads", 1, "--json") == 0
    today, best = json.loads(capsys.readouterr().out)["options"]
    assert (today["buses"], today["moved"], best["buses"], best["moved"]) == (2, 0, 1, 1)
    assert best["bells"] == {HOSTILE: ["08:00", "15:00"], "North School": ["08:30", "15:30"]}
    assert offices.faults(offices.read_json(office / best["plan"])) == []

    page = (office / "out/bells/board.html").read_text(encoding="utf-8")
    assert "Option 1 needs 1" in page
    assert "08:30–15:30" in page
    assert "&lt;script&gt;" in page
    assert not any(text in page for text in ("<script", "Student 0", " Street"))

    assert run("plan", "plan.toml", "--schools", best["schools_table"]) == 0
    assert len(offices.read_json(office / "out/plan.json")["buses"]) == 1
    assert "not used" not in capsys.readouterr().err
    assert run("bells", "plan.toml", "--max-shift", 30, "--schools", best["schools_table"]) == 2
    assert "would replace" in capsys.readouterr().err


def test_what_if_prints_its_options_and_names_the_rows_left_out(office, capsys):
    with (office / "roster.csv").open("a") as roster:
        roster.write("77,Lost,1 Nowhere Lane,3,North School\n")
    assert run("what-if", "plan.toml", "--try", "Early: bell_window=45", "--try", "seed=3") == 1
    printed = capsys.readouterr()
    assert "Option 1 needs 1" in printed.out
    assert "To plan option 1: bell_window = 45" in printed.out
    assert "row 8 (id 77)" in printed.err
    page = (office / "out/what-if/board.html").read_text(encoding="utf-8")
    assert "leave out 1 student" in page
    assert "0*" in page
    assert "Nowhere" not in page
