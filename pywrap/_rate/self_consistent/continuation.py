"""Where a start profile is too poor for the search, the bubble is followed in temperature from where it is not."""

from collections.abc import Callable
from dataclasses import dataclass

from ..._description.protocol import Window
from ..._errors import NoSolutionError
from ..._messages.self_consistent import BRANCH_ENDS, NONE_IN_WINDOW
from ..._results import Iteration
from ..._tunnelling.problem import Tunnelling
from .search import Saddle, search

START_SPACING = 0.4  # a start profile need not be accurate
ANCHOR = 0.45  # of the window: where the bubble is found most surely
SHORTEST_STEP = 2e-3  # of the window: a branch that cannot be followed by this much has ended
NEARLY_THERE = 0.99  # a step that covers this much of the way left, as rounding may make it, covers all


@dataclass(frozen=True)
class Family:
    """The settings at other temperatures, from which a bubble can be followed."""

    at: Callable[[float], Tunnelling]
    temperature: float | None
    width: float
    window: Window | None


def follow(family: Family, history: list[Iteration], failure: NoSolutionError) -> Saddle:
    """From the middle of the window to the family's temperature, where the search has met with `failure`."""
    assert family.window is not None
    assert family.temperature is not None
    goal, span = family.temperature, family.window.high - family.window.low
    reached = family.window.low + ANCHOR * span
    try:
        anchor = family.at(reached)
        found = search(anchor.theory, anchor.bounce(START_SPACING).shape, history)
    except NoSolutionError:
        raise NoSolutionError(NONE_IN_WINDOW(failure=failure)) from None
    step = (goal - reached) / 2
    while reached != goal:
        target = goal if abs(step) >= NEARLY_THERE * abs(goal - reached) else reached + step
        try:
            found, reached = search(family.at(target).theory, found.state.shape, history), target
        except NoSolutionError:
            step = (target - reached) / 2
            if abs(step) < SHORTEST_STEP * span:
                raise NoSolutionError(BRANCH_ENDS(reached=reached, second=found.curvature.second)) from None
    return found
