"""The matched feed's tapers, against SciPy's windows."""

import pytest
from scipy.signal import windows

from tilebeam_plugins.feeds.tapers import chebyshev, taylor


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize("count", [1, 2, 3, 16, 33, 2000])
def test_the_tapers_are_scipys(count):
    for sll_db in (-1, -13, -25, -120):
        assert chebyshev(count, sll_db) == pytest.approx(windows.chebwin(count, -sll_db), abs=1e-8)
        for nbar in (1, 2, 4, 50):
            expected = windows.taylor(count, nbar, -sll_db, norm=False)
            assert taylor(count, sll_db, nbar) == pytest.approx(expected, abs=1e-8)
