"""The radiation that fills a phase: its degrees of freedom, energy and entropy as functions of the temperature."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial.laguerre import laggauss

from .._checks import Array, choice, number
from .._description.protocol import Describes
from .._engine.piecewise import Piecewise
from .._errors import InputError
from .._messages.cosmology import BAD_DEGREES, ENTROPY_FALLS, NEEDS_G_HIDDEN, NEEDS_TEMPERATURE_RATIO
from .standard_model import standard_model

PLANCK_MASS = 1.22089e19
PAPER_G_STAR = 45 / (4 * math.pi**3) * (PLANCK_MASS / (0.06 * 1.2e19)) ** 2
"""The degrees of freedom, 104.3, that give the paper's t = 0.03 m_Pl/T² with m_Pl = 1.2e19."""
STANDARD_MODEL = "standard model"
FEWEST_DEGREES, MOST_DEGREES = 1e-3, 1e9  # far beyond any plasma, and still safe from overflow
LARGEST_RATIO = 1e6  # of the temperatures of two sectors, either way; its fourth power must not overflow
SLOPE_STEP = 1e-3  # in ln T, for the slope of the entropy
MOST_STEPS, SETTLED = 200, 1e-10  # of the iteration for a temperature, which takes a few where g* is nearly constant
PARTICLE_SPACING = 0.2  # in ln T, between the temperatures at which a model's particles are counted

GStar = float | str | Callable[[float], Any]
Degrees = Callable[[Array], Array]
"""From temperatures to g in energy and g in entropy, on a new first axis."""
Particles = Callable[[float], Sequence[tuple[float, float, bool]]]
"""From a temperature to each particle's squared mass, its degrees of freedom, and whether it is a fermion."""


@dataclass(frozen=True)
class Radiation:
    """The radiation in one phase. Temperatures are those of the model's fields."""

    coupled: Degrees
    """Of the plasma in which the bubbles form."""
    visible: Degrees | None = None
    """If that plasma is a hidden sector: those of the visible one, as a function of its own temperature."""
    ratio: float = 1.0
    """The hidden temperature over the visible one."""

    def degrees(self, temperature: Array) -> Array:
        """Of all sectors, such that the energy is (pi²/30) g T⁴ and the entropy (2 pi²/45) g T³."""
        own = self.coupled(temperature)
        if self.visible is None:
            return own
        energy, entropy = self.visible(temperature / self.ratio)
        return own + np.array([energy / self.ratio**4, entropy / self.ratio**3])

    def energy(self, temperature: Array) -> Array:
        """The energy density of all sectors."""
        return math.pi**2 / 30 * self.degrees(temperature)[0] * (temperature**2) ** 2

    def heated(self, temperature: float, energy: float) -> float:
        """The temperature of the plasma in which the bubbles form, once it has gained this energy density."""
        found, target = temperature, self._coupled_energy(temperature) + energy
        for step in range(MOST_STEPS):
            # Later steps are damped, since the energy rises as T⁸ through the QCD crossover.
            found, before = found * (target / self._coupled_energy(found)) ** (1 / 6 if step else 1 / 4), found
            if abs(found / before - 1) < SETTLED:
                break
        return found

    def _coupled_energy(self, temperature: float) -> float:
        return math.pi**2 / 30 * float(self.coupled(np.array(temperature))[0]) * temperature**4

    def enthalpy(self, temperature: Array) -> Array:
        """T times the entropy density, of the plasma in which the bubbles form."""
        return 2 * math.pi**2 / 45 * self.coupled(temperature)[1] * temperature**4

    def expansion(self, temperature: Array) -> tuple[Array, Array]:
        """1/a up to a constant, and -dln a/dln T. The scale factor a keeps that plasma's entropy s a³ constant."""
        colder, here, hotter = (self.coupled(temperature * math.exp(k * SLOPE_STEP))[1] for k in (-1, 0, 1))
        pace = 1 + np.log(hotter / colder) / (6 * SLOPE_STEP)
        if not (pace > 0).all():
            raise InputError(ENTROPY_FALLS(temperature=np.ravel(temperature)[np.argmin(pace)]))
        return temperature * np.cbrt(here), pace


