"""loopbounce cosmology"""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

from .._cosmology.gravitational_waves import gw_spectrum
from .._cosmology.rate_curves import RateCurve
from .._cosmology.spectrum import Spectrum
from .._cosmology.steps import transition, transitions
from .._cosmology.templates import gw_template
from .._cosmology.transition import Transition
from .._display import aligned
from .._errors import InputError, LoopbounceError
from .._messages.commands import FIT_NEEDS_MASS
from .._scan.store import load_scan
from . import models, settings
from .output import emit, note, plotter

_SOLVER = ("profile", "width", "tolerance", "temperature_range", "loops", "uncertainty", "step")
_RADIATION = ("g_star", "temperature_ratio", "g_hidden")
_MEANINGS = {
    "critical_temperature": "GeV",
    "nucleation_temperature": "GeV",
    "percolation_temperature": "GeV",
    "completion_temperature": "GeV, when 1/e is left",
    "completion_time": "s after the critical temperature",
    "reheating_temperature": "GeV",
    "false_vacuum": "at percolation, as are the next six",
    "true_vacuum": "",
    "alpha": "the strength",
    "alpha_sound": "likewise, with the speed of sound",
    "beta_over_H": "the inverse duration, over the Hubble rate",
    "R_star_H": "the mean separation of bubbles, times the Hubble rate",
    "mean_separation": "cm",
    "mean_radius": "cm, at completion",
    "ln_density": "ln of all bubbles formed per cm^3",
    "g_star": "",
    "wall_velocity": "c",
    "wall_regime": "in local equilibrium",
    "loop_ratio": "the loops that are left, over the action",
}
_WITH_ERRORS = ("percolation_temperature", "beta_over_H")
_LABELS = {"determinant": "with the determinant", "estimate": "usual estimate"}


def run(options: Namespace) -> int:
    settings.merge(options)
    models.require(options, "wall_velocity")
    if options.spectrum:
        models.refuse(options, ["template"], "--spectrum")
    draw, draw_spectrum = plotter(options.plot), plotter(options.spectrum or options.template)
    prefactors = list(_LABELS) if options.prefactor == "both" else [options.prefactor]
    histories = [_history(options, prefactor) for prefactor in prefactors]
    firsts = [history[0] for history in histories]
    try:
        spectra, failure = [gw_spectrum(first, progress=note) for first in firsts if options.spectrum], None
        spectra += [gw_template(first) for first in firsts if options.template]
    except LoopbounceError as error:  # The transition itself is still printed.
        spectra, failure = [], error

    contents = [_content(history[0]) | {"steps": list(map(_content, history))} for history in histories]
    for content, spectrum in zip(contents, spectra, strict=False):
        content["spectrum"] = spectrum
    content = contents[0] | {"warnings": _warnings([*(step for steps in histories for step in steps), *spectra])}
    if len(contents) > 1:
        content["estimate"] = contents[1]
    emit(options, content, _lines(histories, spectra))

    def figure() -> Any:
        from .._report.plots import plot

        return plot([step for history in histories for step in history])

    def spectrum_figure() -> Any:
        from .._report import wave_figures

        return wave_figures.spectrum_figure(spectra, [_label(first) for first in firsts])

    draw(figure)
    if failure:
        raise failure
    draw_spectrum(spectrum_figure)
    return 0


def _history(options: Namespace, prefactor: str | None) -> Sequence[Transition]:
    """The first step that completes, or with --all-steps every one."""
    chosen: dict[str, Any] = {} if prefactor is None else {"prefactor": prefactor}
    if options.rate_table or options.scan or options.published_fit:
        models.refuse(options, ["all_steps"], "a given rate")
        return [transition(_given_rate(options, chosen), options.wall_velocity, **models.given(options, _RADIATION))]
    models.refuse(options, ["critical_temperature"], "a model, which has its own")
    arguments = models.any_model(options), options.wall_velocity
    chosen |= models.history(options) | models.given(options, ("width", "tolerance"))
    if options.all_steps:
        models.refuse(options, ["step"], "--all-steps")
    if prefactor == "estimate" and options.prefactor == "both":
        chosen = {
            name: value for name, value in chosen.items() if name not in ("profile", "width", "loops", "uncertainty")
        }
    return transitions(*arguments, **chosen) if options.all_steps else [transition(*arguments, **chosen)]


