"""The LISA Cosmology Working Group's templates for sound waves and for colliding walls.

Formulas and constants are those of Caprini et al., arXiv:2403.03723, sections 2.1 and 2.2. The efficiency is that of
the bag model, for which they were fitted.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import Array, choice
from .._errors import warn
from .._messages.code import Message
from .._messages.cosmology import BUBBLES_TOO_FAR_APART, OUTSIDE_TEMPLATE
from .._plasma.hydrodynamics import DEFLAGRATION, Flow, Hydrodynamics
from .._plasma.wall_velocity import RUNAWAY
from . import detectors
from .spectrum import Spectrum, strength_of
from .transition import Transition

SOUND_WAVES, COLLISIONS = SOURCES = ("sound waves", "collisions")
SOUND_SPEED = 1 / math.sqrt(3)
REDSHIFTED_HUBBLE, DILUTION = 1.65e-5, 1.64e-5  # in Hz at 100 GeV, and h² F; both for 100 degrees of freedom
SOUND_AMPLITUDE, KINETIC_SHARE, SOUND_BREAKS = 0.11, 0.6, (0.2, 0.5)
ADIABATIC_INDEX = 4 / 3
COLLISION_AMPLITUDE, COLLISION_PEAK, COLLISION_SLOPE, COLLISION_SMOOTHNESS = 0.05, 0.11, 2.4, 1.2
FITTED_ALPHA, FITTED_VELOCITY = 0.5, 0.3  # the Higgsless simulations reach up to this alpha, and down to this velocity
VACUUM_DOMINATED = 10.0  # alpha: the collisions' template is for walls that carry nearly all the energy
FAR_APART = 0.3  # R*H: both templates neglect the expansion while the bubbles grow
DECADES, POINTS = 4, 1601  # of the frequencies to each side of the spectrum's break


@dataclass(frozen=True)
class _BagPhase:
    """In units of the radiation's energy at T = 1."""

    vacuum_energy: float
    low = 0.0
    high = math.inf

    def pressure(self, temperature: Array) -> Array:
        return temperature**4 / 3 - self.vacuum_energy

    def enthalpy(self, temperature: Array) -> Array:
        return 4 / 3 * temperature**4


def gw_template(transition: Transition, source: str | None = None) -> Spectrum:
    """A transition's gravitational waves today, from a published template. It takes no time, and any alpha.

    Args:
        transition: One whose `alpha` is known, as it is for any model's.
        source: "sound waves" or "collisions". By default collisions if the vacuum's energy dominates and the walls
            move at the speed of light or run away, and else sound waves.
    """
    spectrum = quiet_template(transition, source)
    for message in spectrum.warnings:
        warn(message)
    return spectrum


def quiet_template(transition: Transition, source: str | None) -> Spectrum:
    """The result holds its warnings, which are left to the caller to raise."""
    alpha, velocity, separation = strength_of(transition), transition.wall_velocity, transition.R_star_H
    assert transition.alpha is not None
    assert separation is not None
    is_free = alpha > VACUUM_DOMINATED and velocity == 1 and transition.wall_regime in (None, RUNAWAY)
    source = (COLLISIONS if is_free else SOUND_WAVES) if source is None else choice("source", source, SOURCES)
    energy, entropy = (
        each / 100 for each in (transition.reheating_g_star or 0.0, transition.reheating_g_entropy or 0.0)
    )
    hubble = REDSHIFTED_HUBBLE * (transition.reheating_temperature or 0.0) / 100 * energy**0.5 / entropy ** (1 / 3)
    dilution = DILUTION * energy / entropy ** (4 / 3) / detectors.LITTLE_H**2
    released = transition.alpha / (1 + transition.alpha)
    if source == COLLISIONS:
        centre, shape = _collisions(released, separation / ((8 * math.pi) ** (1 / 3) * max(velocity, SOUND_SPEED)))
    else:
        flow = Hydrodynamics(_BagPhase(alpha), _BagPhase(0.0), 1.0).flow(velocity)
        centre, shape = _sound_waves(KINETIC_SHARE * flow.efficiency * released, separation, _shell_width(flow))

    def omega(frequency: Array) -> Array:
        return dilution * shape(frequency / hubble)

    frequency = hubble * centre * np.logspace(-DECADES, DECADES, POINTS)
    values, (lisa, pulsars) = omega(frequency), detectors.signal_to_noise(omega)
    return Spectrum(
        frequency=frequency,
        omega=values,
        noise=detectors.lisa_noise(frequency),
        signal_to_noise=lisa,
        peak_frequency=float(frequency[np.argmax(values)]),
        peak_omega=float(values.max()),
        suppression=1.0,
        wall_velocity=velocity,
        warnings=tuple(_outside_range(source, alpha, velocity, separation)),
        source=source,
        pta_signal_to_noise=pulsars,
    )


def _shell_width(flow: Flow) -> float:
    """That of the sound shell, over the speed of the wall or of sound. It holds all the fluid that moves."""
    outer = flow.velocity if flow.shock_velocity is None else flow.shock_velocity
    shell = outer - (flow.velocity if flow.kind == DEFLAGRATION else SOUND_SPEED)
    return shell / max(flow.velocity, SOUND_SPEED)


def _sound_waves(kinetic: float, separation: float, width: float) -> tuple[float, Callable[[Array], Array]]:
    """The upper break, and the spectrum at its making; frequencies are in units of the Hubble rate."""
    low, high = SOUND_BREAKS[0] / separation, SOUND_BREAKS[1] / (width * separation)
    duration = min(separation / math.sqrt(kinetic / ADIABATIC_INDEX), 1.0)
    integrated, ratio = SOUND_AMPLITUDE * kinetic**2 * duration * separation, high / low
    at_break = (math.sqrt(2) + 2 * ratio / (1 + ratio**2)) / math.pi * integrated

    def form(f: Array | float) -> Array:
        return np.asarray((f / low) ** 3 / (1 + (f / low) ** 2) / (1 + (f / high) ** 4))

    return high, lambda f: at_break * form(f) / form(high)


def _collisions(released: float, duration: float) -> tuple[float, Callable[[Array], Array]]:
    """Likewise with the peak. `duration` is H/beta."""
    peak, power = COLLISION_PEAK / duration, COLLISION_SMOOTHNESS

    def spectrum(f: Array) -> Array:
        mean = ((f / peak) ** (-power / 2) + (f / peak) ** (power / 2)) / 2
        return COLLISION_AMPLITUDE * (released * duration) ** 2 / mean ** (2 * COLLISION_SLOPE / power)

    return peak, spectrum


def _outside_range(source: str, alpha: float, velocity: float, separation: float) -> Iterator[Message]:
    if source == SOUND_WAVES and (alpha > FITTED_ALPHA or velocity < FITTED_VELOCITY):
        fitted = f"alpha up to {FITTED_ALPHA} and walls faster than {FITTED_VELOCITY} c"
        yield OUTSIDE_TEMPLATE(
            source=source, fitted=fitted, found=f"alpha = {alpha:.3g} and the walls move at {velocity:.3g} c"
        )
    if source == COLLISIONS and (alpha < VACUUM_DOMINATED or velocity < 1):
        fitted = f"alpha over {VACUUM_DOMINATED:g} and walls at the speed of light"
        yield OUTSIDE_TEMPLATE(
            source=source, fitted=fitted, found=f"alpha = {alpha:.3g} and the walls move at {velocity:.3g} c"
        )
    if separation > FAR_APART:
        yield BUBBLES_TOO_FAR_APART(separation=separation)
