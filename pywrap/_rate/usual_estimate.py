"""The rate as most papers estimate it, T⁴ (S/2 pi T)^(3/2) exp(-S/T), with no determinant."""

import math

from .._messages.rates import LOW_BARRIER
from .._results import Bounce, Rate
from .diagnostics import LEAST_ACTION


def ln_rate(action: float, temperature: float) -> float:
    """`action` is S/T."""
    return 4 * math.log(temperature) + 1.5 * math.log(action / (2 * math.pi)) - action


def rate(bounce: Bounce, temperature: float, unit: float | None, kind: str) -> Rate:
    """What only a determinant gives is zero, or NaN where zero would be a claim."""
    action = bounce.action
    value = ln_rate(action, temperature)
    return Rate(
        ln_rate=value,
        ln_rate_error=bounce.action_error * (1 + 1.5 / action),
        ln_rate_scaled=None if unit is None else value - 4 * math.log(unit),
        slope=None,
        width_spread=None,
        temperature=float(temperature),
        width=0.0,
        profile=bounce.profile,
        phi_center=bounce.profile._central_value,
        radius=bounce.profile.radius,
        gamma=action,
        tree=action,
        analytic=0.0,
        numeric=0.0,
        sectors={},
        tadpole=0.0,
        kinetic=action,
        omega_minus=math.nan,
        omega1_squared=math.nan,
        ln_orientation=0.0,
        negative_modes={},
        residual=None,
        curvatures=None,
        history=(),
        warnings=bounce.warnings + ((LOW_BARRIER(action=action),) if action < LEAST_ACTION else ()),
        prefactor="estimate",
        ln_rate_estimate=value,
        parts={
            "tree": -action,
            "translations": 1.5 * math.log(action / (2 * math.pi)),
            "T^4": 4 * math.log(temperature),
        },
        false_vacuum=bounce.false_vacuum,
        true_vacuum=bounce.true_vacuum,
        profile_kind=kind,
    )
