"""A model's nucleation rate: on the classical or the dressed bounce, on the self-consistent bubble, or on a profile."""

import math
from dataclasses import replace

import numpy as np

from .._bounce.background import Background
from .._checks import MAX_CHANNELS, guarded, integer
from .._description.description import Description
from .._description.protocol import CLASSICAL, DRESSED, SELF_CONSISTENT, Describes, described, for_profile
from .._errors import ConvergenceError, InputError, LoopbounceError, NoSolutionError
from .._fluctuations.one_loop import OneLoop, Resolutions, evaluate, first_spacing, on_bounce
from .._fluctuations.theory import Theory
from .._messages import rates as messages
from .._profile import Profile, Shape
from .._results import Rate
from .._tunnelling import prepare
from .._tunnelling.problem import Tunnelling
from . import classical, diagnostics, dressed, error_budget, second_order, slopes, usual_estimate
from .request import ESTIMATE, Request
from .self_consistent import bubble

GIVEN = "given"
THIN_WALL = 10  # radii over widths: beyond this a slope's step shrinks with the wall
WALL_SHARE = 0.5  # of the wall's part of the dressing: it is summed to all orders, and leaves about so much of an error
ROUGH_TOLERANCE = 0.1  # of a rate that only shows that no bubbles form
OFF_SHELL_RATE = 1e-3  # a profile that moves ln_rate by less than this from the bounce's is the bounce


def rate(model: Describes, temperature: float | None, request: Request | None = None) -> Rate:
    """The result holds its warnings, which are left to the caller to raise."""
    request = request or Request()
    kind, given = request.kind(model), isinstance(request.profile, Profile)
    if request.slope and (temperature is None or (given and not request.polish)):
        raise InputError(messages.SLOPE_NEEDS_TEMPERATURE())
    default_width = model.default_width if kind == SELF_CONSISTENT else 0.0
    width = default_width if request.width is None else request.width
    if request.loops == 2 and (kind == SELF_CONSISTENT or width or (given and not request.polish)):
        raise InputError(
            messages.TWO_LOOPS_NEED(need='profile="dressed" or "classical", and not a smoothed or a given profile')
        )
    if request.prefactor == ESTIMATE and (given or kind == SELF_CONSISTENT or width or request.width_spread):
        raise InputError(messages.ESTIMATE_NEEDS_BOUNCE())
    with guarded():
        solved_in = for_profile(model, kind, request.loops)
        if request.prefactor == ESTIMATE:
            return _estimated(solved_in, temperature, kind, request)
        if isinstance(request.profile, Profile) and not request.polish:
            result = _on_profile(model, temperature, width, request.profile, request.tolerance)
        elif kind == SELF_CONSISTENT:
            result = _self_consistent(model, temperature, width, request)
        else:
            result = _on_its_bounce(solved_in, temperature, kind, width, request)
    return _with_spread(model, result, request) if request.width_spread else result


def _for_bounce(own: Description, temperature: float | None, kind: str, start: Profile | None) -> Description:
    return dressed.solved(own, temperature, start) if kind == DRESSED else own


def _estimated(model: Describes, temperature: float | None, kind: str, request: Request) -> Rate:
    own = described(model, temperature, kind)
    if temperature is None or own.dimension != 3:
        raise InputError(messages.ESTIMATE_NEEDS_TEMPERATURE())
    found = classical.bounce_in(
        _for_bounce(own, temperature, kind, request.start),
        temperature,
        request.tolerance,
        request.start,
        model if request.rough else None,
        request.rough,
    )
    result = usual_estimate.rate(found, temperature, own.unit, kind)
    if request.rough:
        return result
    decay = diagnostics.which_decay(own, temperature, found.profile, found.true_vacuum)
    result = replace(result, warnings=result.warnings + decay)
    if not request.slope:
        return result

    def action(at: float) -> float:
        there = _for_bounce(described(model, at, kind), at, kind, found.profile)
        return classical.bounce_in(there, at, start=found.profile).action

    slope = slopes.slope(temperature, model.window(kind), action, lambda at: usual_estimate.ln_rate(action(at), at))
    return replace(result, slope=slope)


def _on_bounce(
    tunnelling: Tunnelling, tolerance: float | None, default: float, known: Resolutions | None = None
) -> tuple[OneLoop, Background]:
    first = tunnelling.bounce(min(first_spacing(tolerance, default), (known or Resolutions()).spacing))
    default = error_budget.worth_reaching(tunnelling, first, default)
    return on_bounce(tunnelling.theory, first, tunnelling.bounce, tolerance, default, True, known)


