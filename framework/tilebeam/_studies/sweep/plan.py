"""The points of a sweep, each checked before any is searched."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from tilebeam._base.errors import InputError
from tilebeam._search.problem import Problem
from tilebeam._spec.build import build_problem
from tilebeam._spec.spec import Spec
from tilebeam._studies.execution.fingerprint import Default, Facts, digest, facts_of
from tilebeam._studies.execution.job import Work
from tilebeam._studies.execution.series import Request
from tilebeam._studies.sweep.values import MAX_POINTS, written

# While none of these is varied, all points can share one reading of the element's files.
_ELEMENT_INPUTS = {"element", "frequency", "aperture"}


class Plan:
    """`values` has each point's, by its number from 1, and `reasons` says why some cannot be designed.

    No problem is kept, so memory does not grow with the points: `build` makes each again when its turn comes.
    """

    def __init__(
        self, request: Request, vary: Mapping[str, Iterable[Any]], time_limit_s: float | None
    ) -> None:
        self.request, self.spec = request, request.load()
        lists = _value_lists(vary)
        self.keys = tuple(lists)
        combinations = enumerate(itertools.product(*lists.values()), start=1)
        self.values = {number: dict(zip(lists, each, strict=True)) for number, each in combinations}
        self.reasons: dict[int, str] = {}
        self._shares_element = not _ELEMENT_INPUTS & {key.casefold().partition(".")[0] for key in lists}
        self._element: Any = None
        varied = " ".join(f"{key}={','.join(map(written, values))}" for key, values in lists.items())
        self.facts: Facts = {"--vary": varied} | ({"--time-limit": f"{time_limit_s}"} if time_limit_s else {})
        for number in self.values:
            try:
                self._add_facts(facts_of(*self.build(number)))
            except InputError as error:
                self.reasons[number] = self.reason(error)
        self.refuse_if_hopeless(self.reasons)
        self.facts["the set of valid points"] = digest(repr(list(self.reasons)).encode())

    @property
    def name(self) -> str:
        return self.spec.name

    def build(self, number: int) -> tuple[Spec, Problem]:
        spec = self.spec
        # A whole table, or a plugin's name, is set before the keys that belong to it.
        for key, value in sorted(self.values[number].items(), key=lambda pair: _depth(pair[0])):
            spec = _with_value(spec, key, value)
        if self._element is not None:
            vars(spec)["element"] = self._element
        _ = spec.optimizer
        problem = build_problem(spec)
        self._element = spec.element if self._shares_element else None
        return spec, problem

    def extreme_works(self) -> Iterator[Work]:
        """Those of the first and the last valid point, which stand for all."""
        valid = [number for number in self.values if number not in self.reasons]
        for spec, problem in map(self.build, {valid[0], valid[-1]}):
            yield Work(problem, spec.optimizer)

    def settings(self, number: int) -> list[str]:
        return [f"{key}={written(value)}" for key, value in self.values[number].items()]

    def reason(self, error: InputError) -> str:
        return str(error).removeprefix(f"{self.spec.source}: ")

    def refuse_if_hopeless(self, reasons: Mapping[int, str]) -> None:
        """A misspelt key spoils every point, and so ends here too."""
        if len(reasons) < len(self.values):
            return
        counts = Counter(reasons.values())
        number = max(
            sorted(reasons), key=lambda each: ("not a known key" in reasons[each], counts[reasons[each]])
        )
        where = "" if len(counts) == 1 else f"with {', '.join(self.settings(number))}, for one: "
        raise InputError(
            f"{self.spec.source}: no point of the sweep can be designed: {where}{reasons[number]}"
        )

    def _add_facts(self, facts: Facts) -> None:
        """A fact that all points share stays readable, and any other becomes a running digest."""
        for key, value in facts.items():
            if self.facts.setdefault(key, value) != value:
                blend = digest((self.facts[key] + value).encode())
                is_default = isinstance(self.facts[key], Default) and isinstance(value, Default)
                self.facts[key] = Default(blend) if is_default else blend


def _depth(key: str) -> tuple[int, bool]:
    return key.count("."), key.casefold() != "optimizer.name"


def _with_value(spec: Spec, key: str, value: Any) -> Spec:
    if isinstance(value, str) and key.casefold() in ("optimizer", "optimizer.name"):
        return spec.with_optimizer(value)
    if isinstance(value, str) and key.casefold() == "element":
        return spec.with_element(value)
    spec = spec.with_value(key, value)
    # Loading a mapping drops the keys that are None.
    return replace(spec, values=Spec.load(spec.values).values) if value is None else spec


def _value_lists(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("a sweep needs a key to vary, and its values, as in --vary tiles.large=2,3,4")
    lists = {}
    for key, values in vary.items():
        if not isinstance(key, str) or not all(key.split(".")):
            raise InputError(f"{key!r} is not a spec key; write one such as tiles.large")
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"the values of {key} are not a list; write [{values!r}]")
        given = itertools.islice(values, MAX_POINTS + 1)
        plain = [Spec.load({key: value}).values.get(key) for value in given]
        try:
            lists[key] = list({json.dumps(value, allow_nan=False): value for value in plain}.values())
        except (TypeError, ValueError):
            raise InputError(
                f"{key} has a value that no spec can hold; give finite numbers or text"
            ) from None
        if not plain:
            raise InputError(f"{key} has no values; give at least one")
    if math.prod(map(len, lists.values())) > MAX_POINTS:
        raise InputError(f"the sweep has more than {MAX_POINTS:,} points; vary fewer keys or values")
    return lists
