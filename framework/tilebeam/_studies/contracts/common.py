"""The clauses that hold for every kind."""

import pickle

from tilebeam._element.importing.choose import ElementKeys
from tilebeam._pattern.feed import FeedKeys
from tilebeam._plugins.describe import summary
from tilebeam._plugins.kinds import kind_of
from tilebeam._spec.tables import OptimizerKeys, TilesKeys
from tilebeam._studies.contracts.clause import Case, require
from tilebeam._studies.execution.job import _pickled

_CORE_KEYS = {
    "tiles": TilesKeys.model_fields,
    "feed": FeedKeys.model_fields,
    "optimizer": OptimizerKeys.model_fields,
    "element": ElementKeys.model_fields,
}


def _is_described(case: Case) -> None:
    """It says what it is."""
    require(summary(type(case.plugin)), "it has no docstring; the first line is shown by `plugins list`")


def _has_its_own_keys(case: Case) -> None:
    """A spec can set each of its options."""
    cls = type(case.plugin)
    table = kind.table if (kind := kind_of(cls)) else ""
    for key in (field.alias or name for name, field in cls.model_fields.items()):
        require(
            key.casefold() not in _CORE_KEYS.get(table, ()),
            f"{table}.{key} is a key of tilebeam's own, which the plugin would never be given; rename it",
        )


def _pickles(case: Case) -> None:
    """It can be sent to a worker process."""
    pickle.loads(_pickled(case.plugin))


CLAUSES = (_is_described, _has_its_own_keys, _pickles)
