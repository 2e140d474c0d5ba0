"""The lock that lets one worker compile for all."""

import sqlite3
from types import SimpleNamespace

from tilebeam._studies.execution import warm_up


def test_a_kernel_that_calls_another_does_not_wait_for_itself(monkeypatch, tmp_path):
    opened, connect = [], sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda lock, timeout: opened.append(lock) or connect(lock, timeout=0)
    )
    inner = SimpleNamespace(compile=lambda signature: "compiled")
    outer = SimpleNamespace(compile=lambda signature: inner.compile(signature))
    for kernel in (inner, outer):
        warm_up._compile_in_turn(kernel, tmp_path / "lock")
    assert (outer.compile(()), len(opened)) == ("compiled", 1)
    assert (inner.compile(()), len(opened)) == ("compiled", 2)
