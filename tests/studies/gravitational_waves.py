"""gw_spectrum with the real PTtools, which compiles for minutes: ./run study gravitational_waves

Each spectrum is compared with a direct call of PTtools whose bag model has other constants, and its peak
with the fit that PTPlot's technical note states for the frequency. With --record, it writes tests/stored/pttools.json.
"""

import json
import sys
import time
import warnings
from importlib.metadata import version

import numpy as np

import loopbounce as lb

from .environments import ROOT
from .timing import row, table

# D (T² - T0²) phi² - E T phi³ + lambda phi⁴/4, with a large cubic term.
POTENTIAL = "0.4*(T^2 - 100^2)*phi^2 - E*T*phi^3 + 0.03*phi^4/4"
EVERY = 20  # of the frequencies, which are recorded
CASES = [(0.05, 0.5), (0.05, 0.9), (0.07, 0.7), (0.07, 0.9), (0.07, 1.0), (0.07, 0.01)]


def direct(transition, velocity):
    from pttools.bubble import Bubble
    from pttools.models import BagModel
    from pttools.omgw0 import Spectrum
    from pttools.omgw0.suppression import SuppressionMethod

    bubble = Bubble(BagModel(a_s=3 + transition.alpha, a_b=3, V_s=7), v_wall=velocity, alpha_n=transition.alpha)
    found = Spectrum(bubble, transition.R_star_H, Tn=transition.reheating_temperature, g_star=transition.g_star)
    return found.omgw0(sup_method=SuppressionMethod.EXT_CONSTANT)


def ptplots_peak(transition):
    return 26e-6 / transition.R_star_H * transition.reheating_temperature / 100 * (transition.g_star / 100) ** (1 / 6)


def record():
    """What PTtools returns for one transition, to which the tests hold their stand-in."""
    from pttools.bubble import Bubble, alpha_n_max_bag
    from pttools.models import BagModel
    from pttools.omgw0 import Spectrum, noise
    from pttools.omgw0.suppression import SuppressionMethod

    given = {"v_wall": 0.9, "alpha_n": 0.1}
    bubble = Bubble(BagModel(a_s=1.1, a_b=1, V_s=1), **given)
    found = Spectrum(bubble, r_star=0.01, Tn=100, g_star=90)
    f, omega = found.f()[::EVERY], found.omgw0(sup_method=SuppressionMethod.EXT_CONSTANT)[::EVERY]
    flags = "no_solution_found", "solver_failed", "numerical_error", "unphysical_alpha_plus", "notes"
    content = {
        "format_version": 1,
        "source": f"PTtools {version('pttools-gw')}, run by tests/studies/gravitational_waves.py",
        "given": given | {"r_star": 0.01, "Tn": 100, "g_star": 90},
        "bubble": {name: np.asarray(getattr(bubble, name)).tolist() for name in flags},
        "alpha_n_max_bag": float(alpha_n_max_bag(0.9)),
        "f": f.tolist(),
        "omgw0": omega.tolist(),
        "noise": found.noise()[::EVERY].tolist(),
        "suppression_factor": float(found.suppression_factor()),
        "signal_to_noise_ratio": float(noise.signal_to_noise_ratio(f, omega, found.noise()[::EVERY])),
    }
    (ROOT / "tests" / "stored" / "pttools.json").write_text(json.dumps(content) + "\n")


def main():
    if "--record" in sys.argv:
        return record()
    warnings.simplefilter("ignore", lb.LoopbounceWarning)
    header = "E", "Wall", "α", "R*H", "Peak (mHz)", "Over PTPlot's", "Peak Ω", "SNR", "Off the direct call", "Time"
    table("Spectra from PTtools", *header)
    for cubic, velocity in CASES:
        transition = lb.transition(lb.ScalarModel(lb.Potential(POTENTIAL, parameters={"E": cubic})), velocity)
        inputs = f"{cubic}", f"{velocity}", f"{transition.alpha:.3g}", transition.R_star_H
        began = time.process_time()
        try:
            found = lb.gw_spectrum(transition, progress=lambda stage: print(stage, file=sys.stderr))
        except lb.NoSolutionError as error:
            row(*inputs, f"{error!s:.90}", *[""] * 5)
            continue
        seconds = time.process_time() - began
        miss = float(np.abs(found.omega - direct(transition, found.wall_velocity)).max() / found.peak_omega)
        peak = f"{1e3 * found.peak_frequency:.3g}", f"{found.peak_frequency / ptplots_peak(transition):.2f}"
        row(*inputs, *peak, found.peak_omega, f"{found.signal_to_noise:.2g}", miss, f"{seconds:.0f} s")
    return None


if __name__ == "__main__":
    main()
