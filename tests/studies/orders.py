"""How the orders of the loop expansion compare: ./run study orders [scales | table | spreads | coverage]"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from manual import DOCS

import loopbounce as lb

from .timing import row, table

T = 100.0


def random_lagrangian(seed, size):
    """A fundamental, an adjoint or a singlet, and two Dirac fermions, under SU(N) x U(1). Masses go as couplings."""
    random = np.random.default_rng(seed)
    n, (q, p) = int(random.integers(2, 4)), random.uniform(-1, 1, 2).round(2).tolist()
    quartics = "l1*dot(F, F)^2 + l2*dot(A, A)^2 + l3*dot(F, F)*dot(A, A)"
    values = {name: size * random.uniform(0.4, 1) for name in ("g1", "g2", "y1", "y2")}
    values |= {name: size**2 * random.uniform(0.1, 0.5) for name in ("l1", "l2", "l3")}
    values |= {name: (size * T) ** 2 * random.uniform(0.1, 1) for name in ("m1", "m2")}
    values |= {"c": size**2 * T * random.uniform(-1, 1), "mass": size * T * random.uniform(0.1, 1)}
    return lb.LagrangianModel(
        f"m1*dot(F, F) + m2*dot(A, A) + c*dot(F, A*F) + {quartics}",
        yukawa="y1*bar(Q)*F*N + y2*bar(Q)*A*Q + mass*bar(Q)*Q",
        gauge={"W": {"group": f"SU({n})", "coupling": "g1"}, "B": {"group": "U(1)", "coupling": "g2"}},
        scalars={"F": {"W": n, "B": q}, "A": {"W": 3 if n == 2 and seed % 2 else 1, "real": True}},
        fermions={"Q": {"W": n, "B": q + p, "dirac": True}, "N": {"B": p, "dirac": True}},
        background={"f": "F", "a": "A"},
        parameters=values,
        scale=300,
    )


def scale_powers(seed):
    """With which power of the couplings the potential depends on the matching scale, and on the three-dimensional one.

    At one loop both powers are 4.
    """

    def changes(size):
        model, point = random_lagrangian(seed, size), np.array([[9.0, 4.0], [3.0, -7.0]])

        def potential(scale, scale_3d):
            found = model.reduced(T, scale=scale, scale_3d=scale_3d)
            scalars = np.zeros((2, len(found._theory.potential) - 1))
            scalars[:, found._places] = point * T**0.5
            return np.diff(T * found.potential(point) + sum(found._theory.two_loops(scalars)[:2]).real)[0]

        central = potential(300, 30)
        return np.abs([potential(900, 30) - central, potential(300, 90) - central]), abs(central)

    (large, _), (small, size) = changes(0.04), changes(0.02)
    # The three-dimensional scale cancels to rounding.
    return np.where(small < 1e-12 * size, np.inf, np.log2(large / np.maximum(small, 1e-300)))


def scales():
    powers = np.array([scale_powers(seed) for seed in range(50)])
    print(f"Over 50 Lagrangians the least powers are {powers.min(axis=0).round(2)}, where one loop has 4.")


def both_orders(seed):
    """One loop's uncertainty of Tp, and what two loops change."""
    warnings.simplefilter("ignore")
    uniform = np.random.default_rng(seed).uniform
    name = ("dark_u1", "dark_su2", "inert_doublet", "nanohertz", "real_singlet")[seed % 5]
    g, l3, ms = uniform(0.7, 1.3), uniform(2.2, 3.2), uniform(70, 120)
    values = {
        "dark_u1": {"g": 0.8 * g, "lam": 0.41 * g**4 * uniform(0.04, 0.09)},
        "dark_su2": {"g": 1.2 * g, "lam": 2.07 * g**4 * uniform(0.006, 0.016)},
        "inert_doublet": {"l3": l3, "l4": -l3 / 2, "l5": -l3 / 2},
        "nanohertz": {"g": uniform(0.65, 1.0)},
        "real_singlet": {"ms": ms, "lam_hs": 2 * ms**2 / 246.22**2 + uniform(0.47, 0.52)},
    }[name]
    model = lb.LagrangianModel.from_file(DOCS / "examples" / f"{name}.toml").with_parameters(**values)
    try:
        first = lb.transition(model, 0.9, step="strongest", uncertainty=True)
        second = lb.transition(model, 0.9, step="strongest", loops=2)
    except lb.LoopbounceError:
        return name, np.nan, np.nan
    central = first.percolation_temperature
    return (
        name,
        first.uncertainty["percolation_temperature"] / central,
        abs(second.percolation_temperature / central - 1),
    )


def coverage():
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(both_orders, range(40)))
    table(
        "One loop's uncertainty of Tp", "Model", "Both orders", "Holds two loops", "Median uncertainty", "Median change"
    )
    for name in dict.fromkeys(each[0] for each in found):
        spread, change = np.array([each[1:] for each in found if each[0] == name]).T
        counts = f"{np.isfinite(change).sum()} of {len(change)}", f"{(change <= spread).sum()}"
        row(name, *counts, f"{np.nanmedian(spread):.1%}", f"{np.nanmedian(change):.1%}")


def spreads():
    table("Tp at 1/2, 1, 2 and 4 times the default scale", "Model", "One loop", "Two loops")
    for name in ("dark_u1", "real_singlet", "two_doublets"):
        model, cells = lb.LagrangianModel.from_file(DOCS / "examples" / f"{name}.toml"), []
        for loops in (1, 2):
            found = []
            for factor in (0.5, 1.0, 2.0, 4.0):
                try:
                    varied = lb.transition(
                        model._changed(_factor=factor), 0.9, loops=loops, temperature_range=(20, 190)
                    )
                    found.append(f"{varied.percolation_temperature:.2f}")
                except lb.LoopbounceError:
                    found.append("none")
            cells.append(", ".join(found))
        row(name, *cells)


def thick_to_thin():
    columns = "Tree", "Classical", "Dressed", "Smoothed", "Two loops, classical", "Two loops, dressed", "loop_ratio"
    table("ln(rate) for V = phi^2/2 - phi^3/(2 sqrt n) + a phi^4/8n", "a", "n", *columns)
    options = [{}, {"profile": "dressed"}, {"profile": "self-consistent", "width": 0.25}]
    options += [{"loops": 2}, {"loops": 2, "profile": "dressed"}]
    for a, n in ((0.3, 1), (0.5, 1), (0.8, 1), (0.9, 1), (0.95, 1), (0.8, 0.5), (0.9, 0.5), (0.9, 0.25), (0.95, 0.25)):
        model, cells = lb.ScalarModel(f"phi^2/2 - phi^3/(2*sqrt({n})) + {a}*phi^4/(8*{n})", scale=1), []
        for each in options:
            try:
                cells.append(f"{model.rate(1, **each).ln_rate:.1f}")
            except lb.LoopbounceError:
                cells.append("none")
        classical = model.rate(1)
        row(f"{a}", f"{n}", f"{-classical.tree:.1f}", *cells, f"{classical.loop_ratio:.2f}")


PARTS = {"scales": scales, "table": thick_to_thin, "spreads": spreads, "coverage": coverage}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
