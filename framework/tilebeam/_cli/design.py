"""tilebeam design"""

from pathlib import Path
from typing import Annotated

import typer

from tilebeam._cli.common import (
    ElementOption,
    ForceOption,
    JsonOption,
    OutputOption,
    PluginOption,
    SpecArgument,
    progress_bar,
)


def command(
    spec: SpecArgument,
    output: OutputOption = None,
    optimizer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Override the spec's optimizer.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Override the spec's seed.")] = None,
    runs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Try this many seeds, and keep the best.")
    ] = 1,
    element: ElementOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Search for the tiling that best meets a spec."""
    from tilebeam._cli.verdict import finish
    from tilebeam._output.folder import fresh_folder, refuse_folder
    from tilebeam._run import design
    from tilebeam._spec.spec import Spec

    name = Spec.load(spec).name
    folder = output or fresh_folder(Path("runs"), name)
    refuse_folder(folder, force=force)
    with progress_bar(name) as progress:
        found = design(spec, optimizer=optimizer, seed=seed, runs=runs, element=element, progress=progress)
    found.save(folder, force=force)
    finish(found._result, folder, as_json=as_json)
