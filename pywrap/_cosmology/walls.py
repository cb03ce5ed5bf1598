"""The wall of a model's bubble at one temperature."""

import numpy as np

from .._checks import guarded, positive
from .._description.protocol import Describes, for_profile
from .._errors import NoSolutionError, warn
from .._messages.cosmology import NO_TWO_PHASES
from .._plasma.wall_velocity import EQUILIBRIUM, Wall
from .._vacua.phase_diagram import quiet_phases
from .decay_channels import Channel, in_window, open_channels
from .initial_phase import allowed, starting_phase
from .options import HistoryOptions
from .radiation import GStar, RadiationOptions
from .thermodynamics import wall_in


def wall(
    model: Describes,
    temperature: float,
    wall_velocity: float | str = EQUILIBRIUM,
    *,
    g_star: GStar | None = None,
    temperature_ratio: float | None = None,
    g_hidden: GStar | None = None,
    profile: str | None = None,
    loops: int = 1,
    temperature_range: tuple[float, float] | None = None,
) -> Wall:
    """The wall of a bubble and the flow of the plasma about it, in the first-order step that is open at a temperature.

    Args:
        model: Any model in three dimensions whose potential depends on T.
        temperature: That of the plasma far in front of the wall.
        wall_velocity: "equilibrium" to solve for it in local equilibrium, or a fraction of c.
        g_star: As in `transition`, which documents the other arguments too.
    """
    radiation, temperature = (
        RadiationOptions(g_star, temperature_ratio, g_hidden),
        positive("the temperature", temperature),
    )
    options = HistoryOptions.of(
        model, wall_velocity, radiation, profile=profile, loops=loops, temperature_range=temperature_range
    )
    channel = _channel_at(options, temperature)
    with guarded():
        found = wall_in(channel, options, temperature, options.velocity)
    for message in found.warnings:
        warn(message)
    return found


def _channel_at(options: HistoryOptions, temperature: float) -> Channel:
    """Steps that have closed above this temperature are taken to have happened."""
    kind = options.kind
    model = for_profile(options.model, kind, options.request.loops, options.limits)
    if (window := model.window(kind)) is not None and window.low < temperature < window.high:
        return in_window(model, kind, window)
    if window is None:
        diagram = quiet_phases(model, options.limits)
        with np.errstate(all="ignore"):
            here, goal = starting_phase(model, kind, diagram)
        for _ in diagram.phases:
            for channel in allowed(open_channels(model, kind, diagram, here, None), goal):
                if channel.floor < temperature < channel.top:
                    return channel
            if here.branch.low.temperature < temperature or here.successor is None:
                break
            here = here.successor
    raise NoSolutionError(NO_TWO_PHASES(temperature=temperature))
