"""Dark U(1) models beside TransitionListener, which takes minutes for each: ./run study transition_listener"""

import re
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import published_models as models

import loopbounce as lb

from .environments import environment
from .timing import row, table

VERSION = "2.1.0"
CASES = {"At 100 GeV": (0.7, 0.01, 100.0), "At 100 MeV": (0.7, 0.01, 0.1), "Supercooled": (0.75, 0.0062, 100.0)}
"""g, lambda and the vacuum value."""
SETTINGS = """Modelfile: {model}
Potential: specific_potential
Scan: SinglePoint
Parameters: {{g: {g}, lambda: {lam}, v_GeV: {v}}}
timeout: -1
format: txt
output_path: out
description: dark U(1)
plot_description: dark U(1)
"""
NAMES = {
    "Tp": "Tperc_SM_GeV",
    "alpha": "alpha_theta",
    "alpha_sound": "alpha_thetabar",
    "R*H": "RH",
    "T after": "Treh_SM_GeV",
    "peak": "f_peak_Hz",
}


def theirs(programs, g, lam, v):
    (model,) = programs.parent.glob("lib/*/site-packages/transitionlistener/models/TL_dark_U1_g_parameterization.py")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "point.yaml").write_text(SETTINGS.format(model=model, g=g, lam=lam, v=v))
        start = time.perf_counter()
        subprocess.run([programs / "tl", "-c", "point.yaml"], cwd=folder, check=True, capture_output=True)
        seconds, text = (
            time.perf_counter() - start,
            "".join(p.read_text() for p in Path(folder).glob("out/[12]_*.txt")),
        )
    return [float(re.search(rf"^{key}\s+(\S+)", text, re.MULTILINE)[1]) for key in NAMES.values()], seconds


def ours(g, lam, v):
    start = time.perf_counter()
    model = models.dark_higgs("U(1)", g, lam, v, scalar_loops="all")
    found = lb.transition(model, 1, g_star="standard model", prefactor="estimate")
    peak = lb.gw_template(found, "sound waves").peak_frequency
    values = (
        found.percolation_temperature,
        found.alpha,
        found.alpha_sound,
        found.R_star_H,
        found.reheating_temperature,
        peak,
    )
    return values, time.perf_counter() - start


def main():
    warnings.simplefilter("ignore")
    programs = environment("transitionlistener", f"TransitionListener=={VERSION}")
    table(f"Beside TransitionListener {VERSION}, with the usual estimate", "Model", "Program", *NAMES, "Time")
    for name, case in CASES.items():
        for program, (values, seconds) in (
            ("TransitionListener", theirs(programs, *case)),
            ("loopbounce", ours(*case)),
        ):
            row(name, program, *(f"{each:.4g}" for each in values), f"{seconds:.3g} s")


if __name__ == "__main__":
    main()
