"""One line of a scan: its rates against temperature, at one value of all else."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from .._checks import Array, choice
from .._description.protocol import Describes, described, for_profile
from .._errors import InputError
from .._messages import cosmology as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.code import UNCODED, Message
from .._messages.rates import BACKWARDS, RUNAWAY_DECAY
from .._models.electroweak import Electroweak
from .._rate import classical
from .._rate.request import DETERMINANT, ESTIMATE, PREFACTORS
from .._scan.layout import NO_MESSAGE, OK
from .._scan.store import Scan
from .._vacua.phase_diagram import copies_of, quiet_phases
from .decay_channels import Channel, in_window, open_channels
from .rate_sampling import RateNote
from .smoothing import Function

MOST_ENERGIES = 200  # temperatures at which the free energy is taken


class Line(NamedTuple):
    """By rising temperature."""

    temperature: Array
    ln_rate: Array
    slope: Array | None
    errors: Array
    notes: tuple[RateNote, ...]
    profile: str
    prefactor: str
    parameters: dict[str, float]
    """Those that the scan varies."""


def chosen(scan: Scan, profile: str | None, prefactor: str | None, parameters: Mapping[str, float]) -> Line:
    if not isinstance(scan, Scan) or scan.kind != "rates":
        raise InputError(messages.WRONG_SOURCE(wanted="a scan of rates", value=scan))
    varied = {name: scan.column(name) for name in scan.settings["parameters"]}
    rows, held = scan.table, scan["prefactor"]
    if prefactor is None:
        prefactor = ESTIMATE if set(held) == {ESTIMATE} else DETERMINANT
    beside = choice("prefactor", prefactor, PREFACTORS) == ESTIMATE and ESTIMATE not in held
    rows = rows[held == (DETERMINANT if beside else prefactor)]
    if len(held) and (not len(rows) or (beside and not np.isfinite(rows["ln_rate_estimate"]).any())):
        raise InputError(messages.SCAN_LACKS_PREFACTOR(prefactor=prefactor))
    code = scan._layout.column["code"]
    rows = _unbroken(_picked(scan, rows, varied, {**parameters, **({"profile": profile} if profile else {})}), code)
    # A row holds all its warnings as one text, which is known by the first of their codes.
    notes = tuple(
        RateNote(float(row["temperature"]), () if row[code] == NO_MESSAGE or beside else (_message(row, code),))
        for row in rows
    )
    return Line(
        temperature=rows["temperature"],
        ln_rate=rows["ln_rate_estimate" if beside else "ln_rate"],
        slope=rows["slope"] if np.isfinite(rows["slope"]).all() and not beside else None,
        errors=np.nan_to_num(rows["ln_rate_error"]),
        notes=notes,
        profile=str(rows["profile"][0]),
        prefactor=prefactor,
        parameters={name: float(rows[column][0]) for name, column in varied.items()},
    )


def _message(row: np.void, code: str) -> Message:
    return Message(str(row["message"]), str(row[code]).split()[0], {})


def _picked(scan: Scan, rows: NDArray[np.void], varied: dict[str, str], wanted: dict[str, Any]) -> NDArray[np.void]:
    fixed, columns = scan.settings["model"].get("parameters", {}), {"profile": "profile", **varied}
    for name, value in wanted.items():
        if name in columns or fixed.get(name) != value:
            held = rows[columns[choice("column of the scan", name, columns)]]
            rows = rows[held == value if name == "profile" else np.isclose(held, value, 1e-12, 0)]
    for name, column in columns.items():
        if len(set(rows[column])) != 1:
            raise InputError(
                messages.SCAN_AMBIGUOUS(name=name, values=", ".join(map(str, np.unique(scan[column])[:8])))
            )
    return rows


def _unbroken(rows: NDArray[np.void], code: str) -> NDArray[np.void]:
    """Without the failures and the other decays at either end, and without repeated temperatures."""
    rows = rows[np.argsort(rows["temperature"])]
    good = np.flatnonzero((rows["status"] == OK) & np.isfinite(rows["temperature"]))
    is_other = np.array([not {BACKWARDS, RUNAWAY_DECAY}.isdisjoint(each.split()) for each in rows[code][good]], bool)
    if len(good):
        # Older scans have no codes. There a row with a warning is a decay backwards if it lies beyond the rate's pole.
        pole = int(np.argmin(rows["ln_rate"][good]))
        is_other[pole:] |= (rows[code][good][pole:] == UNCODED) & (0 < pole < len(good) - 1)
    good = good if is_other.all() else good[~is_other]
    if len(np.unique(rows["temperature"][good])) < 3:
        raise InputError(messages.SCAN_TOO_SHORT())
    rows = rows[good[0] : good[-1] + 1]
    for row in rows[rows["status"] != OK][:1]:
        raise InputError(messages.SCAN_GAP(temperature=row["temperature"], cause=str(row["message"])))
    if np.ptp(rows["index"]) >= len(rows) and np.diff(rows["index"]).min() * np.diff(rows["index"]).max() > 0:
        raise InputError(messages.SCAN_UNFINISHED())
    return rows[np.unique(rows["temperature"], return_index=True)[1]]


def thermodynamics(scan: Scan, line: Line, model: Describes | None) -> tuple[float | None, Function | None]:
    """The critical temperature and the free energy, if the model is at hand."""
    if model is None and scan.settings["model"]["model"] == "electroweak":
        model = Electroweak(**scan.settings["model"]["parameters"])
    if model is None:
        return None, None
    if not isinstance(model, Describes):
        raise InputError(WRONG_TYPE(name="model", wanted="a model", value=model))
    t = line.temperature
    t = t[np.unique(np.linspace(0, len(t) - 1, MOST_ENERGIES).round().astype(int))]
    channel = _scanned_channel(
        for_profile(model.with_parameters(**line.parameters), line.profile, scan.settings.get("loops", 1)),
        line.profile,
        t,
    )
    return channel.critical, CubicSpline(t, [channel.free_energy(each) for each in t.tolist()])


def _scanned_channel(model: Describes, kind: str, t: Array) -> Channel:
    """That between the phases which the model's own bounce joins."""
    if (window := model.window(kind)) is not None:
        return in_window(model, kind, window)
    middle, diagram = float(t[len(t) // 2]), quiet_phases(model, None)
    bounce = classical.bounce_in(described(model, middle), middle)
    start, end = np.asarray(bounce.false_vacuum), bounce.true_vacuum
    images = [image for phase in diagram.phases for image in copies_of(phase) if image.branch.covers(middle)]
    false = min(images, key=lambda each: np.linalg.norm(each.rough(middle) - start))
    ways = [
        each for each in open_channels(model, kind, diagram, false, t[-1]) if each.floor <= t[0] and each.top == t[-1]
    ]
    if not ways or end is None:
        raise InputError(messages.SCAN_SPANS_PHASES())
    return min(ways, key=lambda each: np.linalg.norm(np.abs(each.vacua(middle)[1]) - np.abs(end)))
