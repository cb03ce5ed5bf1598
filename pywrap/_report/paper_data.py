"""Everything in the paper, recomputed."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._cosmology.rate_curves import RateCurve, published_form
from .._cosmology.steps import transition
from .._cosmology.transition import Transition
from .._description.protocol import CLASSICAL, DRESSED, SELF_CONSISTENT
from .._models.electroweak import Electroweak
from .._scan.run import scan
from .paper_orders import Order, orders, scaled_rate
from .verify import references

# Every 0.01 GeV, in hundredths, over the range that matters to the transition.
_RANGES = {30: (6785, 6797), 40: (7521, 7535)}


@dataclass(frozen=True)
class Fit:
    """F(T) through our points."""

    a: float
    b: float
    pole: float
    worst: float
    """The largest relative miss."""


@dataclass(frozen=True, eq=False)
class Series:
    """One Higgs mass."""

    model: Electroweak
    self_consistent: NDArray[np.void]
    classical: NDArray[np.void]
    fit: Fit
    """With the paper's pole, Tc_R."""
    fit_one_loop: Fit
    others: dict[str, list[float]]
    """By profile, the scaled rates at the temperatures of `self_consistent`."""
    orders: list[Order]

    def zeta(self, temperature: Array, profile: str) -> Array:
        """The paper's map of each profile's window onto [0, 1]."""
        known = self.model.temperatures
        low, high = (known.T0_ht, known.Tc_ht) if profile == CLASSICAL else (known.T0_R or 0, known.Tc_R or 0)
        return (temperature - low) / (high - low)


@dataclass(frozen=True, eq=False)
class Paper:
    series: dict[int, Series]
    transitions: dict[str, list[Transition]]
    """At m_H = 30 for the paper's three velocities, by the rate's source: a profile, or "published"."""


def recompute(folder: Path, progress: Callable[[str], None]) -> Paper:
    series = {}
    for mass, (first, last) in _RANGES.items():
        progress(f"rates at m_H = {mass} GeV")
        model = Electroweak(mass)
        tables = [
            scan(
                model, output=folder / f"rates_{mass}_{profile}", overwrite=True, slope=False, profile=profile, **more
            ).table
            for profile, more in dict[str, dict[str, Any]](
                {
                    SELF_CONSISTENT: {"temperatures": np.arange(first, last + 1) / 100, "width_spread": True},
                    CLASSICAL: {"fractions": np.linspace(0.2, 0.88, 69)},
                }
            ).items()
        ]
        ours, classical = (table[table["status"] == "ok"] for table in tables)
        poles = model.temperatures.Tc_R, model.temperatures.Tc_one_loop
        fits = [_fit(ours, pole or 0.0) for pole in poles]
        others = {
            kind: [scaled_rate(model, t, kind) for t in ours["temperature"].tolist()] for kind in (CLASSICAL, DRESSED)
        }
        progress(f"the dressed bounce and two loops at m_H = {mass} GeV")
        series[mass] = Series(model, ours, classical, fits[0], fits[1], others, list(orders(model)))

    progress("the transition at m_H = 30 GeV")
    velocities = references()["paper"]["wall_velocity"]
    curves = {
        kind: RateCurve.from_model(series[30].model, min(velocities), profile=kind)
        for kind in (SELF_CONSISTENT, CLASSICAL)
    }
    curves["published"] = RateCurve.published_fit(30)
    return Paper(series, {name: [transition(curve, v) for v in velocities] for name, curve in curves.items()})


def _fit(rows: NDArray[np.void], pole: float) -> Fit:
    """Least squares in ln(-F), so that every point counts by its relative miss."""
    t, scaled = rows["temperature"], rows["ln_rate_scaled"]
    b, ln_a = np.polyfit(np.log(-published_form(t, 1, 1, pole)), np.log(-scaled), 1)
    a = float(np.exp(ln_a))
    return Fit(a, float(b), pole, float(np.abs(published_form(t, a, b, pole) / scaled - 1).max()))
