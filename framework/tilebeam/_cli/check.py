"""tilebeam check"""

from pathlib import Path
from typing import Annotated

import typer

from tilebeam._base.pace import announce
from tilebeam._cli.common import ElementOption, ForceOption, JsonOption, OutputOption, PluginOption
from tilebeam._cli.progress import showing_progress


def command(
    source: Annotated[
        str, typer.Argument(metavar="RUN_DIR|SPEC", help="A run's folder; or a spec, with --layout.")
    ],
    layout: Annotated[Path | None, typer.Option(metavar="CSV", help="A layout to judge by the spec.")] = None,
    element: ElementOption = None,
    output: OutputOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Judge a design again, with its own element or with another.

    The result goes into a new folder, so the run itself stays as it is.
    """
    from tilebeam._cli.verdict import finish
    from tilebeam._output.folder import fresh_folder, refuse_folder
    from tilebeam._studies.check import check

    if output:
        refuse_folder(output, force=force)
    with showing_progress(source):
        announce("reading the input")
        checked = check(source, layout=layout, element=element)
    suffix = "check" + (f"-{Path(element).stem}" if element else "")
    if layout:
        folder = output or fresh_folder(Path("runs"), f"{checked.name}-{suffix}")
    else:
        folder = output or fresh_folder(
            Path(source) if Path(source).is_dir() else Path(source).parent, suffix
        )
    with showing_progress(source):
        announce("writing the files")
        checked.save(folder, force=force)
    finish(checked._result, folder, as_json=as_json)
