import shutil

import pytest

from geobus.planning.jobs import Request, run_plan
from tests.web.serving import write_district


@pytest.fixture(scope="session")
def planned_once(tmp_path_factory, town_file):
    folder = write_district(tmp_path_factory.mktemp("district"), town_file)
    run_plan(Request(file=folder / "settings.toml")).save(folder / "out")
    return folder


@pytest.fixture
def planned(planned_once, tmp_path):
    """A district that `geobus plan` has planned, and that the test may change."""
    return shutil.copytree(planned_once, tmp_path / "district")
