"""The contracts that `tilebeam plugins check` runs, for a plugin's own tests. They need no test framework."""

import os
from pathlib import Path

from tilebeam._base.options import Plugin
from tilebeam._geometry.aperture import Aperture
from tilebeam._studies.contracts.clause import ContractError
from tilebeam._studies.contracts.trial import run_contract

__all__ = ["ContractError", "check_plugin"]


def check_plugin(
    plugin: type[Plugin] | Plugin,
    *,
    aperture: Aperture | None = None,
    sample: str | os.PathLike[str] | None = None,
) -> None:
    """Run the contract of the plugin's kind, and raise a `ContractError` if it is broken.

    A class is tried with each example in its package's contract.toml, or else with its defaults. An instance
    is tried with its own options. `aperture` replaces the contract's own, and `sample` is a file for a reader.
    """
    __tracebackhide__ = True
    for trial in run_contract(plugin, aperture, None if sample is None else Path(sample)):
        if trial.failure:
            raise ContractError(f"{trial.title} breaks its contract. {trial.failure}") from trial.cause
