"""The points of a scan, in the order of their index."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import MAX_SCAN_POINTS, Array, choice, real_array
from .._description.protocol import CLASSICAL, DRESSED, Describes, profile_kind
from .._errors import InputError
from .._messages.arguments import WRONG_TYPE
from .._messages.scans import SCAN_ESTIMATE_IS_CLASSICAL, TOO_MANY_POINTS
from .._rate.request import DETERMINANT, ESTIMATE, PREFACTORS

# The settings that may hold a scan's last axis, and the column that repeats its values.
LINES = {"temperatures": "temperature", "fractions": None, "wall_velocities": "wall_velocity"}


class Point(TypedDict):
    """One place on the grid. Plain data, since it travels to the workers."""

    index: int
    profile: str
    prefactor: str
    parameters: dict[str, float]
    along: float | None
    """The value of the last axis, if there is one."""


class Treatment(NamedTuple):
    """How a rate is computed: the first axis of the grid."""

    profile: str
    prefactor: str


class Grid:
    """Every combination of a treatment, each parameter's values and the last axis, as a scan's settings give them."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.treatments = [
            Treatment(profile, prefactor)
            for prefactor in settings.get("prefactors", [DETERMINANT])
            for profile in (settings["profiles"] if prefactor == DETERMINANT else [CLASSICAL])
        ]
        self.parameters = {name: axis(name, values) for name, values in settings["parameters"].items()}
        line_name = next(name for name in LINES if name in settings)
        self.line = None if settings[line_name] is None else axis(line_name, settings[line_name])
        self.line_column = LINES[line_name]
        line_length = 1 if self.line is None else len(self.line)
        self.shape = (len(self.treatments), *map(len, self.parameters.values()), line_length)
        self.size = math.prod(self.shape)
        if not 0 < self.size <= MAX_SCAN_POINTS:
            raise InputError(TOO_MANY_POINTS(name="the scan", count=self.size, limit=MAX_SCAN_POINTS))

    @property
    def neighbours(self) -> int:
        """How many points in a row differ in one number only: the last that varies."""
        return next((length for length in self.shape[:0:-1] if length > 1), 1)

    def point(self, index: int) -> Point:
        rest, step = divmod(index, self.shape[-1])
        values = {}
        for name, along in reversed(self.parameters.items()):
            rest, place = divmod(rest, len(along))
            values[name] = along[place]
        return Point(
            index=index,
            profile=self.treatments[rest].profile,
            prefactor=self.treatments[rest].prefactor,
            parameters=dict(reversed(values.items())),
            along=None if self.line is None else self.line[step],
        )

    def places(self, indices: NDArray[np.int64], axis: int) -> NDArray[np.int64]:
        """Where these points lie along one axis of `shape`."""
        return indices // math.prod(self.shape[axis + 1 :]) % self.shape[axis]


def axis(name: str, values: ArrayLike) -> list[float]:
    if isinstance(values, Sequence) and len(values) > MAX_SCAN_POINTS:
        raise InputError(TOO_MANY_POINTS(name=name, count=len(values), limit=MAX_SCAN_POINTS))
    array: Array = np.atleast_1d(real_array(name, values, (0, 1)))
    return array.tolist()


def first_axes(
    model: Describes,
    profile: str | Sequence[str] | None,
    prefactor: str | Sequence[str],
    parameters: Mapping[str, ArrayLike] | None,
    smoothed: bool,
    begun: list[str] | None,
) -> dict[str, Any]:
    """The settings of all axes but the last, from a user's arguments.

    `smoothed` says whether they ask for a width. `begun` are the profiles of the scan that is resumed, if one is.
    """
    if not isinstance(model, Describes):
        raise InputError(WRONG_TYPE(name="model", wanted="a model", value=model))
    prefactors = list(dict.fromkeys(choice("prefactor", each, PREFACTORS) for each in _listed(prefactor)))
    if prefactors == [ESTIMATE] and profile is None:
        profile = CLASSICAL
    elif profile is None and begun == [CLASSICAL] and model.default_profile == DRESSED:
        profile = begun
    profiles = list(dict.fromkeys(profile_kind(model, each) for each in _listed(profile)))
    if prefactors == [ESTIMATE] and (smoothed or profiles != [CLASSICAL]):
        raise InputError(SCAN_ESTIMATE_IS_CLASSICAL())

    if not isinstance(parameters or {}, Mapping) or not all(isinstance(name, str) for name in parameters or {}):
        raise InputError(WRONG_TYPE(name="parameters", wanted="a map of names to lists of values", value=parameters))
    axes = {name: axis(f"the parameter {name}", values) for name, values in (parameters or {}).items()}
    # The model itself names a parameter that it does not have.
    model.with_parameters(
        **{name: values[0] for name, values in axes.items() if values and name not in model.parameters}
    )
    settings = {"profiles": profiles, "parameters": axes}
    # Left out where it is the default, as in the scans that were stored without it.
    return settings if prefactors == [DETERMINANT] else settings | {"prefactors": prefactors}


def unless_default(**options: tuple[Any, Any]) -> dict[str, Any]:
    """Of pairs of a value and its default, the values that differ. Older scans were stored without these settings."""
    return {name: value for name, (value, default) in options.items() if value != default}


def _listed(given: Any) -> Sequence[Any]:
    return given if isinstance(given, Sequence | np.ndarray) and not isinstance(given, str) else [given]  # type: ignore[return-value]
