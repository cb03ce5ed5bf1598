"""The calls that made the scans in stored/. Each model takes a small change, which is zero in the stored scan."""

import numpy as np
import pytest

import loopbounce as lb

FORMULA = "0.1*(T^2 - 3600)*phi^2 - cubic*T*phi^3 + 0.03*phi^4/4"
TEMPERATURES = [62.0, 63.0, 63.5, 90.0]  # the last has no bubble
PHI = np.linspace(-1, 7, 400)


def bump(size, temperature):
    """At T = 63 alone: neither at the scan's other points nor far from them."""
    return 1 + size * np.exp(-(((temperature - 63) / 0.05) ** 2))


def thermal(change=0.0):
    return lambda phi, T: 0.1 * (T * T - 3600) * phi**2 - 0.02 * bump(change, T) * T * phi**3 + 0.03 * phi**4 / 4


def formula(change=0.0):
    """The stored scan has a parameter that nothing uses."""
    potential = lb.Potential(FORMULA, parameters={"cubic": 0.02, "prefactor": 1 + change})
    with pytest.warns(lb.LoopbounceWarning, match="nothing uses"):
        model = lb.ScalarModel(potential)
    return model, {"temperatures": TEMPERATURES[:2], "parameters": {"cubic": [0.02, 0.021]}}


def awkward_name(change=0.0):
    """A parameter with the name of a column that version 2 added."""
    potential = lb.Potential(f"prefactor*(phi^2 - phi^3) + {change}*phi^4", parameters={"prefactor": 1})
    return lb.ScalarModel(potential), {"parameters": {"prefactor": [1, 2, 3]}}


def function(change=0.0):
    return lb.ScalarModel(thermal(change)), {"temperatures": TEMPERATURES}


def table(change=0.0):
    potential = lb.Potential.from_arrays(PHI, PHI**2 / 2 - (1 + change) * PHI**3 / 2 + PHI**4 / 16)
    return lb.ScalarModel(potential), {"temperatures": [0.5, 1.0, 2.0]}


def spectators(change=0.0):
    fields = [
        lb.Spectator("0.1*T^2 + 0.01*phi^2"),
        lb.Spectator(lambda phi, T: 400 + 0.05 * bump(change, T) * phi**2, 2),
    ]
    return lb.ScalarModel(thermal(), spectators=fields), {"temperatures": TEMPERATURES}


def gauge(change=0.0):
    field = lb.Gauge("U(1)", 0.2, debye_mass2=lambda T: 0.1 * T**2 * bump(change, T))
    model = lb.ScalarModel(lb.Potential(FORMULA, parameters={"cubic": 0.02}), gauge=field)
    return model, {"temperatures": TEMPERATURES}


CALLS = {call.__name__: call for call in (formula, awkward_name, function, table, spectators, gauge)}
