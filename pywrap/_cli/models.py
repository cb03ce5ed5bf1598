"""From options to a model."""

import warnings
from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._errors import InputError, LoopbounceWarning
from .._io.text import parse_number, plain
from .._messages.commands import (
    COUPLING_MISSING,
    NO_MODEL,
    NOTHING_IN_POTENTIAL,
    OPTION_CONFLICT,
    OPTION_MISSING,
    SEVERAL_MODELS,
    SEVERAL_VALUES,
    VACUUM_NEEDS_FIELDS,
)
from .output import note
from .settings import MODEL_TABLES, values_of

if TYPE_CHECKING:
    from .._description.fields import Gauge, Spectator
    from .._models.base import Model
    from .._models.electroweak import Electroweak
    from .._potentials.potential import Potential

ELECTROWEAK = ("m_higgs", "m_top", "m_w", "g")
SOURCES = ("potential", "potential_table", *MODEL_TABLES)
_SYMMETRY = ("goldstones", "gauge", "gauge_coupling", "debye_mass2")
_DETAILS = ("fields", "dimension", "false_vacuum", "true_vacuum", "scale", "spectator", "in_potential", *_SYMMETRY)
OWN = (*SOURCES, "parameter", *_DETAILS)


def given(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def refuse(options: Namespace, names: Iterable[str], context: str) -> None:
    """An option that would have no effect is an error."""
    for name in given(options, names):
        option = f"a [{name}] table" if name in MODEL_TABLES else f"--{name.replace('_', '-')}"
        raise InputError(OPTION_CONFLICT(option=option, context=context))


def require(options: Namespace, name: str) -> Any:
    if (value := getattr(options, name)) is None:
        raise InputError(OPTION_MISSING(name=name.replace("_", "-"), command=options.command))
    return value


def single_values(parameters: Mapping[str, list[float]] | None) -> dict[str, float]:
    for name, values in (parameters or {}).items():
        if len(values) > 1:
            raise InputError(SEVERAL_VALUES(name=name, values=len(values)))
    return {name: values[0] for name, values in (parameters or {}).items()}


def is_own(options: Namespace) -> bool:
    """Whether the options describe a model of the user's, or else the electroweak one."""
    if given(options, SOURCES):
        refuse(options, ELECTROWEAK, "a potential of your own")
        return True
    if options.m_higgs is None:
        raise InputError(NO_MODEL())
    refuse(options, OWN, "the electroweak model")
    return False


def any_model(options: Namespace) -> "Model":
    return own_model(options) if is_own(options) else electroweak(options)


def electroweak(options: Namespace) -> "Electroweak":
    from .._models.electroweak import Electroweak

    return Electroweak(**given(options, ELECTROWEAK))


def history(options: Namespace) -> dict[str, Any]:
    """The options that a transition and a scan of transitions share."""
    names = ("profile", "loops", "uncertainty", "g_star", "temperature_ratio", "g_hidden", "temperature_range", "step")
    found = given(options, names)
    return found | {"step": int(found["step"])} if found.get("step", "").isdecimal() else found


def own_model(options: Namespace, parameters: Mapping[str, float] | None = None) -> "Model":
    """What a model warns of as it is built is printed here, since no result will hold it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LoopbounceWarning)
        model = _own_model(options, parameters)
    for each in caught:
        note(f"warning: {each.message}")
    return model


def _own_model(options: Namespace, parameters: Mapping[str, float] | None) -> "Model":
    if len(given(options, SOURCES)) != 1:
        raise InputError(SEVERAL_MODELS())
    parameters = single_values(options.parameter) if parameters is None else parameters
    if given(options, MODEL_TABLES):
        return _from_table(options, parameters)
    potential = _potential(options, parameters)
    common = {"spectators": _spectators(options), **given(options, ("dimension", "scale"))}
    rough = given(options, ("false_vacuum", "true_vacuum"))
    vacua: dict[str, Any] = {name: values_of(name, at) for name, at in rough.items()}
    if len(potential.fields) > 1:
        from .._models.multi_field import MultiFieldModel

        refuse(options, _SYMMETRY, "several fields")
        return MultiFieldModel(potential, **common, **vacua)

    from .._description.fields import Goldstones
    from .._models.scalar import ScalarModel

    for name, position in vacua.items():
        if len(position) > 1:
            raise InputError(VACUUM_NEEDS_FIELDS(name=name, position=len(position)))
        common[name] = position[0]
    goldstones = None if options.goldstones is None else Goldstones(options.goldstones)
    return ScalarModel(potential, goldstones=goldstones, gauge=_gauge(options), **common)


def _from_table(options: Namespace, parameters: Mapping[str, float]) -> "Model":
    (name,) = given(options, MODEL_TABLES)
    refuse(options, _DETAILS, f"a [{name}] table, which holds the whole model")
    if name == "lagrangian":
        from .._models.lagrangian import LagrangianModel

        return LagrangianModel._from_settings(options.file, parameters)
    from .._models.thermal import ThermalModel

    return ThermalModel._from_settings(options.file, parameters)


def _potential(options: Namespace, parameters: Mapping[str, float]) -> "Potential":
    from .._potentials.potential import Potential

    if options.potential is None:
        refuse(options, ["parameter", "fields"], "a table")
        return Potential.from_table(options.potential_table)
    fields = options.fields and options.fields.replace(",", " ").split()
    return Potential(options.potential, parameters=parameters, fields=fields)


def _spectators(options: Namespace) -> list["Spectator"]:
    from .._description.fields import Spectator

    if options.in_potential and not (options.spectator or options.gauge):
        raise InputError(NOTHING_IN_POTENTIAL())
    tables = ({"mass2": each} if isinstance(each, str) else each for each in options.spectator or ())
    return [Spectator(**{"in_potential": bool(options.in_potential), **table}) for table in tables]


def _gauge(options: Namespace) -> "Gauge | None":
    from .._description.fields import Gauge
    from .._potentials.potential import Potential

    if options.gauge is None:
        refuse(options, ["gauge_coupling", "debye_mass2"], "a model without --gauge")
        return None
    if options.gauge_coupling is None:
        raise InputError(COUPLING_MISSING())
    debye: float | _OfTemperature | None = None
    if options.debye_mass2 is not None:
        debye = parse_number(plain(options.debye_mass2).strip())
        if debye is None:
            debye = _OfTemperature(Potential(options.debye_mass2))
    return Gauge(options.gauge, options.gauge_coupling, debye, in_potential=bool(options.in_potential))


@dataclass(frozen=True)
class _OfTemperature:
    """A formula in T, at phi = 0."""

    formula: "Potential"

    def __call__(self, temperature: float) -> float:
        return float(self.formula(0.0, temperature))
