from tests import offices
from tests.offices import read_csv, read_json, run


def test_the_demo_plans_offline_and_leaves_a_template_that_gives_the_same_plan(tmp_path):
    assert run("demo", "--out", tmp_path) == 0
    demo = read_json(tmp_path / "plan.json")
    assert (demo["made_up"], offices.faults(demo)) == (True, [])
    assert len(demo["students"]) == len(read_csv(tmp_path / "students.csv"))
    assert len(demo["buses"]) > 1
    assert run("plan", tmp_path / "settings.toml", "--out", tmp_path / "again") == 0
    assert read_json(tmp_path / "again" / "plan.json") == demo | {"made_up": False}


def test_the_demo_uses_a_school_and_addresses_of_the_users_map(tmp_path, town_file):
    assert run("demo", "--osm", town_file, "--out", tmp_path) == 0
    [school] = read_json(tmp_path / "plan.json")["schools"]
    assert school["name"] in {school["name"] for school in offices.SCHOOLS}
    assert all(row["address"].endswith("Street, Tinytown") for row in read_csv(tmp_path / "students.csv"))


def test_neither_the_demo_nor_init_replaces_a_real_roster(tmp_path, town_file):
    (tmp_path / "students.csv").write_text("the real roster")
    assert (run("demo", "--osm", town_file, "--out", tmp_path), run("init", tmp_path)) == (2, 2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the real roster"]


def test_the_sample_tables_of_init_plan_as_they_stand(tmp_path):
    assert run("init", tmp_path) == 0
    assert run("plan", tmp_path / "settings.toml") == 0
    more = "--fleet", tmp_path / "fleet.csv", "--stops", tmp_path / "stops.csv"
    assert run("plan", tmp_path / "settings.toml", *more) == 0
    assert offices.faults(read_json(tmp_path / "out" / "plan.json")) == []


def test_the_demo_replaces_its_own_files_until_they_are_edited(tmp_path, town_file):
    demo = "demo", "--osm", town_file, "--out", tmp_path
    assert (run(*demo), run(*demo, "--school", "East School")) == (0, 0)
    (tmp_path / "students.csv").write_text("the real roster")
    assert (run(*demo), (tmp_path / "students.csv").read_text()) == (2, "the real roster")


def test_the_demo_makes_up_a_school_where_the_map_has_none(tmp_path):
    town = offices.town()
    town.ways = {key: way for key, way in town.ways.items() if "highway" in way["tags"]}
    assert run("demo", "--osm", town.write(tmp_path / "town.osm"), "--out", tmp_path / "out") == 0
    assert read_json(tmp_path / "out" / "plan.json")["title"].startswith("Made-up school")
