"""The part of the dressing that the determinants' exact effect on a bubble's wall fixes.

The local loop says nothing of the light modes in the wall, nor of the gradient terms of the vectors. Their effect grows
with a bubble's area. If it takes a part x off the action, the surface tension is too large by x/3, and the barrier by
twice that. The dressing changes the barrier by so much, so that the bounce has the size that its loops give it.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._errors import LoopbounceError, NoSolutionError
from .potential import Scheme
from .self_consistency import DressedPair

log = logging.getLogger(__name__)


class WallEffect(NamedTuple):
    """On the bounce between two dressed vacua, each over its action."""

    left_over: float
    """What the loops add to ln(rate) beyond the dressing."""
    response: float
    """The derivative of the action by the scheme's `wall`."""


LeftOver = Callable[[DressedPair], WallEffect]

MOST_ROUNDS = 4
NEXT_ROUND = (0.25, 0.5)  # the x from which another round begins to count, and from which it does in full
TENSION_FACTORS = (0.7, 1.4)  # the most by which one round changes the surface tension


def _towards(pair: DressedPair, wall: float, solve: Callable[[DressedPair, Scheme], DressedPair]) -> DressedPair:
    """With that wall, or half-way to it if a vacuum would be lost."""
    try:
        return solve(pair, replace(pair.scheme, wall=wall))
    except NoSolutionError:
        return solve(pair, replace(pair.scheme, wall=(wall + (pair.scheme.wall or 0.0)) / 2))


def with_wall(
    pair: DressedPair, left_over: LeftOver, solve: Callable[[DressedPair, Scheme], DressedPair]
) -> DressedPair:
    """`solve` gives a pair in another scheme. The result is continuous in a model's parameters unless a round fails."""
    weight = 1.0
    for _ in range(MOST_ROUNDS):
        try:
            left, response = left_over(pair)
            tension = float(np.clip(1 - weight * left / 3, *TENSION_FACTORS))
            # The action goes as the barrier to the power 3/2.
            wall = (pair.scheme.wall or 0.0) + 1.5 * (tension**2 - 1) / response
            pair = _towards(pair, wall, solve)
        except LoopbounceError as error:
            log.info("the wall's part of the dressing stays as it is: %s", error)
            break
        log.info("the loops leave %.3g of the action, so the wall of the scheme becomes %.3g", left, pair.scheme.wall)
        if not (weight := weight * float(np.interp(abs(left), NEXT_ROUND, (0, 1)))):
            break
    return pair
