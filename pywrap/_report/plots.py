"""The figure that suits a result."""

import os
from collections.abc import Sequence
from typing import Any

from .._cosmology.spectrum import Spectrum
from .._cosmology.transition import Transition
from .._errors import InputError
from .._messages.files import NO_FIGURE
from .._models.base import Model
from .._plasma.wall_velocity import Wall
from .._profile import Profile
from .._results import Bounce, Determinant, Rate
from .._scan.store import Scan
from .._vacua.phase_diagram import PhaseDiagram
from . import canvas, transition_figures, wave_figures
from .bubble_figures import bubble_figure
from .scan_figures import scan_figure


def plot(
    result: Profile
    | Bounce
    | Determinant
    | Rate
    | Scan
    | PhaseDiagram
    | Transition
    | Sequence[Transition]
    | Spectrum
    | Wall,
    path: str | os.PathLike[str] | None = None,
    *,
    model: Model | None = None,
    temperature: float | None = None,
    column: str | None = None,
) -> Any:
    """A matplotlib figure of any result. It needs the extra `plot`.

    Args:
        result: A bubble, a scan, a phase diagram, a spectrum, a wall, a transition, or a list of transitions to
            compare.
        path: Where to save the figure, as .png, .pdf or .svg. A file of that name is replaced.
        model: For a bubble, the model over whose potential its path is drawn. A `Bounce` and a `Determinant` know it.
        temperature: The temperature of that potential, if the result does not know it.
        column: For a scan of transitions over two parameters, the one result to map; by default the four main ones.
    """
    if path is not None:
        canvas.check_target(path)
    if isinstance(result, Profile | Bounce | Determinant | Rate):
        figure = _bubble(result, model, temperature)
    elif isinstance(result, Scan):
        figure = scan_figure(result, column)
    elif isinstance(result, Wall):
        figure = wave_figures.wall_figure(result)
    elif isinstance(result, PhaseDiagram):
        figure = transition_figures.phase_figure(result)
    elif isinstance(result, Spectrum):
        figure = wave_figures.spectrum_figure([result], ["the transition"])
    else:
        figure = _transitions(result if isinstance(result, list | tuple) else [result])
    if path is not None:
        canvas.save(figure, path)
    return figure


def _bubble(result: Profile | Bounce | Determinant | Rate, model: Model | None, temperature: float | None) -> Any:
    profile = result if isinstance(result, Profile) else result.profile
    if isinstance(result, Rate):
        temperature = result.temperature
    elif profile._solved is not None:
        model, temperature = model or profile._solved.model, profile._solved.temperature
    return bubble_figure(profile, None if model is None else model.describe(temperature), temperature)


def _transitions(results: Sequence[Any]) -> Any:
    if not results or not all(isinstance(each, Transition) for each in results):
        raise InputError(NO_FIGURE(results=results))
    if len(results) == 1 and results[0].phases is None:
        return transition_figures.time_figure(results[0])
    return transition_figures.comparison_figure(results)