def _on_its_bounce(model: Describes, temperature: float | None, kind: str, width: float, request: Request) -> Rate:
    near = request.profile if isinstance(request.profile, Profile) else None
    default = max(model.default_tolerance, ROUGH_TOLERANCE) if request.rough else model.default_tolerance
    spacing = first_spacing(request.tolerance, default)
    own = described(model, temperature, kind)
    integer("for a determinant, the number of fields", len(own.potential.fields), 1, MAX_CHANNELS)
    if request.loops == 2:
        second_order.require(own)
    description = _for_bounce(own, temperature, kind, request.start)
    if not (width or near) and (solved := classical.solved_by(model, temperature, request.start)):
        tunnelling = solved.tunnelling
    else:
        tunnelling = prepare.classical(description, temperature, spacing, width=width, near=near, start=request.start)
    one_loop, background = _on_bounce(tunnelling, request.tolerance, default, request.resolutions)
    errors = error_budget.of_one_loop(tunnelling, one_loop, lambda variant: _on_bounce(variant, None, default)[0])
    dressing = dressed.taken_off(description, temperature, tunnelling, background.shape)
    error = error_budget.of_rate(errors, one_loop)
    diagrams: dict[str, float] = {}
    if request.loops == 2:
        profile, scale = tunnelling.profile(background.shape), tunnelling.theory.mu
        diagrams, their_error = second_order.refined(description, temperature, profile, scale, request.tolerance)
    two_loops = math.fsum(diagrams.values())
    result = _assemble(
        own, tunnelling, temperature, kind, width, background.shape, one_loop, error, dressing, two_loops
    )
    if near is not None:
        polished = diagnostics.polished(tunnelling.shape_of(near), background.shape)
        result = replace(result, warnings=result.warnings + polished)
    if request.loops == 2:
        result = second_order.corrected(result, description, diagrams, their_error)
    if temperature is None:
        return result
    if description.dimension == 3:
        result = replace(result, ln_rate_estimate=usual_estimate.ln_rate(one_loop.local.tree, temperature))
    if not request.slope:
        return result

    def action(at: float) -> float:
        if at == temperature:
            return background.action / at
        there = _for_bounce(described(model, at, kind), at, kind, result.profile)
        nearby = prepare.classical(there, at, background.spacing, width=width, near=near, start=result.profile)
        return nearby.bounce(background.spacing).action / at

    def ln_rate(at: float) -> float:
        return _on_its_bounce(
            model, at, kind, width, replace(request, slope=False, tolerance=None, start=result.profile)
        ).ln_rate

    return replace(result, slope=slopes.slope(temperature, model.window(kind), action, ln_rate))


def _on_profile(
    model: Describes, temperature: float | None, width: float, profile: Profile, tolerance: float | None
) -> Rate:
    description = described(model, temperature)
    tunnelling = prepare.for_any_profile(description, temperature, first_spacing(None, model.default_tolerance), width)
    shape = tunnelling.shape_of(profile)
    one_loop = evaluate(tunnelling.theory, shape, None, tolerance, model.default_tolerance)
    if tolerance is not None and one_loop.error > tolerance:
        raise ConvergenceError(messages.ERROR_STOPS_ON_PROFILE(error=one_loop.error))
    result = _assemble(description, tunnelling, temperature, GIVEN, width, shape, one_loop)
    try:
        on_shell, background = _on_bounce(tunnelling, None, model.default_tolerance)
    except LoopbounceError:
        warning = messages.OFF_SHELL_WITHOUT_BOUNCE()
    else:
        change = one_loop.ln_rate - on_shell.ln_rate
        shift = diagnostics.distance(shape, background.shape)
        if abs(change) <= max(OFF_SHELL_RATE, 2 * one_loop.tolerance) and shift < diagnostics.NOTICED_SHIFT:
            return result
        warning = messages.OFF_SHELL(shift=shift, change=change)
    if bubble.is_solution(lambda: prepare.self_consistent(description, temperature, width), profile):
        return result
    return replace(result, warnings=(*result.warnings, warning))


