"""A model's classical bounce, and the determinant on it in BubbleDet's convention."""

from dataclasses import replace
from typing import Any, NamedTuple

from .._bounce.background import FINEST_SPACING, Background
from .._checks import guarded, tolerance_or_none
from .._description.description import Description
from .._description.protocol import CLASSICAL, Describes, described
from .._errors import ConvergenceError
from .._fluctuations.one_loop import OneLoop, evaluate, first_spacing, on_bounce
from .._messages import rates as messages
from .._profile import Profile, checked_profile
from .._results import Bounce, Determinant
from .._tunnelling import prepare
from .._tunnelling.problem import Tunnelling
from . import diagnostics, error_budget

ACTION_ACCURACY = 1e-8  # relative, where no tolerance is given
ACTION_SPACING = 0.3  # the knot spacing that usually reaches it
ROUGH_ACCURACY, ROUGH_SPACING = 1e-6, 0.42  # likewise, for a bounce that only steers a search
REFINEMENT = 0.7  # of the spacing: gains about a factor of 100 in the action
ACTION_ORDER, SPACING_FACTOR, WIDEST_SPACING = 11, 0.95, 0.7  # the action's error is about (spacing/factor)^order
LOOSEST_ACTION = 1e-4  # relative: where refining no longer helps, an error under this is reported and not raised
MOST_STALLS = 2  # refinements in a row that do not halve the error show that noise has taken over


class Solved(NamedTuple):
    """What a profile keeps, so that the model that found it can use it again without solving."""

    model: Describes | None
    temperature: float | None
    tunnelling: Tunnelling
    background: Background


def solved_by(model: Describes, temperature: float | None, profile: Profile | None) -> Solved | None:
    """What a profile has kept, if this very model found it at this temperature."""
    solved = profile._solved if isinstance(profile, Profile) else None
    return solved if solved is not None and solved.model is model and solved.temperature == temperature else None


def bounce(model: Describes, temperature: float | None, tolerance: float | None = None) -> Bounce:
    tolerance = tolerance_or_none(tolerance)
    with guarded():
        return bounce_in(described(model, temperature, CLASSICAL), temperature, tolerance, model=model)


def bounce_in(
    description: Description,
    temperature: float | None,
    tolerance: float | None = None,
    start: Profile | None = None,
    model: Describes | None = None,
    rough: bool = False,
) -> Bounce:
    """`start`, the bounce of a neighbouring point, only saves time; and so does `model`, whose description it is."""
    accuracy, spacing = (ROUGH_ACCURACY, ROUGH_SPACING) if rough else (ACTION_ACCURACY, ACTION_SPACING)
    if tolerance is not None:
        spacing = min(WIDEST_SPACING, SPACING_FACTOR * tolerance ** (1 / ACTION_ORDER))
    tunnelling = prepare.classical(description, temperature, spacing, start=start)
    divisor = 1.0 if temperature is None else temperature
    found = _refined(
        tunnelling, tunnelling.bounce(spacing), None if tolerance is None else tolerance * divisor, accuracy
    )
    if found.action_error > (LOOSEST_ACTION * found.action if tolerance is None else tolerance * divisor):
        raise ConvergenceError(messages.ACTION_ERROR_STOPS(error=found.action_error / divisor))
    from_input = error_budget.of_action(tunnelling, found)
    if from_input > found.action:
        raise ConvergenceError(messages.NO_DIGIT_OF_ACTION())
    return Bounce(
        tunnelling.profile(found.shape, Solved(model, temperature, tunnelling, found)),
        found.action / divisor,
        (found.action_error + from_input) / divisor,
        warnings=tunnelling.bounce_warnings,
        **vacua(tunnelling),
    )


def _refined(tunnelling: Tunnelling, best: Background, tolerance: float | None, accuracy: float) -> Background:
    spacing, stalls = best.spacing, 0
    while spacing > FINEST_SPACING and stalls < MOST_STALLS:
        if best.action_error <= (accuracy * best.action if tolerance is None else tolerance):
            break
        spacing = max(FINEST_SPACING, REFINEMENT * spacing)
        found = tunnelling.bounce(spacing)
        stalls = 0 if found.action_error < best.action_error / 2 else stalls + 1
        best = min(best, found, key=lambda each: each.action_error)
    return best


def vacua(tunnelling: Tunnelling) -> dict[str, Any]:
    """As the results give them: numbers for one field, and arrays for several."""
    found = {"false_vacuum": tunnelling.origin, "true_vacuum": tunnelling.true_vacuum}
    return {name: at if at is None or len(at) > 1 else float(at[0]) + 0.0 for name, at in found.items()}


def determinant(
    model: Describes, temperature: float | None, profile: Profile | None, tolerance: float | None, polish: bool
) -> Determinant:
    tolerance = tolerance_or_none(tolerance)

    def statistical(tunnelling: Tunnelling, background: Background, wanted: float | None) -> tuple[OneLoop, Background]:
        theory = replace(tunnelling.theory, thermal=False) if tunnelling.theory.thermal else tunnelling.theory
        default = error_budget.worth_reaching(tunnelling, background, model.default_tolerance)
        return on_bounce(theory, background, tunnelling.bounce, wanted, default, with_action=False)

    def on_variant(variant: Tunnelling) -> OneLoop:
        one_loop, _ = statistical(variant, variant.bounce(background.spacing), None)
        return one_loop

    with guarded():
        profile = None if profile is None else checked_profile(profile)
        if (solved := solved_by(model, temperature, profile)) is not None:
            tunnelling, background, given = solved.tunnelling, solved.background, None
        else:
            description = described(model, temperature, CLASSICAL)
            spacing = first_spacing(tolerance, model.default_tolerance)
            tunnelling = prepare.classical(description, temperature, spacing, near=profile)
            background, given = tunnelling.bounce(spacing), profile or description.guess
        one_loop, background = statistical(tunnelling, background, tolerance)
        left = error_budget.of_one_loop(tunnelling, one_loop, on_variant)
        remarks = tunnelling.bounce_warnings + tunnelling.determinant_warnings + tunnelling.theory.warnings
        remarks += diagnostics.uncertain_potential(left.loop, one_loop)
        remarks += diagnostics.missed_default(tunnelling.theory, one_loop) + diagnostics.unstable(
            tunnelling.theory, one_loop
        )
        shape = background.shape
        if given is not None and polish:
            remarks += diagnostics.polished(tunnelling.shape_of(given), shape)
        elif given is not None:
            shape, on_shell = tunnelling.shape_of(given), one_loop
            one_loop = evaluate(replace(tunnelling.theory, thermal=False), shape, None, on_shell.tolerance, 0.0)
            one_loop = replace(one_loop, background_error=on_shell.error + on_shell.background_error)
            left = left.plus(error_budget.change(one_loop, on_shell))
            remarks += diagnostics.unpolished(left.loop, one_loop.tolerance)
    parts = one_loop.parts(tunnelling.theory)
    return Determinant(
        S0=one_loop.local.tree,
        S0_error=background.action_error / tunnelling.theory.temperature + left.action,
        S1=one_loop.loop,
        S1_error=one_loop.error + one_loop.background_error + left.loop,
        parts=parts,
        negative_eigenvalue=one_loop.negative_eigenvalue,
        negative_eigenvalue_error=one_loop.eigenvalue_error + left.eigenvalue,
        negative_modes=one_loop.negative_modes,
        profile=tunnelling.profile(shape, Solved(model, temperature, tunnelling, background) if polish else None),
        warnings=remarks + diagnostics.counted_twice(tunnelling.theory, one_loop),
        **vacua(tunnelling),
    )
