"""The hand-over to PTtools, which gives a transition's gravitational waves and LISA's sensitivity."""

import logging
import math
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import numpy as np

from .._errors import LoopbounceError, NoSolutionError, StorageError, warn
from .._messages import cosmology as messages
from .._messages.code import Message
from .spectrum import Spectrum, strength_of
from .transition import Transition

FASTEST_WALL = 0.999  # stands in for the speed of light, at which PTtools' fluid equations are singular
# The bag model's ratio of degrees of freedom less 1 must stay under 3 alpha. It does not enter the spectrum.
LARGEST_JUMP = 0.1
UNSIMULATED = 0.56, 0.82  # the wall velocities between which PTtools has no simulation

# PTtools logs what it cannot do. Those of its findings that matter become our errors and warnings.
logging.getLogger("pttools").addHandler(logging.NullHandler())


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
    alpha = strength_of(transition)
    assert transition.alpha is not None
    announce = progress or (lambda stage: None)
    velocity = FASTEST_WALL if transition.wall_velocity == 1 else transition.wall_velocity

    announce("loading PTtools")
    bubbles, models, today, lisa = map(_pttools, ("bubble", "models", "omgw0", "omgw0.noise"))
    with np.errstate(all="ignore"):
        announce("solving for the plasma's flow; PTtools compiles first, and builds a table once, in some minutes")
        bubble = _flow(bubbles, models, velocity, alpha)
        announce("summing the sound shells; the first time, PTtools compiles for about a minute")
        found = today.Spectrum(
            bubble, r_star=transition.R_star_H, Tn=transition.reheating_temperature, g_star=transition.reheating_g_star
        )
        simulated = math.isfinite(found.suppression_factor())
        nearest = _pttools("omgw0.suppression").SuppressionMethod.EXT_CONSTANT
        frequency, omega, noise = np.array(found.f()), found.omgw0(sup_method=nearest), found.noise()
        # PTtools takes the plasma for all there is, and the waves go as the square of its share of the energy.
        omega = omega * (transition.plasma_share * (1 + alpha) / (1 + transition.alpha)) ** 2
        # Its fit to the galaxy's binaries overflows above 2 Hz, where they have long ceased to count.
        noise = np.where(np.isfinite(noise), noise, lisa.omega_ins(frequency) + lisa.omega_eb(frequency))
        ratio = lisa.signal_to_noise_ratio(frequency, omega, noise)
    if not (np.isfinite(omega).all() and math.isfinite(ratio)):
        raise NoSolutionError(messages.NO_FLOW(velocity=velocity, alpha=alpha, cause="its spectrum is not finite"))

    result = Spectrum(
        frequency=frequency,
        omega=omega,
        noise=noise,
        signal_to_noise=float(ratio),
        peak_frequency=float(frequency[np.argmax(omega)]),
        peak_omega=float(omega.max()),
        suppression=float(found.suppression_factor(method=nearest)),
        wall_velocity=velocity,
        warnings=tuple(_outside_range(transition, simulated)),
    )
    for message in result.warnings:
        warn(message)
    return result


def _pttools(module: str) -> Any:
    try:
        return import_module(f"pttools.{module}")
    except ImportError as error:
        raise LoopbounceError(messages.NEEDS_PTTOOLS(cause=str(error))) from None


def _flow(bubbles: Any, models: Any, velocity: float, alpha: float) -> Any:
    """PTtools' bubble. It reports some failures by an exception, and others by flags.

    Its flags on the entropy are not heeded. They rest on the ratio of the two phases' degrees of freedom, which alpha
    leaves open and which does not enter the spectrum.
    """

    def refusal(cause: str) -> NoSolutionError:
        return NoSolutionError(messages.NO_FLOW(velocity=velocity, alpha=alpha, cause=cause))

    if alpha > (strongest := bubbles.alpha_n_max_bag(velocity)):
        raise refusal(f"this wall allows alpha up to {strongest:.3g}, and a faster one more")
    try:
        equation_of_state = models.BagModel(a_s=1 + min(alpha, LARGEST_JUMP), a_b=1, V_s=1)
        bubble = bubbles.Bubble(equation_of_state, v_wall=velocity, alpha_n=alpha)
    except OSError as error:
        raise StorageError(messages.PTTOOLS_TABLE(cause=str(error))) from error
    except (ValueError, RuntimeError, ArithmeticError) as error:
        raise refusal(str(error)) from error
    if bubble.no_solution_found or bubble.solver_failed or bubble.numerical_error or bubble.unphysical_alpha_plus:
        raise refusal("; ".join(bubble.notes)[:300])
    return bubble


def _outside_range(transition: Transition, simulated: bool) -> Iterator[Message]:
    if transition.wall_velocity == 1:
        yield messages.SLOWER_THAN_LIGHT(velocity=FASTEST_WALL)
    if not simulated:
        yield messages.OUTSIDE_SIMULATIONS()
    elif UNSIMULATED[0] < transition.wall_velocity < UNSIMULATED[1]:
        yield messages.BETWEEN_SIMULATIONS(low=UNSIMULATED[0], high=UNSIMULATED[1])
    if transition.R_star_H is not None and transition.R_star_H >= 1:
        yield messages.BUBBLES_TOO_FAR_APART(separation=transition.R_star_H)
