"""Figures 2 to 7 of the paper, with its curves beside ours."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._cosmology.rate_curves import PUBLISHED_FITS, published_form
from .._description.protocol import CLASSICAL, DRESSED, SELF_CONSISTENT
from .canvas import BLUE, COLOURS, GREEN, GREY, ORANGE, PURPLE, legend, panels
from .paper_data import Paper, Series
from .scan_figures import width_band

_RATE = r"$\ln[\gamma/(g\tilde v)^4]$"


def figures(paper: Paper) -> Iterator[tuple[int, Any]]:
    yield 2, _rates(paper.series[30])
    yield 3, _rates(paper.series[40])
    yield 4, _mapped(paper)
    for number, quantity, label in (
        (5, "converted_fraction", r"$\ln\rho_a$"),
        (6, "density", r"$\ln(N\,\mathrm{cm}^3)$"),
        (7, "radius", r"mean radius $R$ [cm]"),
    ):
        yield number, _against_time(paper, quantity, label)


def _band(axes: Any, x: Any, rows: Any, **style: Any) -> None:
    axes.fill_between(x, *width_band(rows, "ln_rate_scaled"), color=BLUE, alpha=0.25, lw=0, **style)


def _rates(series: Series) -> Any:
    figure, (axes,) = panels(1)
    ours, known, mass = series.self_consistent, series.model.temperatures, series.model.m_higgs
    t = np.linspace(ours["temperature"][0] - 0.04, (known.Tc_one_loop or 0) + 0.03, 300)
    _band(axes, ours["temperature"], ours, label="width 1/8 to 1/2")
    axes.plot(ours["temperature"], ours["ln_rate_scaled"], "o", color=BLUE, ms=4, label="self-consistent, width 1/4")
    axes.plot(
        t,
        published_form(t, series.fit.a, series.fit.b, series.fit.pole),
        color=BLUE,
        lw=1,
        label="$F(T)$ fitted to these",
    )
    axes.plot(t, published_form(t, *PUBLISHED_FITS[mass]), color=GREEN, ls="-.", label="published $F(T)$")
    axes.plot(
        series.classical["temperature"],
        series.classical["ln_rate_scaled"],
        "--",
        color=ORANGE,
        label="classical profile",
    )
    axes.plot(series.self_consistent["temperature"], series.others[DRESSED], "-.", color=PURPLE, label="dressed")
    axes.axvline(known.Tc_one_loop, color=GREY, lw=0.8, ls=":", label="$T_c$ at one loop")
    axes.set(xlabel="$T$ [GeV]", ylabel=_RATE, xlim=t[[0, -1]], ylim=(-330, 0), title=f"$m_H = {mass:g}$ GeV")
    legend(axes, loc="lower left")
    return figure


def _mapped(paper: Paper) -> Any:
    figure, pair = panels(2)
    for axes, (mass, series) in zip(pair, paper.series.items(), strict=True):
        ours, classical = series.self_consistent, series.classical
        zeta = series.zeta(ours["temperature"], SELF_CONSISTENT)
        t = np.linspace(series.model.temperatures.T0_R or 0, PUBLISHED_FITS[mass][2] - 0.02, 300)
        _band(axes, zeta, ours, label="width 1/8 to 1/2")
        axes.plot(zeta, ours["ln_rate_scaled"], "o", color=BLUE, ms=4, label="self-consistent, width 1/4")
        axes.plot(
            series.zeta(t, SELF_CONSISTENT),
            published_form(t, *PUBLISHED_FITS[mass]),
            "-.",
            color=GREEN,
            label="published $F(T)$",
        )
        axes.plot(
            series.zeta(classical["temperature"], CLASSICAL),
            classical["ln_rate_scaled"],
            "--",
            color=ORANGE,
            label="classical profile",
        )
        axes.set(
            xlabel=r"$\zeta = (T - T_0)/(T_c - T_0)$",
            ylabel=_RATE,
            xlim=(0.3, 0.95),
            ylim=(-330, 0),
            title=f"$m_H = {mass}$ GeV",
        )
    legend(pair[0], loc="lower left")
    return figure


def _against_time(paper: Paper, quantity: str, label: str) -> Any:
    figure, (axes,) = panels(1)
    for source, dashes in ((SELF_CONSISTENT, "-"), ("published", "-.")):
        for colour, result in zip(COLOURS, paper.transitions[source], strict=False):
            shown = result.converted_fraction > 1e-9
            values = getattr(result, quantity)[shown]
            name = f"$v = {result.wall_velocity:g}\\,c$" if source == SELF_CONSISTENT else None
            axes.plot(
                result.time[shown] * 1e13,
                values if quantity == "radius" else np.log(values),
                dashes,
                color=colour,
                label=name,
            )
    axes.plot([], [], "-", color=GREY, label="our rate")
    axes.plot([], [], "-.", color=GREY, label="published fit")
    axes.set(xlabel=r"$t - t_c$ [$10^{-13}$ s]", ylabel=label, xlim=(1.0, 1.95), title="$m_H = 30$ GeV")
    if quantity == "radius":
        axes.set_yscale("log")
    legend(axes, loc="lower right" if quantity != "radius" else "upper right")
    return figure
