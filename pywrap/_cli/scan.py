"""loopbounce scan"""

import math
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._description.protocol import CLASSICAL, SELF_CONSISTENT
from .._errors import InputError, LoopbounceError
from .._messages.commands import NEEDS_DASK, SCAN_NEEDS_AXIS, SCHEDULER_UNREACHABLE
from .._models.base import Model
from .._rate.request import PREFACTORS
from .._scan.run import scan
from .._scan.store import Scan
from . import models, settings
from .output import emit, note, plotter
from .settings import values_of

_RATES_ONLY = ("method", "width_spread", "save_profiles")
_TRANSITIONS_ONLY = ("wall_velocity", "g_star", "temperature_range", "temperature_ratio", "g_hidden", "step", "signal")
_RATE_COLUMNS = (
    "temperature",
    "ln_rate",
    "ln_rate_error",
    "ln_rate_uncertainty",
    "ln_rate_estimate",
    "slope",
    "radius",
)
_TRANSITION_COLUMNS = (
    *("critical_temperature", "percolation_temperature", "percolation_temperature_uncertainty", "alpha", "beta_over_H"),
    *("R_star_H", "loop_ratio", "peak_frequency", "signal_to_noise"),
)


def _model_and_axes(options: Namespace) -> tuple[Model, dict[str, list[float]]]:
    own = models.is_own(options)
    named = options.parameter or {} if own else models.given(options, models.ELECTROWEAK)
    axes = {name: values_of(name, values) for name, values in named.items()}
    first = {name: values[0] for name, values in axes.items()}
    model = models.own_model(options, first) if own else models.electroweak(Namespace(**first))
    return model, {name: values for name, values in axes.items() if len(values) > 1 or name == "m_higgs"}


@contextmanager
def _executor(options: Namespace) -> Iterator[dict[str, Any]]:
    if options.scheduler is None:
        yield {"workers": options.workers}
        return
    try:
        from distributed import Client
    except ImportError:
        raise LoopbounceError(NEEDS_DASK()) from None
    try:
        client = Client(options.scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LoopbounceError(SCHEDULER_UNREACHABLE(scheduler=options.scheduler, error=error)) from None
    with client:
        yield {
            "executor": client.get_executor(pure=False),
            "workers": options.workers or sum(client.nthreads().values()) or 1,
        }


class _Progress:
    """A counter that rewrites itself on a terminal, and otherwise prints a line now and then."""

    def __init__(self) -> None:
        self._shown = -math.inf

    def __call__(self, done: int, total: int) -> None:
        terminal = sys.stderr.isatty()
        if self._shown == -math.inf and done:
            note(f"resuming: {done} of {total} points are done already")
        if done == total or time.monotonic() - self._shown > (0.1 if terminal else 5):
            self._shown = time.monotonic()
            end = "\r" if terminal and done < total else "\n"
            print(f"loopbounce: {done}/{total} points", end=end, file=sys.stderr, flush=True)


def _lines(result: Scan) -> Iterator[str]:
    """The main columns, but for those that are empty."""
    present = result.table.dtype.names or ()
    labels = [name for name in ("profile", "prefactor") if name in present]
    wanted = _TRANSITION_COLUMNS if result.kind == "transitions" else (*_RATE_COLUMNS, "spread_half", "spread_double")
    names = [
        *map(result.column, result.settings["parameters"]),
        *(n for n in wanted if n in present and np.isfinite(result[n]).any()),
    ]
    widths = [max(15, len(name) + 2) for name in names]
    yield "".join(f"{label:<16}" for label in labels) + "".join(map(str.rjust, names, widths))
    for row in result.table:
        cells = (f"{row[name]:.{2 if name.endswith(('_error', '_uncertainty', '_ratio')) else 8}g}" for name in names)
        message = "" if row["message"] == "none" else f"  {row['message']}"
        yield "".join(f"{row[label]:<16}" for label in labels) + "".join(map(str.rjust, cells, widths)) + message


def _scan(options: Namespace, model: Model, common: dict[str, Any]) -> Scan:
    """Of rates if there are temperatures or no wall velocity, and else of transitions."""
    line: dict[str, Any] = {
        f"{name}s": values_of(name, values)
        for name, values in models.given(options, ("temperature", "fraction")).items()
    }
    profile = (SELF_CONSISTENT, CLASSICAL) if options.profile == "both" else options.profile
    if line or options.wall_velocity is None:
        if not line and not models.is_own(options):
            raise InputError(SCAN_NEEDS_AXIS())
        extra = line | models.given(options, (*_RATES_ONLY, "loops", "uncertainty"))
        return scan(model, profile=profile, **extra, **common)

    from .._cosmology.transition_scans import scan_transitions

    models.refuse(options, _RATES_ONLY, "a scan of transitions")
    extra = models.history(options) | {"profile": profile, "spectrum": bool(options.signal)}
    return scan_transitions(model, options.wall_velocity, **extra, **common)


def run(options: Namespace) -> int:
    if models.given(options, ("temperature", "fraction")):
        models.refuse(options, _TRANSITIONS_ONLY, "a scan of rates at given temperatures")
    settings.merge(options)
    model, axes = _model_and_axes(options)
    draw = plotter(options.plot)
    common = models.given(options, ("width", "tolerance", "output", "overwrite", "prefactor"))
    if options.prefactor == "both":
        common["prefactor"] = PREFACTORS
    with _executor(options) as placement:
        result = _scan(options, model, common | placement | {"parameters": axes, "progress": _Progress()})
    failed = int((result["status"] != "ok").sum())
    columns = {name: result[name] for name in result.table.dtype.names or ()}
    content = {"settings": result.settings, "units": result.units, "failed": failed, "columns": columns}
    emit(options, content, _lines(result))
    if failed:
        note(f"{failed} of {len(result)} points failed; each has its reason")
    if failed == len(result):
        return 1

    def figure() -> Any:
        from .._report.scan_figures import scan_figure

        return scan_figure(result)

    draw(figure)
    return 0
