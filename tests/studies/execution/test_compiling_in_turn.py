"""The lock that lets one worker compile for all."""

from types import SimpleNamespace

from filelock import FileLock

from tilebeam._studies.execution import warm_up


def test_a_kernel_that_calls_another_does_not_wait_for_itself(tmp_path):
    lock = FileLock(tmp_path / "lock", timeout=warm_up._LONGEST_COMPILE_S, is_singleton=True)
    inner = SimpleNamespace(compile=lambda signature: ("compiled", lock.lock_counter))
    outer = SimpleNamespace(compile=lambda signature: inner.compile(signature))
    for kernel in (inner, outer):
        warm_up._compile_in_turn(kernel, tmp_path / "lock")
    assert outer.compile(()) == ("compiled", 2)
    assert inner.compile(()) == ("compiled", 1)
    assert not lock.is_locked


def test_the_kernels_of_every_part_of_the_search_are_found():
    parts = {kernel.py_func.__module__.split(".")[2] for kernel in warm_up.kernels()}
    assert parts >= {"walk", "evaluator", "enumeration"}
