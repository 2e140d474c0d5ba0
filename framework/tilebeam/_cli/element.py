"""tilebeam element list | info | plot | import"""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tilebeam._base.errors import InputError
from tilebeam._cli.common import ForceOption, JsonOption, PluginOption, print_json, printable

if TYPE_CHECKING:
    from tilebeam._element.data.representation import FarField

app = typer.Typer(no_args_is_help=True, help="Inspect, plot and import element patterns.")

Element = Annotated[
    str, typer.Argument(metavar="E", help="A pattern file, or the name of a bundled element.")
]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="NAME", help="The reader; by default it is found by content."),
]
ReaderOptions = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="KEY=VALUE", help="An option of the reader, such as a table's columns."),
]
Port = Annotated[str, typer.Option(metavar="NAME|N", help="A port's name, or its number from 1.")]
At = Annotated[
    str | None,
    typer.Option("--frequency", metavar="F", help="Show the file's nearest frequency, not its first."),
]


@app.command("list")
def list_elements(as_json: JsonOption = False, plugin: PluginOption = None) -> None:
    """List the bundled elements, the element models and the file formats."""
    from tilebeam._element.frequencies import describe_range
    from tilebeam._element.importing.reading import bundled_elements, read_far_field
    from tilebeam._plugins.describe import summary
    from tilebeam._plugins.registry import current_registry

    rows = []
    for name, path in bundled_elements().items():
        data = read_far_field(path)
        about = f"{data.provenance.strip().splitlines()[0][:120]} " if data.provenance.strip() else ""
        rows.append((name, "bundled", f"{about}({describe_range(data.frequencies_hz)})"))
    for kind, word in (("element-model", "model"), ("pattern-reader", "format")):
        for name, each in sorted(current_registry().classes(kind).items()):
            rows.append((name, word, summary(each)))
    if as_json:
        print_json([dict(zip(("name", "kind", "description"), row, strict=True)) for row in rows])
        return
    width = max(len(name) for name, _, _ in rows)
    for name, kind, description in rows:
        print(printable(f"{name:{width}}  {kind:7}  {description}"))


