"""Two mixing fields, from a rough guess at their path. CosmoTransitions' fullTunneling gives a better one."""

import numpy as np

import loopbounce as lb


def potential(fields):
    h, s = fields[..., 0], fields[..., 1]
    return h**2 / 2 - h**3 / 2 + h**4 / 16 + 1.5 * (s - 0.1 * h**2) ** 2


r = np.linspace(0, 15, 200)
h = lb.ScalarModel("phi^2/2 - phi^3/2 + phi^4/16").bounce().profile(r)
guess = lb.Profile.from_arrays(r, np.column_stack([h, 0.1 * h**2]), false_vacuum=[0, 0])

found = lb.MultiFieldModel(potential, guess).determinant()  # warns that the guess was refined
print(f"S0 = {found.S0:.5f}, S1 = {found.S1:.5f}, fields at the centre: {found.profile(0.0)}")
