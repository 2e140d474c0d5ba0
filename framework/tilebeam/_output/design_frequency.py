"""The frequency at which a design's wavelengths become lengths."""

from pydantic import TypeAdapter

from tilebeam._base.options import Frequency
from tilebeam._element.frequencies import middle
from tilebeam._output.result import Result


def design_frequency(result: Result) -> tuple[float, str] | None:
    """The frequency in hertz and whose it is: the spec's, or else that of the element data in use."""
    tables = result.spec.tables
    if tables.frequency:
        return tables.frequency, "the spec"
    chosen = next((value for key, value in tables.element.items() if key.casefold() == "frequency"), None)
    if chosen is not None:
        return TypeAdapter(Frequency).validate_python(chosen), "the element's data"
    known = result.element.frequencies_hz()
    return (middle(known), "the element's data") if known else None
