"""Models in TOML files: the tables [model] and [lagrangian], whose keys are the arguments of their classes."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from .._checks import suggestion
from .._description.fields import Gauge
from .._errors import InputError
from .._io.settings import Settings
from .._messages import models as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.files import SET_TWICE
from .particles import Boson, Fermion

_PLAIN = (
    *("tree", "fields", "derived", "goldstones", "thermal_mass2", "scale", "counterterms", "vacuum"),
    *("resummation", "scalar_loops", "false_vacuum", "true_vacuum"),
)
_TABLES = {"boson": ("bosons", Boson), "fermion": ("fermions", Fermion), "gauge": ("gauge", Gauge)}
"""Each key that holds tables, with its argument and its class."""


def tables(settings: Settings, name: str) -> tuple[Any, Any]:
    """The file's table of this name, and its table [parameter]."""
    if name not in settings.values:
        raise InputError(messages.NO_TABLE(name=name).at(settings.path))
    if "parameters" in settings.values:
        raise InputError(messages.PARAMETER_TABLE().at(settings.where("parameters")))
    return settings.values[name], settings.values.get("parameter", {})


def thermal_arguments(table: Any) -> dict[str, Any]:
    """Those of `ThermalModel`, but for the parameters."""
    found = checked_keys(table, "model", (*_PLAIN, *_TABLES), ("tree",))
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
    values = checked_keys(table, where, [each.name for each in fields], required)
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(error.message.at(where)) from None


def checked_keys(table: Any, where: str, known: Iterable[str], required: Iterable[str]) -> dict[str, Any]:
    """By lower-case name, with underscores for hyphens, as all settings are."""
    if not isinstance(table, Mapping):
        raise InputError(WRONG_TYPE(name=where, wanted="a table", value=table))
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = key.lower().replace("-", "_")
        if name not in known:
            raise InputError(messages.UNKNOWN_KEY(key=f"{where}.{key}", suggestion=suggestion(name, known)))
        if name in values:
            raise InputError(SET_TWICE(name=f"{where}.{name}"))
        values[name] = value
    for name in required:
        if name not in values:
            raise InputError(messages.KEY_MISSING(key=f"{where}.{name}"))
    return values
