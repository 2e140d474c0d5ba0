"""All that a release offered is still there. The files beside this one are never edited."""

import json
from pathlib import Path

import pytest
import surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}
pytestmark = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


def accepts(now, before):
    """Whether every call that fitted `before` fits `now`. A default may become None, for "chosen for you"."""
    now, before = ([word.partition("=") for word in each.split()] for each in (now, before))
    by_place = [[name for name, _, _ in each if name[0] != "*"] for each in (now, before)]
    defaults = {name.lstrip("*"): (sign, value) for name, sign, value in now}
    for name, sign, value in before:
        found = defaults.pop(name.lstrip("*"), None)
        if found is None or (sign and found not in ((sign, value), (sign, "None"))):
            return False
    return by_place[0][: len(by_place[1])] == by_place[1] and all(sign for sign, _ in defaults.values())


def test_the_check_of_signatures_sees_breaks(released):
    assert accepts("a b=1 *c=2 *d=None", "a b=1 *c=2")
    assert not any(accepts(now, "a b=1 *c=2") for now in ("a b=1", "b=1 a *c=2", "a *b=1 *c=2", "a b=3 *c=2"))
    assert not accepts("a b=1 *c=2 *d", "a b=1 *c=2")


def test_names_and_signatures(released):
    now = surface.names()
    assert released["names"].keys() - now.keys() == set()
    changed = {
        name: now[name]
        for name, before in released["names"].items()
        if before and not accepts(now[name], before)
    }
    assert changed == {}


@pytest.mark.parametrize("kind", ["flags", "spec_keys"])
def test_flags_and_spec_keys(released, kind):
    now = getattr(surface, kind)()
    assert [
        (place, each) for place, own in released[kind].items() for each in own if each not in now[place]
    ] == []


def test_json_keys(released, tmp_path):
    assert set(released["json_keys"]) - set(surface.json_keys(tmp_path)) == set()
