import gc
import weakref

import pytest

from geobus.model.garbage import never_collected, rarely_collected


@pytest.mark.parametrize(("own", "meanwhile"), [(700, 500_000), (0, 0), (10**6, 10**6)])
def test_the_callers_own_setting_comes_back(own, meanwhile):
    before = gc.get_threshold()
    gc.set_threshold(own)
    try:
        with rarely_collected():
            with rarely_collected():
                pass
            assert gc.get_threshold()[0] == meanwhile
        assert gc.get_threshold() == (own, *before[1:])
    finally:
        gc.set_threshold(*before)


def test_what_is_never_collected_is_freed_by_the_next_use():
    class Loop:
        pass

    try:
        with never_collected():
            loop = Loop()
            loop.itself, alive = loop, weakref.ref(loop)
        del loop
        gc.collect()
        assert gc.isenabled()
        assert alive()
        with never_collected():
            assert not alive()
    finally:
        gc.unfreeze()
