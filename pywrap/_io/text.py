"""Text as people save it, and numbers as they spell them."""

import codecs
import os
import re
from typing import TextIO

from .._checks import MAX_FILE_BYTES
from .._errors import InputError
from .._messages.files import CANNOT_OPEN, CANNOT_READ, CUT_SHORT, FILE_TOO_LARGE, NOT_A_PATH, NOT_A_TEXT_FILE

_HEAD = 400  # bytes, from which the encoding is told
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:`[0-9.]*)?(?:(?:[eEdD]|\*\^)[+-]?[0-9]+)?"
"""An unsigned number as Python, Fortran or Mathematica writes it."""

_SIGNED = re.compile(r"[+-]?" + NUMBER)
_EXPONENT = re.compile(r"[dD]|\*\^")


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, whatever its encoding and line ends."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(NOT_A_PATH(path=path))
    try:
        with open(path, "rb") as stream:
            too_long = os.fstat(stream.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_long else stream.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(CANNOT_READ(path=path, error=getattr(error, "strerror", error))) from None
    if too_long or len(data) > MAX_FILE_BYTES:
        raise InputError(FILE_TOO_LARGE(path=path, limit=MAX_FILE_BYTES // 10**6))

    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(CUT_SHORT(path=path)) from None
        # Legacy code pages agree on ASCII, which is all that numbers and names need.
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(NOT_A_TEXT_FILE(path=path))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def open_text(path: str | os.PathLike[str]) -> TextIO:
    """A file of any size, to read line by line. Its line ends stay as they are."""
    try:
        with open(path, "rb") as stream:
            encoding = _marked_encoding(stream.read(_HEAD))
        return open(path, encoding=encoding or "utf-8", errors="replace", newline="")
    except OSError as error:
        raise InputError(CANNOT_OPEN(path=path, strerror=error.strerror)) from None


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark or the zeros of UTF-16 show, if any."""
    head = data[:_HEAD]
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def plain(text: str) -> str:
    """With ordinary minus signs and spaces in place of typographic ones."""
    return text.translate(_PLAIN)


def parse_number(word: str) -> float | None:
    if not _SIGNED.fullmatch(word):
        return None
    try:
        return float(word)
    except ValueError:
        return float(_EXPONENT.sub("e", re.sub(r"`[0-9.]*", "", word)))
