"""A model from its Lagrangian: a tree potential and a list of particles."""

import dataclasses
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from .._checks import Array, choice, number, positive
from .._description.description import Description
from .._description.fields import Gauge
from .._errors import InputError
from .._potentials.formula import FIELD, TEMPERATURE, Formula
from .._potentials.loops import LoopPotential, LoopSum, Part, Term
from .._potentials.potential import Potential, field_names
from .._potentials.vocabulary import Vocabulary, constant_value, is_list
from . import thermal_checks, thermal_file, thermal_sectors
from .base import Model
from .particles import Boson, Fermion, Mass
from .thermal_counterterms import counterterms as fix_counterterms
from .thermal_counterterms import tree_vacuum
from .thermal_spectrum import (
    ALL,
    ARNOLD_ESPINOSA,
    NONE,
    NONZERO_MODES,
    PARWANI,
    RESUMMATIONS,
    SCALAR_LOOPS,
    Role,
    Spectrum,
    sized,
)

SCALE = "scale"
CHECKED_AT = 100.0  # the temperature at which a scale that depends on T sizes the checks of the masses

Position = float | str | Sequence[float | str]
Item = TypeVar("Item")


class ThermalModel(Model):
    """The one-loop thermal potential of a tree potential and a list of particles, with each loop counted once.

    The potential holds the Coleman-Weinberg and thermal terms in Landau gauge, with daisy resummation. The masses of
    the bounce's own fields and of their Goldstone fields follow from `tree`, so do not list them. Their zero Matsubara
    modes are left to the determinant; those of all other bosons are in both, and the rate takes the repeat off.

    Formulas may use the fields, `T`, `parameters` and `derived`. A callable takes the fields as one argument (on
    the last axis if there are several), then perhaps T, then by name any parameters and constant derived quantities.

    Args:
        tree: The tree-level potential: a formula or a callable.
        fields: The names of the real, canonical fields that the bubble moves, or their number. By default "phi".
        parameters: Named numbers, which `with_parameters` and scans can vary.
        derived: Named formulas, such as {"lam": "mh^2/(2*v^2)"}. They follow the parameters.
        bosons: All other bosons whose mass depends on the fields.
        fermions: Likewise.
        gauge: The gauge group under which a field is charged, or a list with one for each such field. It brings
            its vectors and Goldstone fields. Their mixing is kept for one field and a false vacuum at zero.
        goldstones: The number of Goldstone fields of a global symmetry; with several fields, by the field's name.
        thermal_mass2: The own fields' thermal masses, as for a `Boson`. Only "parwani" and `scalar_loops="all"` use
            them. By default they are the leading ones, which follow from all the masses.
        scale: The MS-bar scale: a number, which becomes the parameter "scale", or a formula, which may hold T.
            By default the parameter of that name, or else the distance of `vacuum` from the origin.
        counterterms: False for MS-bar. True adds the counterterms that keep the tree's `vacuum` and its masses at
            T = 0. A list of formulas, such as ["h^2", "h^4", "s^2"], says which operators they are.
        vacuum: A rough position of the tree's minimum: a number or a formula for each field.
        resummation: "arnold-espinosa" gives thermal masses to the zero modes, "parwani" to all modes, "none" to none.
        scalar_loops: What the potential holds of the own and Goldstone fields' loops: "nonzero-modes"; or "all",
            as in CosmoTransitions and most papers; or "none", as in papers that neglect them.
        false_vacuum: A rough position, given as `vacuum` is; by default it is searched for.
        true_vacuum: Likewise.
    """

    def __init__(
        self,
        tree: str | Callable[..., Any],
        *,
        fields: Sequence[str] | int | None = None,
        parameters: Mapping[str, float] | None = None,
        derived: Mapping[str, float | str] | None = None,
        bosons: Sequence[Boson] = (),
        fermions: Sequence[Fermion] = (),
        gauge: Gauge | Sequence[Gauge] | None = None,
        goldstones: int | Mapping[str, int] = 0,
        thermal_mass2: Mass | None = None,
        scale: float | str | None = None,
        counterterms: bool | Sequence[str] = False,
        vacuum: Position | None = None,
        resummation: str = ARNOLD_ESPINOSA,
        scalar_loops: str = NONZERO_MODES,
        false_vacuum: Position | None = None,
        true_vacuum: Position | None = None,
    ) -> None:
        if isinstance(tree, Potential):
            raise InputError("give the tree potential as a formula or a callable, with its fields and parameters apart")
        values = {name: number(f"the parameter {name}", x) for name, x in _mapping(parameters, "parameters").items()}
        if isinstance(scale, numbers.Real):
            if SCALE in values:
                raise InputError("the scale is given as an argument and as a parameter: give it once")
            values[SCALE], scale = positive("the scale", scale), None
        if not isinstance(counterterms, bool) and not (is_list(counterterms) and len(counterterms)):
            raise InputError(f"counterterms must be True, False or a list of formulas, not {counterterms!r:.60}")
        self._given = _Given(
            tree=tree,
            fields=(FIELD,) if fields is None else field_names(fields),
            derived=_mapping(derived, "derived"),
            bosons=_all_of(Boson, bosons, "bosons"),
            fermions=_all_of(Fermion, fermions, "fermions"),
            gauges=_all_of(Gauge, () if gauge is None else gauge, "gauge"),
            goldstones=dict(goldstones) if isinstance(goldstones, Mapping) else goldstones,
            thermal_mass2=thermal_mass2,
            scale=scale,
            counterterms=counterterms if isinstance(counterterms, bool) else tuple(counterterms),
            vacuum=vacuum,
            resummation=choice("resummation", resummation, RESUMMATIONS),
            scalar_loops=choice("scalar_loops", scalar_loops, SCALAR_LOOPS),
            false_vacuum=false_vacuum,
            true_vacuum=true_vacuum,
        )
        if resummation != NONE and any(each.debye_mass2 is None for each in self._given.gauges):
            raise InputError("the gauge group needs its debye_mass2, which depends on all that is charged under it")
        self._build(values)
        # Not for other parameters, where two masses may agree by chance.
        thermal_checks.refuse_repeats(self._spectrum, self._given.fields, self._size)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """From a TOML file's tables `[model]` and `[parameter]`. Its other settings are ignored."""
        table, parameters = thermal_file.read(path)
        try:
            return cls._from_table(table, parameters)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def _from_table(cls, table: Any, parameters: Mapping[str, float]) -> Self:
        """From a parsed `[model]` table."""
        return cls(**thermal_file.arguments(table), parameters=parameters)

    def _build(self, parameters: dict[str, float]) -> None:
        given = self._given
        words = Vocabulary(given.fields, parameters, given.derived)
        vacuum = words.position(given.vacuum, "the vacuum")
        scale = _scale(words, given, vacuum)
        self._size = positive("the scale", constant_value(scale, CHECKED_AT, "the scale"))
        self._spectrum = spectrum = _spectrum(words, given, self._size)
        thermal_checks.check_spectrum(spectrum, given.fields, self._size)
        terms = [term for each in spectrum.species for term in each.terms(given.resummation, given.scalar_loops)]
        if given.counterterms and terms:
            terms += _counterterms(words, given, spectrum, LoopSum(terms, scale), scale, vacuum)
        self._parameters = parameters
        self._potential = LoopPotential(
            LoopSum([Term(Part.PLAIN, 1, ((spectrum.tree,),)), *terms], scale), given.fields
        )
        self._false_vacuum = words.position(given.false_vacuum, "the false vacuum")
        self._true_vacuum = words.position(given.true_vacuum, "the true vacuum")
        runs = any(TEMPERATURE in one.charge.names for each in spectrum.symmetries for one in each.generators)
        self._description = None if runs else self._described(CHECKED_AT)

    @property
    def potential(self) -> Potential:
        """The potential in which the bounce is found. Call it with the fields and T."""
        return self._potential

    def describe(self, temperature: float | None) -> Description:
        if temperature is None:
            raise InputError("a thermal model needs a temperature")
        return self._description or self._described(temperature)

    def _described(self, temperature: float) -> Description:
        spectrum, potential = self._spectrum, self._potential
        free = list(thermal_sectors.free_sectors(spectrum, potential, self._given.scalar_loops == ALL))
        unmixed = [
            s for each in spectrum.symmetries for s in thermal_sectors.unmixed_sectors(each, spectrum, potential)
        ]
        sectors, asymmetric = unmixed + free, None
        spectators = {Role.HEAVY, Role.GAUGE}
        if spectrum.symmetries and not potential._stacked:
            sectors, asymmetric = thermal_sectors.symmetric_sectors(spectrum.symmetries[0], temperature) + free, sectors
            spectators = {Role.HEAVY}
        has_vectors = any(each.transverse and each.role in spectators for each in spectrum.species)
        return Description(
            potential,
            false_vacuum=self._false_vacuum,
            true_vacuum=self._true_vacuum,
            sectors=sectors,
            asymmetric_sectors=asymmetric,
            notes=[thermal_sectors.UNMIXED] if has_vectors else [],
        )

    @property
    def parameters(self) -> Mapping[str, float]:
        return dict(self._parameters)

    def with_parameters(self, /, **values: float) -> Self:
        self._check_names(values)
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._build(self._parameters | {name: number(f"the parameter {name}", x) for name, x in values.items()})
        return other

    def identity(self) -> dict[str, Any]:
        return {"model": "thermal", **as_json(self._given), "parameters": dict(self._parameters)}

    def __repr__(self) -> str:
        particles = ", ".join(each.name for each in self._spectrum.species)
        return f"ThermalModel(fields={self._given.fields}, parameters={self._parameters}, particles: {particles})"


