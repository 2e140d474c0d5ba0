"""Tables in HTML, for the report and for Jupyter."""

from collections.abc import Mapping, Sequence
from html import escape

_CLASSES = {
    "Figure": "",
    "Verdict": "mark",
    "Worst beam": "where",
    "Value": "number value",
    "New": "number value",
}
_MARKS = {"met": "✓ met", "MISSED": "✗ MISSED"}


def html_table(columns: Mapping[str, Sequence[str]]) -> str:
    """A table with these titles and cells. They all stay text."""
    classes = [_CLASSES.get(title, "number") for title in columns]

    def line(tag: str, cells: Sequence[str]) -> str:
        written = (
            f'<{tag} class="{names}">{escape(_MARKS[cell] if names == "mark" and cell in _MARKS else cell)}</{tag}>'
            for cell, names in zip(cells, classes, strict=True)
        )
        return "\n".join(['<tr class="missed">' if "MISSED" in cells else "<tr>", *written, "</tr>"])

    body = "\n".join(line("td", cells) for cells in zip(*columns.values(), strict=True))
    head = line("th", list(columns))
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def notebook_html(title: str, columns: Mapping[str, Sequence[str]], notes: Sequence[str] = ()) -> str:
    """A table between a heading and notes. The classes keep MathJax from a name with dollars in it."""
    remarks = "".join(f"<p>Note: {escape(note)}</p>" for note in notes)
    content = f"<p><strong>{escape(title)}</strong></p>{html_table(columns)}{remarks}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'