def _self_consistent(model: Describes, temperature: float | None, width: float, request: Request) -> Rate:
    def tunnelling_at(at: float | None) -> Tunnelling:
        return prepare.self_consistent(described(model, at, SELF_CONSISTENT), at, width)

    description, window = described(model, temperature, SELF_CONSISTENT), model.window(SELF_CONSISTENT)
    tunnelling = prepare.self_consistent(description, temperature, width)
    family = bubble.Family(tunnelling_at, temperature, width, window)
    found = bubble.solve(tunnelling, family, request.start, request.method, request.tolerance)
    error = 0.0
    if nearby := error_budget.on_variants(tunnelling, lambda variant: found.nearby_ln_rate(variant.theory)):
        here = found.nearby_ln_rate(tunnelling.theory)
        error = error_budget.factor(tunnelling) * max(abs(other - here) for other in nearby)
    result = replace(
        _assemble(description, tunnelling, temperature, SELF_CONSISTENT, width, found.shape, found.one_loop, error),
        residual=found.residual,
        curvatures=found.curvatures,
        history=found.history,
    )
    if not request.slope:
        return result
    assert temperature is not None

    def theory(at: float) -> Theory:
        return tunnelling_at(at).theory

    wall = found.shape.wall
    slope = slopes.slope(
        temperature,
        window,
        lambda at: found.nearby_action(theory(at)),
        lambda at: found.nearby_ln_rate(theory(at)),
        # A thin wall must not move by much of its own width.
        shorten=min(1.0, THIN_WALL * wall.width / wall.radius),
    )
    return replace(result, slope=slope)


def _with_spread(model: Describes, result: Rate, request: Request) -> Rate:
    if result.width == 0:
        raise InputError(messages.SPREAD_NEEDS_WIDTH())
    warnings = list(result.warnings)

    def shift(width: float) -> float | None:
        other = Request(request.profile, width, request.tolerance, start=result.profile, polish=request.polish)
        try:
            return rate(model, result.temperature, other).ln_rate - result.ln_rate
        except (NoSolutionError, ConvergenceError) as error:
            warnings.append(error.message.at(f"at width {width:g}"))
            return None

    spread = shift(result.width / 2), shift(result.width * 2)
    return replace(result, width_spread=spread, warnings=tuple(warnings))


def _assemble(
    description: Description,
    tunnelling: Tunnelling,
    temperature: float | None,
    kind: str,
    width: float,
    shape: Shape,
    one_loop: OneLoop,
    input_error: float = 0.0,
    taken_off: dressed.TakenOff | None = None,
    two_loops: float = 0.0,
) -> Rate:
    local, theory, profile = one_loop.local, tunnelling.theory, tunnelling.profile(shape)
    dressing, wall, _, _ = taken_off or dressed.TakenOff()
    ln_rate, left = one_loop.ln_rate - dressing, diagnostics.left_over(theory, one_loop, dressing) - two_loops
    ratio = max(abs(left), abs(wall) * WALL_SHARE) / local.kinetic
    if kind not in (CLASSICAL, DRESSED):
        # Such a bubble may hold the loops already. What is left is then the distance of the action from the wall's own.
        ratio = abs(diagnostics.left_over(theory, one_loop, local.tree - local.kinetic)) / local.kinetic
    warnings = tunnelling.bounce_warnings + tunnelling.determinant_warnings + theory.warnings
    warnings += diagnostics.uncertain_potential(input_error, one_loop) + diagnostics.missed_default(theory, one_loop)
    warnings += diagnostics.unstable(theory, one_loop)
    warnings += diagnostics.which_decay(description, temperature, profile, tunnelling.true_vacuum)
    holds_loops = kind == DRESSED or description.vertices is not None
    warnings += diagnostics.loop_expansion(theory, one_loop, ratio, kind, description.dimension == 3, holds_loops)
    return Rate(
        ln_rate=ln_rate,
        ln_rate_error=one_loop.error + one_loop.background_error + input_error,
        ln_rate_scaled=None if description.unit is None else ln_rate - 4 * math.log(description.unit),
        slope=None,
        width_spread=None,
        temperature=None if temperature is None else float(temperature),
        width=width,
        profile=profile,
        phi_center=profile._central_value,
        radius=profile.radius,
        gamma=one_loop.gamma + dressing,
        tree=local.tree,
        analytic=local.analytic,
        numeric=one_loop.determinants + sum(local.tadpoles),
        sectors=one_loop.sectors,
        tadpole=sum(local.tadpoles),
        kinetic=local.kinetic,
        omega_minus=float(np.sqrt(-one_loop.negative_eigenvalue)),
        omega1_squared=one_loop.translation_eigenvalue,
        ln_orientation=one_loop.ln_orientation,
        negative_modes=one_loop.negative_modes,
        residual=None,
        curvatures=None,
        history=(),
        warnings=warnings,
        in_potential=local.in_potential,
        parts=one_loop.rate_parts(theory) | ({"dressing": -dressing} if kind == DRESSED else {}),
        profile_kind=kind,
        dressing=dressing,
        loop_ratio=ratio,
        **classical.vacua(tunnelling),
    )
