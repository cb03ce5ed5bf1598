"""Which loops a CosmoTransitions model's Vtot holds, and the sectors that count each of them once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, integer
from .._description.charged_fields import ChargedFields, ln_sphere
from .._description.fields import symmetry_sectors
from .._description.sector import Sector
from .._errors import InputError, LoopbounceError
from .._messages import models as messages
from .._messages.code import Message
from .._messages.determinants import UNMIXED
from .._potentials.potential import Potential
from .._potentials.surfaces import Surface
from .._potentials.thermal_functions import J_B, J_F
from .._potentials.vocabulary import constant_value
from .thermal_checks import COLD, has_column, own_masses
from .thermal_spectrum import Symmetry, probe_points

SPLINE_ERROR = 1e-5  # in J: ten times the largest that was measured of CosmoTransitions' splines
SCALAR_CONSTANT = 1.5  # c of scalars and longitudinal modes; any other marks a vector

ROUNDING = 1e-12  # of Vtot
USE_GAUGE = "Give their group as gauge"

Sectors = list[Sector | ChargedFields]


class HeldLoops(NamedTuple):
    """What a `Description` needs to count each loop of Vtot once."""

    sectors: Sectors
    notes: list[Message]


def held_loops(bosons: "ListedBosons", own_bosons: Sequence[int] | None, gauged: Symmetry | None) -> HeldLoops:
    """For the classical bounce."""
    if gauged is not None and not bosons.is_usual:
        raise InputError(messages.GAUGE_NEEDS_USUAL_VTOT())
    if own_bosons is None and not bosons.is_usual:
        return HeldLoops([], [messages.UNKNOWN_LOOPS()])
    own, is_known = bosons.own(own_bosons)
    if not is_known and gauged is None:
        return HeldLoops([], [messages.UNKNOWN_MASSES()])
    sectors = bosons.repeated(own, bosons.model.Ndim)
    if gauged is not None:
        sectors += bosons.gauge_sectors(gauged) + bosons.repeated(bosons.goldstones, gauged.goldstones)
    return HeldLoops(sectors + bosons.spectators(), bosons.notes() + ([] if is_known else [messages.UNKNOWN_MASSES()]))


class ListedBosons:
    """The bosons of boson_massSq, at a few points. `left` counts those that no sector has taken yet."""

    def __init__(self, model: Any, potential: Potential, size: float) -> None:
        self.model, self.potential, self.points = model, potential, probe_points(model.Ndim, size)
        self.size = size
        self.cold = bosons_at(model, self.points, COLD * size)
        self.left = np.where(np.ptp(self.cold.mass2, axis=0) > 0, self.cold.counts, 0.0)
        self.hot = float(np.sqrt(np.nanmax(np.abs(self.cold.mass2), initial=0.0))) or size
        self.is_usual = _is_usual(model, self.points, self.hot)
        tree = Surface(model.Ndim, lambda at: np.asarray(called("V0", model.V0, at), float))
        self.tree = tree.derivatives(self.points)
        self.goldstones = self.like(self.tree.gradient / self.points)

    def own(self, given: Sequence[int] | None) -> tuple[list[int], bool]:
        """The places of the bounce's own fields, and whether it is known that no other is theirs."""
        if given is not None:
            return [integer("a place in own_bosons", k, 0, len(self.left) - 1) for k in given], True
        own = self.like(own_masses(self.tree.hessian))
        return own, bool(not self.left.any() or self.left[own].sum() >= self.model.Ndim)

    def like(self, masses: Array, bosons: "BosonMasses | None" = None) -> list[int]:
        """The places of the bosons whose squared mass is among `masses`; by default at T = 0."""
        columns = (bosons or self.cold).mass2.T
        return [k for k, mass2 in enumerate(columns) if self.left[k] and has_column(masses, mass2)]

    def repeated(self, places: Sequence[int], count: float) -> Sectors:
        """For up to `count` fields that another determinant holds: sectors that only take their loop off."""
        taken = self.take(places, count)
        return [self.sector(f"boson {k} in the potential", k, 0, held) for k, held in taken.items()]

    def gauge_sectors(self, gauged: Symmetry) -> Sectors:
        # Longitudinal modes have the same mass at T = 0, but not at this temperature.
        hot, blocks = bosons_at(self.model, self.points, self.hot), []
        for each in gauged.generators:
            charge = constant_value(each.charge, None, "the gauge coupling")
            taken = self.take(self.like((charge * self.points[:, [gauged.field]]) ** 2, hot), 2 * each.count)
            if sum(taken.values()) < 2 * each.count:
                raise InputError(messages.VECTORS_MISSING(count=2 * each.count, charge=charge))
            blocks.append((each.name, each.count, charge))
        return symmetry_sectors(gauged.field, self.potential, blocks, True, ln_sphere(gauged.goldstones))

    def spectators(self) -> Sectors:
        return [self.sector(f"boson {k}", k, float(self.left[k]), float(self.left[k])) for k in self.free()]

    def notes(self) -> list[Message]:
        free = self.free()
        # A longitudinal mode may have been given a vector's constant.
        unscreened = self.like(self.cold.mass2, bosons_at(self.model, self.points, self.hot))
        notes = (
            [UNMIXED(remedy=USE_GAUGE)]
            if any(self.cold.constants[k] != SCALAR_CONSTANT and k in unscreened for k in free)
            else []
        )
        if rest := [k for k in np.flatnonzero(self.left).tolist() if k not in free]:
            notes.append(messages.LOCAL_BOSONS(places=rest))
        return notes

    def free(self) -> list[int]:
        """A Goldstone field's determinant would need its zero modes, and a tachyon's is not real."""
        places = np.flatnonzero(self.left).tolist() if self.is_usual else []
        return [k for k in places if k not in self.goldstones and self.cold.mass2[:, k].min() >= 0]

    def take(self, places: Sequence[int], count: float) -> dict[int, float]:
        """One field from each place in turn, so that every own field is met before a degenerate one is used up."""
        taken: dict[int, float] = {}
        while count > 0 and (open_places := [k for k in places if self.left[k] > 0]):
            k = min(open_places, key=lambda k: taken.get(k, 0))
            share = float(min(1, count, self.left[k]))
            taken[k] = taken.get(k, 0) + share
            self.left[k] -= share
            count -= share
        return taken

    def sector(self, name: str, place: int, count: float, held: float) -> Sector:
        quartic = 0.0 if self.cold.constants[place] == SCALAR_CONSTANT else None
        return Sector(
            name, self.potential._companion(_BosonMass(self.model, place)), count, in_potential=held, quartic=quartic
        )


