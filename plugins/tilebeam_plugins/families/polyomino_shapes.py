"""Polyominoes from their names, or from drawings."""

import re

from tilebeam.plugin import InputError, Shape, suggest

_DRAWINGS = {
    "monomino": "#",
    "domino": "##",
    "I-tromino": "###",
    "L-tromino": "#./##",
    "I-tetromino": "####",
    "O-tetromino": "##/##",
    "T-tetromino": "###/.#.",
    "S-tetromino": ".##/##.",
    "L-tetromino": "#./#./##",
    "Z-tetromino": "##./.##",
    "J-tetromino": ".#/.#/##",
    "F-pentomino": ".##/##./.#.",
    "I-pentomino": "#####",
    "L-pentomino": "#./#./#./##",
    "N-pentomino": ".#/.#/##/#.",
    "P-pentomino": "##/##/#.",
    "T-pentomino": "###/.#./.#.",
    "U-pentomino": "#.#/###",
    "V-pentomino": "#../#../###",
    "W-pentomino": "#../##./.##",
    "X-pentomino": ".#./###/.#.",
    "Y-pentomino": ".#/##/.#/.#",
    "Z-pentomino": "##./.#./.##",
}
# The cells of each row, from row 0.
_OTHER_LATTICES = {
    "triangle": ("triangular", "##/#"),
    "rhombus": ("triangular", "##/##"),
    "trapezoid": ("triangular", "###/##"),
    "hexagon": ("triangular", ".##/###/.##"),
    "diamond": ("honeycomb", "##"),
    "triamond": ("honeycomb", "###"),
    "triangle-4": ("honeycomb", "###/.#"),
    "hexagon-6": ("honeycomb", ".###/.###"),
}
_SETS = {
    "trominoes": [f"{letter}-tromino" for letter in "IL"],
    "tetrominoes": [f"{letter}-tetromino" for letter in "IOTSL"],
    "pentominoes": [f"{letter}-pentomino" for letter in "FILNPTUVWXYZ"],
}
_CELLS, _BLANKS = "#Xx*1█■", ". 0-_·\u00a0"
MAX_SHAPE_SIDE = 64


def named(text: str) -> list[Shape] | None:
    """The shapes that a name such as 'L-tromino', 'tetrominoes' or '2x3' stands for; None for a drawing."""
    if sides := re.fullmatch(r"\s*([1-9]\d{0,5})\s*[xX×]\s*([1-9]\d{0,5})\s*", text):
        rows, columns = map(int, sides.groups())
        _refuse_too_large(text, max(rows, columns))
        return [Shape.rectangle(rows, columns)]
    if not re.search(r"[a-wyzA-WYZ]", text) or re.search(r"[#\n/]", text.strip()):
        return None
    folded = re.sub(r"[\s_–-]+", "-", text.strip()).casefold()
    if folded in _OTHER_LATTICES:
        lattice, drawing = _OTHER_LATTICES[folded]
        lines = enumerate(drawing.split("/"))
        cells = [(row, column) for row, line in lines for column, mark in enumerate(line) if mark == "#"]
        return [Shape(folded, cells, lattice)]
    for name, members in ({name: [name] for name in _DRAWINGS} | _SETS).items():
        if name.casefold() == folded:
            return [drawn(member, _DRAWINGS[member]) for member in members]
    raise InputError(f"there is no shape '{text}'; {suggest(text, [*_DRAWINGS, *_SETS, *_OTHER_LATTICES])}")


def drawn(name: str, drawing: str) -> Shape:
    """A shape as it looks in a plot: the drawing's last line has the lowest y."""
    lines = [line.rstrip() for line in re.split(r"\r?\n|/", drawing.lstrip("\r\n"))]
    cells = []
    for row, line in enumerate(lines):
        if strange := [mark for mark in line if mark not in _CELLS + _BLANKS]:
            raise InputError(
                f"the shape '{name}' has {strange[0]!r} in its line {row + 1}; "
                "draw # for an element and . for none"
            )
        cells += [(-row, column) for column, mark in enumerate(line) if mark in _CELLS]
    shape = Shape(name, cells)
    _refuse_too_large(name, max(shape.mask.shape))
    return shape


def _refuse_too_large(name: str, side: int) -> None:
    if side > MAX_SHAPE_SIDE:
        raise InputError(
            f"the shape '{name}' is {side} elements across, past the limit of {MAX_SHAPE_SIDE}; make it smaller"
        )
