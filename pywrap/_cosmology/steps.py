"""All the first-order steps of a model's history."""

from dataclasses import replace

from .._description.protocol import Describes
from .._errors import LoopbounceError, warn
from .._rate.nucleation import DETERMINANT
from .departure import NoFirstOrderError
from .rate_curves import curves_of
from .transition import Transition, quiet_transition


def transitions(
    model: Describes,
    wall_velocity: float,
    *,
    g_star: float | None = None,
    prefactor: str = DETERMINANT,
    profile: str | None = None,
    width: float | None = None,
    tolerance: float | None = None,
    temperature_range: tuple[float, float] | None = None,
) -> tuple[Transition, ...]:
    """The first-order steps that complete as the universe cools, in order. The first is that of `transition`.

    A history with no first-order step gives none. If a later step fails, the one before it says so in a
    warning; if the first does not, that is an error.

    Args:
        model: Any model in three dimensions whose potential depends on T.
        wall_velocity: As a fraction of c, for all steps.
        g_star: The radiation's degrees of freedom, as in `transition`.
        prefactor: "determinant", or "estimate" for the usual T⁴ (S/2πT)^(3/2) exp(-S/T).
        profile: "classical" or "self-consistent"; by default the model's own choice.
        width: The smoothing w of the self-consistent equation.
        tolerance: The absolute error wanted in each ln(rate).
        temperature_range: The lowest and the highest temperature, as in `phases`.
    """
    curves = curves_of(
        model,
        wall_velocity,
        g_star,
        profile=profile,
        width=width,
        tolerance=tolerance,
        temperature_range=temperature_range,
        prefactor=prefactor,
    )
    found: list[Transition] = []
    try:
        for curve in curves:
            found.append(_after(found, quiet_transition(curve, wall_velocity, g_star=g_star)))
    except NoFirstOrderError:
        return ()
    except LoopbounceError as error:
        if not found:
            raise
        found[-1] = _with_warning(found[-1], f"in the step after this one, {error}")
    for step in found:
        for message in step.warnings:
            warn(message)
    return tuple(found)


def _after(before: list[Transition], step: Transition) -> Transition:
    """The universe is taken to cool on as if no step had reheated it, which fails once the release is large."""
    if not before or (before[-1].alpha or 0) < 1:
        return step
    reheated = f"the step before reheats the universe to T = {before[-1].reheating_temperature:.4g}, which is left out"
    return _with_warning(step, reheated)


def _with_warning(step: Transition, message: str) -> Transition:
    return replace(step, warnings=(*step.warnings, message))
