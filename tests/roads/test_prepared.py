import pytest

from geobus.roads import prepared
from tests.roads.driving import ShortCut


def test_a_cached_map_is_not_prepared_again(empty_cache, monkeypatch):
    first = ShortCut().cross()
    monkeypatch.delattr(prepared, "contract")
    assert ShortCut().cross() == first


def test_other_data_or_settings_get_a_cache_of_their_own(empty_cache):
    times = (
        ShortCut().cross().leg_s,
        ShortCut(maxspeed="60").cross().leg_s,
        ShortCut().cross(time_factor=2).leg_s,
    )
    assert times == ((60,), (45,), (120,))


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:999],
        lambda data: data[:200] + bytes(255 - byte for byte in data[200:260]) + data[260:],
    ],
    ids=["empty", "cut short", "altered"],
)
def test_a_damaged_cache_is_rebuilt(empty_cache, damage):
    first = ShortCut().cross()
    (file,) = (empty_cache / "roads").iterdir()
    size = file.stat().st_size
    file.write_bytes(damage(file.read_bytes()))
    assert ShortCut().cross() == first
    assert file.stat().st_size == size


def test_a_cache_that_cannot_be_written_is_done_without(empty_cache):
    empty_cache.write_text("a file where the folder should be")
    assert ShortCut().is_taken()


def test_the_cache_keeps_only_the_latest_maps(empty_cache, monkeypatch):
    monkeypatch.setattr(prepared, "_MOST_CACHED", 2)
    for factor in (1, 2, 3):
        ShortCut().cross(time_factor=factor)
    assert len(list((empty_cache / "roads").iterdir())) == 2
