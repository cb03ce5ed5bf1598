"""A CosmoTransitions model's Vtot with the zero modes of its light scalars taken out, and smoothed.

Those are the bounce's own fields, their Goldstone fields, and any scalar whose squared mass turns negative. A daisy
term that a subclass adds for them goes too, if it takes its masses from boson_massSq: in a copy of the model they are
held constant there. CosmoTransitions' splines of the thermal functions give way to the exact ones, since a spline of
M³ less the exact M³ would be singular still.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import Array
from .._description.charged_fields import ln_sphere
from .._description.fields import symmetry_sectors
from .._messages import models as messages
from .._potentials.potential import Potential
from .._potentials.surfaces import Surface
from .._potentials.thermal_functions import J_B, J_F
from .cosmotransitions_loops import (
    ROUNDING,
    SCALAR_CONSTANT,
    HeldLoops,
    ListedBosons,
    Total,
    as_points,
    bosons_at,
    called,
)
from .thermal_potential import smoothing_width
from .thermal_spectrum import Symmetry


@dataclass(frozen=True, eq=False)
class SmoothedLoops:
    """Called as a potential is, it gives Vtot with the light scalars' zero modes smoothed."""

    model: Any
    light: Array
    """For each entry of boson_massSq, how many of its fields are light."""
    thermal_mass2: Array
    """What each lacks of its thermal mass, over T²."""
    widths: Array
    """Over T²: the squared masses over which each is smoothed."""
    is_hot: bool
    """Whether Vtot takes its thermal functions at the masses that boson_massSq gives at T, and not at those at zero."""
    frozen: Any = None
    """If Vtot has further terms, a copy of the model in which the light scalars' masses are constant."""

    def __call__(self, phi: Array, temperature: float) -> Array:
        points, shape = as_points(phi, self.model.Ndim)
        model, at = self.model, np.asarray(temperature, float)
        hot = bosons_at(model, points, temperature)
        bosons = hot if self.is_hot else bosons_at(model, points, 0.0)
        fermions = called("fermion_massSq", model.fermion_massSq, points)
        total = self._smooth(hot.mass2, temperature) + _thermal(bosons, fermions, at)
        total += temperature / (12 * math.pi) * np.maximum(bosons.mass2, 0) ** 1.5 @ self.light
        if self.frozen is None:
            return (total + Total(_without(model, "V1T"))(points, temperature).ravel()).reshape(shape)
        total += called("V1", model.V1, tuple(bosons), fermions)
        return (total + Total(self.frozen)(points, temperature).ravel()).reshape(shape)

    def smooth_loop(self, phi: Array, temperature: float) -> Array:
        points, shape = as_points(phi, self.model.Ndim)
        return self._smooth(bosons_at(self.model, points, temperature).mass2, temperature).reshape(shape)

    def tree_loop(self, phi: Array, temperature: float) -> Array:
        return replace(self, widths=0 * self.widths).smooth_loop(phi, temperature)

    def _smooth(self, mass2: Array, temperature: float) -> Array:
        (light,) = self.light.nonzero()
        shifted = mass2[:, light] + (self.thermal_mass2 + 1j * self.widths)[light] * temperature**2
        return -temperature / (12 * math.pi) * (shifted * np.sqrt(shifted)).real @ self.light[light]


def smoothed(
    bosons: ListedBosons, own_bosons: Sequence[int] | None, gauged: Symmetry | None
) -> tuple[SmoothedLoops, HeldLoops] | None:
    """None unless it is known which bosons are the bounce's own, and Vtot has their loop from CosmoTransitions' V1T."""
    model, (own, is_known) = bosons.model, bosons.own(own_bosons)
    is_hot = _takes_hot_masses(bosons)
    if not (own and is_known) or is_hot is None:
        return None
    groups = [bosons.take(own, model.Ndim)]
    sectors = [] if gauged is None else bosons.gauge_sectors(gauged)
    for field in range(model.Ndim):
        places = bosons.like((bosons.tree.gradient / bosons.points)[:, [field]])
        is_gauged = gauged is not None and gauged.field == field
        groups.append(
            bosons.take(places, gauged.goldstones if gauged and is_gauged else float(bosons.left[places].sum()))
        )
        if (count := sum(groups[-1].values())) and not is_gauged:
            blocks = [(f" of {bosons.potential.fields[field]}" if model.Ndim > 1 else "", count, 0.0)]
            sectors += symmetry_sectors(field, bosons.potential, blocks, False, ln_sphere(count))
    notes = bosons.notes()
    if bosons.is_usual:
        tachyons = [k for k in np.flatnonzero(bosons.left).tolist() if k not in bosons.free()]
        groups.append(bosons.take([k for k in tachyons if bosons.cold.constants[k] == SCALAR_CONSTANT], math.inf))
        sectors += [bosons.sector(f"boson {k}, local", k, 0, -count) for k, count in groups[-1].items()]

    light, thermal_mass2, widths = np.zeros((3, len(bosons.left)))
    leading, has_thermal_mass = (
        _leading_thermal_mass2(bosons),
        np.ptp([bosons.cold.mass2, bosons_at(model, bosons.points, bosons.hot).mass2], axis=0).any(axis=0),
    )
    for field, group in enumerate(groups, -1):
        places = list(group)
        light[places] += list(group.values())
        thermal_mass2[places] = leading.mean() if field < 0 else leading[field] if field < model.Ndim else 0.0
        widths[places] = smoothing_width(_quartic(bosons, places)) if places else 0.0
    frozen = None if bosons.is_usual else _frozen(model, light > 0, bosons.size**2)
    if frozen is not None and own_bosons is None and not _rest_follows_masses(bosons, frozen):
        notes.append(messages.UNKNOWN_LOOPS())
    loops = SmoothedLoops(model, light, thermal_mass2 * ~has_thermal_mass, widths, is_hot, frozen)
    return loops, HeldLoops(sectors + bosons.spectators(), notes)


