"""A bubble's profile."""

import math
import os
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._caching import cached_property
from ._checks import MAX_CHANNELS, MAX_TABLE_ROWS, Array, integer, real_array
from ._engine.piecewise import Piecewise, gauss_points
from ._errors import InputError
from ._io import documents
from ._messages.profiles import (
    BROKEN_PROFILE_FILE,
    NEGATIVE_RADIUS,
    NOT_A_PEER_PROFILE,
    NOT_A_PROFILE,
    PROFILE_HEIGHT,
    PROFILE_SHAPE,
    RADII_OUT_OF_ORDER,
    TWO_VALUES_AT_RADIUS,
    VACUUM_LENGTH,
)

NEWTON_SETTLED = 1e-6  # of the distance between two nodes: a step this short leaves its square
_FORMAT = "loopbounce-profile"


class Samples(NamedTuple):
    """Gauss nodes in r, their weights, and a profile's values and slopes there."""

    r: Array
    weight: Array
    x: Array
    slope: Array


class Wall(NamedTuple):
    radius: float
    """Where the displacement is half that of the centre."""
    width: float
    """Half the distance over which the steepest slope would cover the whole displacement."""


@dataclass(frozen=True, eq=False)
class Shape:
    """The fields' displacements from the false vacuum, which are zero beyond the last break."""

    fields: tuple[Piecewise, ...]

    @property
    def breaks(self) -> Array:
        return self.fields[0].breaks

    @property
    def box(self) -> float:
        return self.fields[0].breaks.item(-1)

    def __call__(self, r: Array) -> tuple[Array, Array]:
        """Values and slopes: (radius,) for one field, (radius, field) for several."""
        if len(self.fields) == 1:
            return self.fields[0].until_end(r)
        both = np.array([field.until_end(r) for field in self.fields])
        return both[:, 0].T, both[:, 1].T

    @cached_property
    def samples(self) -> Samples:
        r, weight = gauss_points(self.breaks, 8 if len(self.breaks) < 3000 else 3)
        return Samples(r, weight, *self(r))

    @cached_property
    def centre(self) -> Array:
        return np.array([each.at(0.0)[0] for each in self.fields])

    @cached_property
    def wall(self) -> Wall:
        r, _, x, slope = self.samples
        centre = self.centre / (self.centre @ self.centre)
        along, steep = (v.reshape(len(r), -1) @ centre for v in (x, slope))
        inside = along >= 0.5
        outside = len(r) - 1 if inside.all() else max(int(inside.argmin()), 1)
        low, high = r[outside - 1 : outside + 1].tolist()
        radius = high
        for _ in range(5):
            value, rate = (centre @ [each.at(radius) for each in self.fields]).tolist()
            before, radius = radius, min(max(radius - (value - 0.5) / rate, low), high) if rate < 0 else radius
            if abs(radius - before) < NEWTON_SETTLED * (high - low):
                break
        return Wall(radius, 0.5 / float(np.abs(steep).max()))


