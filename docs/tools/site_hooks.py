"""Hooks for MkDocs, which bring in the pages that live outside docs/ and show the notebook as a page."""

import json
import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
# Each file's page on the site.
PAGES = {
    "README.md": "index.md",
    "element_patterns/README.md": "element-library.md",
    "plugins/example/README.md": "example-plugin.md",
    "docs/from-python.ipynb": "from-python.md",
}


def on_files(files: Files, config: Any) -> Files:
    for source, page in PAGES.items():
        text = (ROOT / source).read_text(encoding="utf-8")
        content = _notebook(text, Path(source).name) if source.endswith(".ipynb") else text
        files.append(File.generated(config, page, content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links are written for the repository, and the site is one flat folder."""
    sources = {each: source for source, each in PAGES.items()}
    folder = posixpath.dirname(sources.get(page.file.src_uri, "docs/"))

    def on_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[1]))
        return "](" + PAGES.get(target, posixpath.relpath(target, "docs"))

    # A repository's viewer needs a bar in a table's code escaped, and MkDocs would show the backslash.
    markdown = re.sub(r"`[^`\n]+`", lambda code: code[0].replace(r"\|", "|"), markdown)
    return re.sub(r"\]\((?!https?:)([^)#]+)", on_site, markdown)


def _notebook(text: str, name: str) -> str:
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    blocks = [f"```python\n{source}\n```" if kind == "code" else source for kind, source in cells]
    return "\n\n".join([*blocks, f'<a href="{name}" download>Download this notebook</a>'])
