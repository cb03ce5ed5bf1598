"""The phases of CosmoTransitions' two-field test model, beside those that CosmoTransitions itself finds.

    python -m studies.phases_beside_peer      (from tests/)

The model is that of examples/testModel1.py in github.com/clwainwright/CosmoTransitions.
"""

import contextlib
import io
import warnings

import numpy as np
from cosmoTransitions.generic_potential import generic_potential

import loopbounce as lb

from .timing import row, table

VACUUM = 246.0


class TwoSinglets(generic_potential):
    """Two double wells of masses 120 and 50 GeV that mix by (25 GeV)², and 30 bosons that couple to both."""

    quartics, mixing = np.array([120.0, 50.0]) ** 2 / (2 * VACUUM**2), 25.0**2

    def init(self):
        self.Ndim, self.renormScaleSq = 2, VACUUM**2

    def V0(self, X):
        X = np.asarray(X)
        return (X**2 - VACUUM**2) ** 2 @ self.quartics / 4 - self.mixing * X.prod(axis=-1)

    def boson_massSq(self, X, T):
        X = np.asarray(X)
        diagonal = self.quartics * (3 * X**2 - VACUUM**2)
        mean, split = diagonal.mean(axis=-1), np.hypot(np.diff(diagonal)[..., 0] / 2, self.mixing)
        extra = 0.1 * (X**2).sum(axis=-1) + 0.15 * X.prod(axis=-1)
        return np.stack([mean + split, mean - split, extra], axis=-1), np.array([1, 1, 30]), np.full(3, 1.5)

    def approxZeroTMin(self):
        return [VACUUM * np.array([1.0, sign]) for sign in (1, -1)]

    def forbidPhaseCrit(self, X):
        return bool(np.any(np.asarray(X)[..., 0] < -5))


def theirs(tunnelling=False):
    """The model, once CosmoTransitions has found its phases and critical temperatures, and perhaps nucleation."""
    model = TwoSinglets()
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.calcTcTrans()
        if tunnelling:
            model.findAllTransitions()
    return model


def main():
    peer, model = theirs(tunnelling=True), lb.from_cosmotransitions(TwoSinglets())
    diagram = lb.phases(model, profile="classical")
    table("CosmoTransitions' test model", "Quantity", "loopbounce", "CosmoTransitions")
    hottest_first = sorted(peer.phases.values(), key=lambda each: -each.T[-1])
    for ours, other in zip(diagram.phases, hottest_first, strict=True):
        row(f"Phase {ours.name} exists from", f"{ours.low:.4f}", f"{other.T[0]:.4f}")
        if ours.high_end != "range":
            row(f"Phase {ours.name} exists up to", f"{ours.high:.4f}", f"{other.T[-1]:.4f}")
    for ours, other in zip(diagram.crossings, peer.TcTrans, strict=True):
        name = f"Tc from {ours.hot} to {ours.cold} (order)"
        row(name, f"{ours.temperature:.6f} ({ours.order})", f"{other['Tcrit']:.6f} ({other['trantype']})")
    found = lb.transition(model, 1, prefactor="estimate")
    nucleation = next(each["Tnuc"] for each in peer.TnTrans if each["trantype"] == 1)
    false, true = (diagram[name].fields(nucleation) for name in (found.false_phase, found.true_phase))
    action = lb.from_cosmotransitions(TwoSinglets(), false_vacuum=false, true_vacuum=true).bounce(nucleation).action
    row(f"S/T at T = {nucleation:.3f}", f"{action:.2f}", "140")


if __name__ == "__main__":
    main()
