"""Figures of scans."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._checks import choice
from .._errors import InputError
from .._messages.cosmology import DOES_NOT_COMPLETE, NO_TRANSITION
from .._messages.files import NOTHING_TO_PLOT
from .._messages.rates import LARGE_LOOPS, LOOP_EXPANSION_FAILS
from .._scan.layout import OK, TRANSITIONS
from .._scan.store import Scan
from .canvas import COLOURS, GREY, RED, legend, panels

MOST_LABELS = 12  # a longer legend hides the curves
MOST_MARKERS = 60  # more points than this are drawn as a line alone
WIDE_RANGE = 100  # values that span more than this factor are drawn on a logarithmic scale
_MARKERS = {"no transition": ".", "does not complete": "v", "loops out of control": "x", "failed": "s"}
_TRANSITION_AXES = {
    "percolation_temperature": "percolation temperature [GeV]",
    "alpha": r"$\alpha$",
    "beta_over_H": r"$\beta/H$",
    "R_star_H": "$R_* H$",
}


def width_band(rows: Any, column: str) -> tuple[Any, Any]:
    """The least and the greatest rate at the three widths."""
    shifts = np.array([0 * rows[column], rows["spread_half"], rows["spread_double"]])
    return rows[column] + shifts.min(axis=0), rows[column] + shifts.max(axis=0)


def scan_figure(scan: Scan, column: str | None = None) -> Any:
    """The main results along the scan's last axis, with a curve for each value of the others; or their maps."""
    if not (scan["status"] == OK).any():
        raise InputError(NOTHING_TO_PLOT(what="no point of the scan succeeded"))
    varied = [scan.column(name) for name in scan.settings["parameters"]]
    plane = [name for name in varied if len(set(scan[name])) > 1]
    if scan.kind == TRANSITIONS and len(plane) == 2:
        return _maps(scan, plane, column)
    if column is not None:
        raise InputError(NOTHING_TO_PLOT(what="only a scan of transitions over two parameters has a map of a column"))
    return _transitions(scan, varied) if scan.kind == TRANSITIONS else _rates(scan, varied)


def _rates(scan: Scan, varied: list[str]) -> Any:
    line = scan.settings.get("temperatures") or scan.settings.get("fractions") or ()
    along = "temperature" if len(line) > 1 or not varied else varied.pop()
    power = 4 if line else scan.settings["model"].get("dimension", 4)
    figure, (rates, radii) = panels(2)
    for curve, label, style in _curves(scan, along, varied):
        rates.plot(curve[along], curve["ln_rate"], label=label, **style)
        rates.fill_between(curve[along], *width_band(curve, "ln_rate"), color=style["color"], alpha=0.2, lw=0)
        _uncertainty_band(rates, curve, along, "ln_rate", style["color"])
        radii.plot(curve[along], curve["radius"], **style)
    for axes in (rates, radii):
        axes.set_xlabel("$T$ [GeV]" if along == "temperature" else along)
    rates.set_ylabel(rf"$\ln(\gamma/\mathrm{{GeV}}^{power})$")
    radii.set_ylabel("bubble radius [GeV$^{-1}$]")
    legend(rates)
    return figure


def _transitions(scan: Scan, varied: list[str]) -> Any:
    along = varied.pop() if varied else "wall_velocity"
    figure, every = panels(4)
    for axes, (name, meaning) in zip(every, _TRANSITION_AXES.items(), strict=True):
        for curve, label, style in _curves(scan, along, varied):
            axes.plot(curve[along], curve[name], label=label, **style)
            _uncertainty_band(axes, curve, along, name, style["color"])
        low, high = axes.dataLim.intervaly
        axes.set(xlabel=along, ylabel=meaning, yscale="log" if high > WIDE_RANGE * low > 0 else "linear")
    legend(every[0])
    return figure


def _uncertainty_band(axes: Any, curve: Any, along: str, name: str, colour: str) -> None:
    if (spread := f"{name}_uncertainty") in curve.dtype.names:
        axes.fill_between(
            curve[along], curve[name] - curve[spread], curve[name] + curve[spread], color=colour, alpha=0.15, lw=0
        )


def _maps(scan: Scan, plane: list[str], column: str | None) -> Any:
    """Of the first row at each point: that of the first prefactor, profile, wall velocity and step."""
    numeric = [name for name in scan.units if scan.table.dtype[name].kind == "f"]
    meanings = (
        _TRANSITION_AXES
        if column is None
        else {choice("column", column, numeric): _TRANSITION_AXES.get(column, column)}
    )
    rows = scan.table[np.unique(scan.table[plane], return_index=True)[1]]
    (x, across), (y, up) = (np.unique(rows[name], return_inverse=True) for name in plane)
    outcomes = np.array([_outcome(row) for row in rows])
    figure, every = panels(len(meanings))
    for axes, (name, meaning) in zip(every, meanings.items(), strict=True):
        values = np.full((len(y), len(x)), np.nan)
        values[up, across] = np.where(rows["status"] == OK, rows[name], np.nan)
        is_wide = np.isfinite(values).any() and np.nanmax(values) > WIDE_RANGE * np.nanmin(values) > 0
        figure.colorbar(
            axes.pcolormesh(x, y, values, shading="nearest", norm="log" if is_wide else None), label=meaning
        )
        for outcome, marker in _MARKERS.items():
            if (marked := rows[outcomes == outcome]).size:
                axes.plot(
                    marked[plane[0]],
                    marked[plane[1]],
                    marker,
                    color=RED if marker == "x" else GREY,
                    ms=4,
                    label=outcome,
                )
        axes.set(xlabel=plane[0], ylabel=plane[1])
    if (outcomes != OK).any():
        figure.legend(
            *every[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False, fontsize=9
        )
    return figure


def _outcome(row: Any) -> str:
    codes = set(str(row["code"]).split())
    if codes & {LOOP_EXPANSION_FAILS, LARGE_LOOPS}:
        return "loops out of control"
    if row["status"] == OK:
        return OK
    return (
        "no transition" if NO_TRANSITION in codes else "does not complete" if DOES_NOT_COMPLETE in codes else "failed"
    )


def _curves(scan: Scan, along: str, others: list[str]) -> Iterator[tuple[Any, str | None, dict[str, Any]]]:
    """The rows of each curve, its label and its style."""
    rows = scan.table[scan["status"] == OK]
    treatments = [name for name in ("profile", "prefactor") if len(set(rows[name])) > 1] or ["profile"]
    keys = rows[[*treatments, *others]]
    for index, key in enumerate(np.unique(keys)):
        curve = np.sort(rows[keys == key], order=along)
        words = [str(key[name]) for name in treatments]
        label = ", ".join([*words, *(f"{name} = {key[name]:g}" for name in others)])
        lesser = "estimate" in words or ("classical" in words and "self-consistent" in rows["profile"])
        style = {"color": COLOURS[index % len(COLOURS)], "ls": "--" if lesser else "-", "ms": 3.5}
        style["marker"] = "o" if len(curve) < MOST_MARKERS else ""
        yield curve, label if index < MOST_LABELS else None, style
