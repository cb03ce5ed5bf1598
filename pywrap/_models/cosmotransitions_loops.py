"""Which loops a CosmoTransitions model's Vtot holds, and the sectors that count each of them once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, integer
from .._description.sector import Sector
from .._errors import InputError, LoopbounceError
from .._potentials.potential import Potential
from .._potentials.surfaces import Surface
from .._potentials.thermal_functions import J_B, J_F
from .._potentials.vocabulary import constant_value
from .thermal_checks import COLD, has_column, own_masses, probe_points
from .thermal_sectors import UNMIXED, as_points, symmetric_sectors
from .thermal_spectrum import Symmetry

SPLINE_ERROR = 1e-5  # in J: ten times the largest that was measured of CosmoTransitions' splines
SCALAR_CONSTANT = 1.5  # c of scalars and longitudinal modes; any other marks a vector

_REMEDY = (
    "If it does not, say own_bosons=[]; if it does, give their places in boson_massSq as own_bosons, "
    'or use prefactor="estimate"'
)
UNKNOWN_LOOPS = (
    "a loop may be counted twice: this Vtot is not made of boson_massSq in the usual way, so there is no telling "
    f"whether it holds the loop of the bounce's own fields, which the determinant holds. {_REMEDY}"
)
UNKNOWN_MASSES = (
    "a loop may be counted twice: the eigenvalues of V0's Hessian are not all in boson_massSq, so there is no telling "
    f"whether Vtot holds the loop of the bounce's own fields, which the determinant holds. {_REMEDY}"
)


class Accounts(NamedTuple):
    """As a `Description` has them."""

    sectors: list[Sector]
    asymmetric_sectors: list[Sector] | None
    notes: list[str]


def accounts(
    model: Any, potential: Potential, size: float, own_bosons: Sequence[int] | None, gauged: Symmetry | None
) -> Accounts:
    """`size` is that of the fields."""
    ledger = _Ledger(model, potential, size)
    if gauged is not None and not ledger.is_usual:
        raise InputError("gauge needs a Vtot that is made of boson_massSq in the usual way: use a ThermalModel")
    if own_bosons is None and not ledger.is_usual:
        return Accounts([], None, [UNKNOWN_LOOPS])
    if own_bosons is None:
        own = ledger.like(own_masses(ledger.tree.hessian))
    else:
        own = [integer("a place in own_bosons", k, 0, len(ledger.left) - 1) for k in own_bosons]
    is_known = own_bosons is not None or not ledger.left.any() or ledger.left[own].sum() >= model.Ndim
    if not is_known and gauged is None:
        return Accounts([], None, [UNKNOWN_MASSES])
    sectors = ledger.repeated(own, model.Ndim)
    if gauged is None:
        return Accounts(sectors + ledger.spectators(), None, ledger.notes())
    unmixed = sectors + ledger.spectators()
    sectors += ledger.gauge_sectors(gauged) + ledger.spectators()
    return Accounts(sectors, unmixed, ledger.notes() + ([] if is_known else [UNKNOWN_MASSES]))


class _Ledger:
    """The bosons of boson_massSq, at a few points. `left` counts those that no sector has taken yet."""

    def __init__(self, model: Any, potential: Potential, size: float) -> None:
        self.model, self.potential, self.points = model, potential, probe_points(model.Ndim, size)
        self.cold = _bosons(model, self.points, COLD * size)
        self.left = np.where(np.ptp(self.cold.mass2, axis=0) > 0, self.cold.counts, 0.0)
        self.hot = float(np.sqrt(np.nanmax(np.abs(self.cold.mass2), initial=0.0))) or size
        self.is_usual = _is_usual(model, self.points, self.hot)
        tree = Surface(model.Ndim, lambda at: np.asarray(called("V0", model.V0, at), float))
        self.tree = tree.derivatives(self.points)
        self.goldstones = self.like(self.tree.gradient / self.points)

    def like(self, masses: Array, bosons: "_Bosons | None" = None) -> list[int]:
        """The places of the bosons whose squared mass is among `masses`; by default at T = 0."""
        columns = (bosons or self.cold).mass2.T
        return [k for k, mass2 in enumerate(columns) if self.left[k] and has_column(masses, mass2)]

    def repeated(self, places: Sequence[int], count: float) -> list[Sector]:
        """For up to `count` fields that another determinant holds: sectors that only take their loop off."""
        taken = self._take(places, count)
        return [self._sector(f"boson {k} in the potential", k, 0, held) for k, held in taken.items()]

    def gauge_sectors(self, gauged: Symmetry) -> list[Sector]:
        # Longitudinal modes have the same mass at T = 0, but not at this temperature.
        hot = _bosons(self.model, self.points, self.hot)
        for each in gauged.generators:
            charge = constant_value(each.charge, None, "the gauge coupling")
            taken = self._take(self.like((charge * self.points) ** 2, hot), 2 * each.count)
            if sum(taken.values()) < 2 * each.count:
                raise InputError(
                    f"boson_massSq lacks the gauge group's {2 * each.count} transverse modes of mass {charge:.6g} phi"
                )
        return symmetric_sectors(gauged, self.hot) + self.repeated(self.goldstones, gauged.goldstones)

    def spectators(self) -> list[Sector]:
        return [self._sector(f"boson {k}", k, float(self.left[k]), float(self.left[k])) for k in self._free()]

    def notes(self) -> list[str]:
        free = self._free()
        # A longitudinal mode may have been given a vector's constant.
        unscreened = self.like(self.cold.mass2, _bosons(self.model, self.points, self.hot))
        notes = [UNMIXED] if any(self.cold.constants[k] != SCALAR_CONSTANT and k in unscreened for k in free) else []
        if rest := [k for k in np.flatnonzero(self.left).tolist() if k not in free]:
            notes.append(f"the bosons at {rest} in boson_massSq count through Vtot alone, with no determinant")
        return notes

    def _free(self) -> list[int]:
        """A Goldstone field's determinant would need its zero modes, and a tachyon's is not real."""
        places = np.flatnonzero(self.left).tolist() if self.is_usual else []
        return [k for k in places if k not in self.goldstones and self.cold.mass2[:, k].min() >= 0]

    def _take(self, places: Sequence[int], count: float) -> dict[int, float]:
        """One field from each place in turn, so that every own field is met before a degenerate one is used up."""
        taken: dict[int, float] = {}
        while count > 0 and (open_places := [k for k in places if self.left[k] > 0]):
            k = min(open_places, key=lambda k: taken.get(k, 0))
            share = float(min(1, count, self.left[k]))
            taken[k] = taken.get(k, 0) + share
            self.left[k] -= share
            count -= share
        return taken

    def _sector(self, name: str, place: int, count: float, held: float) -> Sector:
        return Sector(name, self.potential._companion(_BosonMass(self.model, place)), count, in_potential=held)


class _Bosons(NamedTuple):
    mass2: Array
    """As (point, boson)."""
    counts: Array
    constants: Array


def _bosons(model: Any, points: Array, temperature: float) -> _Bosons:
    mass2, counts, constants = called("boson_massSq", model.boson_massSq, points, np.asarray(temperature))
    mass2 = np.asarray(mass2, float).reshape(len(points), -1)
    return _Bosons(mass2, *(np.broadcast_to(np.asarray(x, float), mass2.shape[1:]) for x in (counts, constants)))


def _is_usual(model: Any, points: Array, temperature: float) -> bool:
    """Whether Vtot depends on T as V1 + V1T does, which counterterms in an overridden one leave as it is."""

    def rest(at: float) -> tuple[Array, float]:
        bosons = _bosons(model, points, at)
        mass2, counts = called("fermion_massSq", model.fermion_massSq, points)
        mass2 = np.asarray(mass2, float).reshape(len(points), -1)
        counts = np.broadcast_to(counts, mass2.shape[1:])
        thermal = J_B(bosons.mass2 / at**2) @ bosons.counts + J_F(mass2 / at**2) @ counts
        unit = at**4 / (2 * np.pi**2)
        loops = called("V1", model.V1, tuple(bosons), (mass2, counts)) + unit * thermal
        allowed = SPLINE_ERROR * unit * (np.abs(bosons.counts).sum() + np.abs(counts).sum())
        total = Total(model)(points, at).ravel()
        return total - loops, allowed + 1e-12 * np.abs(total).max()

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
        raise InputError(f"the model's {name} failed: {error!r}") from error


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
        return _bosons(self.model, points, temperature).mass2[:, self.place].reshape(shape)
