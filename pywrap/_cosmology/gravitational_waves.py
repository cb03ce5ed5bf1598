"""The hand-over to PTtools, which gives a transition's gravitational waves and LISA's sensitivity."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from .._checks import Array
from .._display import Rows, Summary
from .._errors import InputError, LoopbounceError, NoSolutionError, StorageError, warn
from .transition import Transition

FASTEST_WALL = 0.999  # stands in for the speed of light, at which PTtools' fluid equations are singular
# The bag model's ratio of degrees of freedom less 1 must stay under 3 alpha. It does not enter the spectrum.
LARGEST_JUMP = 0.1

# PTtools logs what it cannot do. Those of its findings that matter become our errors and warnings.
logging.getLogger("pttools").addHandler(logging.NullHandler())


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Summary):
    """The gravitational waves today from a transition's sound waves, in PTtools' sound shell model."""

    frequency: Array
    """In Hz, over four decades about the peak."""
    omega: Array
    """The waves' share of the critical density per logarithm of the frequency. It has no factor h²."""
    noise: Array
    """LISA's, in the same terms: the instrument and the foregrounds of compact binaries."""
    signal_to_noise: float
    """For LISA, over these frequencies and PTtools' three years of data."""
    peak_frequency: float
    """In Hz."""
    peak_omega: float
    """The largest of `omega`."""
    suppression: float
    """The factor in `omega` by which PTtools scales the sound shell model to simulations."""
    wall_velocity: float
    """As PTtools got it."""
    warnings: tuple[str, ...]
    """Where PTtools' model or its solution is in doubt."""

    def _title(self) -> str:
        return f"Gravitational waves today, from PTtools, for walls at {self.wall_velocity:g} c"

    def _rows(self) -> Rows:
        yield "peak_frequency", f"{self.peak_frequency:.3g}", "Hz"
        yield "peak_omega", f"{self.peak_omega:.3g}", "without h^2"
        yield "signal_to_noise", f"{self.signal_to_noise:.3g}", "for LISA"
        yield "suppression", f"{self.suppression:.3g}", "included"


def gw_spectrum(transition: Transition, *, progress: Callable[[str], None] | None = None) -> Spectrum:
    """The spectrum that PTtools gives for a transition, with the bag equation of state. It needs the extra `gw`.

    PTtools gets the wall velocity, `alpha`, `R_star_H`, `reheating_temperature` and `g_star`. Its first call
    in a process compiles for about a minute. The very first also builds a table, which takes some minutes more.

    Args:
        transition: One whose `alpha` is known, as it is for any model's.
        progress: Is called with a few words as each stage begins.

    Raises:
        NoSolutionError: If PTtools finds no flow of the plasma for this wall velocity and alpha.
    """
    if not isinstance(transition, Transition):
        raise InputError(f"expected a Transition, not {transition!r:.60}")
    if transition.alpha is None:
        raise InputError("the spectrum needs alpha, which a rate alone does not give: pass a free_energy with it")
    if transition.alpha <= 0:
        raise InputError(f"the spectrum needs a positive alpha, and this transition's is {transition.alpha:.3g}")
    announce = progress or (lambda stage: None)
    velocity = FASTEST_WALL if transition.wall_velocity == 1 else transition.wall_velocity

    announce("loading PTtools")
    bubbles, models, today, lisa = map(_pttools, ("bubble", "models", "omgw0", "omgw0.noise"))
    with np.errstate(all="ignore"):
        announce("solving for the plasma's flow; PTtools compiles first, and builds a table once, in some minutes")
        bubble = _flow(bubbles, models, velocity, transition.alpha)
        announce("summing the sound shells; the first time, PTtools compiles for about a minute")
        found = today.Spectrum(
            bubble, r_star=transition.R_star_H, Tn=transition.reheating_temperature, g_star=transition.g_star
        )
        simulated = math.isfinite(found.suppression_factor())
        nearest = _pttools("omgw0.suppression").SuppressionMethod.EXT_CONSTANT
        frequency, omega, noise = np.array(found.f()), found.omgw0(sup_method=nearest), found.noise()
        # Its fit to the galaxy's binaries overflows above 2 Hz, where they have long ceased to count.
        noise = np.where(np.isfinite(noise), noise, lisa.omega_ins(frequency) + lisa.omega_eb(frequency))
        ratio = lisa.signal_to_noise_ratio(frequency, omega, noise)
    if not (np.isfinite(omega).all() and math.isfinite(ratio)):
        raise NoSolutionError(f"PTtools gives no finite spectrum for {_inputs(velocity, transition.alpha)}")

    result = Spectrum(
        frequency=frequency,
        omega=omega,
        noise=noise,
        signal_to_noise=float(ratio),
        peak_frequency=float(frequency[np.argmax(omega)]),
        peak_omega=float(omega.max()),
        suppression=float(found.suppression_factor(method=nearest)),
        wall_velocity=velocity,
        warnings=(*_doubts(transition, simulated), *(f"PTtools notes: {note}" for note in bubble.notes)),
    )
    for message in result.warnings:
        warn(message)
    return result


def _pttools(module: str) -> Any:
    try:
        return import_module(f"pttools.{module}")
    except ImportError as error:
        raise LoopbounceError(
            f'the spectrum needs PTtools: install the extra, with pip install ".[gw]" ({error})'
        ) from None


def _flow(bubbles: Any, models: Any, velocity: float, alpha: float) -> Any:
    """PTtools' bubble. It reports some failures by an exception, and others by flags."""
    refusal = f"PTtools finds no flow of the plasma for {_inputs(velocity, alpha)}"
    if alpha > (strongest := bubbles.alpha_n_max_bag(velocity)):
        raise NoSolutionError(f"{refusal}: this wall allows alpha up to {strongest:.3g}, and a faster one more")
    try:
        equation_of_state = models.BagModel(a_s=1 + min(alpha, LARGEST_JUMP), a_b=1, V_s=1)
        bubble = bubbles.Bubble(equation_of_state, v_wall=velocity, alpha_n=alpha)
    except OSError as error:
        raise StorageError(f"PTtools cannot keep its table in the folder where it is installed: {error}") from error
    except (ValueError, RuntimeError, ArithmeticError) as error:
        raise NoSolutionError(f"{refusal}: {error}") from error
    if bubble.no_solution_found or bubble.solver_failed or bubble.numerical_error:
        raise NoSolutionError(f"{refusal}: {'; '.join(bubble.notes):.300}")
    return bubble


def _inputs(velocity: float, alpha: float) -> str:
    return f"a wall velocity of {velocity:g} and alpha = {alpha:.3g}"


def _doubts(transition: Transition, simulated: bool) -> list[str]:
    doubts = []
    if transition.wall_velocity == 1:
        doubts.append(f"PTtools needs walls slower than light, so it got a velocity of {FASTEST_WALL}")
    if not simulated:
        doubts.append(
            "this wall velocity and alpha lie outside the simulations to which PTtools scales its spectrum, "
            "so the suppression factor is that of the nearest one"
        )
    if transition.R_star_H is not None and transition.R_star_H >= 1:
        doubts.append("the bubbles are a Hubble length apart or more, which is beyond the sound shell model")
    return doubts
