"""Settings files, in TOML."""

import os
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from .._checks import suggestion
from .._errors import InputError
from .._messages.arguments import UNKNOWN_NAME
from .._messages.files import NOT_TOML, SET_TWICE
from .text import plain, read_text

_STRING_OR_COMMENT = re.compile(r"""("{3}[\s\S]*?"{3}|'{3}[\s\S]*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_LOOSE_NUMBER = re.compile(r"(?<![\w.])([0-9]*)(\.?)([0-9]*)(?:(?:[eEdD]|\*\^)([+-]?[0-9]+))?(?![\w.])")


class Settings:
    """A TOML file as people type it: the one reader of the commands' settings and of model files.

    Its top-level settings are in `values`, by lower-case name with underscores for hyphens. If `names` are given,
    any other is refused.
    """

    def __init__(self, path: str | os.PathLike[str], names: Iterable[str] | None = None) -> None:
        self.path = path
        self._text = plain(read_text(path)).translate(str.maketrans("“”‘’", "\"\"''"))
        pieces = _STRING_OR_COMMENT.split(self._text)
        pieces[::2] = [_LOOSE_NUMBER.sub(_as_toml, piece) for piece in pieces[::2]]
        try:
            parsed = tomllib.loads("".join(pieces))
        except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
            raise InputError(NOT_TOML(cause=str(error)).at(path)) from None
        self.values: dict[str, Any] = {}
        known = None if names is None else list(names)
        for key, value in parsed.items():
            name = key.lower().replace("-", "_")
            if known is not None and name not in known:
                message = UNKNOWN_NAME(kind="setting", name=key, suggestion=suggestion(name, known))
                raise InputError(message.at(self.where(key)))
            if name in self.values:
                raise InputError(SET_TWICE(name=name).at(self.where(key)))
            self.values[name] = value

    def where(self, key: str, quoted: str = "") -> str:
        """The file and, if it can be found, the line that sets `key`, or the first from there on with `quoted`."""
        pattern = "[-_]".join(map(re.escape, re.split("[-_]", key)))
        match = re.search(
            rf"^[ \t\[\"']*(?:lagrangian\.)?{pattern}[\"' \t]*[=\].]", self._text, re.IGNORECASE | re.MULTILINE
        )
        if match is None:
            return str(self.path)
        inside = re.compile(r"\s*".join(map(re.escape, "".join(quoted.split())))).search(self._text, match.start())
        return f"{self.path}, line {self._text.count(chr(10), 0, (inside or match).start()) + 1}"


def _as_toml(match: re.Match[str]) -> str:
    """Fortran's 1.d-3, Mathematica's 1.*^-3 and a bare .5, as TOML spells them."""
    whole, point, fraction, exponent = match.groups()
    if not (whole or fraction) or not (point or exponent):
        return match[0]
    return f"{whole or 0}.{fraction or 0}" + (f"e{exponent}" if exponent else "")
