"""Putting measured tables into a docs page, each between its pair of markers."""

import argparse
import re
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def table(titles, rows):
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def main(page, sections, description):
    """Run the sections named on the command line, or all. Each gives the text of the table with its name."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(sections)}")
    parser.add_argument("--write", action="store_true", help=f"put the tables into docs/{page}")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"there is no section {unknown.pop()}; choose from {', '.join(sections)}")
    for name in arguments.sections or sections:
        text = sections[name]()
        print(f"\n{name}\n\n{text}", flush=True)
        if arguments.write:
            start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
            before, after = re.split(
                f"{start}.*{end}", (DOCS / page).read_text(encoding="utf-8"), flags=re.DOTALL
            )
            (DOCS / page).write_text(f"{before}{start}\n{text}\n{end}{after}", encoding="utf-8")
