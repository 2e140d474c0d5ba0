"""Decoding text files as people really save them."""

import codecs
import os
import re
from pathlib import Path

from tilebeam._base.errors import InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Two kana or common kanji in a row. Other code pages have punctuation at these first bytes, or nothing.
_JAPANESE = re.compile(rb"(?:[\x81-\x9f][\x40-\x7e\x80-\xfc]){2}")


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """The content of a file, or its first `limit` bytes."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file")
    try:
        with path.open("rb") as stream:
            return stream.read(limit)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it ({error}); check the path and its permissions") from error


def decode(data: bytes) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page.

    Bytes that are not Unicode are read as Shift-JIS or as code page 1252. Numbers and keywords are ASCII in
    every code page, so a wrong guess can change only a name, a title or a comment.
    """
    text = data.decode(_evident_encoding(data) or guessed_code_page(data) or "utf-8", errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_text(path: Path) -> str:
    """The decoded content of a file."""
    return decode(read_bytes(path))


def guessed_code_page(data: bytes) -> str | None:
    """None for Unicode."""
    if _evident_encoding(data) or data.isascii() or _fits(data, "utf-8"):
        return None
    return "cp932" if _JAPANESE.search(data) and _fits(data, "cp932") else "cp1252"


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _evident_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[0:512:2], data[1:512:2]
    if odd.count(0) > 0.7 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None
