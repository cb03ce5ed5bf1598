"""One line of a scan: its rates against temperature, at one value of all else."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from .._checks import Array, choice
from .._description.protocol import Describes
from .._errors import InputError
from .._models.electroweak import Electroweak
from .._rate import classical
from .._rate.diagnostics import BACKWARDS
from .._rate.nucleation import DETERMINANT, ESTIMATE, PREFACTORS
from .._scan.store import Scan
from .._vacua.phase_diagram import images_of, quiet_phases
from .passages import Passage, in_window, ways_out
from .sampling import Notes
from .smoothing import Function

MOST_ENERGIES = 200  # temperatures at which the free energy is taken


class Line(NamedTuple):
    """By rising temperature."""

    temperature: Array
    ln_rate: Array
    slope: Array | None
    errors: Array
    notes: Notes
    profile: str
    prefactor: str
    parameters: dict[str, float]
    """Those that the scan varies."""


def chosen(scan: Scan, profile: str | None, prefactor: str | None, parameters: Mapping[str, float]) -> Line:
    if not isinstance(scan, Scan) or scan.kind != "rates":
        raise InputError(f"expected a scan of rates, not {scan!r:.60}")
    varied = {name: scan.column(name) for name in scan.settings["parameters"]}
    rows, held = scan.table, scan["prefactor"]
    if prefactor is None:
        prefactor = ESTIMATE if set(held) == {ESTIMATE} else DETERMINANT
    beside = choice("prefactor", prefactor, PREFACTORS) == ESTIMATE and ESTIMATE not in held
    rows = rows[held == (DETERMINANT if beside else prefactor)]
    if len(held) and (not len(rows) or (beside and not np.isfinite(rows["ln_rate_estimate"]).any())):
        raise InputError(f"the scan has no rates with the prefactor {prefactor!r}")
    rows = _unbroken(_picked(scan, rows, varied, {**parameters, **({"profile": profile} if profile else {})}))
    messages = [() if text == "none" or beside else (str(text),) for text in rows["message"]]
    return Line(
        temperature=rows["temperature"],
        ln_rate=rows["ln_rate_estimate" if beside else "ln_rate"],
        slope=rows["slope"] if np.isfinite(rows["slope"]).all() and not beside else None,
        errors=np.nan_to_num(rows["ln_rate_error"]),
        notes=tuple(zip(rows["temperature"].tolist(), messages, strict=True)),
        profile=str(rows["profile"][0]),
        prefactor=prefactor,
        parameters={name: float(rows[column][0]) for name, column in varied.items()},
    )


def _picked(scan: Scan, rows: NDArray[np.void], varied: dict[str, str], wanted: dict[str, Any]) -> NDArray[np.void]:
    fixed, columns = scan.settings["model"].get("parameters", {}), {"profile": "profile", **varied}
    for name, value in wanted.items():
        if name in columns or fixed.get(name) != value:
            held = rows[columns[choice("column of the scan", name, columns)]]
            rows = rows[held == value if name == "profile" else np.isclose(held, value, 1e-12, 0)]
    for name, column in columns.items():
        if len(set(rows[column])) != 1:
            raise InputError(f"choose one {name} of the scan's: {', '.join(map(str, np.unique(scan[column])[:8]))}")
    return rows


def _unbroken(rows: NDArray[np.void]) -> NDArray[np.void]:
    """Without the failures at either end, the decays backwards at the hot one, and repeated temperatures."""
    rows = rows[np.argsort(rows["temperature"])]
    good = np.flatnonzero((rows["status"] == "ok") & np.isfinite(rows["temperature"]))
    forwards = [index for index in good if BACKWARDS not in rows["message"][index]]
    good = np.array(forwards) if forwards and forwards[-1] < good[-1] else good
    if len(np.unique(rows["temperature"][good])) < 3:
        raise InputError("the scan has fewer than three rates at finite temperature")
    rows = rows[good[0] : good[-1] + 1]
    for row in rows[rows["status"] != "ok"][:1]:
        raise InputError(f"the scan has a gap at T = {row['temperature']:.7g}: {row['message']}")
    if np.ptp(rows["index"]) >= len(rows) and np.diff(rows["index"]).min() * np.diff(rows["index"]).max() > 0:
        raise InputError("the scan has a gap, since it has not finished; resume it")
    return rows[np.unique(rows["temperature"], return_index=True)[1]]


def thermodynamics(scan: Scan, line: Line, model: Describes | None) -> tuple[float | None, Function | None]:
    """The critical temperature and the free energy, if the model is at hand."""
    if model is None and scan.settings["model"]["model"] == "electroweak":
        model = Electroweak(**scan.settings["model"]["parameters"])
    if model is None:
        return None, None
    if not isinstance(model, Describes):
        raise InputError(f"expected a model, not {model!r:.60}")
    t = line.temperature
    t = t[np.unique(np.linspace(0, len(t) - 1, MOST_ENERGIES).round().astype(int))]
    passage = _scanned_passage(model.with_parameters(**line.parameters), line.profile, t)
    return passage.critical, CubicSpline(t, [passage.free_energy(each) for each in t.tolist()])


def _scanned_passage(model: Describes, kind: str, t: Array) -> Passage:
    """That between the phases which the model's own bounce joins."""
    if (window := model.window(kind)) is not None:
        return in_window(model, kind, window)
    middle, diagram = float(t[len(t) // 2]), quiet_phases(model, None)
    bounce = classical.bounce(model, middle)
    start, end = np.asarray(bounce.false_vacuum), bounce.true_vacuum
    images = [image for phase in diagram.phases for image in images_of(phase) if image.branch.covers(middle)]
    false = min(images, key=lambda each: np.linalg.norm(each.rough(middle) - start))
    ways = [each for each in ways_out(model, kind, diagram, false, t[-1]) if each.floor <= t[0] and each.top == t[-1]]
    if not ways or end is None:
        raise InputError("the scan's temperatures do not all lie between the same two phases of this model")
    return min(ways, key=lambda each: np.linalg.norm(np.abs(each.vacua(middle)[1]) - np.abs(end)))