@app.command()
def info(
    elements: Annotated[
        list[str], typer.Argument(metavar="E...", help="A pattern file, a file for each port, or a name.")
    ],
    port: Port = "1",
    frequency: At = None,
    file_format: Format = None,
    option: ReaderOptions = None,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Say what a pattern file holds, and what is assumed of it."""
    data, at = _open(elements, port, frequency, file_format, option)
    _report(data, at, as_json)


@app.command()
def plot(
    element: Element,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="A .png, .svg or .pdf; by default E.png."),
    ] = None,
    port: Port = "1",
    frequency: At = None,
    file_format: Format = None,
    option: ReaderOptions = None,
    force: ForceOption = False,
    plugin: PluginOption = None,
) -> None:
    """Draw a pattern over the sphere, and its principal cuts."""
    from tilebeam._base.files import refuse_overwrite
    from tilebeam._output.plots.far_field import far_field_figure
    from tilebeam._output.plots.style import save

    if output and output.suffix.casefold() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{output}: a plot is a .png, .svg or .pdf file; end its name with one of those")
    data, at = _open([element], port, frequency, file_format, option)
    output = output or Path(Path(element).stem.replace("*", "").replace("?", "") + ".png")
    refuse_overwrite(output, force)
    save(far_field_figure(data, *at), output)
    print(printable(f"wrote {output}"))


@app.command("import")
def import_files(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="An export or an index; or a file for each port.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT.nc", help="The element file to write.")
    ],
    file_format: Format = None,
    option: ReaderOptions = None,
    frequencies: Annotated[
        str | None,
        typer.Option(metavar="F,F...", help="Those of a file that states none, as in 10GHz,11GHz."),
    ] = None,
    normalization: Annotated[
        str | None, typer.Option(metavar="KIND", help="realized-gain, gain, directivity, volts or relative.")
    ] = None,
    incident_power: Annotated[
        str | None,
        typer.Option(
            metavar="WATTS,...", help="The power that drove a field in volts: one, or one for each frequency."
        ),
    ] = None,
    symmetry: Annotated[
        str | None, typer.Option(metavar="KIND", help="rotational, quadrant, mirror-xz or mirror-yz.")
    ] = None,
    rotate: Annotated[
        str | None,
        typer.Option(metavar="X,Y,Z", help="Turn the antenna by these degrees about x, y, then z."),
    ] = None,
    positions: Annotated[
        Path | None, typer.Option(metavar="CSV", help="A row of x, y and z in metres for each port.")
    ] = None,
    phase_reference: Annotated[
        str | None, typer.Option(metavar="port|origin", help="Where the patterns' phase is referred to.")
    ] = None,
    touchstone: Annotated[Path | None, typer.Option(metavar="FILE", help="The ports' coupling.")] = None,
    port_impedance: Annotated[
        float | None, typer.Option(metavar="OHMS", help="That of the patterns, if not the Touchstone file's.")
    ] = None,
    port: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|N", help="Keep only these ports; a name may hold * and ?."),
    ] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Where the data came from.")] = "",
    force: ForceOption = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Write exports as one element file, with what you know of them that they do not say."""
    from tilebeam._base.files import refuse_overwrite
    from tilebeam._base.options import validate
    from tilebeam._element.data.element_file import write_far_field
    from tilebeam._element.data.representation import PortCoupling
    from tilebeam._element.importing.mismatch import with_whole_mismatch
    from tilebeam._element.importing.sampled_model import ImportOptions, find_ports

    refuse_overwrite(output, force)
    if any(Path(each).resolve() == output.resolve() for each in files):
        raise InputError(f"{output} is one of the files to import; choose another name")
    watts = _listed(incident_power or "")
    stated = {
        "format": file_format,
        "reader": _reader_options(option),
        "frequencies": frequencies and _listed(frequencies),
        "normalization": normalization,
        "incident_power_w": watts if len(watts) > 1 else incident_power,
        "symmetry": symmetry,
        "rotate_deg": rotate and rotate.split(","),
        "positions_m": positions and _positions(positions),
        "phase_reference": phase_reference,
        "touchstone": touchstone,
        "port_impedance_ohm": port_impedance,
    }
    paths = [Path(each) for each in files]
    data = validate(ImportOptions, stated, source="element import").load(paths)
    if port:
        if isinstance(data.coupling, PortCoupling):
            data = with_whole_mismatch(data, data.coupling)
        data = data.select(list(dict.fromkeys(each for wanted in port for each in find_ports(data, wanted))))
    history = f"Imported from {data.source} ({data.format})."
    data = replace(data, provenance="\n".join(filter(None, (note, data.provenance, history))))
    write_far_field(data, output, force=force)
    _report(data, (0, 0), as_json)
    if not as_json:
        print(printable(f"wrote {output}"))


def _listed(text: str) -> list[str]:
    return text.split(";" if ";" in text else ",")


def _reader_options(pairs: list[str] | None) -> dict[str, Any]:
    """Each value is TOML if it can be, and else plain text."""
    options = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--option {pair} has no value; write it as KEY=VALUE")
        try:
            options[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            options[key.strip()] = value.strip()
    return options


def _positions(path: Path) -> list[list[float]]:
    from tilebeam._element.importing.pattern_file import PatternFile

    file = PatternFile(path)
    file.skip_titles()
    rows = file.rows(3)
    file.expect_end()
    return rows.tolist()


def _open(
    elements: list[str], port: str, frequency: str | None, file_format: str | None, option: list[str] | None
) -> tuple["FarField", tuple[int, int]]:
    """The far field, and the indices of the port and the frequency to show."""
    from tilebeam._base.units import parse_frequency_hz
    from tilebeam._element.frequencies import locate_or_refuse
    from tilebeam._element.importing.inspection import open_element
    from tilebeam._element.importing.sampled_model import find_ports

    data = open_element(elements, file_format, _reader_options(option))
    low, share = locate_or_refuse(data, parse_frequency_hz(frequency) if frequency else None)
    return data, (find_ports(data, port)[0], low + round(share))


def _report(data: "FarField", at: tuple[int, int], as_json: bool) -> None:
    from tilebeam._element.importing.inspection import facts, in_words

    found = facts(data, *at)
    if as_json:
        print_json(found)
    else:
        for name, value in in_words(data, found):
            print(printable(f"{name:15}{value}"))
