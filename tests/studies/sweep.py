"""Do the error bars hold? Seeded random models, each judged by a much tighter run or a closed form."""

import argparse
import sys
import warnings
from collections import defaultdict

import numpy as np

import loopbounce as lb
from studies.conformal import ConformalWell


def scalar_model(rng, dimension, **fields):
    """A quartic from thick to thin wall, in random units, often with a sextic term or a logarithm."""
    alpha = rng.choice([rng.uniform(0.01, 0.9), 1 - 10 ** rng.uniform(-2.3, -1)], p=[0.75, 0.25])
    field, mass = 10 ** rng.uniform(-3, 3, 2)
    x = f"(phi/{field})"
    extra = rng.choice(["0", f"{rng.uniform(0, 3e-3)}*{x}^6", f"{rng.uniform(0, 2e-2)}*{x}^4*log(1+{x}^2)"])
    formula = f"{(field * mass) ** 2}*({x}^2/2 - {x}^3/2 + {alpha}*{x}^4/8 + {extra if alpha < 0.6 else 0})"
    made = {name: make(x, mass, field) for name, make in fields.items()}
    return lb.ScalarModel(formula, dimension, scale=mass * rng.uniform(0.5, 2), **made)


def tightest(compute, tolerances):
    """The result at the first tolerance that can be reached."""
    for tolerance in tolerances:
        try:
            return compute(tolerance)
        except lb.ConvergenceError:
            continue
    return None


def judged(compute, tolerance):
    """The true and the reported error, or None if no run ten times better than this one exists."""
    found = tightest(compute, [tolerance])
    truth = found and tightest(compute, [max(found[1] / factor, 1e-12) for factor in (1000, 100, 30, 10)])
    return truth and truth[1] <= found[1] / 9 and (abs(found[0] - truth[0]), found[1])


def determinant_of(model):
    def compute(tolerance):
        found = model.determinant(tolerance=tolerance)
        return found.S1, found.S1_error

    return compute


def rate_of(model, temperature, **options):
    def compute(tolerance):
        found = model.rate(temperature, tolerance=tolerance, **options)
        return found.ln_rate, found.ln_rate_error

    return compute


def scalar(rng):
    return judged(determinant_of(scalar_model(rng, int(rng.integers(2, 5)))), 10 ** rng.uniform(-6, -1))


def spectators(rng):
    dimension, bare, coupling = int(rng.integers(2, 5)), rng.uniform(0.05, 3), rng.uniform(0.05, 2)
    bare *= dimension == 2 or rng.random() < 0.7
    model = scalar_model(
        rng,
        dimension,
        spectators=lambda x, mass, _: [lb.Spectator(f"{mass**2}*({bare} + {coupling}*{x}^2)")],
        goldstones=lambda *_: lb.Goldstones(int(rng.integers(1, 4))) if rng.random() < 0.5 else None,
    )
    return judged(determinant_of(model), 10 ** rng.uniform(-5, -1))


def gauge(rng):
    group, strength = rng.choice(["U(1)", "SU(2)"]), 10 ** rng.uniform(-1, 0.3)
    model = scalar_model(rng, 3, gauge=lambda _, mass, field: lb.Gauge(str(group), strength * mass / field))
    return judged(determinant_of(model), 10 ** rng.uniform(-5, -1))


def electroweak(rng):
    model = lb.Electroweak(rng.uniform(20, 50))
    known = model.temperatures
    temperature = known.T0_ht + rng.uniform(0.1, 0.93) * (known.Tc_ht - known.T0_ht)
    compute = rate_of(model, temperature, profile="classical", width=rng.choice([0, 0.25]))
    return judged(compute, 10 ** rng.uniform(-5, -1))


def self_consistent(rng):
    model = lb.Electroweak(rng.uniform(20, 40))
    known = model.temperatures
    temperature = known.T_stable + rng.uniform(0.15, 0.8) * (known.Tc_one_loop - known.T_stable)
    return judged(rate_of(model, temperature), 10 ** rng.uniform(-2, -1))


def closed_form(rng):
    well = ConformalWell(rng.uniform(-8, 12), int(rng.integers(3, 5)))
    found = well.computed(10 ** rng.uniform(-7, -1))
    return abs(found.total - well.exact()), found.error


FAMILIES = {scalar: 7, spectators: 4, gauge: 3, electroweak: 3, closed_form: 2, self_consistent: 1}


def sweep(count, seed=2026):
    """Yields the family and the true and reported errors of `count` models."""
    order = [family for family, share in FAMILIES.items() for _ in range(share)]
    done = attempt = 0
    while done < count:
        family = order[attempt % len(order)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lb.LoopbounceWarning)
            errors = family(np.random.default_rng([seed, attempt]))
        attempt += 1
        done += bool(errors)
        yield family.__name__, attempt - 1, errors or None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=600)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    ratios, unjudged = defaultdict(list), defaultdict(int)
    for family, attempt, errors in sweep(options.models, options.seed):
        if errors is None:
            unjudged[family] += 1
            continue
        ratios[family].append(errors[0] / errors[1])
        if errors[0] > errors[1]:
            print(f"model {attempt} ({family}): true {errors[0]:.2g}, reported {errors[1]:.2g}", file=sys.stderr)
    ratios["all"], unjudged["all"] = sum(ratios.values(), []), sum(unjudged.values())
    print("| Family | Models | Within the error bar | Median true/reported | Worst | Not judged |\n" + "|---" * 6 + "|")
    for family, found in ratios.items():
        share = np.mean(np.array(found) <= 1)
        print(
            f"| {family} | {len(found)} | {share:.1%} | {np.median(found):.2f} "
            f"| {max(found):.2f} | {unjudged[family]} |"
        )
    return int(np.mean(np.array(ratios["all"]) <= 1) < 0.99 or max(ratios["all"]) > 3)


if __name__ == "__main__":
    sys.exit(main())
