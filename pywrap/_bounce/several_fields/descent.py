"""From any bubble down to a bounce with one negative mode."""

import math
from typing import NamedTuple

import numpy as np

from ..._errors import ConvergenceError
from .meshes import Curve
from .trial_bubbles import Bubble, Problem, Sketch, Step

MOST_STEPS = 300  # most descents take under ten, and one down a steep curved valley some tens
LONGEST_STEP, LONGEST_STRETCH = 0.4, 1.0  # of the height, and of ln(eta): a parabola holds no further
BACKTRACKS = (1.0, 0.4, 0.12, 0.03, 0.005)
MESH_LIFE = 0.2  # a mesh is renewed when the steps on it add up to this share of the height
ETA_TRUST = 3.0  # the eta that maximises the action is taken only this near the step's own, since it has a pole
UNSHIFTED = 1e-3  # a smaller shift hides no negative mode that matters
SHIFT_DECAY = 0.1  # from one step to the next
UNSEEN_GAIN = 1e-6  # of the action: differences and noise may hide this much, so such a step is not judged
STALLED_GAIN = 1e-4  # a descent that cannot go on with less than this to gain has reached the potential's noise
KICKS = (0.15, 0.04, 0.01)  # of the height, off a saddle
MOST_RESTS = 30  # on saddles: each kick breaks a symmetry, and there are no more of these than fields
COLLAPSE = 1e5  # a bubble that grows this much in height is falling into a potential with no bottom


class Stuck(ConvergenceError):
    """A descent that found no bounce."""

    def __init__(self, message: str, action: float = math.inf, collapsed: bool = False) -> None:
        super().__init__(message)
        self.action = action
        """That of the last bubble, which bounds the least action from above."""
        self.collapsed = collapsed


class Descended(NamedTuple):
    curve: Curve
    action: float
    doubt: float
    """The error that noise and rounding leave in the action."""
    last: Bubble
    """That from which the last, short step was taken."""


def descend(problem: Problem, sketch: Sketch, collapse: float = COLLAPSE) -> Descended:
    bubble = problem.bubble(sketch)
    first_height, shift, travelled, least_gain = bubble.height, 0.0, 0.0, math.inf
    stalls = rests = 0
    for _ in range(MOST_STEPS):
        step = _step(bubble, shift)
        stalls = stalls + 1 if least_gain / 2 < abs(step.gain) < UNSEEN_GAIN + bubble.rounding else 0
        least_gain = min(least_gain, abs(step.gain))
        resting = abs(step.gain) <= problem.enough or stalls > 1
        if resting and step.shift <= UNSHIFTED:
            return _finished(bubble, step, stalled=stalls > 1)
        rests += resting
        if rests > MOST_RESTS:
            raise Stuck("it keeps finding a second negative mode: the potential may be noisy", bubble.merit(bubble.eta))
        lower = _off_saddle(bubble, step) if resting else _lower(bubble, step)
        if lower is None:
            if abs(step.gain) > STALLED_GAIN + bubble.rounding:
                raise Stuck("no step lowers the action: the potential may be noisy", bubble.merit(bubble.eta))
            return _finished(bubble, step._replace(change=0 * step.change, stretch=0.0), stalled=True)
        moved = float(np.abs(lower.c - bubble.c).max()) / bubble.height + abs(math.log(lower.eta / bubble.eta)) / 4
        bubble, travelled = lower, travelled + moved
        shift = SHIFT_DECAY * step.shift if step.shift > UNSHIFTED / SHIFT_DECAY else 0.0
        if bubble.height > collapse * first_height:
            raise Stuck("the bubble shrinks to a point, its fields growing without end", bubble.merit(1), True)
        if travelled > MESH_LIFE:
            bubble, travelled, least_gain = problem.bubble(Sketch.of(bubble.curve())), 0.0, math.inf
    raise Stuck(f"the action still falls after {MOST_STEPS} steps", bubble.merit(bubble.eta))


def _step(bubble: Bubble, shift: float) -> Step:
    if not bubble.defined:
        raise Stuck("the potential is NaN or infinite on the way")
    if (best := bubble.best_eta) is not None:
        bubble.eta = min(max(best, bubble.eta / ETA_TRUST), bubble.eta * ETA_TRUST)
    step = bubble.step(shift) if bubble.merit(bubble.eta) < math.inf else bubble.restoring_step()
    if step is None:
        raise Stuck("Newton's method broke down", bubble.merit(bubble.eta))
    return step


def _finished(bubble: Bubble, step: Step, stalled: bool) -> Descended:
    scale = bubble.action * bubble.problem.dimension / 2
    doubt = scale * (bubble.rounding + (abs(step.gain) if stalled else 0.0))
    return Descended(bubble.curve(step), bubble.action - scale * step.gain, doubt, bubble)


def _allowed(bubble: Bubble, step: Step) -> float:
    """The share of a step that may be taken."""
    size = float(np.abs(step.change).max()) / bubble.height
    return 1 / max(1.0, size / LONGEST_STEP, abs(step.stretch) / LONGEST_STRETCH)


def _lower(bubble: Bubble, step: Step) -> Bubble | None:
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


def _off_saddle(bubble: Bubble, step: Step) -> Bubble | None:
    """Symmetry can hold a descent on a saddle with a second negative mode, since no force leads off it."""
    direction, curvature = bubble.softest(step.shift)
    if curvature > -UNSHIFTED / 10:
        unshifted = bubble.step()
        return unshifted and _lower(bubble, unshifted) if unshifted and unshifted.shift < step.shift / 2 else None
    for kick in KICKS:
        lower = _lower(bubble, Step(kick * bubble.height * direction, 0.0, math.inf, step.shift))
        if lower is not None:
            return lower
    return None
