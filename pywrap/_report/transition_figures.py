"""Figures of phases and of transitions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._cosmology.transition import Transition
from .._vacua.phase_diagram import PhaseDiagram
from .canvas import BLUE, COLOURS, GREY, field_label, legend, panels

LINES = ("-", "--", ":", "-.")
RADIUS = "bubble radius $r$ at completion [cm]"
RARE_SIZE = 0.02  # of the most common size: rarer ones are not drawn
LOGARITHMIC = 100  # temperatures that span more than this factor get a logarithmic axis


def phase_figure(diagram: PhaseDiagram) -> Any:
    """Each phase's fields against the temperature, and its potential above the lowest."""
    figure, (fields, potentials) = panels(2)
    low, high = _draw_phases(fields, diagram)
    grid = np.linspace(low, high, 400)
    values = np.full((len(diagram.phases), len(grid)), np.inf)
    for row, phase in zip(values, diagram.phases, strict=True):
        exists = (grid >= phase.low) & (grid <= phase.high)
        if exists.any():
            row[exists] = phase.potential(grid[exists])
    lowest = values.min(axis=0)
    for k, row in enumerate(values):
        exists = np.isfinite(row)
        potentials.plot(grid[exists], row[exists] - lowest[exists], color=COLOURS[k % len(COLOURS)])
    potentials.set(xlabel="$T$ [GeV]", ylabel="$V$ above the lowest phase [GeV$^4$]", xlim=(low, high))
    return figure


def _draw_phases(axes: Any, diagram: PhaseDiagram, *also: float) -> tuple[float, float]:
    """Around the diagram's events and the temperatures `also`. Returns the range drawn."""
    ends = [(phase.low, phase.low_end) for phase in diagram.phases]
    ends += [(phase.high, phase.high_end) for phase in diagram.phases]
    events = [*also, *(c.temperature for c in diagram.crossings), *(t for t, kind in ends if kind != "range")]
    first, last = diagram.temperature_range
    if events:
        pad = 0.3 * ((max(events) - min(events)) or max(events))
        first, last = max(first, min(events) - pad), min(last, max(events) + pad)
    for k, phase in enumerate(diagram.phases):
        low, high = max(phase.low, first), min(phase.high, last)
        if low >= high:
            continue
        # Crowded at the ends, where a phase can turn vertical.
        t = np.clip(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 300)) ** 2, low, high)
        for a, (name, values) in enumerate(zip(diagram.fields, phase.fields(t).reshape(len(t), -1).T, strict=True)):
            label = f"{phase.name}: {field_label(name)}" if a < len(LINES) else None
            axes.plot(t, values, LINES[a % len(LINES)], color=COLOURS[k % len(COLOURS)], label=label)
    for crossing in diagram.crossings:
        axes.axvline(crossing.temperature, color=GREY, lw=0.7, ls="-" if crossing.order == 1 else ":")
    axes.set(xlabel="$T$ [GeV]", ylabel="minimum [GeV]", xlim=(first, last))
    legend(axes, ncols=1 + (len(diagram.phases) * len(diagram.fields) > 4))
    return first, last


def comparison_figure(results: Sequence[Transition]) -> Any:
    """The phases, and the rate, the converted fraction and the sizes of some transitions against the temperature."""
    figure, (phases, rates, fractions, sizes) = panels(4)
    for k, result in enumerate(results):
        label = {"estimate": "usual estimate", None: "given rate"}.get(result.prefactor, result.prefactor)
        label = "two loops" if result.loops == 2 else label
        label = f"{label}: $T_p = {result.percolation_temperature:.5g}$ GeV"
        style = {"color": COLOURS[k % len(COLOURS)], "ls": "--" if result.prefactor == "estimate" else "-"}
        t = np.clip(result.temperature, result.rate.low, result.rate.high)
        rates.plot(t, result.rate(t) - 4 * np.log(t), label=label, **style)
        shown = (result.converted_fraction > 1e-4) & (result.converted_fraction < 1 - 1e-6)
        fractions.plot(t[shown], result.converted_fraction[shown], **style)
        fractions.axvline(result.percolation_temperature, color=style["color"], lw=0.5)
        if spread := (result.uncertainty or {}).get("percolation_temperature"):
            band = result.percolation_temperature - spread, result.percolation_temperature + spread
            fractions.axvspan(*band, color=style["color"], alpha=0.15, lw=0)
        per_ln_r = result.sizes * result.size_distribution / np.exp(result.ln_density)
        common = per_ln_r > RARE_SIZE * per_ln_r.max()
        sizes.plot(result.sizes[common], per_ln_r[common], **style)
    rates.set(xlabel="$T$ [GeV]", ylabel=r"$\ln(\gamma/T^4)$")
    fractions.set(xlabel="$T$ [GeV]", ylabel="converted fraction")
    sizes.set(xlabel=RADIUS, ylabel=r"share of all bubbles, per $\ln r$", xscale="log", ylim=0)
    sizes.tick_params(which="minor", labelbottom=False)
    legend(rates)
    for axes in (rates, fractions):
        low, high = axes.dataLim.intervalx
        if high > LOGARITHMIC * low:
            axes.set_xscale("log")
            axes.tick_params(which="minor", labelbottom=False)
    if (diagram := results[0].phases) is None:
        phases.set_axis_off()
    else:
        _draw_phases(phases, diagram, *(result.percolation_temperature for result in results))
    figure.suptitle(f"$v = {results[0].wall_velocity:g}\\,c$")
    return figure


def time_figure(result: Transition) -> Any:
    """One transition against the time, as in Sürig's paper."""
    figure, axes = panels(4)
    shown = (result.converted_fraction > 1e-4) & (result.converted_fraction < 1 - 1e-9)
    end = np.interp(-result.completion_temperature, -result.temperature, result.time)
    curves: Sequence[tuple[Any, str]] = (
        (result.converted_fraction, r"converted fraction $\rho_a$"),
        (result.density, r"bubble density $N$ [cm$^{-3}$]"),
        (result.radius, r"mean radius $R$ [cm]"),
    )
    for each, (values, label) in zip(axes, curves, strict=False):
        each.plot(result.time[shown] - end, values[shown], color=BLUE)
        each.axvline(0, color=GREY, lw=0.7, ls=":")
        each.set(xlabel="$t - t_e$ [s]", ylabel=label)
    common = result.size_distribution > 1e-3 * result.size_distribution.max()
    axes[3].plot(result.sizes[common], result.size_distribution[common], color=BLUE)
    axes[3].set(xlabel=RADIUS, ylabel=r"$\mathrm{d}N/\mathrm{d}r$ [cm$^{-4}$]", xlim=0, ylim=0)
    figure.suptitle(f"$v = {result.wall_velocity:g}\\,c$, complete at $T = {result.completion_temperature:.6g}$ GeV")
    return figure
