"""A dark U(1) sector, from its potential to the percolation temperature. Units are GeV."""

import loopbounce as lb

# The potential holds the thermal mass and a barrier from heavy fields. It does not hold the dark
# photon's own cubic term, which the determinant supplies.
potential = lb.Potential(
    "c*(T^2 - T0^2)*phi^2/2 - a*T*phi^3 + quartic*phi^4/4",
    parameters={"c": 0.2, "T0": 100, "a": 0.02, "quartic": 0.05},
)
charge = 0.1
model = lb.ScalarModel(potential, gauge=lb.Gauge("U(1)", charge, debye_mass2=lambda t: (charge * t) ** 2 / 3))

found = lb.transition(model, wall_velocity=0.5, g_star=110, temperature_range=(90, 120))
print(f"Tc = {found.critical_temperature:.3f} GeV, Tp = {found.percolation_temperature:.3f} GeV")
print(f"beta/H = {found.beta_over_H:.0f}, alpha = {found.alpha:.2e}")
