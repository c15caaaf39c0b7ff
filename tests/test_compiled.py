import errno
import runpy

import numba
import pytest
from numba.core import caching

from geobus import compiled

SOURCE = """
from geobus.compiled import kernel

@kernel
def double(number):
    return 2 * number
"""


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Each call gives the kernel as a new process would find it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    compiled._log_once.cache_clear()
    (tmp_path / "kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    __import__("kernels")
    return lambda: runpy.run_module("kernels", run_name="kernels")["double"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:100], lambda data: data[:200] + bytes(len(data) - 220) + data[-20:]],
    ids=["empty", "cut short", "zeroed"],
)
def test_a_damaged_cache_is_made_again(tmp_path, new_kernel, suffix, damage):
    new_kernel()(1)
    (path,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    for hits in (0, 1):
        double = new_kernel()
        assert (double(21), len(double.stats.cache_hits)) == (42, hits)


def test_one_changed_byte_of_machine_code_is_noticed(tmp_path, new_kernel):
    new_kernel()(1)
    (path,) = (tmp_path / "cache").rglob("*.nbc")
    data = bytearray(path.read_bytes())
    data[1000] ^= 1
    path.write_bytes(data)
    double = new_kernel()
    assert (double(21), len(double.stats.cache_hits)) == (42, 0)


def test_code_that_was_compiled_for_other_types_is_not_used(tmp_path, new_kernel):
    double = new_kernel()
    double(1), double(1.0)
    for_integers, for_floats = sorted((tmp_path / "cache").rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert new_kernel()(1.25) == 2.5


def test_a_full_disk_is_only_a_warning(new_kernel, monkeypatch, caplog):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", fail)
    assert new_kernel()(21) == 42
    assert "Compiled code cannot be cached" in caplog.text


def test_the_folder_is_not_tried_with_tempfile(new_kernel, monkeypatch, tmp_path):
    monkeypatch.delattr(caching.tempfile, "TemporaryFile")
    new_kernel()(1)
    assert list((tmp_path / "cache").rglob("*.nbc"))
