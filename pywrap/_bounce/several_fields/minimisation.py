"""From any trial bubble down to a bounce with one negative mode.

The action, maximised over the bubble's size, has a local minimum at each such bounce (the reduced problem of
Coleman, Glaser and Martin). It is minimised by Newton's method, with shifted curvatures and a line search.
"""

import logging
import math
from typing import NamedTuple

import numpy as np

from ..._errors import ConvergenceError
from ..._messages import bounces as messages
from ..._messages.code import Message
from .meshes import Curve
from .trial_bubbles import Discretisation, NewtonStep, TrialBubble, TrialProfile

log = logging.getLogger(__name__)

MOST_STEPS = 300  # most minimisations take under ten, and one down a steep curved valley some tens
MOST_NODES = 100_000  # summed over the steps, which bounds the time where the mesh keeps growing
MOST_RESTORING = 40  # steps in a row on a bubble that gains no energy: it has dissolved by then
MOST_SETBACKS = 6  # line searches that fail, each of which is followed by a new mesh and a larger shift
LONGEST_STEP, LONGEST_STRETCH = 0.4, 1.0  # of the height, and of ln(eta): a parabola holds no further
SHORT_STEP = 0.01  # of the height: a longer step that gains little follows a flat valley, and has not arrived
BACKTRACKS = (1.0, 0.4, 0.12, 0.03, 0.005)
MESH_LIFE = 0.2  # a mesh is renewed when the steps on it add up to this share of the height
ETA_TRUST = 3.0  # the eta that maximises the action has a pole, so it is taken only up to this factor over the step's
UNSHIFTED = 1e-3  # a smaller shift hides no negative mode that matters
SHIFT_DECAY = 0.1  # from one step to the next
UNSEEN_GAIN = 1e-6  # of the action: differences and noise may hide this much, so such a step is not judged
LEAST_GAIN = 1e-12  # likewise: a gain under this is the rounding of the step itself
STALLED_GAIN = 1e-4  # a minimisation that cannot go on with less than this to gain has reached the potential's noise
KICKS = (0.15, 0.04, 0.01)  # of the height, off a saddle
MOST_RESTS = 30  # on saddles: each kick breaks a symmetry, and there are no more of these than fields
COLLAPSE = 1e7  # a bubble that grows this much in height is falling into a potential with no bottom


class MinimisationFailed(ConvergenceError):
    """No bounce lies downhill of a trial bubble, or none was reached."""

    def __init__(self, message: Message, action: float = math.inf) -> None:
        super().__init__(message)
        self.action = action
        """That of the last bubble, which bounds the least action from above."""

    @property
    def collapsed(self) -> bool:
        """Whether the bubble shrinks for ever."""
        return self.code == messages.BUBBLE_COLLAPSES


class Minimised(NamedTuple):
    """A bounce on one mesh."""

    curve: Curve
    action: float
    noise: float
    """The error that the potential's noise and rounding leave in the action."""
    last: TrialBubble
    """The bubble from which the last, short step was taken."""


def minimise(discretisation: Discretisation, profile: TrialProfile) -> Minimised:
    """The bounce that lies downhill of a profile. It raises `MinimisationFailed` if there is none."""
    bubble = discretisation.bubble(profile)
    first_height, shift, travelled, least_gain = bubble.height, 0.0, 0.0, math.inf
    stalls = setbacks = rests = restoring = nodes = steps = 0
    while steps < MOST_STEPS and nodes < MOST_NODES:
        step, steps, nodes = _step(bubble, shift), steps + 1, nodes + len(bubble.mesh.r)
        gain = abs(step.gain)
        log.debug(
            "action %.10g, gain %.2g, shift %.2g, on %d nodes", bubble.action, gain, step.shift, len(bubble.mesh.r)
        )
        has_arrived = gain < max(discretisation.enough, UNSEEN_GAIN + bubble.rounding) and _is_last(bubble, step)
        stalls = stalls + 1 if has_arrived and least_gain / 2 < gain < UNSEEN_GAIN + bubble.rounding else 0
        least_gain = min(least_gain, gain)
        resting = (has_arrived and gain <= discretisation.enough) or stalls > 1
        if resting and step.shift <= UNSHIFTED:
            return _finished(bubble, step, stalled=stalls > 1)
        rests, restoring = rests + resting, restoring + 1 if gain == math.inf else 0
        if rests > MOST_RESTS or restoring > MOST_RESTORING:
            raise _failed(messages.SECOND_NEGATIVE_MODE() if resting else messages.BUBBLE_DISSOLVES(), bubble)
        lower = _off_saddle(bubble, step) if resting else _lower(bubble, step)
        if lower is not None:
            bubble, travelled = lower, travelled + float(np.abs(lower.c - bubble.c).max()) / bubble.height
            shift = SHIFT_DECAY * step.shift if step.shift > UNSHIFTED / SHIFT_DECAY else 0.0
        elif gain <= STALLED_GAIN + bubble.rounding:
            return _finished(bubble, step._replace(change=0 * step.change, stretch=0.0), stalled=True)
        elif (setbacks := setbacks + 1) > MOST_SETBACKS or restoring:
            raise _failed(messages.BUBBLE_DISSOLVES() if restoring else messages.NO_STEP_LOWERS(), bubble)
        else:
            shift, travelled = max(step.shift / SHIFT_DECAY, 1.0), math.inf
        if bubble.height > COLLAPSE * first_height:
            raise _failed(messages.BUBBLE_COLLAPSES(), bubble)
        if travelled + abs(math.log(bubble.eta)) / 4 > MESH_LIFE:
            bubble, travelled, least_gain = discretisation.bubble(TrialProfile.of(bubble.curve())), 0.0, math.inf
    raise _failed(messages.STILL_FALLING(steps=steps), bubble)


