"""The packaged reference values, each beside what this installation computes."""

import csv
import math
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np

from .._cosmology.rate_curves import RateCurve
from .._cosmology.steps import transition
from .._cosmology.walls import wall
from .._models.electroweak import Electroweak
from .._models.multi_field import MultiFieldModel
from .._models.scalar import ScalarModel
from .._potentials.formula import Formula
from .._rate import classical, nucleation
from .._rate.request import Request
from .._vacua.phase_diagram import phases
from . import reference_models

QUARTIC = "phi^2/2 - phi^3/2 + {}*phi^4/8"


@dataclass(frozen=True)
class Check:
    name: str
    value: float
    reference: float
    tolerance: float
    source: str

    @property
    def passed(self) -> bool:
        return bool(abs(self.value - self.reference) <= self.tolerance)


Comparison = tuple[str, float, float, float] | Check
"""A name, our value, the reference and the tolerance; or a check with a source of its own."""


def _packaged(name: str) -> str:
    return (resources.files("loopbounce") / "data" / name).read_text(encoding="utf-8")


def references() -> dict[str, Any]:
    return tomllib.loads(_packaged("references.toml"))


def rows(entry: dict[str, Any]) -> list[dict[str, Any]]:
    table = csv.DictReader(_packaged(entry["file"]).splitlines())
    return [{key: text if key == "profile" else float(text) for key, text in row.items()} for row in table]


def _temperatures(entry: dict[str, Any]) -> Iterator[Comparison]:
    for mass in ("30", "40"):
        found = Electroweak(float(mass)).temperatures
        for name, value in entry[mass].items():
            yield f"{name}, m_H={mass}", getattr(found, name), value, entry["tolerance"]


def _electroweak(entry: dict[str, Any]) -> Iterator[Comparison]:
    for row in rows(entry):
        rate = nucleation.rate(Electroweak(row["m_higgs"]), row["temperature"], Request(row["profile"], row["width"]))
        name = f"ln_rate, {row['profile']}, m_H={row['m_higgs']:g} T={row['temperature']:g} w={row['width']:g}"
        yield name, rate.ln_rate, row["ln_rate"], entry["tolerance"][row["profile"]]


def _partial_waves(entry: dict[str, Any]) -> Iterator[Comparison]:
    model, temperature = Electroweak(entry["m_higgs"]), entry["temperature"]
    profile = model.bounce(temperature).profile
    waves = [(sector, int(row["l"]), row, f"{sector}_") for row in rows(entry) for sector in ("higgs", "gauge")]
    for sector, l, row, prefix in [*waves, ("ghost", 0, entry["ghost"], "")]:
        wave = model.wave(sector, l, profile, temperature)
        found = wave.determinant()
        ln_j = found.ln_j.real
        if (sector, l) in (("higgs", 1), ("gauge", 0)):
            ln_j = wave.remove_mode(at_threshold=sector == "gauge").ln_modulus
        yield f"ln J, {sector} l={l}", ln_j, row[prefix + "ln_J"], entry["tolerance"]
        yield f"first order, {sector} l={l}", found.first_order.real, row[prefix + "first_order"], entry["tolerance"]


def _quartic_3d(entry: dict[str, Any]) -> Iterator[Comparison]:
    allowed = entry["tolerance"]
    for row in rows(entry):
        found, case = ScalarModel(QUARTIC.format(row["alpha"])).determinant(), f"d=3 alpha={row['alpha']:g}"
        yield f"S0, {case}", found.S0, row["S0"], allowed["S0_relative"] * row["S0"]
        for name in ("S1", "negative_eigenvalue"):
            yield f"{name}, {case}", getattr(found, name), row[name], allowed[name]


def _quartic_4d(entry: dict[str, Any]) -> Iterator[Comparison]:
    for alpha, action, loop in zip(entry["alpha"], entry["S0"], entry["loop"], strict=True):
        found, disputed = ScalarModel(QUARTIC.format(alpha), 4).determinant(), entry["disputed"]
        ours = found.S1 + 2 * math.log(found.S0 / (2 * math.pi))
        yield f"S0, d=4 alpha={alpha:g}", found.S0, action, _third_digit(action)
        name = f"S1 + 2 ln(S0/2pi), d=4 alpha={alpha:g}"
        if alpha == disputed["alpha"]:
            yield Check(
                f"{name} (published: {loop})", ours, disputed["loop"], disputed["tolerance"], disputed["source"]
            )
        else:
            yield name, ours, loop, _third_digit(loop)


def _third_digit(value: float) -> float:
    return 10.0 ** (math.floor(math.log10(value)) - 2)


def _thin_wall(entry: dict[str, Any]) -> Iterator[Comparison]:
    """Extrapolates to Delta = 0 from four bubbles. Zero modes add a logarithm to the series in Delta."""
    deltas = np.array([0.02, 0.014, 0.01, 0.007])
    for d in (2, 3, 4):
        models = (ScalarModel(f"(phi^2 - 1)^2/8 + {delta}*(phi - 1)", d, scale=1.0) for delta in deltas)
        scaled = [model.determinant().S1 * delta ** (d - 1) for model, delta in zip(models, deltas, strict=True)]
        series = np.array([deltas**0, deltas, deltas**2, deltas ** (d - 1) * np.log(deltas)]).T
        exact = float(Formula(entry[str(d)])(np.zeros(1), None)[0][0])
        yield f"thin-wall limit, d={d}", float(np.linalg.solve(series, scaled)[0]), exact, entry["tolerance"]


