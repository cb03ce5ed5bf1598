"""A command's options from a TOML file, and lists of values as the commands write them."""

from argparse import Action, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from .._checks import MAX_SCAN_POINTS, choice, integer, number
from .._errors import InputError
from .._io.settings import Settings
from .._io.text import parse_number, plain
from .._messages.commands import (
    BAD_ASSIGNMENT,
    BAD_RANGE,
    BAD_SETTING,
    BAD_SPECTATOR,
    EMPTY_LIST,
    NOT_A_NUMBER,
    NOT_A_SWITCH,
    NOT_A_TABLE,
    NOT_TEXT,
    RANGE_INCOMPLETE,
)

AXES = ("temperature", "fraction", "m_higgs", "m_top", "m_w", "g")
"""The options of which a scan takes several values."""
_FLAGS_ONLY = ("help", "json", "overwrite", "verbose")
MODEL_TABLES = ("model", "lagrangian")
_PATHS = (
    "output",
    "plot",
    "potential_table",
    "profile_table",
    "rate_table",
    "scan",
    "start",
    "save_profile",
    "spectrum",
    "template",
)
_SPECTATOR_KEYS = ("mass2", "count", "spin", "in_potential")


def read_number(name: str, text: str) -> float:
    value = parse_number(plain(text).strip())
    if value is None:
        raise InputError(NOT_A_NUMBER(name=name, text=text))
    return value


def values_of(name: str, given: Any) -> list[float]:
    """From a number, a list, "A,B,C", "FIRST:LAST:COUNT", or a table with first, last and count."""
    if isinstance(given, dict):
        keys = ("first", "last", "count")
        parts = {choice(f"key of {name}", key.lower(), keys): value for key, value in given.items()}
        if len(parts) != 3:
            raise InputError(RANGE_INCOMPLETE(name=name))
        count = integer(f"the count of {name}", parts["count"], 1, MAX_SCAN_POINTS)
        first, last = number(name, parts["first"]), number(name, parts["last"])
        step = (last - first) / max(count - 1, 1)
        return [float(f"{last if 0 < k == count - 1 else first + k * step:.15g}") for k in range(count)]
    if isinstance(given, str) and ":" in given:
        words = given.split(":")
        if len(words) != 3 or not words[2].strip().isdecimal():
            raise InputError(BAD_RANGE(name=name, given=given))
        first, last = (read_number(name, word) for word in words[:2])
        return values_of(name, {"first": first, "last": last, "count": int(words[2][:20])})
    if isinstance(given, str):
        return [number(name, read_number(name, word)) for word in given.split(",")]
    if given == []:
        raise InputError(EMPTY_LIST(name=name))
    return [number(name, value) for value in (given if isinstance(given, list) else [given])]


def merge(options: Namespace) -> None:
    """Fills in from the settings file what no flag has set. `parameter` becomes a mapping to lists of values."""
    flagged = _assignments(options.parameter or [])
    options.parameter = options.model = options.lagrangian = None
    if options.settings:
        # One file can serve every command, so what is only another command's option is passed over.
        settings = options.file = Settings(
            options.settings, [*MODEL_TABLES, *(n for n in options.every_option if n not in _FLAGS_ONLY)]
        )
        for name, value in settings.values.items():
            if name not in MODEL_TABLES and name not in options.actions:
                continue
            try:
                value = _setting(name, value, options, Path(options.settings).parent)
            except InputError as error:
                raise InputError(error.message.at(settings.where(name))) from None
            if getattr(options, name) is None:
                setattr(options, name, value)
    options.parameter = (options.parameter or {}) | flagged or None


def _assignments(words: list[str]) -> dict[str, list[float]]:
    pairs: dict[str, list[float]] = {}
    for name, sign, value in (word.partition("=") for word in words):
        if not sign or not name.strip().isidentifier() or name.strip() in pairs:
            raise InputError(BAD_ASSIGNMENT(value=name + sign + value))
        pairs[name.strip()] = values_of(name.strip(), value)
    return pairs


def _setting(name: str, value: Any, options: Namespace, folder: Path) -> Any:
    """A file's value, held to what the flag of that name would accept."""
    if name in (*MODEL_TABLES, "parameter"):
        if not isinstance(value, dict):
            raise InputError(NOT_A_TABLE(name=name, value=value))
        return value if name in MODEL_TABLES else {key: values_of(key, item) for key, item in value.items()}
    if name in ("false_vacuum", "true_vacuum", "temperature_range") or (name in AXES and options.command == "scan"):
        return values_of(name, value)
    if name == "spectator":
        return [_spectator(item) for item in (value if isinstance(value, list) else [value])]
    if name == "fields" and isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ",".join(value)
    if name == "step":
        return str(value)
    if name in ("wall_velocity", "g_star") and isinstance(value, str):
        try:
            return options.actions[name].type(value)
        except ArgumentTypeError as error:
            raise InputError(BAD_SETTING(name=name, error=error)) from None
    if name == "debye_mass2" and not isinstance(value, str):
        return repr(number(name, value))
    return _like_the_flag(name, value, options.actions[name], folder)


def _like_the_flag(name: str, value: Any, action: Action, folder: Path) -> Any:
    if action.choices:
        return choice(name, value, action.choices)
    if action.type is int:
        return integer(name, value, 1, 10**6)
    if action.type is not None:
        return number(name, value)
    if action.nargs == 0 and not isinstance(value, bool):
        raise InputError(NOT_A_SWITCH(name=name, value=value))
    if action.nargs != 0 and not isinstance(value, str):
        raise InputError(NOT_TEXT(name=name, value=value))
    return str(folder / value) if name in _PATHS else value


def _spectator(item: Any) -> str | dict[str, Any]:
    if isinstance(item, str):
        return item
    if not isinstance(item, dict) or "mass2" not in item:
        raise InputError(BAD_SPECTATOR(item=item))
    return {choice("key of a spectator", key, _SPECTATOR_KEYS): value for key, value in item.items()}
