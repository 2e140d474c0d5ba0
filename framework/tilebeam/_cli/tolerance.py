"""tilebeam tolerance"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tilebeam._cli.common import (
    MISSED,
    ElementOption,
    ForceOption,
    JsonOption,
    OutputOption,
    PluginOption,
    RunArgument,
    console,
    print_json,
    printable,
    progress_bar,
    say,
)

if TYPE_CHECKING:
    from tilebeam._studies.tolerance.run import Tolerance


def command(
    run: RunArgument,
    study: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="quantization, errors, failures, band or scan; may be repeated."),
    ] = None,
    phase_bits: Annotated[
        int | None, typer.Option(metavar="N", help="The bits of each phase shifter, in every study.")
    ] = None,
    amplitude_error_db: Annotated[
        float | None, typer.Option(metavar="DB", help="The rms gain error of each module.")
    ] = None,
    phase_error_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="The rms phase error of each module.")
    ] = None,
    failure_rate: Annotated[
        float | None, typer.Option(metavar="P", help="The chance that a module is dead: 0.02 for 2%.")
    ] = None,
    element_phase_bits: Annotated[
        int | None, typer.Option(metavar="N", help="The bits of each element's shifter, in every study.")
    ] = None,
    element_amplitude_error_db: Annotated[
        float | None, typer.Option(metavar="DB", help="The rms gain error of each element's shifter.")
    ] = None,
    element_phase_error_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="Its rms phase error; by default the modules'.")
    ] = None,
    element_failure_rate: Annotated[
        float | None, typer.Option(metavar="P", help="The chance that an element's shifter is dead.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Monte Carlo trials; by default 1,000.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the trials.")] = 1,
    min_yield: Annotated[
        float | None, typer.Option(metavar="P", help="Exit with status 1 below this yield: 0.95 for 95%.")
    ] = None,
    bandwidth_percent: Annotated[
        float | None, typer.Option(metavar="W", help="The whole width of a band about the design frequency.")
    ] = None,
    band: Annotated[
        tuple[str, str] | None, typer.Option(metavar="LOW HIGH", help="A band, as in 35GHz 36.5GHz.")
    ] = None,
    band_points: Annotated[int | None, typer.Option(metavar="N", help="Frequencies in the band.")] = None,
    scan_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="Steer out to this angle from broadside.")
    ] = None,
    scan_phi_deg: Annotated[
        list[float] | None, typer.Option(metavar="DEG", help="An azimuth to steer along; may be repeated.")
    ] = None,
    scan_points: Annotated[int | None, typer.Option(metavar="N", help="Angles along each azimuth.")] = None,
    element: ElementOption = None,
    output: OutputOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Ask whether a design will still pass once it is built.

    With no options, every study runs with stated assumptions. Otherwise those run that the options belong to.

    The exit status is 1 if the error-free design, with its phase bits, misses a requirement, or if the yield is
    below --min-yield. The errors and that limit are by default the spec's.
    """
    from tilebeam._output.folder import fresh_folder
    from tilebeam._studies.check import check
    from tilebeam._studies.finished import load
    from tilebeam._studies.tolerance.run import refuse_study_folder, tolerance

    design = load(run)
    folder = output or fresh_folder(run if run.is_dir() else run.parent, "tolerance")
    refuse_study_folder(folder, force=force)
    with progress_bar("Studying") as progress:
        studied = tolerance(
            check(design, element=element) if element else design,
            studies=[name.strip().casefold() for names in study or () for name in names.split(",")],
            phase_bits=phase_bits,
            amplitude_error_db=amplitude_error_db,
            phase_error_deg=phase_error_deg,
            failure_rate=failure_rate,
            element_phase_bits=element_phase_bits,
            element_amplitude_error_db=element_amplitude_error_db,
            element_phase_error_deg=element_phase_error_deg,
            element_failure_rate=element_failure_rate,
            trials=trials,
            seed=seed,
            min_yield=min_yield,
            bandwidth_percent=bandwidth_percent,
            band=band,
            band_points=band_points,
            scan_deg=scan_deg,
            scan_phi_deg=scan_phi_deg or None,
            scan_points=scan_points,
            progress=progress,
        )
    studied.save(folder, force=force)
    if as_json:
        document = studied.to_dict()
        print_json(document | {"output": str(folder)})
        if document["missed"]:
            say(f"missed: {', '.join(document['missed'])}")
    else:
        _print_for_people(studied, folder)
    raise typer.Exit(0 if studied.passed else MISSED)


def _print_for_people(studied: "Tolerance", folder: Path) -> None:
    from rich import box
    from rich.table import Table

    from tilebeam._output.parts import describe_steering
    from tilebeam._studies.tolerance.text import SECTIONS

    out, document, subject = console(), studied.to_dict(), studied._subject
    shifters = f"{subject.phase_bits}-bit" if subject.phase_bits else "ideal"
    shifters += " delays" if subject.operation.nominal.true_time_delay else " phase shifters"
    out.print(
        printable(f"{document['name']}: {len(subject.result.tiling)} modules, {shifters}"),
        style="bold",
    )
    if subject.operation.nominal.has_element_phases:
        out.print(f"Steering: {describe_steering(subject.operation.nominal)}")
    out.print(printable(f"Element: {document['element']}"))
    for note in studied._remarks:
        out.print(printable(f"Note: {note}"))
    said: list[str] = []
    for name, study in studied._studies.items():
        heading, tabulate = SECTIONS[name]
        titles, *rows = tabulate(subject, study)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for number, title in enumerate(titles):
            table.add_column(title, justify="right" if number else "left", overflow="fold")
        for row in rows:
            table.add_row(*map(printable, row))
        out.print(f"\n{heading}", style="bold")
        out.print(table)
        for line in (*study.findings, *(f"Note: {note}" for note in study.notes if note not in said)):
            out.print(printable(line))
        said += study.notes
    out.print()
    bits = f", with {shifters} phases," if subject.phase_bits else ""
    if missed := [name for name in document["missed"] if name != "min_yield"]:
        out.print(f"The error-free design{bits} misses {', '.join(missed)}.", style="bold red")
    elif subject.limits:
        out.print(f"The error-free design{bits} meets every requirement.", style="bold green")
    if document["errors"] and (least := subject.min_yield) is not None:
        side, colour = ("is below", "red") if "min_yield" in document["missed"] else ("reaches", "green")
        out.print(f"The yield {side} the {100 * least:g}% that was asked for.", style=f"bold {colour}")
    out.print(printable(f"Wrote {folder}"), soft_wrap=True)