def _closed_forms(entry: dict[str, Any]) -> Iterator[Comparison]:
    for case in entry["bounces"]:
        model, name = ScalarModel(case["potential"], case["dimension"]), f"{case['name']}, d={case['dimension']}"
        yield Check(f"S0, {name}", model.bounce().action, case["S0"], entry["tolerance"] * case["S0"], case["source"])
        if "S1" in case:
            found = classical.determinant(model, None, None, None, polish=True)
            yield Check(f"S1, {name}", found.S1, case["S1"], entry["S1_tolerance"], case["source"])
    case = entry["critical_temperature"]
    (crossing,) = phases(ScalarModel(case["potential"])).crossings
    yield Check(
        "Tc, with abs(phi)^3", crossing.temperature, case["Tc"], entry["tolerance"] * case["Tc"], case["source"]
    )


def _several_fields(entry: dict[str, Any]) -> Iterator[Comparison]:
    allowed = entry["tolerance"]
    for row in csv.DictReader(_packaged(entry["file"]).splitlines()):
        weights = row["c"].split()
        wells = " + ".join(f"{weight}*(phi{k} - 1)^2" for k, weight in enumerate(weights, 1))
        squares = " + ".join(f"phi{k}^2" for k in range(1, len(weights) + 1))
        origin = np.zeros(len(weights))
        model = MultiFieldModel(
            f"({wells} - {row['delta']})*({squares})", fields=len(weights), false_vacuum=origin, true_vacuum=origin + 1
        )
        action = float(row["S0"])
        yield f"S0, {len(weights)} fields", model.bounce().action, action, allowed["S0_relative"] * action
        if row["S1"]:
            yield f"S1, {len(weights)} fields", model.determinant().S1, float(row["S1"]), allowed["S1"]


def _gauge_mixing(entry: dict[str, Any]) -> Iterator[Comparison]:
    for row in csv.DictReader(_packaged(entry["file"]).splitlines()):
        model, temperature = getattr(reference_models, row["model"])(*map(float, row["parameters"].split()))
        rate, case = nucleation.rate(model, temperature, Request("classical")), f"{row['model']} {row['parameters']}"
        yield f"S0, {case}", rate.tree, float(row["S0"]), entry["tolerance"]
        yield f"ln_rate, {case}", rate.ln_rate, float(row["ln_rate"]), entry["tolerance"]


def _two_loops(entry: dict[str, Any]) -> Iterator[Comparison]:
    for k, row in enumerate(rows(entry), 1):
        rate = nucleation.rate(reference_models.two_loops(row), 1.0, Request(loops=2))
        for name in ("eight", "sunset", "dumbbell", "jacobian"):
            yield f"{name}, row {k}", -rate.parts[name], row[name], entry["tolerance"]


def _walls(entry: dict[str, Any]) -> Iterator[Comparison]:
    for k, row in enumerate(rows(entry), 1):
        model = ScalarModel("{D}*(T^2 - 100^2)*phi^2 - {E}*T*phi^3 + {lam}*phi^4/4".format(**row))
        free, driven = (wall(model, row["T"], velocity, g_star=row["g_star"]) for velocity in ("equilibrium", 0.4))
        for name, value in (
            ("alpha_sound", free.alpha),
            ("velocity", free.velocity),
            ("efficiency_at_0.4", driven.efficiency),
        ):
            yield f"{name}, row {k}", value or math.nan, row[name], entry["tolerance"]


def _cosmology(entry: dict[str, Any]) -> Iterator[Comparison]:
    curve, allowed = RateCurve.published_fit(30), entry["tolerance"]
    for i, velocity in enumerate(entry["wall_velocity"]):
        found = transition(curve, velocity)
        for name in ("completion_time", "ln_density", "mean_radius"):
            tolerance = allowed.get(name, allowed["relative"] * entry[name][i])
            yield f"{name}, published fit, v={velocity:g}", getattr(found, name), entry[name][i], tolerance


GROUPS: dict[str, Callable[[dict[str, Any]], Iterator[Comparison]]] = {
    "table_1": _temperatures,
    "window": _temperatures,
    "partial_waves": _partial_waves,
    "electroweak": _electroweak,
    "quartic_3d": _quartic_3d,
    "quartic_4d": _quartic_4d,
    "thin_wall": _thin_wall,
    "closed_forms": _closed_forms,
    "several_fields": _several_fields,
    "gauge_mixing": _gauge_mixing,
    "two_loops": _two_loops,
    "walls": _walls,
    "cosmology": _cosmology,
}


def checks(group: str) -> Iterator[Check]:
    entry = references()[group]
    for found in GROUPS[group](entry):
        yield found if isinstance(found, Check) else Check(*found, entry["source"])
