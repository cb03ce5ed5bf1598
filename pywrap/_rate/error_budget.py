"""The errors that a noisy or coarse potential leaves in a result, whatever the numerics."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from .._bounce.background import Background
from .._errors import LoopbounceError
from .._fluctuations.one_loop import OneLoop
from .._tunnelling.problem import Tunnelling

SAMPLE_FACTOR = 3  # variants only sample the uncertainty: 3 times the largest of 3 changes covers 99% of normal errors
TABLE_FACTOR = 2  # a table's variants are poorer readings of it, and so overstate its error already
ACTION_GAIN, LOOP_GAIN = 10, 1  # from a fit's relative noise to a result's: twice the most seen on noisy quartics
LOOSEST_AIM = 1e-4  # an error above this is to come with a warning, however noisy the action

Found = TypeVar("Found")


class InputErrors(NamedTuple):
    """What a noisy or coarse input leaves in S0, in S1 and in the negative eigenvalue."""

    action: float = 0.0
    loop: float = 0.0
    eigenvalue: float = 0.0

    def plus(self, other: "InputErrors") -> "InputErrors":
        return InputErrors(*(own + more for own, more in zip(self, other, strict=True)))


def change(one: OneLoop, other: OneLoop) -> InputErrors:
    return InputErrors(
        abs(one.local.tree - other.local.tree),
        abs(one.loop - other.loop),
        abs(one.negative_eigenvalue - other.negative_eigenvalue),
    )


def on_variants(tunnelling: Tunnelling, compute: Callable[[Tunnelling], Found]) -> list[Found] | None:
    """The results on those variants that have one; None if there are variants, and none of them has."""
    variants, found = tunnelling.variants(), []
    for variant in variants:
        with contextlib.suppress(LoopbounceError, ArithmeticError):
            found.append(compute(variant))
    return found if found or not variants else None


def factor(tunnelling: Tunnelling) -> float:
    """From the largest change among the variants to the error."""
    return TABLE_FACTOR if tunnelling.noise is None else SAMPLE_FACTOR


def of_action(tunnelling: Tunnelling, background: Background) -> float:
    if tunnelling.noise is not None:
        return ACTION_GAIN * tunnelling.noise.value * background.action
    actions = on_variants(tunnelling, lambda variant: variant.bounce(background.spacing).action)
    if actions is None:
        return background.action
    return factor(tunnelling) * max((abs(action - background.action) for action in actions), default=0.0)


def worth_reaching(tunnelling: Tunnelling, background: Background, default: float) -> float:
    """The default tolerance. Where V'' is rough, digits are dear, and those that the action lacks are not worth it."""
    if tunnelling.noise is None or tunnelling.theory.rough_at is None:
        return default
    return max(default, min(of_action(tunnelling, background) / tunnelling.theory.temperature, LOOSEST_AIM))


def of_one_loop(tunnelling: Tunnelling, one_loop: OneLoop, compute: Callable[[Tunnelling], OneLoop]) -> InputErrors:
    """From the noise's bound where that is small enough not to matter, and else from the variants."""
    size = one_loop.size + abs(one_loop.determinants)
    bound = InputErrors(one_loop.local.tree, size, -one_loop.negative_eigenvalue)
    if tunnelling.noise is not None:
        share = LOOP_GAIN * tunnelling.noise.curvature
        bound = InputErrors(ACTION_GAIN * tunnelling.noise.value * bound.action, share * size, share * bound.eigenvalue)
        if bound.loop <= max(one_loop.tolerance - one_loop.error, one_loop.error):
            return bound
    others = on_variants(tunnelling, compute)
    if not others:
        return bound if others is None or tunnelling.noise is not None else InputErrors()
    changes = [change(one_loop, other) for other in others]
    found = InputErrors(*(factor(tunnelling) * max(column) for column in zip(*changes, strict=True)))
    return found._replace(action=max(found.action, bound.action)) if tunnelling.noise is not None else found


def of_rate(errors: InputErrors, one_loop: OneLoop) -> float:
    """In ln_rate, whose dynamical prefactor is the root of the eigenvalue."""
    return math.fsum([errors.action, errors.loop, errors.eigenvalue / -one_loop.negative_eigenvalue / 2])
