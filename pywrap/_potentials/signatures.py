"""Which arguments a user's function takes, and how it takes the temperature."""

import functools
import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._messages.potentials import TEMPERATURE_FIRST, TOO_MANY_ARGUMENTS

TEMPERATURE_NAMES = ("temp", "temperature")  # in any case; and T


def arguments_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """Those of the function inside, for one that numpy has vectorised. It raises as `inspect.signature` does."""
    inner = function.pyfunc if isinstance(function, np.vectorize) else function
    return list(inspect.signature(inner).parameters.values())


@dataclass(frozen=True)
class TemperatureUse:
    """How a callable takes the temperature."""

    needed: bool = False
    """As its second positional argument, which has no default."""
    keyword: str | None = None
    """As an argument with a default, which holds if there is no temperature."""

    @property
    def depends(self) -> bool:
        return self.needed or self.keyword is not None

    def extra(self, temperature: float | None) -> tuple[float, ...]:
        """The positional arguments after the field."""
        return (temperature,) if self.needed and temperature is not None else ()

    def keywords(self, temperature: float | None, parameters: Mapping[str, float]) -> Mapping[str, float]:
        return parameters if self.keyword is None or temperature is None else {**parameters, self.keyword: temperature}


def temperature_use(function: Callable[..., Any], keywords: Mapping[str, float]) -> TemperatureUse:
    """An argument with a default is the temperature only by its name, since `lambda phi, a=a` is a common idiom."""
    if inspect.isfunction(function) and function.__code__.co_argcount + function.__code__.co_kwonlyargcount == 1:
        return TemperatureUse()
    try:
        listed = arguments_of(function)
    except (TypeError, ValueError):
        return TemperatureUse()
    if listed and listed[0].kind == listed[0].VAR_POSITIONAL:
        return _by_trial(function, keywords)
    bound = function.keywords if isinstance(function, functools.partial) else {}
    free = [p for p in listed if p.name not in keywords and p.name not in bound]
    needed = [p.name for p in free if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) and p.default is p.empty]
    if len(needed) > 2:
        raise InputError(TOO_MANY_ARGUMENTS(arguments=", ".join(needed)))
    if len(needed) == 2:
        if _is_temperature(free[0]) and not (_is_temperature(free[1]) or needed[1] == "t"):
            raise InputError(TEMPERATURE_FIRST(arguments=", ".join(needed)))
        return TemperatureUse(needed=True)
    return TemperatureUse(keyword=next((p.name for p in free[1:] if _is_temperature(p)), None))


def _is_temperature(parameter: inspect.Parameter) -> bool:
    if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
        return False
    if parameter.name == "t":
        # With any other default it is more likely an angle or a coupling.
        return parameter.default is None or (isinstance(parameter.default, int | float) and parameter.default == 0)
    return parameter.name == "T" or parameter.name.lower() in TEMPERATURE_NAMES


def _by_trial(function: Callable[..., Any], keywords: Mapping[str, float]) -> TemperatureUse:
    """For a function whose arguments a decorator hides."""

    def outcome(*extra: float, **temperature: float) -> Any:
        try:
            with np.errstate(all="ignore"):
                return function(0.5, *extra, **keywords, **temperature)
        except Exception as error:
            return error

    if _is_miscall(outcome()) and not _is_miscall(outcome(1.0)):
        return TemperatureUse(needed=True)
    cold, hot = (outcome(T=each) for each in (1.0, 1e3))
    depends = not isinstance(cold, Exception) and repr(cold) != repr(hot)
    return TemperatureUse(keyword="T" if depends else None)


def _is_miscall(outcome: Any) -> bool:
    """Whether a call failed on its number of arguments: only wrappers, which take *args, were entered then."""
    if not isinstance(outcome, TypeError):
        return False
    entered = [frame.f_code for frame, _ in traceback.walk_tb(outcome.__traceback__)]
    return bool(entered[-1].co_flags & inspect.CO_VARARGS)
