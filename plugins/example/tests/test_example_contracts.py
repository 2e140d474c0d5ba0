import pytest
from tilebeam_example.brkga import Brkga
from tilebeam_example.staircase import Staircase

from tilebeam.testing import check_plugin


@pytest.mark.parametrize("plugin", [Staircase, Brkga])
def test_keeps_the_contract(plugin):
    check_plugin(plugin)