@dataclasses.dataclass(frozen=True, eq=False)
class _Given:
    """The arguments of `ThermalModel`, but for the parameters."""

    tree: str | Callable[..., Any]
    fields: tuple[str, ...]
    derived: dict[str, Any]
    bosons: tuple[Boson, ...]
    fermions: tuple[Fermion, ...]
    gauges: tuple[Gauge, ...]
    goldstones: int | Mapping[str, int]
    thermal_mass2: Mass | None
    scale: float | str | None
    counterterms: bool | tuple[str, ...]
    vacuum: Position | None
    resummation: str
    scalar_loops: str
    false_vacuum: Position | None
    true_vacuum: Position | None


def _scale(words: Vocabulary, given: _Given, vacuum: Array | None) -> Formula:
    if given.scale is not None:
        return words.constant(given.scale, "the scale")
    if SCALE in words.parameters or SCALE in given.derived:
        return words.constant(SCALE, "the scale")
    if vacuum is None or not vacuum.any():
        raise InputError("give the MS-bar scale, at which the parameters are meant, as scale")
    return words.constant(float(np.linalg.norm(vacuum)), "the scale")


def _spectrum(words: Vocabulary, given: _Given, size: float) -> Spectrum:
    tree = words.function(given.tree, "the tree potential")
    spectrum = Spectrum.of(words, tree, given.bosons, given.fermions, given.gauges, given.goldstones, size)
    if given.thermal_mass2 is not None:
        spectrum = spectrum.with_own_thermal_mass2(
            sized(words, given.thermal_mass2, len(given.fields), "thermal_mass2")
        )
    if given.resummation == NONE:
        return spectrum.without_thermal_masses()
    is_used = given.scalar_loops == ALL or (given.scalar_loops == NONZERO_MODES and given.resummation == PARWANI)
    if given.thermal_mass2 is None and is_used:
        return spectrum.with_own_thermal_mass2(spectrum.leading_thermal_mass2(words))
    return spectrum


