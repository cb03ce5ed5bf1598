"""The first-order steps of a model's history as results, and the one that is asked for."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Array, guarded
from .._description.protocol import CLASSICAL, Describes
from .._errors import InputError, LoopbounceError, NoSolutionError, warn
from .._messages import cosmology as messages
from .._messages.code import Message
from .._messages.rates import LOOP_EXPANSION_FAILS, NO_UNCERTAINTY
from .._rate import uncertainties
from .._rate.request import DETERMINANT, ESTIMATE, Request
from .._scan.store import Scan
from .._vacua.phase_search import COLDEST
from .decay_channels import PhaseChannel
from .expansion import checked_velocity
from .observables import observables
from .options import STRONGEST, HistoryOptions, checked_step
from .radiation import PAPER_G_STAR, GStar, Radiation, RadiationOptions
from .rate_curves import RateCurve
from .standard_model import standard_model
from .thermal_history import Step, first_order_steps
from .transition import Transition

UNCERTAIN = (
    *(f"{stage}_temperature" for stage in ("critical", "nucleation", "percolation", "completion", "reheating")),
    *("alpha", "alpha_sound", "beta_over_H", "R_star_H"),
)
"""The results that get an uncertainty."""
ESTIMATED = ("percolation_temperature", "alpha", "beta_over_H")
"""Those of the usual estimate that are kept where the loop expansion fails."""
FAR_G_STAR = 1.5  # a default g* that is this many times the Standard Model's is warned of
FAR_STRONGER = 10  # times this step's alpha: a later step so strong is probably the one that was meant
LATENT_STEP = 1e-3  # of a later step's window: the difference in T that gives its latent heat
REHEATING = 1.0  # an alpha above which a step reheats the universe by a fifth
DELAYING = 1.0  # in ln(rate): the heating in front of the walls that is worth a warning
VARIED_RANGE = 1.5  # times the critical temperature: a varied model's history is followed from there
PROBE_SHIFT = 0.3  # of ln(rate): a change that the results follow linearly


def transition(
    source: Describes | RateCurve | Scan,
    wall_velocity: float | str,
    *,
    g_star: GStar | None = None,
    temperature_ratio: float | None = None,
    g_hidden: GStar | None = None,
    step: str | int | None = None,
    uncertainty: bool = False,
    **options: Any,
) -> Transition:
    """A first-order transition, from its first bubbles to its end.

    For a model it is the first first-order step that completes, as the universe cools from its hot phase. A
    `false_vacuum` or `true_vacuum` of the model picks the phase that the step leaves or reaches.

    Args:
        source: A model, a scan of its rates, or a `RateCurve`.
        wall_velocity: As a fraction of c. For a model, "equilibrium" takes that in local equilibrium at percolation,
            or the speed of light where local equilibrium does not stop the wall.
        g_star: The radiation's degrees of freedom: a number; a function of T, which may give a pair for energy and
            entropy; or "standard model", to which a model adds its own particles. By default the model's own, and
            else 104.3, which is the paper's relation of time and temperature.
        temperature_ratio: If the fields belong to a hidden sector, its temperature over the visible one. `g_star` is
            then the visible sector's, by default the Standard Model's. Temperatures are the hidden sector's.
        g_hidden: The hidden sector's degrees of freedom, as a number or a function; by default from its particles.
        step: For a model, "first", "strongest" for that of the largest alpha, or a number from 1. By default it is
            the first, with a warning if a later one is far stronger.
        uncertainty: For a model, whether to estimate what the orders that are left out do to each result.
        **options: For a scan, those of `RateCurve.from_scan`. For a model, `prefactor`, `profile`, `loops`, `width`
            and `tolerance` as in its `rate`, and `temperature_range` as in `phases`.
    """
    radiation, step = RadiationOptions(g_star, temperature_ratio, g_hidden), checked_step(step)
    if isinstance(source, Scan | RateCurve):
        result = _of_curve(source, checked_velocity(wall_velocity), radiation, step is not None or uncertainty, options)
    else:
        result = chosen_step(HistoryOptions.of(source, wall_velocity, radiation, **options), step, uncertainty)
    for message in result.warnings:
        warn(message)
    return result


def transitions(
    model: Describes,
    wall_velocity: float | str,
    *,
    g_star: GStar | None = None,
    prefactor: str = DETERMINANT,
    profile: str | None = None,
    width: float | None = None,
    tolerance: float | None = None,
    temperature_range: tuple[float, float] | None = None,
    loops: int = 1,
    temperature_ratio: float | None = None,
    g_hidden: GStar | None = None,
    uncertainty: bool = False,
) -> tuple[Transition, ...]:
    """The first-order steps that complete as the universe cools, in order. The first is that of `transition`.

    A history with no first-order step gives none. If a later step fails, the one before it says so in a
    warning; if the first does, that is an error. `transition` documents the arguments.
    """
    given: dict[str, Any] = {"prefactor": prefactor, "profile": profile, "width": width, "tolerance": tolerance}
    radiation = RadiationOptions(g_star, temperature_ratio, g_hidden)
    options = HistoryOptions.of(
        model, wall_velocity, radiation, temperature_range=temperature_range, loops=loops, **given
    )
    try:
        found = all_steps(options, uncertainty)
    except NoSolutionError as error:
        if error.code != messages.NO_TRANSITION:
            raise
        return ()
    for message in (message for step in found for message in step.warnings):
        warn(message)
    return found


def chosen_step(options: HistoryOptions, step: str | int | None, uncertainty: bool) -> Transition:
    """The result holds its warnings, which are left to the caller to raise."""
    if step == STRONGEST:
        found = max(all_steps(options, False), key=lambda each: each.alpha or 0.0)
    else:
        wanted = step if isinstance(step, int) else 1
        *_, found = itertools.islice(_completed(options), wanted)
        if found.step < wanted:
            raise NoSolutionError(messages.TOO_FEW_STEPS(count=found.step, step=wanted))
    if step is None:
        found = _with_warnings(found, *_stronger_later(found))
    return _with_uncertainty(found, options) if uncertainty else found


def all_steps(options: HistoryOptions, uncertainty: bool) -> tuple[Transition, ...]:
    """There is at least one, or else an error. They hold their warnings, which are left to the caller to raise."""
    found: list[Transition] = []
    try:
        for step in _completed(options):
            found.append(step)
    except LoopbounceError as error:
        if not found:
            raise
        found[-1] = _with_warnings(found[-1], messages.LATER_STEP_FAILS(cause=str(error)))
    return tuple(_with_uncertainty(each, options) if uncertainty else each for each in found)


def _completed(options: HistoryOptions) -> Iterator[Transition]:
    """The universe is taken to cool on as if no step had reheated it, which fails once the release is large."""
    before: Transition | None = None
    try:
        for number, step in enumerate(first_order_steps(options), 1):
            found = _observed(
                RateCurve._of_step(step), step.velocity, step.rate.radiation, options.radiation.chosen(options.model)
            )
            found = _with_warnings(replace(found, step=number), *_wall_warnings(found, step))
            if before is not None and (before.alpha or 0) >= REHEATING:
                found = _with_warnings(found, messages.REHEATED_BEFORE(temperature=before.reheating_temperature))
            yield (before := found)
    except NoSolutionError as error:
        if error.code != LOOP_EXPANSION_FAILS or before is not None or options.request.prefactor == ESTIMATE:
            raise
        raise NoSolutionError(_with_usual_estimate(error.message, options)) from None


def _with_usual_estimate(refusal: Message, options: HistoryOptions) -> Message:
    """So that nobody takes the point for one without a transition."""
    try:
        usual = chosen_step(
            replace(options, request=Request(CLASSICAL, prefactor=ESTIMATE), start=None), STRONGEST, False
        )
    except LoopbounceError:
        return refusal
    values = {f"{name}_estimate": getattr(usual, name) for name in ESTIMATED}
    return messages.WITH_ESTIMATE(cause=refusal, **values)


def _of_curve(
    source: RateCurve | Scan,
    velocity: float | str,
    radiation: RadiationOptions,
    needs_model: bool,
    options: dict[str, Any],
) -> Transition:
    if needs_model or isinstance(velocity, str):
        raise InputError(
            messages.NEEDS_MODEL(what="a step or an uncertainty" if needs_model else "the wall's velocity")
        )
    if isinstance(source, Scan):
        model = options.get("model")
        return _observed(
            RateCurve.from_scan(source, **options), velocity, radiation.radiation(model), radiation.chosen(model)
        )
    for name in options:
        raise InputError(messages.NO_OPTION(source="a RateCurve", name=name))
    if (step := source._step) is None:
        return _observed(source, velocity, radiation.radiation(), radiation.chosen(None))
    own = replace(step.options, radiation=radiation)
    source = replace(source, _step=step._replace(options=own, wall=None))
    return _observed(source, velocity, own.radiation_in(step.rate.channel), radiation.chosen(own.model))


def _observed(curve: RateCurve, velocity: float, radiation: Radiation, g_star: GStar | None) -> Transition:
    """`g_star` is None if the default stands in for it."""
    with guarded():
        found = Transition(**observables(curve, velocity, radiation))
    if (
        g_star is None
        and (standard := float(standard_model(np.array(found.percolation_temperature))[0])) < PAPER_G_STAR / FAR_G_STAR
    ):
        warning = messages.DEFAULT_G_STAR(
            used=PAPER_G_STAR, standard=standard, temperature=found.percolation_temperature
        )
        return _with_warnings(found, warning)
    return found


def _with_warnings(step: Transition, *warnings: str) -> Transition:
    return replace(step, warnings=(*step.warnings, *warnings)) if warnings else step


def _wall_warnings(found: Transition, step: Step) -> Iterator[str]:
    if step.wall is None:
        return
    yield from step.wall.warnings
    heating = (step.wall.temperature_in_front or step.wall.temperature) - step.wall.temperature
    if (suppression := found.beta_over_H * heating / step.wall.temperature) > DELAYING:
        yield messages.WALLS_HEAT_PLASMA(heating=heating, suppression=suppression)


def _stronger_later(found: Transition) -> Iterator[Message]:
    """A step's alpha is least at its critical temperature, where its latent heat gives it."""
    assert found.rate._step is not None
    radiation = found.rate._step.rate.radiation

    def least_alpha(channel: PhaseChannel) -> float:
        hot, cold = (channel.top - k * LATENT_STEP * (channel.top - channel.floor) for k in (1, 2))
        above, below = (
            channel.model.false.branch.free_energy.difference(*channel.model.minima(t))[0] for t in (hot, cold)
        )
        return (above - hot / 4 * (above - below) / (hot - cold)) / float(radiation.energy(np.array(hot)))

    for channel in found.rate._step.later:
        if (later := least_alpha(channel)) > FAR_STRONGER * (found.alpha or math.inf):
            yield messages.STRONGER_STEP(temperature=channel.top, later=later, alpha=found.alpha)
            return


