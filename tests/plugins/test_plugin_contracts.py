import re
import threading
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from broken_plugins import Dice, Dipole, Element, Even, Family, Reader, altered, far_field, write_sample
from plugin_cases import BARS, write

from specs import command_line
from tilebeam._plugins.registry import current_registry
from tilebeam._studies.contracts import optimizer
from tilebeam._studies.contracts.covers import all_covers
from tilebeam.plugin import Aperture, Placements, Radiators, Shape
from tilebeam.testing import ContractError, check_plugin

BUILT_INS = [plugin for plugin in current_registry().plugins if plugin.is_built_in]


@pytest.mark.parametrize("plugin", BUILT_INS, ids=lambda plugin: plugin.name)
def test_every_built_in_keeps_its_contract(capsys, plugin):
    done = command_line(capsys, "plugins", "check", plugin.name, "--json")
    assert [check["failure"] for check in done.json["checks"] if not check["passed"]] == []
    assert done.status == 0
    assert all(len(check["kept"]) >= 5 for check in done.json["checks"])


@pytest.mark.parametrize(("rows", "columns", "count"), [(4, 4, 36), (6, 6, 6728), (3, 5, 0)])
def test_brute_force_gives_the_known_domino_counts(rows, columns, count):
    covers = all_covers(Placements.everywhere(Aperture.rectangle(rows, columns), Family().shapes()))
    assert (covers.count, covers.fewest_tiles) == (count, rows * columns // 2 if count else None)


def hold_a_lock(self, context):
    vars(self)["lock"] = threading.Lock()


def shifted(self, aperture):
    placements = Placements.everywhere(aperture, self.shapes())
    return replace(placements, row=placements.row + 1)


def doubled(self, aperture):
    placements = Placements.everywhere(aperture, self.shapes())
    return placements.take(np.arange(len(placements)).repeat(2))


def first_tile_only(self, placements):
    return SimpleNamespace(length=1, random=lambda rng: (0,), mutate=lambda *_: (0,), decode=np.array)


def unseeded(self, search):
    for _ in range(5):
        search.score(search.cover(np.random.default_rng().random(len(search.placements))))


def endless(self, search):
    while not search.stopped:
        search.score(search.start)


def deaf(self, search):
    for _ in range(2000):
        with suppress(BaseException):
            search.score(search.start) if not search._state.evaluations else search.stopped


def reports_an_array(self, search):
    search.score(search.start)
    search.report(best=search.start)


def element(field=Dipole.field, power=Dipole.power, **facts):
    pattern = altered(Dipole, field=field, power=power)()
    return altered(Element, radiators=lambda *_: Radiators((pattern,), **facts))


def scaled(factor):
    return lambda self, theta, phi: Dipole().field(theta, phi) * factor(theta, phi)


def reads_the_path(self, file):
    if not file.path.read_bytes().startswith(b"sound"):
        raise file.error("no title")
    return Reader.read(self, file)


def overstated(self, file):
    file.line("the title")
    return far_field(file.rows(4) * [1, 1, 3, 3], normalization="gain")


BROKEN = [
    (altered(Family, __doc__=None), "it has no docstring"),
    (altered(Dice, __annotations__={"seed": int}, seed=1), "optimizer.seed is a key of tilebeam's own"),
    (altered(Even, __annotations__={"level": float}), "level is missing; add it (options for the contract"),
    (altered(Even, model_post_init=hold_a_lock), "cannot pickle '_thread.lock'"),
    (altered(Family, shapes=lambda self: [[(0, 0)]]), "wrap the cells in Shape"),
    (altered(Family, shapes=lambda self: [Shape("a", [(0, 0), (1, 1)])]), "'a' is disconnected"),
    (altered(Family, shapes=lambda self: [Shape(name, [(0, 0)]) for name in "ab"]), "have the same cells"),
    (altered(Family, placements=shifted), "which is outside the outline"),
    (altered(Family, placements=doubled), "listed a placement twice"),
    (altered(Family, placements=lambda self, on: doubled(self, on).take(np.arange(0))), "no exact cover"),
    (altered(Family, obstacle=lambda self, on: "odd" if on.rows % 2 else None), "3 x 2 has 3 tilings, but"),
    (altered(Family, count=lambda self, on: on.element_count), "on 2 x 2, count() gave 4, but it is 2"),
    (altered(Family, fewest_tiles=lambda self, on: on.rows), "fewest_tiles() gave 4, but it is 6"),
    (altered(Family, cover=lambda self, tiles: np.arange(len(tiles))), "cover() gave tiles that overlap"),
    (altered(Family, encoding=first_tile_only), "from random() decode to tiles that leave out row"),
    (altered(Even, weights=lambda self, tiles, beam: tiles.sizes * np.nan), "one finite weight for each"),
    (altered(Even, weights=lambda self, tiles, beam: tiles.sizes / tiles.sizes.max()), "a weight changed"),
    (altered(Even, weights=lambda self, tiles, beam: tiles.size), "it raised AttributeError"),
    (
        altered(Dice, run=lambda self, search: search.score(np.arange(30))),
        "invalid tiling: its tiles overlap",
    ),
    (altered(Dice, run=lambda self, search: None), "scored no tiling"),
    (altered(Dice, run=unseeded), "two runs with one seed differed"),
    (altered(Dice, run=deaf), "it went on after search.stopped"),
    (altered(Dice, run=reports_an_array), "what JSON cannot hold"),
    (altered(Element, frequencies_hz=lambda self: (2e9, 1e9)), "frequencies_hz() gave"),
    (altered(Element, radiators=lambda *_: Radiators((Dipole(), Dipole()))), "or with several and an index"),
    (element(lambda self, theta, phi: np.cos(theta)), "field() gave the shape (91, 72)"),
    (element(scaled(lambda theta, phi: np.where(theta > 1.6, np.nan, 1))), "not finite at theta = 92°"),
    (element(power=lambda self, theta, phi: np.abs(np.cos(theta))), "power() is not |E-theta|²"),
    (element(scaled(lambda theta, phi: 1 + phi)), "changes when phi turns by 2π"),
    (element(scaled(lambda theta, phi: theta / theta.max())), "depends on which other directions"),
    (
        element(lambda self, theta, phi: np.array([np.cos(theta), 0 * phi]), is_polarized=True),
        "turns with phi",
    ),
    (element(scaled(lambda *_: 3), is_realized_gain=True), "it radiates 6 W for 1 W"),
    (element(coupling=SimpleNamespace(outgoing=np.abs)), "outgoing() is not linear"),
    (element(scaled(lambda theta, phi: np.cos(150 * phi))), "its samples miss the field"),
    (altered(Reader, read=lambda self, file: {}), "read() must return a FarField"),
    (altered(Reader, read=overstated), "integrates to 6 times the stated power"),
    (altered(Reader, recognizes=classmethod(lambda cls, file: file.path.suffix == ".txt")), "another name"),
    (altered(Reader, recognizes=classmethod(lambda cls, file: True)), "true for an empty file"),
    (altered(Reader, recognizes=classmethod(lambda cls, file: "\n30" in file.head)), "a file in the format"),
    (altered(Reader, read=reads_the_path), "with a byte-order mark"),
    (
        altered(Reader, read=lambda self, file: far_field(np.loadtxt(file.lines[1:]))),
        "cut to 0 bytes, it raised",
    ),
]


@pytest.mark.parametrize("plugin", [Family, Even, Dice, Element, Reader])
def test_the_plugins_pass_until_they_are_broken(plugin, tmp_path):
    assert check_plugin(plugin, sample=write_sample(tmp_path / "sample.txt")) is None


@pytest.mark.parametrize(("plugin", "complaint"), BROKEN, ids=[complaint for _, complaint in BROKEN])
def test_each_clause_fails_a_broken_plugin(plugin, complaint, tmp_path):
    with pytest.raises(ContractError, match=f"'sound'.* breaks its contract.*{re.escape(complaint)}"):
        check_plugin(plugin, sample=write_sample(tmp_path / "sample.txt"))


def test_an_endless_optimizer_fails_and_does_not_hang(monkeypatch):
    monkeypatch.setattr(optimizer, "PATIENCE_S", 0.05)
    with pytest.raises(ContractError, match="it was still running after"):
        check_plugin(altered(Dice, run=endless))


def test_a_reader_cannot_pass_without_a_sample():
    with pytest.raises(ContractError, match=r"there is no sample.*\[\[pattern-reader.sound\]\]"):
        check_plugin(Reader)


def test_an_instance_is_tried_with_its_own_options_on_the_given_aperture():
    guess = altered(Family, __annotations__={"ways": int}, count=lambda self, aperture: self.ways)
    check_plugin(guess(ways=36), aperture=Aperture.rectangle(4, 4))
    with pytest.raises(ContractError, match="gave 35, but it is 36"):
        check_plugin(guess(ways=35), aperture=Aperture.rectangle(4, 4))


def test_contract_toml_gives_the_options(capsys, tmp_path):
    text = BARS.replace('name = "bars"', 'name = "bars"\n    length: int').replace(
        "(1, 2)", "(1, self.length)"
    )
    check = ("plugins", "check", "bars", "--plugin", write(tmp_path / "bars.py", text))
    assert command_line(capsys, *check).status == 1
    examples = "[[tile-family.bars]]\noptions = {length = 3}\n[[tile-family.bars]]\noptions = {length = 0}\n"
    write(tmp_path / "contract.toml", examples)
    done = command_line(capsys, *check)
    assert "pass  the tile family 'bars' with length = 3" in done.out
    assert "FAIL  the tile family 'bars' with length = 0" in done.out
    write(tmp_path / "contract.toml", examples.replace("options", "option"))
    assert (
        "tile-family.bars.option is not a known key; did you mean 'options'?"
        in command_line(capsys, *check).err
    )


def test_check_suggests_the_nearest_name(capsys):
    done = command_line(capsys, "plugins", "check", "aneal")
    assert (done.status, "did you mean 'anneal'?" in done.err) == (2, True)