def _given_rate(options: Namespace, chosen: dict[str, Any]) -> RateCurve:
    critical = options.critical_temperature
    if options.rate_table:
        models.refuse(options, (*_SOLVER, "prefactor", *models.ELECTROWEAK, *models.OWN), "--rate-table")
        return RateCurve.from_table(options.rate_table, critical_temperature=critical)
    if options.scan:
        models.refuse(options, (*_SOLVER[1:], *(name for name in models.OWN if name != "parameter")), "--scan")
        chosen = chosen | models.single_values(options.parameter) | models.given(options, models.ELECTROWEAK)
        return RateCurve.from_scan(
            load_scan(options.scan), profile=options.profile, critical_temperature=critical, **chosen
        )
    unused = (*_SOLVER, "prefactor", "critical_temperature", *models.ELECTROWEAK[1:], *models.OWN)
    models.refuse(options, unused, "--published-fit")
    if options.m_higgs is None:
        raise InputError(FIT_NEEDS_MASS())
    return RateCurve.published_fit(options.m_higgs)


def _content(result: Transition) -> dict[str, Any]:
    names = (*_MEANINGS, *(f"{name}_error" for name in _WITH_ERRORS), "prefactor", "later_critical_temperatures")
    return {name: getattr(result, name) for name in (*names, "profile", "loops", "step", "uncertainty", "warnings")}


def _warnings(results: Sequence[Transition | Spectrum]) -> list[str]:
    return list(dict.fromkeys(warning for result in results for warning in result.warnings))


def _label(result: Transition) -> str:
    return _LABELS.get(result.prefactor or "", "the given rate")


def _lines(histories: Sequence[Sequence[Transition]], spectra: Sequence[Spectrum]) -> Iterator[str]:
    """A table for each step, with a column for each prefactor."""
    most = max(map(len, histories))
    for k in range(most):
        steps = [history[k] for history in histories if k < len(history)]
        if most > 1:
            yield f"Step {k + 1}"
        rows = [("", [_label(step) for step in steps], "")] if len(histories) > 1 else []
        rows += [(name, [_cell(step, name) for step in steps], meaning) for name, meaning in _MEANINGS.items()]
        if spectra and k == 0:
            rows.append(("peak_frequency", [f"{each.peak_frequency:.3g}" for each in spectra], "Hz"))
            rows.append(("peak_omega", [f"{each.peak_omega:.3g}" for each in spectra], "of gravitational waves today"))
            rows.append(("signal_to_noise", [f"{each.signal_to_noise:.3g}" for each in spectra], "at LISA"))
            if spectra[0].pta_signal_to_noise is not None:
                rows.append(
                    (
                        "pta_signal_to_noise",
                        [f"{each.pta_signal_to_noise:.3g}" for each in spectra],
                        "at a pulsar timing array",
                    )
                )
        widths = [max(map(len, column)) for column in zip(*(cells for _, cells, _ in rows), strict=True)]
        yield from aligned(
            (name, "  ".join(map(str.ljust, cells, widths)), meaning) for name, cells, meaning in rows if any(cells)
        )
        yield from dict.fromkeys(caveat for step in steps for caveat in step._caveats())
    if most == 1 and (later := histories[0][0].later_critical_temperatures):
        yield f"Further steps may follow, below T = {later[0]:.7g} GeV: see --all-steps."


def _cell(result: Transition, name: str) -> str:
    if name == "loop_ratio" and result.loop_ratio is not None:
        return f"{result.loop_ratio:.2g}"
    return result._shown(name) or ""