def _failed(message: Message, bubble: TrialBubble) -> MinimisationFailed:
    return MinimisationFailed(message, bubble.merit(bubble.eta))


def _step(bubble: TrialBubble, shift: float) -> NewtonStep:
    """Brings the bubble to its best size, and gives the step from there."""
    if not bubble.defined:
        raise MinimisationFailed(messages.UNDEFINED_ON_PATH())
    if (best := bubble.best_eta) is not None:
        bubble.eta = min(best, bubble.eta * ETA_TRUST)
    step = bubble.step(shift) if bubble.merit(bubble.eta) < math.inf else bubble.restoring_step()
    if step is None:
        raise _failed(messages.NEWTON_BROKE_DOWN(), bubble)
    return step


def _is_last(bubble: TrialBubble, step: NewtonStep) -> bool:
    """Whether a step that gains little may end the minimisation. On the first mesh any may."""
    if not bubble.discretisation.is_final or abs(step.gain) < LEAST_GAIN:
        return True
    return float(np.abs(step.change).max()) < SHORT_STEP * bubble.height or not bubble.is_scale_free


def _finished(bubble: TrialBubble, step: NewtonStep, stalled: bool) -> Minimised:
    if bubble.discretisation.is_final and bubble.size_is_open:
        raise _failed(messages.BUBBLE_COLLAPSES(), bubble)
    scale = bubble.action * bubble.discretisation.dimension / 2
    noise = scale * (bubble.rounding + (abs(step.gain) if stalled else 0.0))
    return Minimised(bubble.curve(step), bubble.action - scale * step.gain, noise, bubble)


def _allowed(bubble: TrialBubble, step: NewtonStep) -> float:
    """The share of a step that may be taken."""
    size = float(np.abs(step.change).max()) / bubble.height
    return 1 / max(1.0, size / LONGEST_STEP, abs(step.stretch) / LONGEST_STRETCH)


def _lower(bubble: TrialBubble, step: NewtonStep) -> TrialBubble | None:
    """A bubble of lower merit along the step, or just beside it."""
    allowed = _allowed(bubble, step)
    eta = bubble.eta * math.exp(max(allowed * step.stretch, 0.0))
    bar = bubble.merit(eta)
    if abs(step.gain) < UNSEEN_GAIN + bubble.rounding:
        bar *= 1 + UNSEEN_GAIN + 4 * bubble.rounding
    for share in BACKTRACKS:
        trial = bubble.moved(step, allowed * share)
        if not trial.defined:
            continue
        if trial.merit(eta) < bar or (bar == math.inf and trial.energy < bubble.energy):
            return trial
        # A straight step climbs the side of a curved valley, and a second one leads back down.
        if (second := trial.step(step.shift)) is not None:
            trial = trial.moved(second, _allowed(trial, second))
            if trial.merit(eta) < bar:
                return trial
    return None


def _off_saddle(bubble: TrialBubble, step: NewtonStep) -> TrialBubble | None:
    """Symmetry can hold the steps on a saddle with a second negative mode, since no force leads off it."""
    direction, curvature = bubble.softest(step.shift)
    if curvature > -UNSHIFTED / 10:
        unshifted = bubble.step()
        return unshifted and _lower(bubble, unshifted) if unshifted and unshifted.shift < step.shift / 2 else None
    for kick in KICKS:
        lower = _lower(bubble, NewtonStep(kick * bubble.height * direction, 0.0, math.inf, step.shift))
        if lower is not None:
            return lower
    return None
