import pytest

from geobus.model.plan import Notice
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import write_outputs
from tests.outputs.browser import DESKTOP, chromium, open_page
from tests.outputs.sample_plans import ALL_HOSTILE, district, with_safety_items, with_second_homes, with_text


def _written(tmp_path_factory, record):
    folder = tmp_path_factory.mktemp("out")
    write_outputs(record, folder, OutputSettings())
    return folder


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """The outputs of the sample district."""
    return _written(tmp_path_factory, district())


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """The outputs of a district in which every text starts with every troublesome string."""
    return _written(tmp_path_factory, with_text(ALL_HOSTILE))


@pytest.fixture(scope="session")
def flawed(tmp_path_factory):
    """The outputs of a made-up plan that breaks a limit."""
    notice = Notice(kind="broken_limit", message="Bus 1 carries 12, over its 10 seats.")
    return _written(tmp_path_factory, district(made_up=True, notices=(notice,)))


@pytest.fixture(scope="session")
def two_homes(tmp_path_factory):
    """The outputs of a district in which some students go to another home in the afternoon."""
    return _written(tmp_path_factory, with_second_homes())


@pytest.fixture(scope="session")
def safety(tmp_path_factory):
    """The outputs of a district with a safety review list."""
    return _written(tmp_path_factory, with_safety_items())


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens pages, and afterwards checks that none made a request or logged an error."""
    opened = []

    def visit_page(path, device=DESKTOP):
        opened.append(open_page(browser, path, device))
        return opened[-1][0]

    yield visit_page
    for page, _ in opened:
        page.close()
    assert [fault for _, faults in opened for fault in faults] == []