def _values(found: Transition) -> dict[str, float]:
    return {name: value for name in UNCERTAIN if (value := getattr(found, name)) is not None}


def _with_uncertainty(found: Transition, options: HistoryOptions) -> Transition:
    curve, central = found.rate, _values(found)
    if curve._step is None or (note := curve._note_near(found.percolation_temperature)) is None:
        raise InputError(NO_UNCERTAINTY())

    def action(temperature: Array) -> Array:
        return 4 * np.log(temperature) - curve._ln_rate(temperature)

    # The next order is taken to be one share of the action at all temperatures.
    share = PROBE_SHIFT / float(action(np.array([found.percolation_temperature]))[0])
    faster = replace(curve, _ln_rate=lambda t: curve._ln_rate(t) + share * action(t))
    shifted = _values(_observed(faster, found.wall_velocity, curve._step.rate.radiation, 0.0))
    last_order = {name: abs(shifted.get(name, x) - x) * note.next_order / PROBE_SHIFT for name, x in central.items()}

    model_top = getattr(options.model, "highest_temperature", None)

    def compute(model: Describes) -> dict[str, float]:
        """Of the step that is most like this one."""
        low, high = options.limits or (COLDEST, VARIED_RANGE * (found.critical_temperature or curve.high))
        varied = replace(options, model=model, start=None, limits=(low, min(high, model_top or high)))
        steps = list(itertools.islice(_completed(varied), found.step))
        return _values(
            min(steps, key=lambda each: abs(math.log(each.percolation_temperature / found.percolation_temperature)))
        )

    uncertainty, warnings = uncertainties.combined(options.model, options.request, central, last_order, compute)
    return _with_warnings(replace(found, uncertainty=uncertainty), *warnings)
