"""Sharing tasks among copies of a command's process."""

import os
import sys
import warnings
from contextvars import copy_context

import pytest

from tilebeam._base import cores

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def forking(monkeypatch):
    monkeypatch.setattr(cores, "idle_cores", lambda: 2)
    context = copy_context()
    context.run(cores.may_fork.set, True)
    return lambda *tasks: context.run(cores.side_by_side, tasks)


def test_tasks_are_shared_in_a_command_but_not_in_a_script(forking):
    assert [each == os.getpid() for each in forking(*[os.getpid] * 4)] == [True, False, True, False]
    assert cores.side_by_side([os.getpid] * 2) == [os.getpid()] * 2


def test_no_error_or_warning_is_lost_in_a_copy(forking):
    with pytest.raises(ZeroDivisionError):
        forking(int, lambda: 1 / 0)
    with pytest.warns(UserWarning, match="a doubt"):
        assert forking(int, lambda: warnings.warn("a doubt", stacklevel=1) or 7) == [0, 7]