@dataclass(frozen=True)
class RadiationOptions:
    """The arguments of `transition` that describe the radiation, which it documents."""

    g_star: GStar | None = None
    temperature_ratio: float | None = None
    g_hidden: GStar | None = None

    def __post_init__(self) -> None:
        if self.g_star is not None:
            object.__setattr__(self, "g_star", checked_g_star(self.g_star))
        if self.g_hidden is not None and not callable(self.g_hidden):
            number("g_hidden", self.g_hidden, FEWEST_DEGREES, MOST_DEGREES)
        if self.temperature_ratio is not None:
            number("the temperature_ratio", self.temperature_ratio, 1 / LARGEST_RATIO, LARGEST_RATIO)
        elif self.g_hidden is not None:
            raise InputError(NEEDS_TEMPERATURE_RATIO())

    def chosen(self, model: Describes | None) -> GStar | None:
        """The g* that was given, or else the model's own. A hidden sector lies beside the Standard Model."""
        if self.g_star is not None:
            return self.g_star
        if self.temperature_ratio is not None:
            return STANDARD_MODEL
        return None if model is None else model.g_star

    def in_phase(self, model: Describes, position: Callable[[float], Array], temperature: float) -> Radiation:
        """With the fields at `position(T)`. `temperature` is one at which the model holds."""
        listed = getattr(model, "particles", None)
        is_wanted = self.chosen(model) == STANDARD_MODEL or self.temperature_ratio is not None
        if listed is None or not is_wanted or listed(position(temperature), temperature) is None:
            return self.radiation(model)
        return self.radiation(model, lambda at: listed(position(at), at))

    def radiation(self, model: Describes | None = None, particles: Particles | None = None) -> Radiation:
        """`particles` are those that the model adds to the Standard Model's in this phase, if they are known."""
        g_star = checked_g_star(self.chosen(model))
        given = _degrees("g_star", g_star)
        added = None if particles is None else _IdealGas(particles)
        if self.temperature_ratio is not None:
            hidden = added if self.g_hidden is None else _degrees("g_hidden", self.g_hidden)
            if hidden is None:
                raise InputError(NEEDS_G_HIDDEN())
            return Radiation(hidden, given, float(self.temperature_ratio))
        if g_star == STANDARD_MODEL and added is not None:
            return Radiation(lambda temperature: given(temperature) + added(temperature))
        return Radiation(given)


def checked_g_star(g_star: GStar | None) -> GStar:
    if g_star is None:
        return PAPER_G_STAR
    if isinstance(g_star, str):
        return choice("g_star", g_star.lower(), [STANDARD_MODEL])
    return g_star if callable(g_star) else number("g_star", g_star, FEWEST_DEGREES, MOST_DEGREES)


def _degrees(name: str, given: GStar) -> Degrees:
    if isinstance(given, str):
        return standard_model
    if not callable(given):
        return lambda temperature: np.full((2, *np.shape(temperature)), float(given))

    def at(temperature: float) -> tuple[float, float]:
        value = given(temperature)
        try:
            energy, entropy = map(float, value if np.ndim(value) else (value, value))
        except (TypeError, ValueError):
            energy = entropy = math.nan
        if not (0 < energy < math.inf and 0 < entropy < math.inf):
            raise InputError(BAD_DEGREES(name=name, temperature=temperature, value=value))
        return energy, entropy

    return lambda t: np.transpose([at(each) for each in np.ravel(t).tolist()]).reshape(2, *np.shape(t))


@dataclass(frozen=True, eq=False)
class _IdealGas:
    """The degrees of freedom of a model's particles, interpolated between evenly spaced values of ln T."""

    particles: Particles
    _known: dict[int, Array] = field(default_factory=dict)
    _cubics: dict[tuple[int, int], list[Piecewise]] = field(default_factory=dict)

    def __call__(self, temperature: Array) -> Array:
        x = np.log(temperature) / PARTICLE_SPACING
        span = math.floor(x.min()), math.floor(x.max()) + 1
        if span not in self._cubics:
            values = np.array([self._at_node(node) for node in range(span[0] - 1, span[1] + 2)]).T
            fours = np.stack([values[:, k : values.shape[1] - 3 + k] for k in range(4)], axis=1)
            self._cubics[span] = [Piecewise(np.arange(span[0], span[1] + 1.0), each) for each in _CATMULL_ROM @ fours]
        return np.array([each.values(x) for each in self._cubics[span]])

    def _at_node(self, node: int) -> Array:
        if node not in self._known:
            at = math.exp(node * PARTICLE_SPACING)
            self._known[node] = ideal_gas(self.particles(at), at)
        return self._known[node]


_CATMULL_ROM = np.array([[-1, 9, 9, -1], [1, -11, 11, -1], [1, -1, -1, 1], [-1, 3, -3, 1]]) / 16
"""From four values to the powers of the cubic between the middle two, with central differences as its slopes."""
_MOMENTA, _WEIGHTS = laggauss(32)  # they give a free particle's g to 1e-5


def ideal_gas(particles: Sequence[tuple[float, float, bool]], temperature: float) -> Array:
    """g in energy and in entropy of free particles. One whose tree-level mass² is negative counts as massless."""
    mass2, count, is_fermion = np.reshape(particles, (-1, 3)).T[:, :, None]
    energy = np.sqrt(_MOMENTA**2 + np.maximum(mass2, 0) / temperature**2)
    occupied = count * _WEIGHTS * _MOMENTA**2 * np.exp(_MOMENTA - energy) / (1 + (2 * is_fermion - 1) * np.exp(-energy))
    density, pressure = np.sum(occupied * energy), np.sum(occupied * _MOMENTA**2 / (3 * energy))
    return 15 / math.pi**4 * np.array([density, 3 / 4 * (density + pressure)])
