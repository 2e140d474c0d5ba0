"""tilebeam count"""

import json
from decimal import Decimal
from typing import TYPE_CHECKING

import typer

from tilebeam._cli.common import BAD_INPUT, JsonOption, PluginOption, SpecArgument, printable, say

if TYPE_CHECKING:
    from tilebeam._studies.count import Count

# A longer count is rounded for people, and given in full by --json.
_MAX_DIGITS_SHOWN = 100


def command(spec: SpecArgument, as_json: JsonOption = False, plugin: PluginOption = None) -> None:
    """Say whether the aperture can be tiled, and in how many ways.

    The exit status is 2 if it cannot.
    """
    from tilebeam._studies.count import count

    counted = count(spec)
    if as_json:
        print(_as_json(counted))
    elif counted.tileable:
        print(printable(f"{spec}: {_amount(counted)}\n{counted.reason}"))
    if not counted.tileable:
        say(f"error: {spec}: {counted.reason}")
        raise typer.Exit(BAD_INPUT)


def _as_json(counted: "Count") -> str:
    """Written by hand, since `json` refuses an integer of more than 4,300 digits."""
    from tilebeam._studies.count import digits

    fields = {
        "tileable": json.dumps(counted.tileable),
        "count": "null" if counted.count is None else digits(counted.count),
        "reason": json.dumps(counted.reason),
        "elements_left_out": counted.elements_left_out,
    }
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in fields.items()) + "\n}"


def _amount(counted: "Count") -> str:
    if counted.count is None:
        return "tileable"
    number = Decimal(counted.count)
    if number.adjusted() >= _MAX_DIGITS_SHOWN:
        return f"tileable in about {number:.3e} ways (--json gives all {number.adjusted() + 1:,} digits)"
    rounded = f" (about {number:.2e})" if number >= 10**12 else ""
    return f"tileable in {number:,f} way{'s' * (number != 1)}{rounded}"
