"""Whole files, written so that no interruption leaves half of one, and versioned JSON."""

import json
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._errors import InputError, StorageError
from .._messages.files import BAD_JSON, CANNOT_WRITE, FILE_EXISTS, KEY_LACKING, NEWER_FORMAT, NO_FOLDER, WRONG_FILE_KIND
from .text import read_text

FORMAT_VERSION = 1
"""Of every format that has never changed. One that has keeps its own number, beside its reader."""


def refuse_existing(path: str | os.PathLike[str], overwrite: bool) -> None:
    """Fail before a long computation, if its result could not be written."""
    if not overwrite and os.path.lexists(path):
        raise StorageError(FILE_EXISTS(path=path))
    if not Path(path).absolute().parent.is_dir():
        raise StorageError(NO_FOLDER(path=path))


def write_bytes(path: str | os.PathLike[str], data: bytes | Iterable[bytes], *, overwrite: bool) -> None:
    """`data` may come in pieces, so that a large file need not be in memory."""
    refuse_existing(path, overwrite)
    target = Path(path)
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as stream:
            stream.writelines([data] if isinstance(data, bytes) else data)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(target)
    except OSError as error:
        raise StorageError(CANNOT_WRITE(path=path, strerror=error.strerror)) from None
    finally:
        partial.unlink(missing_ok=True)


def stamped(kind: str, content: Mapping[str, Any], version: int = FORMAT_VERSION) -> dict[str, Any]:
    return {"format": kind, "format_version": version, **content}


def write(
    path: str | os.PathLike[str],
    kind: str,
    content: Mapping[str, Any],
    *,
    overwrite: bool,
    version: int = FORMAT_VERSION,
) -> None:
    text = json.dumps(stamped(kind, content, version), indent=1, allow_nan=False)
    write_bytes(path, (text + "\n").encode(), overwrite=overwrite)


def read(path: str | os.PathLike[str], kind: str, keys: Iterable[str], newest: int = FORMAT_VERSION) -> dict[str, Any]:
    """A document of any version up to `newest`, which has all of `keys`."""
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(BAD_JSON(path=path, lineno=error.lineno, kind=kind, msg=error.msg)) from None
    except RecursionError:
        raise InputError(WRONG_FILE_KIND(path=path, kind=kind)) from None
    if not isinstance(content, dict) or content.get("format") != kind:
        raise InputError(WRONG_FILE_KIND(path=path, kind=kind))
    if content.get("format_version") not in range(1, newest + 1):
        raise InputError(NEWER_FORMAT(path=path, content=content.get("format_version")))
    for key in keys:
        if key not in content:
            raise InputError(KEY_LACKING(path=path, key=key))
    return content
