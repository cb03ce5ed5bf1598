"""A thermal model as TOML: the table [model], whose keys are the arguments of its classes."""

import dataclasses
import os
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from .._checks import suggestion
from .._description.fields import Gauge
from .._errors import InputError
from .._io.text import read_text
from .particles import Boson, Fermion

_PLAIN = (
    *("tree", "fields", "derived", "goldstones", "thermal_mass2", "scale", "counterterms", "vacuum"),
    *("resummation", "scalar_loops", "false_vacuum", "true_vacuum"),
)
_TABLES = {"boson": ("bosons", Boson), "fermion": ("fermions", Fermion), "gauge": ("gauge", Gauge)}
"""Each key that holds tables, with its argument and its class."""


def read(path: str | os.PathLike[str]) -> tuple[Any, Any]:
    """The file's tables [model] and [parameter]."""
    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    if "model" not in values:
        raise InputError(f"{path} has no table [model]")
    if "parameters" in values:
        raise InputError(f"{path}: the table of the parameters is called [parameter]")
    return values["model"], values.get("parameter", {})


def arguments(table: Any) -> dict[str, Any]:
    """Those of `ThermalModel`, but for the parameters."""
    found = _checked_keys(table, "model", (*_PLAIN, *_TABLES), ("tree",))
    for key in _TABLES.keys() & found.keys():
        argument, kind = _TABLES[key]
        given = found.pop(key)
        if isinstance(given, list):
            found[argument] = [_made(kind, each, f"model.{key}[{k}]") for k, each in enumerate(given, 1)]
        else:
            found[argument] = [_made(kind, given, f"model.{key}")]
    return found


def _made(kind: type, table: Any, where: str) -> Any:
    fields = dataclasses.fields(kind)
    required = [each.name for each in fields if each.default is dataclasses.MISSING]
    values = _checked_keys(table, where, [each.name for each in fields], required)
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _checked_keys(table: Any, where: str, known: Iterable[str], required: Iterable[str]) -> dict[str, Any]:
    """By lower-case name, with underscores for hyphens, as all settings are."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table, not {table!r:.60}")
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = key.lower().replace("-", "_")
        if name not in known:
            raise InputError(f"unknown key {where}.{key:.60}: {suggestion(name, known)}")
        if name in values:
            raise InputError(f"{where}.{name} is set twice")
        values[name] = value
    for name in required:
        if name not in values:
            raise InputError(f"{where}.{name} is missing")
    return values
