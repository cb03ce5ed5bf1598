"""Two Lagrangians whose beta functions and matching relations are published."""

import math

import loopbounce as lb

K = 1 / (16 * math.pi**2)
U1, SU2 = ({"X": {"group": group, "coupling": "g"}} for group in ("U(1)", "SU(2)"))
HIGGS = "m2*dot(P, P) + lam*dot(P, P)^2"
VALUES = {"g": 0.7, "lam": 0.02, "m2": -200}
SINGLET = {"g": 0.65, "gp": 0.36, "gs": 1.2, "yt": 0.95, "mh2": -8000, "lam": 0.13, "ms2": -14000, "b": 1, "a": 0.9}


def abelian(potential=HIGGS, **options):
    defaults = {"gauge": U1, "scalars": {"P": {"X": 1}}, "parameters": VALUES, "scale": 100}
    return lb.LagrangianModel(potential, **(defaults | options))


def singlet(**options):
    potential = "mh2*dot(H, H) + lam*dot(H, H)^2 + ms2*S^2/2 + b*S^4/4 + a*S^2*dot(H, H)/2"
    scalars = {"S": {"real": True}}
    return lb.LagrangianModel(
        potential, extends="standard model", scalars=scalars, parameters=SINGLET, scale=160, **options
    )
