"""Whole transitions of the examples, with the default determinant and on parameters that no cache has seen, against
P."""

import itertools
import multiprocessing
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import fluids
import numpy as np
from manual import DOCS

import loopbounce as lb
from loopbounce._engine.core import threads

from .peers import Quartic
from .timing import race, row, shown, table

_CALLS = itertools.count(1)
QUARTIC = "phi^2/2 - phi^3/2 + {}*phi^4/8"


def example(name):
    kind = lb.ThermalModel if name in ("dark_photon", "singlet") else lb.LagrangianModel
    return kind.from_file(DOCS / "examples" / f"{name}.toml")


def nudge():
    return 1 + 1e-9 * next(_CALLS)


def fresh(model):
    name, value = next(iter(model.parameters.items()))
    return model.with_parameters(**{name: value * nudge()})


def transition(model, **options):
    with suppress(lb.NoSolutionError):
        lb.transition(model, 0.9, **options)


def main():
    quartic = Quartic(0.5, 3)
    dark, singlet, doublets, u1, real = map(
        example, ("dark_photon", "singlet", "two_doublets", "dark_u1", "real_singlet")
    )
    without, too_slow, too_weak = (singlet.with_parameters(lam_hs=each) for each in (1.6, 1.05, 0.3))
    two_fields = "a^2/2 - a^3/2 + {}*a^4/8 + (1.5 + 0.4*a^2)*b^2/2 + 0.2*a^2*b + 0.05*b^4"
    works = {
        "A transition of the dark U(1)": lambda: transition(fresh(dark)),
        "Of the singlet": lambda: transition(fresh(singlet)),
        "Of two doublets": lambda: transition(fresh(doublets)),
        "The singlet's phases alone": lambda: lb.phases(fresh(singlet)),
        "The singlet where it has no transition": lambda: transition(fresh(without)),
        "Where it does not complete": lambda: transition(fresh(too_slow)),
        "Where the loop expansion fails, with the usual estimate": lambda: transition(fresh(too_weak)),
        "The dark U(1) on the classical bounce": lambda: transition(fresh(dark), profile="classical"),
        "The dark U(1) at two loops": lambda: transition(fresh(u1), loops=2),
        "The singlet at two loops": lambda: transition(fresh(real), loops=2),
        "A two-loop rate of one field": lambda: lb.ScalarModel(QUARTIC.format(0.5 * nudge())).rate(1, loops=2),
        "Of two fields": lambda: lb.MultiFieldModel(two_fields.format(0.6 * nudge()), fields="a b").rate(1, loops=2),
        "Building two doublets from their file": lambda: example("two_doublets"),
        "New parameters for them": lambda: fresh(doublets),
        "A matching of the singlet": lambda: real.reduced(100 * nudge()),
    }
    table("Real models", "Work", "Time", "P over the time")
    for name, work in works.items():
        ours, peers = race(work, lambda: quartic.bubbledet(quartic.instanton(tight=True)), rounds=7)
        row(name, shown(ours), f"{peers / ours:.3g}")


def singlets():
    """Each point's outcome and time, with the process's peak memory in MB after it."""
    model, found = example("singlet"), []
    for ms, excess in itertools.product(np.linspace(60, 200, 30), np.linspace(0.2, 0.9, 30)):
        start, outcome = time.perf_counter(), "solved"
        try:
            with threads(1), warnings.catch_warnings(action="ignore"):
                lb.transition(model.with_parameters(ms=ms, lam_hs=2 * ms**2 / 246.22**2 + excess), 0.9)
        except lb.LoopbounceError as error:
            outcome = f"`{error.code}`"
        memory = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
        found.append((outcome, time.perf_counter() - start, int(memory) / 1024))
    return found


def singlet_grid():
    quartic = Quartic(0.5, 3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (before,) = race(lambda: quartic.bubbledet(quartic.instanton(tight=True)))
        pool.submit(transition, example("dark_photon")).result()
        found = pool.submit(singlets).result()
        (after,) = race(lambda: quartic.bubbledet(quartic.instanton(tight=True)))
    peers = (before + after) / 2
    table("30 x 30 singlets", "Outcome", "Points", "Median time", "Slowest", "That over P")
    for outcome, count in Counter(each[0] for each in found).most_common():
        times = [seconds for kind, seconds, _ in found if kind == outcome]
        row(outcome, str(count), shown(np.median(times)), shown(max(times)), f"{max(times) / peers:.2g}")
    print(
        f"\nThe process's peak memory is {found[0][2]:.0f} MB after the first point, {found[449][2]:.0f} MB after "
        f"half of them, and {found[-1][2]:.0f} MB in the end."
    )


def neighbours():
    dark, couplings = example("dark_photon"), np.linspace(0.6, 0.9, 32)
    table("32 dark U(1) models", "In a scan", "One by one", "Ratio")
    together, apart = race(
        lambda: lb.scan_transitions(fresh(dark), 0.9, parameters={"g": couplings}, workers=1),
        lambda: [transition(dark.with_parameters(g=g * nudge())) for g in couplings],
        rounds=7,
    )
    row(shown(together), shown(apart), f"{together / apart:.2f}")


def mixing_and_walls():
    potential = "(0.45*T^2 - 7812.5)*h^2/2 + 0.129*h^4/4 + (0.41*T^2 - 9900)*s^2/2 + 0.65*s^4/4 + 1.5*h^2*s^2/4"
    mixed = lb.MultiFieldModel(potential, fields="h s", gauge=lb.Gauge("SU(2)xU(1)", [0.65, 0.35], field="h"))
    vectors = [lb.Spectator("0.1056*h^2", 4), lb.Spectator("0.136*h^2", 2)]
    unmixed = lb.MultiFieldModel(potential, fields="h s", goldstones={"h": 3}, spectators=vectors)
    table("Mixing and walls", "Work", "Time", "Beside it", "Ratio")
    ours, other = race(lambda: mixed.rate(92 * nudge()), lambda: unmixed.rate(92 * nudge()))
    row("A rate with the gauge mixing, beside one without", shown(ours), shown(other), f"{ours / other:.2g}")
    bag = fluids.bag(0.8)
    ours, other = race(
        lambda: fluids.ours(bag, 0.8 * nudge()).equilibrium(), lambda: fluids.wallgo(bag, 0.8 * nudge()).findvwLTE()
    )
    row("A wall's velocity in the bag model, beside WallGo", shown(ours), shown(other), f"{ours / other:.2g}")


if __name__ == "__main__":
    main()
    singlet_grid()
    neighbours()
    mixing_and_walls()
