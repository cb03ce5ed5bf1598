"""Settings files, in TOML."""

import os
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from .._checks import suggestion
from .._errors import InputError
from .text import plain, read_text

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_LOOSE_NUMBER = re.compile(r"(?<![\w.])([0-9]*)(\.?)([0-9]*)(?:(?:[eEdD]|\*\^)([+-]?[0-9]+))?(?![\w.])")


class Settings:
    """A file's settings by lower-case name, with underscores for hyphens."""

    def __init__(self, path: str | os.PathLike[str], names: Iterable[str]) -> None:
        self.path = path
        self._text = plain(read_text(path)).translate(str.maketrans("“”‘’", "\"\"''"))
        pieces = _STRING_OR_COMMENT.split(self._text)
        pieces[::2] = [_LOOSE_NUMBER.sub(_as_toml, piece) for piece in pieces[::2]]
        try:
            parsed = tomllib.loads("".join(pieces))
        except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
            raise InputError(f"{path}: not valid TOML: {error}") from None
        self.values: dict[str, Any] = {}
        names = list(names)
        for key, value in parsed.items():
            name = key.lower().replace("-", "_")
            if name not in names:
                raise InputError(f"{self.where(key)}: unknown setting {key!r:.60}: {suggestion(name, names)}")
            if name in self.values:
                raise InputError(f"{self.where(key)}: {name} is set twice")
            self.values[name] = value

    def where(self, key: str) -> str:
        """The file and, if it can be found, the line that sets `key`."""
        pattern = "[-_]".join(map(re.escape, re.split("[-_]", key)))
        match = re.search(rf"^[ \t\[\"']*{pattern}[\"' \t]*[=\].]", self._text, re.IGNORECASE | re.MULTILINE)
        return f"{self.path}, line {self._text.count(chr(10), 0, match.start()) + 1}" if match else str(self.path)


def _as_toml(match: re.Match[str]) -> str:
    """Fortran's 1.d-3, Mathematica's 1.*^-3 and a bare .5, as TOML spells them."""
    whole, point, fraction, exponent = match.groups()
    if not (whole or fraction) or not (point or exponent):
        return match[0]
    return f"{whole or 0}.{fraction or 0}" + (f"e{exponent}" if exponent else "")
