"""A thermal model as a paper states it: a tree potential and a list of particles."""

import dataclasses
import numbers
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from .._caching import cached_property
from .._checks import MAX_CHANNELS, Array, choice, integer, number, positive
from .._description.charged_fields import ChargedBlock, ChargedFields, SphericalOrbit, ln_sphere
from .._description.description import Description
from .._description.fields import Gauge, symmetry_sectors
from .._description.protocol import DRESSED, DressingStart
from .._description.sector import Sector
from .._description.vertices import Vertices
from .._dressing.potential import Scheme
from .._errors import InputError, warn
from .._io.settings import Settings
from .._messages import models as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.code import Message
from .._messages.determinants import UNMIXED
from .._messages.two_loops import HARD_MODES_LEFT_OUT
from .._potentials.formula import FIELD, TEMPERATURE, Formula
from .._potentials.loop_layout import Part, Term
from .._potentials.loops import LoopSum, Scale
from .._potentials.parameters import unused_parameters
from .._potentials.potential import Potential, field_names
from .._potentials.vocabulary import Expression, Vocabulary, constant_value, is_list
from . import model_files, thermal_checks
from .base import Model
from .counterterms import counterterm_factors, lowest_operators, tree_vacuum
from .particles import Boson, Fermion, Mass
from .thermal_potential import (
    ALL,
    ARNOLD_ESPINOSA,
    NONE,
    NONZERO_MODES,
    PARWANI,
    RESUMMATIONS,
    SCALAR_LOOPS,
    Role,
    Smoothed,
    ThermalPotential,
)
from .thermal_spectrum import Spectrum, sized

SCALE = "scale"
CHECKED_AT = 100.0  # the temperature at which a scale that depends on T sizes the checks of the masses

SETTINGS = ("g_star", "wall_velocity")  # of a transition, which are easily put among the parameters by mistake
USE_GAUGE = "Give them as a Gauge, or use a LagrangianModel"
Position = float | str | Sequence[float | str]
Item = TypeVar("Item")


