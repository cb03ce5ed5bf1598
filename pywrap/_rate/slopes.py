"""The derivative of a rate by the temperature."""

import math
from collections.abc import Callable

from .._description.protocol import Window

SLOPE_CHANGE = 0.005  # of the action, over a slope's step: its third derivative then costs about 1e-5
SLOPE_MARGIN = 0.007  # likewise of the distance to an end of the window, where the rate is singular
SLOPE_STEP = 1e-3  # of the temperature, at most
SLOPE_PROBE = 1e-4  # of that: the action's change over it is linear, and still far above its rounding
LEAST_SLOPE_ACTION = 1e-3  # a one-loop action may pass through zero, and the step must not vanish with it


def slope(
    temperature: float,
    window: Window | None,
    action: Callable[[float], float],
    ln_rate: Callable[[float], float],
    shorten: float = 1.0,
) -> float:
    """d ln_rate/dT as a central difference, over a step that a far shorter one in the action sizes."""
    margin = math.inf if window is None else min(temperature - window.low, window.high - temperature)
    limit = min(SLOPE_STEP * temperature, SLOPE_MARGIN * margin)
    probe = SLOPE_PROBE * limit
    here = action(temperature)
    rise = abs(action(temperature - probe) - here) / probe
    change = SLOPE_CHANGE * max(abs(here), LEAST_SLOPE_ACTION)
    step = shorten * (limit if rise * limit <= change else change / rise)
    return (ln_rate(temperature + step) - ln_rate(temperature - step)) / (2 * step)
