"""A nucleation rate as a function of temperature, over the range in which it is known."""

import math
import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from .._checks import MAX_TABLE_ROWS, Array, guarded, integer, number, positive, real_array
from .._description.protocol import Describes
from .._display import Rows, Summary
from .._errors import InputError
from .._io.tables import read_table
from .._messages import cosmology as messages
from .._messages.arguments import WRONG_TYPE
from .._models.electroweak import Electroweak
from .._potentials.callers import FieldCaller
from .._rate.request import DETERMINANT
from .._scan.store import Scan
from . import scan_lines
from .interpolation import of_table
from .options import HistoryOptions
from .radiation import GStar, RadiationOptions
from .rate_sampling import RateNote
from .smoothing import Function
from .thermal_history import Step, first_order_steps

PUBLISHED_FITS = {30.0: (3.48e-2, 1.350, 68.070), 40.0: (2.38e-2, 1.362, 75.433)}
"""a, b and Tc_R of the paper's F(T), by Higgs mass."""


def published_form(temperature: Array, a: float, b: float, critical: float) -> Array:
    """The paper's F(T)."""
    return -a * (critical**2 / ((critical - temperature) * (critical + temperature))) ** b


@dataclass(frozen=True, eq=False, repr=False)
class RateCurve(Summary):
    """ln(rate/GeV⁴) against T in GeV, from `low` to `high`. Call it on temperatures; it never extrapolates.

    Make one with a `from_` method, or `published_fit`. Those that take a `critical_temperature` need it
    only for times since then, and a `free_energy` (the false vacuum's potential less the true one's,
    as a function of T) only for the strength alpha and the vacuum's part in the expansion.
    """

    low: float
    """The lowest temperature at which the rate is known."""
    high: float
    """The highest."""
    critical_temperature: float | None
    """Where the two vacua are equally deep, if that is known."""
    _ln_rate: Function
    _free_energy: Function | None = None
    _crude: Function | None = None
    """A cruder interpolation of the same points."""
    _notes: tuple[RateNote, ...] = ()
    _deviations: Function | None = None
    """Independent deviations by which the curve may be off; None if that must be measured on the curve itself."""
    _step: Step | None = None
    prefactor: str | None = None
    """"determinant" or "estimate" for the rate of a model or a scan, and None for any other."""

    def __getstate__(self) -> bytes:
        """It may hold closures and a user's functions, which plain pickle refuses."""
        import cloudpickle

        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def _title(self) -> str:
        return "Nucleation rate against temperature"

    def _rows(self) -> Rows:
        for name, t in (("low", self.low), ("high", self.high)):
            yield name, float(t), f"GeV, where ln(rate/GeV^4) = {float(self._ln_rate(np.array([t]))[0]):.6g}"
        yield "critical_temperature", self.critical_temperature, "GeV"
        yield "prefactor", self.prefactor, ""

    def _note_near(self, temperature: float) -> RateNote | None:
        """That of the nearest rate that has a determinant."""
        known = (each for each in self._notes if math.isfinite(each.loop_ratio))
        return min(known, key=lambda each: abs(each.temperature - temperature), default=None)

    def __call__(self, temperature: ArrayLike) -> Array:
        t = real_array("the temperature", temperature)
        if (t < self.low).any() or (t > self.high).any():
            raise InputError(messages.OUTSIDE_RATE_RANGE(low=self.low, high=self.high))
        values = np.asarray(self._ln_rate(t.ravel()), dtype=float)
        if not (values < np.inf).all():
            raise InputError(messages.RATE_NOT_FINITE(temperature=t.ravel()[np.argmin(values < np.inf)]))
        return values.reshape(t.shape)

    @classmethod
    def from_callable(
        cls,
        ln_rate: Callable[[Any], Any],
        low: float,
        high: float,
        *,
        critical_temperature: float | None = None,
        free_energy: Callable[[Any], Any] | None = None,
    ) -> "RateCurve":
        """From a function of T that gives ln(rate/GeV⁴) between the temperatures `low` and `high`."""
        for name, given in (("ln_rate", ln_rate), ("free_energy", ln_rate if free_energy is None else free_energy)):
            if not callable(given):
                raise InputError(WRONG_TYPE(name=name, wanted="a function of the temperature", value=given))
        low, high = (number("a temperature", positive("a temperature", t), 1e-15, 1e19) for t in (low, high))
        if low >= high * (1 - 1e-10):
            raise InputError(messages.FALLING_RANGE(low=low, high=high))
        if critical_temperature is not None:
            critical_temperature = number("the critical temperature", critical_temperature, low, 1e19)
            high = min(high, critical_temperature)
        return cls(low, high, critical_temperature, FieldCaller(ln_rate), free_energy and FieldCaller(free_energy))

    @classmethod
    def from_arrays(
        cls,
        temperature: ArrayLike,
        ln_rate: ArrayLike,
        slope: ArrayLike | None = None,
        *,
        critical_temperature: float | None = None,
        free_energy: Callable[[Any], Any] | None = None,
    ) -> "RateCurve":
        """A cubic through the points, and through the slopes d ln_rate/dT if given.

        Ten or more points that show noise or rounding are smoothed instead, by as much as they ask for.
        """
        columns = [real_array("temperature", temperature, (1,)), real_array("ln_rate", ln_rate, (1,))]
        columns += [] if slope is None else [real_array("slope", slope, (1,))]
        if len({len(column) for column in columns}) > 1:
            raise InputError(messages.UNEQUAL_COLUMNS())
        integer("the number of rows", len(columns[0]), 3, MAX_TABLE_ROWS)
        t, values, *slopes = np.unique(columns, axis=1)
        if (np.diff(t) <= 1e-14 * np.abs(t[1:])).any():
            raise InputError(messages.TWO_RATES(temperature=t[np.argmin(np.diff(t))]))
        integer("the number of distinct rows", len(t), 3, MAX_TABLE_ROWS)
        if max(np.abs(column).max() for column in columns) > 1e30 or t[0] < 1e-15:
            raise InputError(messages.RATE_TABLE_RANGE())
        return cls._through(t, values, slopes[0] if slopes else None, None, critical_temperature, free_energy)

    @classmethod
    def _through(
        cls,
        t: Array,
        values: Array,
        slopes: Array | None,
        errors: Array | None,
        critical: float | None,
        free_energy: Function | None,
    ) -> "RateCurve":
        with guarded():
            fit, crude = of_table(t, values, slopes, errors)
        curve = cls.from_callable(fit.curve, t[0], t[-1], critical_temperature=critical, free_energy=free_energy)
        return replace(curve, _crude=crude, _deviations=fit.deviations)

    @classmethod
    def from_table(cls, path: str | os.PathLike[str], *, critical_temperature: float | None = None) -> "RateCurve":
        """From a text table with the columns temperature and ln_rate."""
        temperature, ln_rate = read_table(path, ("temperature", "ln_rate"))
        return cls.from_arrays(temperature, ln_rate, critical_temperature=critical_temperature)

    @classmethod
    def from_scan(
        cls,
        scan: Scan,
        *,
        profile: str | None = None,
        prefactor: str | None = None,
        critical_temperature: float | None = None,
        model: Describes | None = None,
        **parameters: float,
    ) -> "RateCurve":
        """From one line of a scan of any model.

        Args:
            scan: Of rates, over at least three temperatures.
            profile: Which of its profiles, if it has several.
            prefactor: Likewise. "estimate" also serves for a scan that has the usual estimate beside its rates.
            critical_temperature: Where the two vacua are equally deep.
            model: The model that was scanned. It supplies the critical temperature and the free energy, and so
                alpha and the vacuum's part in the expansion. The electroweak model need not be given.
            **parameters: A value of each parameter that the scan varies.
        """
        line = scan_lines.chosen(scan, profile, prefactor, parameters)
        critical, free_energy = scan_lines.thermodynamics(scan, line, model)
        critical = critical if critical_temperature is None else critical_temperature
        curve = cls._through(line.temperature, line.ln_rate, line.slope, line.errors, critical, free_energy)
        return replace(curve, _notes=line.notes, prefactor=line.prefactor)

    @classmethod
    def from_model(
        cls,
        model: Describes,
        wall_velocity: float = 1.0,
        *,
        profile: str | None = None,
        width: float | None = None,
        tolerance: float | None = None,
        g_star: GStar | None = None,
        temperature_range: tuple[float, float] | None = None,
        prefactor: str = DETERMINANT,
        loops: int = 1,
    ) -> "RateCurve":
        """The rate of a model's first first-order step, as `transition` finds it, which documents the arguments.

        It covers the temperatures that walls of this velocity, or any faster ones, need.
        """
        given: dict[str, Any] = {"profile": profile, "width": width, "tolerance": tolerance, "prefactor": prefactor}
        radiation = RadiationOptions(g_star)
        options = HistoryOptions.of(
            model, wall_velocity, radiation, temperature_range=temperature_range, loops=loops, **given
        )
        return cls._of_step(next(first_order_steps(options)))

    @classmethod
    def _of_step(cls, step: Step) -> "RateCurve":
        own, prefactor = step.rate, step.options.request.prefactor
        curve, deviations = own.interpolant
        return cls(
            own.low,
            own.high,
            own.channel.critical,
            curve,
            own.free_energy,
            None,
            own.notes,
            deviations,
            step,
            prefactor,
        )

    @classmethod
    def published_fit(cls, m_higgs: float) -> "RateCurve":
        """The paper's (g v_tilde)⁴ exp F(T), for m_higgs = 30 or 40."""
        if number("m_higgs", m_higgs) not in PUBLISHED_FITS:
            raise InputError(messages.NO_PUBLISHED_FIT(m_higgs=m_higgs))
        a, b, critical = PUBLISHED_FITS[m_higgs]
        model = Electroweak(m_higgs)
        t = np.linspace(model.temperatures.T0_R or 0.0, critical - 1e-3, 30)
        ln_unit = CubicSpline(t, [4 * np.log(model.g * model.v_tilde(x)) for x in t])
        free_energy = CubicSpline(t, [model.free_energy(x, "resummed") for x in t])
        return cls(t[0], t[-1], critical, lambda at: ln_unit(at) + published_form(at, a, b, critical), free_energy)
