"""tilebeam bound"""

from typing import Annotated

import typer

from tilebeam._cli.common import JsonOption, PluginOption, RunArgument, print_json, printable, say


def command(
    run: RunArgument,
    time_limit_s: Annotated[
        float | None,
        typer.Option("--time-limit", metavar="SECONDS", help="Tighten the bound by branching until then."),
    ] = None,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Prove how near a design's sidelobes are to the lowest that any tiling can have.

    Nothing is written. The exit status is 0 whether or not the design meets its requirements.
    """
    from tilebeam._output.bound import sentences
    from tilebeam._output.summary import misses
    from tilebeam._studies.bound import bound
    from tilebeam._studies.finished import load

    design = load(run)
    found = bound(design, time_limit_s=time_limit_s)
    words = sentences(found, misses(design._result))
    if as_json:
        print_json(found.to_dict())
        if found.reason:
            say(words[0])
    else:
        value = "none" if found.value_db is None else f"{found.value_db:z.2f} dB"
        print(printable("\n".join([f"{design.name}: {found.figure} is {value}.", *words])))
