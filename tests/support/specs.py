"""Small specs, and a way to run the command line, for the tests of the core and the search."""

import json
from dataclasses import dataclass

import pytest

from tilebeam._cli.app import main
from tilebeam._spec.build import build_problem
from tilebeam._spec.spec import Spec

QUICK = {"name": "anneal", "effort": 0.02}


def spec(rows, columns, tiles=None, *, spacing=0.5, **tables):
    aperture = {"rows": rows, "columns": columns, "spacing": spacing} | tables.pop("aperture", {})
    return {"aperture": aperture, "tiles": tiles or {"family": "two-square"}, **tables}


def problem_of(values):
    return build_problem(Spec.load(values))


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def command_line(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return Done(ended.value.code or 0, *capsys.readouterr())
