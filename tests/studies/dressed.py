"""The dressed bounce over seeded random models of the kinds that are published.

    ./run study dressed [models for each family]

A model counts if the usual estimate, with all loops in its potential, percolates with alpha over 0.003.
"""

import copy
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import published_models as models

import loopbounce as lb
from loopbounce._dressing.potential import Scheme

LEAST_ALPHA, LEAST_ANSWERED, LONGEST = 0.003, 0.95, 10.0


def z2_singlet(uniform):
    mass, quartic = uniform(60, 170), uniform(0.7, 1.4)
    return partial(models.z2_singlet, mass, 2 * mass**2 / 246.22**2 + uniform(0.46, 0.54) * quartic**0.5, quartic)


def wrapped(source, *values, scalar_loops=None):
    return lb.from_cosmotransitions(source(*values))


FAMILIES = {
    "Z2 singlet": z2_singlet,
    "mixed singlet": lambda u: partial(
        models.mixed_singlet, u(170, 280), u(-0.25, 0.25), u(1.3, 2.6), u(-200, 50), u(0.3, 1.2)
    ),
    "inert doublet": lambda u: partial(models.inert_doublet, u(50, 120), u(300, 400)),
    "two doublets": lambda u: partial(models.two_doublets, u(0.9, 1.15), u(6500, 9000), u(4, 5.5)),
    "phi^6": lambda u: partial(models.sextic, u(570, 800)),
    "dark U(1)": lambda u: partial(models.dark_higgs, "U(1)", (g := u(0.5, 1.2)), g**4 * u(0.025, 0.08)),
    "dark SU(2)": lambda u: partial(models.dark_higgs, "SU(2)", (g := u(0.9, 2)), g**4 * u(0.005, 0.015)),
    "U(1), generic_potential": lambda u: partial(wrapped, models.DarkHiggs, (g := u(0.6, 1.1)), g**4 * u(0.02, 0.045)),
    "phi^6, generic_potential": lambda u: partial(wrapped, models.Sextic, u(570, 720)),
}


def strongest(model, **options):
    return lb.transition(model, 0.9, g_star=107, step="strongest", **options)


def examine(job):
    """The outcome's code, the time, and for a result: Tp over the usual one, the loop ratio, and Tp's spread with U."""
    name, seed = job
    build = FAMILIES[name](np.random.default_rng([seed, len(name)]).uniform)
    warnings.simplefilter("ignore")
    try:
        usual = strongest(build(scalar_loops="all"), prefactor="estimate")
    except lb.LoopbounceError:
        return None
    if usual.alpha < LEAST_ALPHA:
        return None
    start, model = time.process_time(), build()
    try:
        found = strongest(model)
    except lb.LoopbounceError as error:
        print(f"{name} {seed} {build.args}: {error}", flush=True)
        return error.code, time.process_time() - start, np.nan, np.nan, np.nan
    taken, shifts = time.process_time() - start, []
    for share in (0.0, 1.0):
        vars(other := copy.copy(model))["_scheme"] = Scheme(share)
        try:
            shifts.append(abs(strongest(other).percolation_temperature / found.percolation_temperature - 1))
        except lb.LoopbounceError:
            shifts.append(np.nan)
    ratio = found.percolation_temperature / usual.percolation_temperature
    if abs(ratio - 1) > 0.1 or taken > LONGEST:
        print(
            f"{name} {seed} {build.args}: {ratio:.3f} of the usual Tp, in {taken:.1f} s",
            found.warning_codes,
            flush=True,
        )
    return "ok", taken, ratio, found.loop_ratio, max(shifts)


def main(count=60):
    totals = Counter()
    with ProcessPoolExecutor() as pool:
        for name in FAMILIES:
            rows = [each for each in pool.map(examine, [(name, seed) for seed in range(count)]) if each]
            codes = Counter(each[0] for each in rows)
            taken, ratio, loops, shift = np.reshape([each[1:] for each in rows], (-1, 4)).T
            totals += codes + Counter(slow=int((taken > LONGEST).sum()))
            print(
                f"{name}: {dict(codes)}; median and worst: time {np.median(taken):.1f}, {taken.max():.1f} s;",
                *(
                    f"{label} {np.nanmedian(x):.3f}, {np.nanmax(x):.3f};"
                    for label, x in (("|Tp/usual - 1|", abs(ratio - 1)), ("loop_ratio", loops), ("Tp with U", shift))
                ),
                flush=True,
            )
    slow = totals.pop("slow", 0)
    answered = (totals["ok"] + totals["does_not_complete"]) / totals.total()
    print(
        f"{totals.total()} models count: {dict(totals)}; {answered:.1%} are answered, and {slow} take over {LONGEST} s"
    )
    return int(answered < LEAST_ANSWERED or slow > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
