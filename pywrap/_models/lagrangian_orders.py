"""A Lagrangian with values for its couplings, at one loop or at two: its description at each temperature."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._description.description import Description
from .._description.protocol import DressingStart
from .._description.vertices import AllScalars, Vertices
from .._errors import InputError
from .._lagrangian import forms
from .._lagrangian.running import Flow
from .._matching.hard_modes import HardModes
from .._matching.zero_modes import ZeroModes
from .._messages import lagrangians as messages
from .._messages.code import Message
from .._messages.models import NEEDS_TEMPERATURE
from .._potentials.formula import Formula
from .._potentials.loop_layout import Part, Term
from .._potentials.loops import Scale
from .._potentials.potential import Potential
from . import lagrangian_checks, thermal_checks
from .lagrangian_spectrum import LagrangianSpectrum
from .thermal_potential import NONE, Smoothed, ThermalPotential

WIDEST_MATCHING = 100.0  # over pi T: a fixed scale far above that would only give the matching large logarithms
SCALE_3D = 2.0  # times the largest coupling times T, where the two-loop potential of a strong transition is least
KEPT_TEMPERATURES = 4  # a search for phases or a dressing goes back and forth among so many


class Vacua(NamedTuple):
    """Rough positions, as a `Description` takes them."""

    false_vacuum: Array | None
    true_vacuum: Array | None


@dataclass(frozen=True, eq=False)
class OneLoop:
    """The couplings follow `flow` to the square root of `scale2`."""

    spectrum: LagrangianSpectrum
    flow: Flow
    scale2: Formula
    size: float
    """That of the fields."""
    resummation: str
    scalar_loops: str
    vacua: Vacua
    counterterms: Sequence[Term] = ()
    thermal_factor: float | None = None
    """The scale over pi T at high temperatures, unless the user has chosen the scale."""
    _latest: dict[tuple[float | None, bool], DressingStart] = field(default_factory=dict, init=False)
    _latest_uncharged: dict[bool, tuple[ThermalPotential, DressingStart]] = field(default_factory=dict, init=False)

    @cached_property
    def loops(self) -> ThermalPotential:
        spectrum, scale = self.spectrum, Scale(self.scale2, self.flow.columns)
        species = spectrum.species
        if self.resummation == NONE:
            species = [replace(each, thermal_mass2=None) for each in species]
        fields = spectrum.lagrangian.fields
        return ThermalPotential(
            fields, spectrum.tree, species, scale, self.resummation, self.scalar_loops, self.counterterms
        )

    def scale(self, temperature: float, point: Array | float = 0.0) -> float:
        fields = np.full((1, len(self.spectrum.own)), point)
        return math.sqrt(self.scale2.value(fields, temperature)[0])

    def couplings(self, temperature: float, point: Array | float = 0.0) -> Array:
        return self.flow.at(self.scale(temperature, point) or 1.0)[: self.spectrum.lagrangian.weights.shape[1]]

    def loops_at(self, temperature: float) -> tuple[ThermalPotential, Array]:
        """With the gauge generators, whose couplings are taken where each field equals T."""
        content = self.spectrum.lagrangian.content
        g = self.couplings(temperature, temperature)[content.factor_of]
        return self.loops, g[:, None, None] * content.scalar_generators

    def start(self, temperature: float | None, dressed: bool) -> DressingStart:
        """The description of the classical bounce, or that from which the dressing starts."""
        if (found := self._latest.get((temperature, dressed))) is not None:
            return found
        loops, generators = self.loops_at(self._temperature(temperature))
        charged, (bare, smooth_loop, tree_loop, _) = (
            self.spectrum.charged_fields(loops, generators),
            self._uncharged(loops, dressed),
        )
        sectors = (*charged, *bare.sectors)
        description = bare._changed(sectors=sectors, asymmetric_sectors=sectors if len(loops.fields) == 1 else None)
        if len(self._latest) >= KEPT_TEMPERATURES:
            self._latest.clear()
        found = self._latest[temperature, dressed] = DressingStart(description, smooth_loop, tree_loop)
        return found

    def fixed_potential(self, dressed: bool) -> Potential | None:
        """That of `start`, if it is the same at all temperatures."""
        return self._uncharged(self.loops, dressed).description.potential

    def _uncharged(self, loops: ThermalPotential, dressed: bool) -> DressingStart:
        """With only the sectors that no symmetry shapes."""
        latest = self._latest_uncharged.get(dressed)
        if latest is None or latest[0] is not loops:
            potential, *scalar_loops = loops.smoothed(self._widths_of(loops)) if dressed else Smoothed(loops.potential)
            assert potential is not None
            description = Description(
                potential,
                false_vacuum=self.vacua.false_vacuum,
                true_vacuum=self.vacua.true_vacuum,
                sectors=list(loops.sectors(dressed, True)),
                validity=partial(self._warnings, loops),
                vertices=self._vertices,
            )
            latest = self._latest_uncharged[dressed] = (
                loops,
                DressingStart(description, scalar_loops[0], scalar_loops[1]),
            )
        return latest[1]

    def _widths_of(self, loops: ThermalPotential) -> list[float]:
        return self._widths

    @cached_property
    def _widths(self) -> list[float]:
        return self.loops.smoothing_widths(self.size)

    @property
    def _vertices(self) -> Vertices | None:
        return None

    def _temperature(self, temperature: float | None) -> float:
        if temperature is None:
            raise InputError(NEEDS_TEMPERATURE())
        self.check_scale(self.scale(temperature), f"T = {temperature:.4g}")
        return temperature

    def check_scale(self, scale: float, what: str) -> None:
        if (pole := self.flow.ultraviolet) is not None and scale > pole.scale:
            raise InputError(messages.LANDAU_POLE(name=pole.name, pole=pole.scale, what=what, scale=scale))

    def _warnings(self, loops: ThermalPotential, points: Array, temperature: float | None) -> Iterator[Message]:
        at = temperature or 1.0
        scales = [self.scale(at, each) for each in points]
        self.check_scale(max(scales), f"the field value {np.abs(points).max():.4g}")
        if (pole := self.flow.infrared) is not None and min(scales) < pole.scale:
            yield messages.STRONG_COUPLING(name=pole.name, pole=pole.scale, scale=min(scales))
        if loops.nonzero_modes:
            yield from thermal_checks.large_logarithms(loops, points, temperature)
        yield from lagrangian_checks.unstable_directions(
            loops, self._uncharged(loops, True).description.potential, points, at
        )
        couplings = self.couplings(at)[self.spectrum.lagrangian.content.factor_of]
        yield from lagrangian_checks.near_crossover(
            self.loops_at(at)[1][:, :, self.spectrum.own], couplings, points, at
        )

    def hard_modes(self, temperature: float, scale: float | None = None) -> HardModes:
        """By default with the couplings at zero fields, whose masses are too small to count in the logarithms."""
        if scale is None:
            scale, values = self.scale(temperature), self.couplings(temperature)
            thermal = scale if self.thermal_factor is None else self.thermal_factor * math.pi * temperature
            scale = thermal / (1 + (thermal / (WIDEST_MATCHING * math.pi * temperature)) ** 8) ** (1 / 8)
        else:
            self.check_scale(scale, "the matching")
            values = self.flow.at(scale)
        return HardModes(self.spectrum.lagrangian.tensors(values), temperature, scale)

    def natural_scale_3d(self, generators: Array, quartic: Array, temperature: float) -> float:
        own = self.spectrum.own
        gauge = np.square(generators[:, :, own]).sum(axis=1).max(initial=0.0)
        return SCALE_3D * temperature * (max(float(gauge), float(np.abs(quartic[np.ix_(own, own)]).max()) / 6) or 1.0)


@dataclass(frozen=True, eq=False)
class TwoLoops(OneLoop):
    """The non-zero modes keep their full one-loop functions, and gain their two-loop term in T².

    The fields are canonical in the three-dimensional theory, and the zero modes have that theory's masses.
    """

    factor_3d: float = 1.0
    """On the three-dimensional scale."""
    _matched: dict[float, tuple[ThermalPotential, ZeroModes]] = field(default_factory=dict, init=False)

    def matched(self, temperature: float) -> tuple[ThermalPotential, ZeroModes]:
        if (found := self._matched.get(temperature)) is not None:
            return found
        spectrum, hard = self.spectrum, self.hard_modes(temperature)
        natural = self.natural_scale_3d(hard.tensors.scalar_generators, hard.tensors.quartic, temperature)
        theory = hard.zero_modes(self.factor_3d * natural)
        values, axes = np.linalg.eigh(hard.scalar_normalisation[np.ix_(spectrum.own, spectrum.own)])
        rescaling = (axes * np.exp(-values / 2)) @ axes.T
        corrections = spectrum.corrections(theory, hard.leading_order(), hard.beyond_one_loop(theory), rescaling)
        species, added = spectrum.corrected
        scale = Scale(self.scale2, self.flow.with_constants(corrections), rescaling)
        loops = replace(self.loops, species=species, scale=scale, counterterms=[Term(Part.PLAIN, 1, ((added,),))])
        if len(self._matched) >= KEPT_TEMPERATURES:
            self._matched.clear()
        return self._matched.setdefault(temperature, (loops, theory))

    def loops_at(self, temperature: float) -> tuple[ThermalPotential, Array]:
        loops, theory = self.matched(temperature)
        return loops, theory.generators

    def fixed_potential(self, dressed: bool) -> None:
        return None

    @property
    def _vertices(self) -> Vertices:
        return _vertices_of(self.spectrum, self._zero_modes)

    def _zero_modes(self, temperature: float | None) -> ZeroModes:
        return self.matched(self._temperature(temperature))[1]


@dataclass(frozen=True, eq=False)
class ThreeDimensions(OneLoop):
    """A theory that is reduced already. Its fields are given the units in which the action is divided by T."""

    values: Callable[[float], Array] | None = None
    """From the temperature to the couplings in those units."""
    in_potential: bool = True

    @cached_property
    def loops(self) -> ThermalPotential:
        return self.loops_at(self.size)[0]

    def couplings(self, temperature: float, point: Array | float = 0.0) -> Array:
        assert self.values is not None
        return self.values(temperature)

    def loops_at(self, temperature: float) -> tuple[ThermalPotential, Array]:
        spectrum, values = self.spectrum, self.couplings(temperature)
        content, fields = spectrum.lagrangian.content, spectrum.lagrangian.fields
        scale = Scale(self.scale2, Flow.constant(spectrum.column_values(values)).columns)
        loops = ThermalPotential(
            fields,
            spectrum.tree,
            spectrum.species,
            scale,
            self.resummation,
            self.scalar_loops,
            (),
            False,
            self.in_potential,
        )
        return loops, values[content.factor_of][:, None, None] * content.scalar_generators

    def _widths_of(self, loops: ThermalPotential) -> list[float]:
        return loops.smoothing_widths(self.size)

    def fixed_potential(self, dressed: bool) -> None:
        return None

    def _temperature(self, temperature: float | None) -> float:
        return temperature or 1.0

    @property
    def _vertices(self) -> Vertices:
        return _vertices_of(self.spectrum, self._zero_modes, self.in_potential)

    def _zero_modes(self, temperature: float | None) -> ZeroModes:
        at = self._temperature(temperature)
        tensors = self.spectrum.lagrangian.tensors(self.couplings(at))
        form, gauge = forms.potential_form(tensors), (tensors.scalar_generators, tensors.structure_constants)
        return ZeroModes(form, *gauge, np.empty((0, 0, *form.shape[:2])), at, self.scale(at), np.ones(len(gauge[0])))


def _vertices_of(
    spectrum: LagrangianSpectrum, theory_at: Callable[[float | None], ZeroModes], in_potential: bool = True
) -> Vertices:
    return Vertices(scalars=partial(_all_scalars, spectrum, theory_at, in_potential), scale=partial(_scale, theory_at))


def _scale(theory_at: Callable[[float | None], ZeroModes], temperature: float | None) -> float:
    return theory_at(temperature).scale


def _all_scalars(
    spectrum: LagrangianSpectrum,
    theory_at: Callable[[float | None], ZeroModes],
    in_potential: bool,
    temperature: float | None,
) -> AllScalars:
    theory = theory_at(temperature)
    mass2, cubic, quartic = (forms.derivative_at_origin(theory.potential, order) for order in (2, 3, 4))
    vectors = partial(_vector_diagrams, spectrum, theory, in_potential) if len(theory.generators) else None
    blocks = [np.array(each) for each in spectrum.scalar_blocks]
    return AllScalars(blocks, spectrum.lagrangian.symmetries, cubic, quartic, mass2, vectors)


def _vector_diagrams(
    spectrum: LagrangianSpectrum, theory: ZeroModes, in_potential: bool, points: Array, mass2: Array, ends: Array
) -> Array:
    """Scalars that are light beside the vectors have no local loop in a wall, and count as massless.

    Their masses are kept in the logarithm of the scale, which the running cancels. A heavier one's mass holds the
    vectors' loop if the potential does, so its determinant has that part of these diagrams.
    """
    scalars = np.zeros((len(points), mass2.shape[1]))
    scalars[:, spectrum.own] = points
    heaviest = float(np.square(theory.generators[:, :, spectrum.own] @ ends.T).sum(axis=1).max()) or theory.scale**2
    values, axes = np.linalg.eigh(mass2)
    values = np.maximum(values, 0) ** 3 / (values**2 + heaviest**2)
    kept = (axes * values[:, None]) @ axes.swapaxes(1, 2)
    found, light = theory.two_loops(scalars, kept), spectrum.linked.copy()
    light[spectrum.own] = True
    held = theory.gauge_loop_hessian(scalars) * np.outer(light, light) * in_potential
    logarithm = theory.mass_logarithm(scalars, kept) * math.log(theory.scale**2 / heaviest) / 2
    return (found.vectors - (found.propagator * held).sum(axis=(1, 2)) / 2).real + logarithm
