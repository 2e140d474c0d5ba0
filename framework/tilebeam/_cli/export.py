"""tilebeam export"""

from pathlib import Path
from typing import Annotated, Any

import typer

from tilebeam._base.errors import InputError
from tilebeam._cli.common import ForceOption, JsonOption, OutputOption, RunArgument, print_json, printable


def command(
    run: RunArgument,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format", metavar="NAME", help="tiles, beams, hfss, dxf, mat, ffd or cut; may be repeated."
        ),
    ] = None,
    frequency: Annotated[
        str | None, typer.Option(metavar="F", help="For a design that has no frequency, as in 10GHz.")
    ] = None,
    beam: Annotated[
        list[str] | None,
        typer.Option(metavar="THETA,PHI", help="A direction of the beam table, in degrees; may be repeated."),
    ] = None,
    beams: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="The beam table's directions, as theta_deg and phi_deg."),
    ] = None,
    phase_bits: Annotated[
        int | None, typer.Option(metavar="N", help="The bits of each phase shifter; by default the spec's.")
    ] = None,
    element_phase_bits: Annotated[
        int | None,
        typer.Option(metavar="N", help="The same for the elements' shifters, where they have any."),
    ] = None,
    source_names: Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN",
            help="HFSS source names, from {n}, {row}, {column}, {tile}, {port} and {name}; "
            "by default the imported ports', or else Port{n}:1.",
        ),
    ] = None,
    step_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="The far field's step; by default it suits the array.")
    ] = None,
    output: OutputOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a design for other tools: tables, HFSS sources, a drawing, a MATLAB file and the far field.

    With no --format, all are written that can be, and the others are listed with the way to get them.
    """
    from tilebeam._output.folder import fresh_folder
    from tilebeam._studies.export import export

    if beam and beams:
        raise InputError("--beam and --beams both give the beam table's directions; use one of them")
    directions: Any = [each.split(",") for each in beam] if beam else beams
    folder = output or fresh_folder(run if run.is_dir() else run.parent, "export")
    done = export(
        run,
        folder,
        formats=[name.strip(" .").casefold() for names in formats or () for name in names.split(",")],
        frequency=frequency,
        beams=directions,
        phase_bits=phase_bits,
        element_phase_bits=element_phase_bits,
        source_names=source_names,
        step_deg=step_deg,
        force=force,
    )
    if as_json:
        print_json(done.to_dict() | {"output": str(folder)})
        return
    lines = [f"Wrote {path}" for path in done.files.values()]
    lines += [f"Skipped {name}: {why}." for name, why in done.skipped.items()]
    print(*map(printable, [*lines, *(f"Note: {note}" for note in done.notes)]), sep="\n")
