"""Vacuum decay of one scalar in four dimensions."""

import loopbounce as lb

model = lb.ScalarModel("phi^2/2 - phi^3/2 + 0.5*phi^4/8", dimension=4, scale=1.0)
found = model.determinant(tolerance=1e-7)
print(f"S0 = {found.S0:.6f}, S1 = {found.S1:.7f} +- {found.S1_error:.0e}")
print(f"ln(rate) = {model.rate().ln_rate:.4f}")