class BosonMasses(NamedTuple):
    mass2: Array
    """As (point, boson)."""
    counts: Array
    constants: Array


def bosons_at(model: Any, points: Array, temperature: float) -> BosonMasses:
    mass2, counts, constants = called("boson_massSq", model.boson_massSq, points, np.asarray(temperature))
    mass2 = np.asarray(mass2, float).reshape(len(points), -1)
    return BosonMasses(mass2, *(np.broadcast_to(np.asarray(x, float), mass2.shape[1:]) for x in (counts, constants)))


def _is_usual(model: Any, points: Array, temperature: float) -> bool:
    """Whether Vtot depends on T as V1 + V1T does, which counterterms in an overridden one leave as it is."""

    def rest(at: float) -> tuple[Array, float]:
        bosons = bosons_at(model, points, at)
        mass2, counts = called("fermion_massSq", model.fermion_massSq, points)
        mass2 = np.asarray(mass2, float).reshape(len(points), -1)
        counts = np.broadcast_to(counts, mass2.shape[1:])
        thermal = J_B(bosons.mass2 / at**2) @ bosons.counts + J_F(mass2 / at**2) @ counts
        unit = at**4 / (2 * np.pi**2)
        loops = called("V1", model.V1, tuple(bosons), (mass2, counts)) + unit * thermal
        allowed = SPLINE_ERROR * unit * (np.abs(bosons.counts).sum() + np.abs(counts).sum())
        total = Total(model)(points, at).ravel()
        return total - loops, allowed + ROUNDING * np.abs(total).max()

    try:
        (cooler, _), (hotter, allowed) = rest(temperature), rest(2 * temperature)
    except InputError:
        # If Vtot itself is at fault, this names it.
        Total(model)(points, temperature)
        return False
    return bool(np.ptp(hotter - cooler) <= allowed)


def called(name: str, method: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            return method(*arguments, **keywords)
    except LoopbounceError:
        raise
    except Exception as error:
        raise InputError(messages.METHOD_FAILED(name=name, cause=repr(error))) from error


def as_points(phi: Array, fields: int) -> tuple[Array, tuple[int, ...]]:
    """What a `Potential` hands its callable, as (point, field), and the shape of the values that it expects."""
    phi = np.asarray(phi).astype(float, casting="same_kind", copy=False)
    return phi.reshape(-1, fields), phi.shape if fields == 1 else phi.shape[:-1]


@dataclass(frozen=True, eq=False)
class Total:
    model: Any

    def __call__(self, phi: Array, temperature: float) -> Array:
        points, shape = as_points(phi, self.model.Ndim)
        return np.asarray(called("Vtot", self.model.Vtot, points, temperature), float).reshape(shape)


@dataclass(frozen=True, eq=False)
class _BosonMass:
    model: Any
    place: int

    def __call__(self, phi: Array, temperature: float) -> Array:
        points, shape = as_points(phi, self.model.Ndim)
        return bosons_at(self.model, points, temperature).mass2[:, self.place].reshape(shape)


@dataclass(frozen=True, eq=False)
class TreePotential:
    model: Any

    def __call__(self, phi: Array) -> Array:
        points, shape = as_points(phi, self.model.Ndim)
        return np.asarray(called("V0", self.model.V0, points), float).reshape(shape)