class Profile:
    """phi(r) of a bubble: call it on radii. Beyond `extent` it is the false vacuum.

    Solvers return these; `from_arrays`, `from_cosmotransitions`, `from_table` and `load` make
    one from elsewhere. With several fields, values have the field as their last index.
    """

    def __init__(self, shape: Shape, origin: Array, direction: float = 1.0, solved: Any = None) -> None:
        self._shape = shape
        self._origin = origin
        self._direction = direction
        self._solved = solved
        """What the model that found this bounce needs to use it again without solving."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solved": None}

    def __call__(self, r: ArrayLike) -> Array:
        return self._evaluate(r, 0) + (self._origin if len(self._origin) > 1 else self._origin[0])

    def derivative(self, r: ArrayLike) -> Array:
        """phi'(r)."""
        return self._evaluate(r, 1)

    def _evaluate(self, r: ArrayLike, order: int) -> Array:
        radii = real_array("r", r)
        if (radii < 0).any():
            raise InputError(NEGATIVE_RADIUS())
        shape = radii.shape + (self._origin.shape if len(self._origin) > 1 else ())
        if radii.size == 0:
            return np.zeros(shape)
        return self._direction * self._shape(radii.ravel())[order].reshape(shape)

    @property
    def radius(self) -> float:
        """Where the field is half-way from its central value to the false vacuum."""
        return self._shape.wall.radius

    @property
    def extent(self) -> float:
        return self._shape.box

    @property
    def _centre(self) -> Array:
        """Each field at r = 0."""
        return self._origin + self._direction * self._shape.centre

    @property
    def _central_value(self) -> float:
        """phi(0); with several fields, its distance from the false vacuum."""
        return self._centre.item() if len(self._origin) == 1 else math.hypot(*self._shape.centre)

    def __repr__(self) -> str:
        return f"Profile(phi(0)={self(0.0)}, radius={self.radius:.6g})"

    @classmethod
    def from_arrays(cls, r: ArrayLike, phi: ArrayLike, false_vacuum: ArrayLike | None = None) -> "Profile":
        """A spline through phi, of shape (radii,) or (radii, fields); by default it ends in the false vacuum."""
        from scipy.interpolate import make_interp_spline

        radii, values = real_array("r", r, (1,)), real_array("phi", phi, (1, 2))
        if len(values) != len(radii):
            raise InputError(PROFILE_SHAPE(radii=len(radii), shape=values.shape))
        integer("the number of radii", len(radii), 8, MAX_TABLE_ROWS)
        values = values.reshape(len(radii), -1)
        integer("the number of fields", values.shape[1], 1, MAX_CHANNELS)
        if radii[0] > radii[-1]:
            radii, values = radii[::-1], values[::-1]
        if radii[0] < 0 or (np.diff(radii) < 0).any() or not 1e-60 < radii[-1] < 1e60:
            raise InputError(RADII_OUT_OF_ORDER())
        origin = values[-1] if false_vacuum is None else np.atleast_1d(real_array("false_vacuum", false_vacuum))
        if origin.shape != values.shape[1:]:
            raise InputError(VACUUM_LENGTH(values=values.shape[1], shape=origin.shape))
        if not 1e-60 < np.abs(values[0] - origin).max() <= np.abs(values - origin).max() < 1e60:
            raise InputError(PROFILE_HEIGHT())

        # Points that nearly coincide would turn their rounding into large slopes.
        apart = np.diff(radii, prepend=-np.inf) > 1e-9 * radii[-1]
        if (np.abs(np.diff(values, axis=0)[~apart[1:]]) > 1e-6 * np.abs(values - origin).max()).any():
            raise InputError(TWO_VALUES_AT_RADIUS())
        radii, values = radii[apart], values[apart] - origin
        integer("the number of distinct radii", len(radii), 8, MAX_TABLE_ROWS)
        if radii[0] < 0.1 * (radii[1] - radii[0]):
            radii = np.append(0.0, radii[1:])
        # A thin wall often comes without its flat interior.
        spacing = radii[1] - radii[0]
        if radii[0] > 2 * spacing:
            interior = np.linspace(0, radii[0], min(int(radii[0] / spacing), 1000), endpoint=False)
            radii = np.append(interior, radii)
            values = np.vstack([np.tile(values[0], (len(interior), 1)), values])
        mirror = slice(6, 0 if radii[0] == 0 else None, -1)
        spline = make_interp_spline(np.append(-radii[mirror], radii), np.vstack([values[mirror], values]), k=5)
        breaks = np.unique(np.append(0.0, radii))
        middle, half = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks)[:, None] / 2
        c = np.array([spline(middle, nu=k) * half**k / np.prod(np.arange(1, k + 1)) for k in range(6)])
        fields = tuple(Piecewise(breaks, np.asfortranarray(c[:, :, a])) for a in range(len(origin)))
        return cls(Shape(fields), origin.copy())

    @classmethod
    def from_cosmotransitions(cls, result: Any, false_vacuum: ArrayLike | None = None) -> "Profile":
        """From what `SingleFieldInstanton.findProfile` or `pathDeformation.fullTunneling` returns."""
        try:
            return cls.from_arrays(getattr(result, "profile1D", result).R, result.Phi, false_vacuum)
        except AttributeError:
            raise InputError(NOT_A_PEER_PROFILE()) from None

    @classmethod
    def from_table(cls, path: str | os.PathLike[str], false_vacuum: float | None = None) -> "Profile":
        """From a text table of one field, with the columns r and phi."""
        from ._io.tables import read_table

        r, phi = read_table(path, ("r", "phi"))
        return cls.from_arrays(r, phi, false_vacuum)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the profile as JSON, without loss."""
        content = {
            "false_vacuum": self._origin.tolist(),
            "breaks": self._shape.breaks.tolist(),
            "coefficients": [(self._direction * field.c.T).tolist() for field in self._shape.fields],
        }
        documents.write(path, _FORMAT, content, overwrite=overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Profile":
        """Read what `save` wrote."""
        content = documents.read(path, _FORMAT, ("false_vacuum", "breaks", "coefficients"))
        origin = real_array(f"{path}: false_vacuum", content["false_vacuum"], (1,))
        breaks = real_array(f"{path}: breaks", content["breaks"], (1,))
        c = real_array(f"{path}: coefficients", content["coefficients"], (3,))
        if c.shape[:2] != (len(origin), len(breaks) - 1) or not c.any() or breaks[0] or np.diff(breaks).min() <= 0:
            raise InputError(BROKEN_PROFILE_FILE(path=path))
        return cls(Shape(tuple(Piecewise(breaks, field.T) for field in c)), origin)


def checked_profile(profile: Any) -> Profile:
    if not isinstance(profile, Profile):
        raise InputError(NOT_A_PROFILE(profile=profile))
    return profile
