"""The bundled example specs."""

from importlib import resources

from tilebeam._base.errors import InputError, suggest

_FOLDER = resources.files("tilebeam") / "examples"


def example_names() -> list[str]:
    return sorted(
        file.name.removesuffix(".toml") for file in _FOLDER.iterdir() if file.name.endswith(".toml")
    )


def example_text(name: str) -> str:
    if name.casefold() not in example_names():
        raise InputError(f"there is no example '{name}'; {suggest(name, example_names())}")
    return (_FOLDER / f"{name.casefold()}.toml").read_text(encoding="utf-8")


def example_summary(name: str) -> str:
    """An example's first line, which is a comment."""
    return example_text(name).partition("\n")[0].lstrip("# ")
