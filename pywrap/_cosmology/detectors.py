"""The noise of LISA and of a pulsar timing array, as a share of the critical density per logarithm of the frequency."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import trapezoid

from .._checks import Array

LITTLE_H = 0.674  # Planck 2018, arXiv:1807.06209
HUBBLE_TODAY = LITTLE_H * 3.2407793e-18  # in Hz
YEAR, LIGHT = 3.15576e7, 299792458.0  # in s, and in m/s

# LISA's science requirements, in the form of Robson, Cornish and Liu, arXiv:1803.01944.
ARM, POSITION_NOISE, ACCELERATION_NOISE = 2.5e9, 1.5e-11, 3e-15  # in m, m/√Hz and m/s²/√Hz
POSITION_KNEE, ACCELERATION_KNEES = 2e-3, (4e-4, 8e-3)  # in Hz
LISA_BAND, LISA_TIME = (1e-5, 1.0), 3 * YEAR  # three years of data, as PTtools and PTPlot take

# An array with white timing noise, as in Thrane and Romano, arXiv:1310.5300, which gives these numbers for the IPTA.
PULSARS, TIMING_NOISE, CADENCE, PTA_TIME = 20, 100e-9, 20 / YEAR, 15 * YEAR
"""Its time is that of the data sets of 2023, where that paper takes five years."""
MEAN_OVERLAP2 = 1 / 48  # of the Hellings-Downs curve, squared, over pulsars that fill the sky evenly
PTA_BAND = 1 / PTA_TIME, CADENCE / 2
NANOGRAV_AMPLITUDE, NANOGRAV_BAND = 2.4e-15, (2e-9, 2.8e-8)
"""The strain at 1/year of the background that NANOGrav sees, for a slope of -2/3 (arXiv:2306.16213), and where."""
POINTS = 800  # across a band, for its integral


def _energy(frequency: Array, power: Array) -> Array:
    """From a strain's power spectral density."""
    return 2 * math.pi**2 / (3 * HUBBLE_TODAY**2) * frequency**3 * power


def lisa_noise(frequency: Array) -> Array:
    """That of the instrument, without the foregrounds of compact binaries; infinite outside its band."""
    f, transfer = frequency, LIGHT / (2 * math.pi * ARM)
    position = POSITION_NOISE**2 * (1 + (POSITION_KNEE / f) ** 4)
    acceleration = (
        ACCELERATION_NOISE**2 * (1 + (ACCELERATION_KNEES[0] / f) ** 2) * (1 + (f / ACCELERATION_KNEES[1]) ** 4)
    )
    both = position + 2 * (1 + np.cos(f / transfer) ** 2) * acceleration / (2 * math.pi * f) ** 4
    power = 20 / (3 * ARM**2) * both * (1 + 0.6 * (f / transfer) ** 2)
    return np.where((f >= LISA_BAND[0]) & (f <= LISA_BAND[1]), _energy(f, power), np.inf)


def pta_noise(frequency: Array) -> Array:
    """The effective noise of the array's cross-correlations; infinite outside its band."""
    one_pulsar = 12 * math.pi**2 * frequency**2 * 2 * TIMING_NOISE**2 / CADENCE
    power = one_pulsar / math.sqrt(PULSARS * (PULSARS - 1) / 2 * MEAN_OVERLAP2)
    return np.where((frequency >= PTA_BAND[0]) & (frequency <= PTA_BAND[1]), _energy(frequency, power), np.inf)


def nanograv_signal(frequency: Array) -> Array:
    """The power law that NANOGrav fits to its 15 years of data."""
    return _energy(frequency, NANOGRAV_AMPLITUDE**2 * (frequency * YEAR) ** (-4 / 3) / frequency)


def signal_to_noise(omega: Callable[[Array], Array]) -> tuple[float, float]:
    """For LISA, and for the array. The second holds for a weak signal only, and overstates a strong one's."""
    ratios = []
    for noise, band, time in ((lisa_noise, LISA_BAND, LISA_TIME), (pta_noise, PTA_BAND, 2 * PTA_TIME)):
        f = np.geomspace(*band, POINTS)
        ratios.append(math.sqrt(time * trapezoid((omega(f) / noise(f)) ** 2, f)))
    return ratios[0], ratios[1]