def as_potential(function: Any, like: Potential) -> Potential:
    return Potential(function, fields=like.fields if like._stacked else None)


def _thermal(bosons: Sequence[Array], fermions: Sequence[Array], temperature: Array) -> Array:
    """V1T with the exact functions, and without the radiation that does not feel the fields."""
    if not temperature:
        return np.zeros(len(bosons[0]))
    fermion_mass2 = np.asarray(fermions[0], float).reshape(len(bosons[0]), -1)
    thermal = (J_F(fermion_mass2 / temperature**2) * fermions[1]).sum(axis=1) + J_B(
        bosons[0] / temperature**2
    ) @ bosons[1]
    return temperature**4 / (2 * math.pi**2) * thermal


def _nothing(*arguments: Any, **keywords: Any) -> float:
    return 0.0


def _without(model: Any, *methods: str) -> Any:
    """A copy in which these terms of Vtot vanish."""
    other = copy.copy(model)
    vars(other).update(dict.fromkeys(methods, _nothing))
    return other


@dataclass(frozen=True, eq=False)
class _FrozenMasses:
    model: Any
    which: np.ndarray
    mass2: float

    def __call__(self, X: Array, T: Array) -> tuple[Array, Any, Any]:
        mass2, counts, constants = self.model.boson_massSq(X, T)
        return np.where(self.which, self.mass2, mass2), counts, constants


def _frozen(model: Any, which: np.ndarray, mass2: float) -> Any:
    """A copy whose Vtot lacks V1 and V1T, and in which some bosons have a constant mass."""
    other = _without(model, "V1", "V1T")
    other.boson_massSq = _FrozenMasses(model, which, mass2)
    return other


def _takes_hot_masses(bosons: ListedBosons) -> bool | None:
    """Whether Vtot gives V1T the masses at T, and not those at zero; None unless it calls CosmoTransitions' own
    once."""
    model, seen = copy.copy(bosons.model), []
    if getattr(getattr(model, "V1T", None), "__module__", "").partition(".")[0] != "cosmoTransitions":
        return None

    def record(given: Sequence[Array], *rest: Any, **keywords: Any) -> float:
        seen.append(np.reshape(given[0], (len(bosons.points), -1)))
        return 0.0

    model.V1T = record
    Total(model)(bosons.points, bosons.hot)
    for is_hot in (True, False):
        listed = bosons_at(model, bosons.points, bosons.hot * is_hot).mass2
        if len(seen) == 1 and np.array_equal(seen[0], listed, equal_nan=True):
            return is_hot
    return None


def _rest_follows_masses(bosons: ListedBosons, frozen: Any) -> bool:
    """Whether what Vtot has beside V1 and V1T takes the light scalars' masses from boson_massSq."""
    one, other = (Total(each)(bosons.points, bosons.hot) for each in (frozen, _without(bosons.model, "V1", "V1T")))
    return bool(np.ptp(one - other) > ROUNDING * np.abs(one).max())


def _curvatures(bosons: ListedBosons, function: Any, points: Array) -> Array:
    return Surface(bosons.model.Ndim, function).suited(points, bosons.size).hessian(points)


def _leading_thermal_mass2(bosons: ListedBosons) -> Array:
    """Of each field, over T²."""

    def trace(points: Array) -> Array:
        mass2, counts = called("fermion_massSq", bosons.model.fermion_massSq, points)
        fermions = (np.asarray(mass2, float).reshape(len(points), -1) * counts).sum(axis=1)
        return bosons_at(bosons.model, points, 0.0).mass2 @ bosons.cold.counts / 24 + fermions / 48

    return np.nan_to_num(_curvatures(bosons, trace, bosons.points[1:2])[0].diagonal())


def _quartic(bosons: ListedBosons, places: list[int]) -> float:
    """Half the largest curvature of the sum of some squared masses."""
    points = bosons.size * np.outer([0.1, 0.7], np.ones(bosons.model.Ndim))
    curvatures = _curvatures(bosons, lambda at: bosons_at(bosons.model, at, 0.0).mass2[:, places].sum(axis=1), points)
    return float(np.abs(np.linalg.eigvalsh(np.nan_to_num(curvatures))).max()) / 2
