"""Figures of the plasma's flow about a wall, and of gravitational waves beside the detectors."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._cosmology import detectors
from .._cosmology.spectrum import Spectrum
from .._errors import InputError
from .._messages.files import NOTHING_TO_PLOT
from .._plasma.wall_velocity import Wall
from .canvas import BLUE, COLOURS, GREY, legend, panels

NEAR_BAND = 1e3  # a detector whose band lies within this factor of a spectrum's peak is drawn


def wall_figure(wall: Wall) -> Any:
    if wall.xi is None:
        raise InputError(NOTHING_TO_PLOT(what="this wall has no profile; give lb.wall a velocity"))
    figure, every = panels(2)
    curves = (wall.fluid_velocity, "fluid velocity $v/c$"), (wall.fluid_temperature, "$T$ [GeV]")
    for axes, (values, label) in zip(every, curves, strict=True):
        axes.plot(wall.xi, values, color=BLUE)
        axes.axvline(wall.velocity, color=GREY, lw=0.7, ls=":")
        axes.set(xlabel=r"$\xi = r/t$", ylabel=label, xlim=(0, 1))
    figure.suptitle(f"A {wall.regime} at $v = {wall.velocity:.3g}\\,c$")
    return figure


def spectrum_figure(spectra: Sequence[Spectrum], labels: Sequence[str]) -> Any:
    figure, (axes,) = panels(1)
    first = spectra[0]
    is_slow = first.pta_signal_to_noise is not None and first.peak_frequency < NEAR_BAND * detectors.PTA_BAND[1]
    for k, (spectrum, label) in enumerate(zip(spectra, labels, strict=True)):
        ratio = max(spectrum.signal_to_noise, spectrum.pta_signal_to_noise or 0.0)
        shown = f"{label}: signal to noise {ratio:.2g}"
        axes.loglog(spectrum.frequency, spectrum.omega, color=COLOURS[k % len(COLOURS)], label=shown)
    f = first.frequency if first.pta_signal_to_noise is None else np.geomspace(*detectors.LISA_BAND)
    noise = first.noise if first.pta_signal_to_noise is None else detectors.lisa_noise(f)
    axes.loglog(f, noise, color=GREY, ls=":", label="LISA's noise")
    if is_slow:
        f, seen = np.geomspace(*detectors.PTA_BAND)[1:-1], np.geomspace(*detectors.NANOGRAV_BAND)
        axes.loglog(f, detectors.pta_noise(f), color=GREY, ls="--", label="a pulsar timing array's noise")
        axes.loglog(seen, detectors.nanograv_signal(seen), color=GREY, lw=4, alpha=0.4, label="NANOGrav's 15 years")
    peak, floor = max(each.peak_omega for each in spectra), float(np.nanmin(noise))
    axes.set(xlabel="frequency [Hz]", ylabel=r"$\Omega_\mathrm{gw}$ today")
    axes.set_ylim(1e-5 * min(peak, floor), 1e4 * max(peak, floor))
    legend(axes)
    return figure