class ThermalModel(Model):
    """The one-loop thermal potential of a tree potential and a list of particles, with each loop counted once.

    The potential holds the Coleman-Weinberg and thermal terms in Landau gauge, with daisy resummation. The masses of
    the bounce's own fields and of their Goldstone fields follow from `tree`, so do not list them. Their zero Matsubara
    modes are left to the determinant and the dressing; those of all other bosons are in both, and the rate takes the
    repeat off.

    Formulas may use the fields, `T`, `parameters` and `derived`. A callable takes the fields as one argument (on
    the last axis if there are several), then perhaps T, then by name any parameters and constant derived quantities.

    Args:
        tree: The tree-level potential: a formula or a callable.
        fields: The names of the real, canonical fields that the bubble moves, or their number. By default "phi".
        parameters: Named numbers, which `with_parameters` and scans can vary.
        derived: Named formulas, such as {"lam": "mh^2/(2*v^2)"}. They follow the parameters. A callable may stand for
            one, with arguments that have the names of fields, T, parameters or other derived quantities.
        bosons: All other bosons whose mass depends on the fields.
        fermions: Likewise.
        gauge: The gauge group under which a field is charged, or a list with one for each such field. It brings
            its vectors and Goldstone fields, with their mixing.
        goldstones: The number of Goldstone fields of a global symmetry; with several fields, by the field's name.
        thermal_mass2: The own fields' thermal masses, as for a `Boson`. Only "parwani" and `scalar_loops="all"` use
            them. By default they are the leading ones, which follow from all the masses.
        scale: The MS-bar scale: a number, which becomes the parameter "scale", or a formula, which may hold T and
            the fields. By default the parameter of that name, or else the distance of `vacuum` from the origin.
        counterterms: False for MS-bar. True adds the counterterms that keep the tree's `vacuum` and its masses at
            T = 0. A list of formulas, such as ["h^2", "h^4", "s^2"], says which operators they are. Of more
            than are needed, those whose effect in the vacuum is that of earlier ones are zero.
        vacuum: A rough position of the tree's minimum: a number or a formula for each field.
        resummation: "arnold-espinosa" gives thermal masses to the zero modes, "parwani" to all modes, "none" to none.
        scalar_loops: What the potential holds of the own and Goldstone fields' loops: "nonzero-modes"; or "all",
            as in CosmoTransitions and most papers; or "none", as in papers that neglect them. The dressed
            bounce has their zero modes in its dressing, whichever is given.
        false_vacuum: A rough position, given as `vacuum` is; by default it is searched for.
        true_vacuum: Likewise.
    """

    default_profile: ClassVar[str] = DRESSED
    _scheme = Scheme(share=None)

    def __init__(
        self,
        tree: str | Callable[..., Any],
        *,
        fields: Sequence[str] | int | None = None,
        parameters: Mapping[str, float] | None = None,
        derived: Mapping[str, float | str | Callable[..., Any]] | None = None,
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
            raise InputError(messages.TREE_NOT_POTENTIAL())
        values = {
            name: number(f"the parameter {name}", x) for name, x in checked_mapping(parameters, "parameters").items()
        }
        if isinstance(scale, numbers.Real):
            if SCALE in values:
                raise InputError(messages.GIVEN_TWICE(name="the scale", first="an argument", second="a parameter"))
            values[SCALE], scale = positive("the scale", scale), None
        if not isinstance(counterterms, bool) and not (is_list(counterterms) and len(counterterms)):
            raise InputError(
                WRONG_TYPE(name="counterterms", wanted="True, False or a list of formulas", value=counterterms)
            )
        self._given = _Given(
            tree=tree,
            fields=(FIELD,) if fields is None else field_names(fields),
            derived=checked_mapping(derived, "derived"),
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
            raise InputError(messages.NEEDS_DEBYE_MASS())
        integer("the number of fields", len(self._given.fields), 1, MAX_CHANNELS)
        self._build(values)
        # Not for other parameters, where two masses may agree by chance.
        thermal_checks.refuse_repeats(self._spectrum, self._given.fields, self._size)
        unused = unused_parameters(values, self._words.used, SETTINGS)
        for message in (*unused, *self._wrong_signs):
            warn(message)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """From a TOML file's tables `[model]` and `[parameter]`. Its other settings are ignored."""
        settings = Settings(path)
        return cls._from_settings(settings, model_files.tables(settings, "model")[1])

    @classmethod
    def _from_settings(cls, settings: Settings, parameters: Mapping[str, float]) -> Self:
        try:
            return cls(**model_files.thermal_arguments(settings.values["model"]), parameters=parameters)
        except InputError as error:
            raise InputError(error.message.at(settings.path)) from None

    def _build(self, parameters: dict[str, float]) -> None:
        given, self._parameters = self._given, parameters
        gauges, derived = _named_couplings(given)
        self._words = words = Vocabulary(given.fields, parameters, derived)
        vacuum = words.position(given.vacuum, "the vacuum")
        self._scale = scale = _scale(words, given, vacuum)
        self._size = positive("the scale", constant_value(scale, CHECKED_AT, "the scale"))
        self._spectrum = spectrum = _spectrum(words, given, gauges, self._size)
        thermal_checks.check_spectrum(spectrum, given.fields, self._size)
        self._wrong_signs = tuple(thermal_checks.wrong_signs(spectrum, len(given.fields), self._size))
        squared = Scale(words.written(f"({scale.text})^2"))
        self._loops = ThermalPotential(
            given.fields, spectrum.tree, spectrum.species, squared, given.resummation, given.scalar_loops
        )
        self._vacuum = vacuum
        self._counterterms = self._fixed_counterterms()
        self._false_vacuum = words.position(given.false_vacuum, "the false vacuum")
        self._true_vacuum = words.position(given.true_vacuum, "the true vacuum")
        terms = [
            Term(Part.PLAIN, x, ((words.formula(text, "a counterterm"),),))
            for text, x in self._counterterms.items()
            if x
        ]
        self._loops = dataclasses.replace(self._loops, counterterms=terms)
        charges = (one.charge for each in spectrum.symmetries for one in each.generators)
        self._runs = any(TEMPERATURE in each.names or not each.is_constant for each in charges)
        self._descriptions: dict[bool, Description] = {}

    def _fixed_counterterms(self) -> dict[str, float]:
        given, words, loops = self._given, self._words, self._loops
        if not (given.counterterms and (terms := list(loops.loops()))):
            return {}
        if self._vacuum is None:
            raise InputError(messages.COUNTERTERMS_NEED_VACUUM())
        if not self._scale.value(self._vacuum[None], 0.0)[0] > 0:
            raise InputError(messages.COUNTERTERMS_NEED_FIXED_SCALE())
        tree = loops.sum([loops.tree_term])._surface(0.0)
        vacuum = tree_vacuum(tree, self._vacuum)
        texts = (
            lowest_operators(given.fields, vacuum)
            if isinstance(given.counterterms, bool)
            else list(dict.fromkeys(given.counterterms))
        )
        operators = [partial(words.formula(each, "a counterterm").jet, temperature=0.0) for each in texts]
        factors = counterterm_factors(tree.hessian(vacuum[None])[0], LoopSum(terms, loops.scale), vacuum, operators)
        return dict(zip(texts, factors, strict=True))

    @property
    def potential(self) -> Potential:
        """The potential in which the classical bounce is found. Call it with the fields and T."""
        return self._loops.potential

    @property
    def counterterms(self) -> dict[str, float]:
        """Each operator that keeps the vacuum and its masses, with its factor in the potential."""
        return dict(self._counterterms)

    def describe(self, temperature: float | None) -> Description:
        return self._described(temperature, dressed=False)

    def _dressing_start(self, temperature: float | None) -> DressingStart:
        return DressingStart(self._described(temperature, dressed=True), *self._smooth_loop[1:])

    def _fixed_potential(self, dressed: bool) -> Potential:
        return self._smooth_loop.whole if dressed else self._loops.potential

    @cached_property
    def _smooth_loop(self) -> Smoothed:
        given, spectrum, loops = self._given, self._spectrum, self._loops
        if spectrum.species[0].thermal_mass2 is None:
            leading = spectrum.leading_thermal_mass2(self._words, self._size, given.scalar_loops != NONE)
            spectrum = spectrum.with_own_thermal_mass2(leading) if leading else spectrum
        return dataclasses.replace(loops, species=spectrum.species).smoothed(loops.smoothing_widths(self._size))

    def _described(self, temperature: float | None, dressed: bool) -> Description:
        if temperature is None:
            raise InputError(messages.NEEDS_TEMPERATURE())
        if dressed in self._descriptions and not self._runs:
            return self._descriptions[dressed]
        loops = self._loops
        potential = self._smooth_loop.whole if dressed else loops.potential
        sectors = [*self._symmetry_sectors(potential, temperature, dressed), *loops.sectors(dressed, dressed)]
        is_unmixed = any(each.transverse and each.role == Role.HEAVY for each in loops.species)
        described = self._descriptions[dressed] = Description(
            potential,
            false_vacuum=self._false_vacuum,
            true_vacuum=self._true_vacuum,
            sectors=sectors,
            asymmetric_sectors=sectors if len(loops.fields) == 1 else None,
            notes=[UNMIXED(remedy=USE_GAUGE)] if is_unmixed else [],
            validity=partial(_validity, loops, self._wrong_signs),
            vertices=Vertices(self._tree, scale=partial(_scale_at, self._scale), left_out=(HARD_MODES_LEFT_OUT(),)),
        )
        return described

    @cached_property
    def _tree(self) -> Potential:
        tree, loops = self._spectrum.tree, self._loops
        return Potential._of_formula(tree) if isinstance(tree, Formula) else loops.sum([loops.tree_term])

    def _symmetry_sectors(
        self, potential: Potential, temperature: float, dressed: bool
    ) -> Iterator[Sector | ChargedFields]:
        for each in self._spectrum.symmetries:
            blocks = [
                (one.name + each.suffix, one.count, abs(constant_value(one.charge, temperature, "the gauge coupling")))
                for one in each.generators
            ]
            blocks = blocks or [(each.suffix, each.goldstones, 0.0)]
            yield from symmetry_sectors(each.field, potential, blocks, True, ln_sphere(each.goldstones))
        loops, count = self._loops, len(potential.fields)
        if dressed and (partners := [each for each in loops.species if each.role == Role.PARTNER]):
            none, all_fields = np.empty((0, count, count)), np.eye(count)[None]
            found = [
                ChargedBlock("", x.count, none, all_fields, loops.mass_matrix(x.mass2), name=x.name) for x in partners
            ]
            dimension = sum(each.count for each in partners)
            orbit = SphericalOrbit(tuple(range(count)), dimension, ln_sphere(dimension))
            yield ChargedFields(tuple(found), orbit, loops.mass_matrix(loops.species[0].mass2))

    def particles(self, fields: Array, temperature: float) -> list[tuple[float, float, bool]]:
        return self._loops.particles(fields, temperature)

    @property
    def parameters(self) -> Mapping[str, float]:
        return dict(self._parameters)

    def with_parameters(self, /, **values: float) -> Self:
        self._check_names(values)
        other = object.__new__(type(self))
        vars(other).update({name: x for name, x in vars(self).items() if name not in ("_smooth_loop", "_tree")})
        other._build(self._parameters | {name: number(f"the parameter {name}", x) for name, x in values.items()})
        return other

    def identity(self) -> dict[str, Any]:
        return {"model": "thermal", **as_json(self._given), "parameters": dict(self._parameters)}

    def __repr__(self) -> str:
        particles = ", ".join(each.name for each in self._spectrum.species)
        counterterms = "".join(f" {x:+.6g}*{text}" for text, x in self.counterterms.items() if x)
        return f"ThermalModel(fields={self._given.fields}, parameters={self._parameters}, particles: {particles}" + (
            f"; counterterms:{counterterms})" if counterterms else ")"
        )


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


def _named_couplings(given: _Given) -> tuple[list[Gauge], dict[str, Any]]:
    """The gauge groups, with each coupling that is a callable made a derived quantity; and all of those."""
    gauges, derived = [], dict(given.derived)
    for gauge in given.gauges:
        couplings = list(gauge._factors(gauge.coupling, "coupling"))
        for k, each in enumerate(couplings):
            if callable(each):
                couplings[k] = f"gauge_coupling_{len(derived)}"
                derived[couplings[k]] = each
        gauges.append(dataclasses.replace(gauge, coupling=couplings if len(couplings) > 1 else couplings[0]))
    return gauges, derived


def _scale(words: Vocabulary, given: _Given, vacuum: Array | None) -> Expression:
    if given.scale is not None:
        return words.formula(given.scale, "the scale")
    if SCALE in words.parameters or SCALE in given.derived:
        return words.formula(SCALE, "the scale")
    if vacuum is None or not vacuum.any():
        raise InputError(messages.NEEDS_SCALE())
    return words.constant(float(np.linalg.norm(vacuum)), "the scale")


def _scale_at(scale: Expression, temperature: float | None) -> float:
    return constant_value(scale, temperature, "the scale")


def _validity(
    loops: ThermalPotential, always: tuple[Message, ...], points: Array, temperature: float | None
) -> list[Message]:
    return [*always, *thermal_checks.large_logarithms(loops, points, temperature)]


def _spectrum(words: Vocabulary, given: _Given, gauges: list[Gauge], size: float) -> Spectrum:
    tree = words.function(given.tree, "the tree potential")
    spectrum = Spectrum.of(words, tree, given.bosons, given.fermions, gauges, given.goldstones, size)
    if given.thermal_mass2 is not None:
        spectrum = spectrum.with_own_thermal_mass2(
            sized(words, given.thermal_mass2, len(given.fields), "thermal_mass2")
        )
    if given.resummation == NONE:
        return spectrum.without_thermal_masses()
    is_used = given.scalar_loops == ALL or (given.scalar_loops == NONZERO_MODES and given.resummation == PARWANI)
    if given.thermal_mass2 is not None or not is_used:
        return spectrum
    if (leading := spectrum.leading_thermal_mass2(words, 0.0)) is None:
        raise InputError(messages.NEEDS_THERMAL_MASSES())
    return spectrum.with_own_thermal_mass2(leading)


def checked_mapping(given: Any, name: str) -> dict[str, Any]:
    if given is not None and not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
        raise InputError(WRONG_TYPE(name=name, wanted="a map of names to values", value=given))
    return dict(given or {})


def _all_of(kind: type[Item], given: Any, name: str) -> tuple[Item, ...]:
    items = tuple(given) if is_list(given) else (given,)
    for each in items:
        if not isinstance(each, kind):
            raise InputError(WRONG_TYPE(name=name, wanted=f"a {kind.__name__} or a list of them", value=each))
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