def _counterterms(
    words: Vocabulary, given: _Given, spectrum: Spectrum, loops: LoopSum, scale: Formula, vacuum: Array | None
) -> list[Term]:
    if vacuum is None:
        raise InputError("counterterms keep the tree's vacuum: give its rough position as vacuum")
    if TEMPERATURE in scale.names:
        raise InputError("counterterms are fixed at T = 0, so the scale must not depend on T")
    operators = None if isinstance(given.counterterms, bool) else given.counterterms
    return fix_counterterms(words, spectrum.tree, loops, tree_vacuum(spectrum.tree, vacuum), operators)


def _mapping(given: Any, name: str) -> dict[str, Any]:
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
        raise InputError(f"{name} must map names to values, not {given!r:.60}")
    return dict(given or {})


def _all_of(kind: type[Item], given: Any, name: str) -> tuple[Item, ...]:
    items = tuple(given) if is_list(given) else (given,)
    for each in items:
        if not isinstance(each, kind):
            raise InputError(f"{name} must be a {kind.__name__} or a list of them, not {each!r:.60}")
    return items


def as_json(value: Any) -> Any:
    """A callable by its name: a scan compares the values itself."""
    if callable(value):
        return {"function": getattr(value, "__name__", type(value).__name__)}
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: as_json(each) for key, each in value.items()}
    if is_list(value):
        return [as_json(each) for each in value]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value
