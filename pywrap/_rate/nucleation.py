"""A model's nucleation rate: on the classical bounce, on the self-consistent bubble, or on a given profile."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._bounce.background import Background
from .._checks import choice, guarded, number, tolerance_or_none
from .._description.description import Description
from .._description.protocol import CLASSICAL, SELF_CONSISTENT, Describes, described, profile_kind
from .._errors import ConvergenceError, InputError, LoopbounceError, NoSolutionError
from .._fluctuations.one_loop import OneLoop, evaluate, first_spacing, on_bounce
from .._fluctuations.theory import Theory
from .._profile import Profile, Shape
from .._results import Rate
from .._tunnelling import prepare
from .._tunnelling.problem import Tunnelling
from . import classical, diagnostics, error_budget, usual_estimate
from .self_consistent import bubble
from .self_consistent.bubble import METHODS

DETERMINANT, ESTIMATE = PREFACTORS = ("determinant", "estimate")
MAX_WIDTH = 100  # far beyond any that leaves a bubble
SLOPE_CHANGE = 0.005  # of the action, over a slope's step: its third derivative then costs about 1e-5
SLOPE_MARGIN = 0.007  # likewise of the distance to an end of the window, where the rate is singular
SLOPE_STEP = 1e-3  # of the temperature, at most
SLOPE_PROBE = 1e-4  # of that: the action's change over it is linear, and still far above its rounding
LEAST_SLOPE_ACTION = 1e-3  # a one-loop action may pass through zero, and the step must not vanish with it
THIN_WALL = 10  # radii over widths: beyond this the step shrinks with the wall
OFF_SHELL_RATE = 1e-3  # a profile that moves ln_rate by less than this from the bounce's is the bounce


@dataclass(frozen=True)
class Request:
    """The options of `Model.rate`, which documents them."""

    profile: str | Profile | None = None
    width: float | None = None
    tolerance: float | None = None
    method: str = METHODS[0]
    start: Profile | None = None
    slope: bool = False
    width_spread: bool = False
    polish: bool = False
    prefactor: str = DETERMINANT

    def __post_init__(self) -> None:
        object.__setattr__(self, "tolerance", tolerance_or_none(self.tolerance))
        if self.width is not None:
            object.__setattr__(self, "width", number("the width", self.width, 0, MAX_WIDTH))
        choice("method", self.method, METHODS)
        choice("prefactor", self.prefactor, PREFACTORS)

    def kind(self, model: Describes) -> str:
        """The kind of profile that is solved for, or that a given one is refined into."""
        if isinstance(self.profile, Profile) or (self.profile is None and self.prefactor == ESTIMATE):
            return CLASSICAL
        return profile_kind(model, self.profile)


def rate(model: Describes, temperature: float | None, request: Request | None = None) -> Rate:
    """The result holds its warnings, which are left to the caller to raise."""
    request = request or Request()
    kind, given = request.kind(model), isinstance(request.profile, Profile)
    if request.slope and (temperature is None or (given and not request.polish)):
        raise InputError("the slope needs a temperature, and a profile that is solved for")
    default_width = model.default_width if kind == SELF_CONSISTENT else 0.0
    width = default_width if request.width is None else request.width
    with guarded():
        if request.prefactor == ESTIMATE:
            if given or kind != CLASSICAL or width or request.width_spread:
                raise InputError("the usual estimate is made on the classical bounce, with no width or other profile")
            return _estimated(model, temperature, request)
        if isinstance(request.profile, Profile) and not request.polish:
            result = _on_profile(model, temperature, width, request.profile, request.tolerance)
        elif kind == CLASSICAL:
            result = _classical(model, temperature, width, request)
        else:
            result = _self_consistent(model, temperature, width, request)
    return _with_spread(model, result, request) if request.width_spread else result


def _estimated(model: Describes, temperature: float | None, request: Request) -> Rate:
    description = described(model, temperature, CLASSICAL)
    if temperature is None or description.dimension != 3:
        raise InputError("the usual estimate is that of a thermal bubble: it needs a temperature and dimension 3")
    found = classical.bounce(model, temperature, request.tolerance, request.start)
    result = usual_estimate.rate(found, temperature, description.unit)
    result = replace(
        result, warnings=result.warnings + diagnostics.backwards(description, found.false_vacuum, found.true_vacuum)
    )
    if not request.slope:
        return result

    def action(at: float) -> float:
        return classical.bounce(model, at, start=found.profile).action

    slope = _slope(model, temperature, CLASSICAL, action, lambda at: usual_estimate.ln_rate(action(at), at))
    return replace(result, slope=slope)


def _on_bounce(model: Describes, tunnelling: Tunnelling, tolerance: float | None) -> tuple[OneLoop, Background]:
    first = tunnelling.bounce(first_spacing(tolerance, model.default_tolerance))
    default = error_budget.worth_reaching(tunnelling, first, model.default_tolerance)
    return on_bounce(tunnelling.theory, first, tunnelling.bounce, tolerance, default, with_action=True)


def _by_default(model: Describes, tunnelling: Tunnelling) -> OneLoop:
    one_loop, _ = _on_bounce(model, tunnelling, None)
    return one_loop


def _classical(model: Describes, temperature: float | None, width: float, request: Request) -> Rate:
    near = request.profile if isinstance(request.profile, Profile) else None
    spacing = first_spacing(request.tolerance, model.default_tolerance)
    description = described(model, temperature, CLASSICAL)
    tunnelling = prepare.classical(description, temperature, spacing, width=width, near=near, start=request.start)
    one_loop, background = _on_bounce(model, tunnelling, request.tolerance)
    doubt = error_budget.of_rate(
        error_budget.of_one_loop(tunnelling, one_loop, lambda variant: _by_default(model, variant)), one_loop
    )
    result = _assemble(description, tunnelling, temperature, width, background.shape, one_loop, doubt)
    if near is not None:
        result = replace(
            result, warnings=result.warnings + diagnostics.polished(tunnelling.shape_of(near), background.shape)
        )
    if temperature is None:
        return result
    if description.dimension == 3:
        result = replace(result, ln_rate_estimate=usual_estimate.ln_rate(one_loop.local.tree, temperature))
    if not request.slope:
        return result

    def nearby(at: float, first: float) -> Tunnelling:
        there = described(model, at, CLASSICAL)
        return prepare.classical(there, at, first, width=width, near=near, start=result.profile)

    def action(at: float) -> float:
        found = background if at == temperature else nearby(at, background.spacing).bounce(background.spacing)
        return found.action / at

    def ln_rate(at: float) -> float:
        return _by_default(model, nearby(at, first_spacing(None, model.default_tolerance))).ln_rate

    return replace(result, slope=_slope(model, temperature, CLASSICAL, action, ln_rate))


def _on_profile(
    model: Describes, temperature: float | None, width: float, profile: Profile, tolerance: float | None
) -> Rate:
    description = described(model, temperature)
    tunnelling = prepare.classical(description, temperature, first_spacing(None, model.default_tolerance), width=width)
    shape = tunnelling.shape_of(profile)
    one_loop = evaluate(tunnelling.theory, shape, None, tolerance, model.default_tolerance)
    if tolerance is not None and one_loop.error > tolerance:
        raise ConvergenceError(f"the error stops at {one_loop.error:.2g} on this profile")
    result = _assemble(description, tunnelling, temperature, width, shape, one_loop)
    try:
        on_shell, background = _on_bounce(model, tunnelling, None)
    except LoopbounceError:
        how = "the potential has no bounce to compare it with"
    else:
        change = one_loop.ln_rate - on_shell.ln_rate
        shift = diagnostics.distance(shape, background.shape)
        if abs(change) <= max(OFF_SHELL_RATE, 2 * one_loop.tolerance) and shift < diagnostics.NOTICED_SHIFT:
            return result
        how = f"it lies {shift:.2%} from the classical bounce, and moves ln_rate by {change:+.2g}"
    if bubble.is_solution(lambda: prepare.self_consistent(description, temperature, width), profile):
        return result
    warning = f"the profile is off shell, and was taken as it is: {how}; polish=True refines it"
    return replace(result, warnings=(*result.warnings, warning))


def _self_consistent(model: Describes, temperature: float | None, width: float, request: Request) -> Rate:
    def tunnelling_at(at: float | None) -> Tunnelling:
        return prepare.self_consistent(described(model, at, SELF_CONSISTENT), at, width)

    description = described(model, temperature, SELF_CONSISTENT)
    tunnelling = prepare.self_consistent(description, temperature, width)
    family = bubble.Family(tunnelling_at, temperature, width, model.window(SELF_CONSISTENT))
    found = bubble.solve(tunnelling, family, request.start, request.method, request.tolerance)
    doubt = 0.0
    if nearby := error_budget.on_variants(tunnelling, lambda variant: found.nearby_ln_rate(variant.theory)):
        here = found.nearby_ln_rate(tunnelling.theory)
        doubt = error_budget.factor(tunnelling) * max(abs(other - here) for other in nearby)
    result = replace(
        _assemble(description, tunnelling, temperature, width, found.shape, found.one_loop, doubt),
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
    slope = _slope(
        model,
        temperature,
        SELF_CONSISTENT,
        lambda at: found.nearby_action(theory(at)),
        lambda at: found.nearby_ln_rate(theory(at)),
        # A thin wall must not move by much of its own width.
        shorten=min(1.0, THIN_WALL * wall.width / wall.radius),
    )
    return replace(result, slope=slope)


def _slope(
    model: Describes,
    temperature: float,
    kind: str,
    action: Callable[[float], float],
    ln_rate: Callable[[float], float],
    shorten: float = 1.0,
) -> float:
    """A central difference, over a step that a far shorter one in the action sizes."""
    window = model.window(kind)
    margin = math.inf if window is None else min(temperature - window.low, window.high - temperature)
    limit = min(SLOPE_STEP * temperature, SLOPE_MARGIN * margin)
    probe = SLOPE_PROBE * limit
    here = action(temperature)
    rise = abs(action(temperature - probe) - here) / probe
    change = SLOPE_CHANGE * max(abs(here), LEAST_SLOPE_ACTION)
    step = shorten * (limit if rise * limit <= change else change / rise)
    return (ln_rate(temperature + step) - ln_rate(temperature - step)) / (2 * step)


def _with_spread(model: Describes, result: Rate, request: Request) -> Rate:
    if result.width == 0:
        raise InputError("the width spread needs a width above zero")
    remarks = list(result.warnings)

    def shift(width: float) -> float | None:
        other = Request(request.profile, width, request.tolerance, start=result.profile, polish=request.polish)
        try:
            return rate(model, result.temperature, other).ln_rate - result.ln_rate
        except (NoSolutionError, ConvergenceError) as error:
            remarks.append(f"at width {width:g}: {error}")
            return None

    spread = shift(result.width / 2), shift(result.width * 2)
    return replace(result, width_spread=spread, warnings=tuple(remarks))


def _assemble(
    description: Description,
    tunnelling: Tunnelling,
    temperature: float | None,
    width: float,
    shape: Shape,
    one_loop: OneLoop,
    doubt: float = 0.0,
) -> Rate:
    local, theory, profile = one_loop.local, tunnelling.theory, tunnelling.profile(shape)
    remarks = tunnelling.cautions + tunnelling.notes + diagnostics.uncertain_potential(doubt, one_loop)
    remarks += diagnostics.missed_default(theory, one_loop) + diagnostics.unstable(theory, one_loop)
    remarks += diagnostics.backwards(description, tunnelling.origin, tunnelling.true_vacuum)
    # A loop that is counted twice takes Gamma far down, and a low barrier would be the wrong cause to name.
    dwarfed = diagnostics.counted_twice(theory, one_loop) or diagnostics.strong_loop(theory, one_loop)
    remarks += dwarfed or diagnostics.low_barrier(theory, one_loop)
    return Rate(
        ln_rate=one_loop.ln_rate,
        ln_rate_error=one_loop.error + one_loop.background_error + doubt,
        ln_rate_scaled=None if description.unit is None else one_loop.ln_rate - 4 * math.log(description.unit),
        slope=None,
        width_spread=None,
        temperature=None if temperature is None else float(temperature),
        width=width,
        profile=profile,
        phi_center=profile._central_value,
        radius=profile.radius,
        gamma=one_loop.gamma,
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
        warnings=remarks,
        in_potential=local.in_potential,
        parts=one_loop.rate_parts(theory),
        **classical.vacua(tunnelling),
    )
