"""The Standard Model, as `extends` brings it: its gauge groups, its fields and the top quark's Yukawa coupling."""

from collections.abc import Mapping
from typing import Any

NAME = "standard model"
SCALE = 173.34
COUPLINGS = {"g": 0.64779, "gp": 0.35830, "gs": 1.1666, "yt": 0.93690, "lam_h": 0.12604, "mu_h2": -(131.55**2) / 2}
"""In MS-bar at the top quark's mass, `SCALE`: Buttazzo and others, JHEP 12 (2013) 089, arXiv:1307.3536, table 3."""

GAUGE = {
    "SU3": {"group": "SU(3)", "coupling": "gs"},
    "SU2": {"group": "SU(2)", "coupling": "g"},
    "Y": {"group": "U(1)", "coupling": "gp"},
}
SCALARS = {"H": {"SU2": 2, "Y": 1 / 2}}
FERMIONS = {
    "QL": {"SU3": 3, "SU2": 2, "Y": 1 / 6, "copies": 3},
    "uR": {"SU3": 3, "Y": 2 / 3, "copies": 3, "right": True},
    "dR": {"SU3": 3, "Y": -1 / 3, "copies": 3, "right": True},
    "LL": {"SU2": 2, "Y": -1 / 2, "copies": 3},
    "eR": {"Y": -1, "copies": 3, "right": True},
}
YUKAWA = "yt*conj(QL[3])*tilde(H)*uR[3]"
POTENTIAL = "mu_h2*dot(H, H) + lam_h*dot(H, H)^2"


def extended(own: Mapping[str, Mapping[str, Any]], given: Mapping[str, Any]) -> dict[str, Any]:
    """A user's table after the Standard Model's. An entry of the same name adds to that one, as a new charge does."""
    both = {name: {**own[name], **x} for name, x in given.items() if name in own and isinstance(x, Mapping)}
    return {**own, **given, **both}
