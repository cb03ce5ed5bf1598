"""The flow of the plasma about a spherical wall. fortran/plasma/ holds the junction and similarity equations."""

import math
from dataclasses import dataclass

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._engine.core import extension
from .._errors import NoSolutionError
from .._messages.plasma import BEYOND_PHASE, NO_DRIVING_PRESSURE, WALL_TOO_SLOW
from .equation_of_state import EquationOfState, PhaseThermodynamics, tabulated

DEFLAGRATION, HYBRID, DETONATION = "deflagration", "hybrid", "detonation"

LIGHT_MARGIN = 1e-7  # a wall this near to the speed of light stands in for it: the flow changes by about as little
STRONGEST = 1e4  # alpha: beyond this the Jouguet velocity and the efficiency are taken as 1, which is within 1e-3
SUBSONIC_WITHIN = 1e-12  # a wall that the fluid leaves at its own velocity, to this accuracy, is a deflagration


@dataclass(frozen=True, eq=False)
class Flow:
    """The plasma about a wall of one velocity. `Wall` documents the fields."""

    velocity: float
    kind: str
    efficiency: float
    temperature_in_front: float | None = None
    temperature_behind: float | None = None
    shock_velocity: float | None = None
    xi: Array | None = None
    fluid_velocity: Array | None = None
    temperature: Array | None = None
    warnings: tuple[str, ...] = ()


class Hydrodynamics:
    """Walls that convert the `false` phase into the `true` one, in a plasma that is at `temperature` far ahead."""

    def __init__(self, false: PhaseThermodynamics, true: PhaseThermodynamics, temperature: float) -> None:
        tables = tabulated(false, true, temperature)
        self.temperature, self._false, self._true = temperature, tables.false, tables.true
        self.sound_speed_false = math.sqrt(tables.false.sound_speed2)
        self.sound_speed_true = math.sqrt(tables.true.sound_speed2)
        self.alpha = (1 - tables.true.enthalpy + tables.driving * (1 + 1 / tables.true.sound_speed2)) / 3
        """(Δe - Δp/c²)/3w, with the true phase's speed of sound c (Giese, Konstandin and van de Vis, 2004.06995)."""
        if tables.driving <= 0 or self.alpha <= 0:
            raise NoSolutionError(NO_DRIVING_PRESSURE(temperature=temperature, alpha=self.alpha))
        self._arguments = (
            np.stack([tables.false.breaks, tables.true.breaks], -1),
            np.stack([tables.false.coefficients, tables.true.coefficients], -1),
            tables.driving,
        )

    @cached_property
    def _velocities(self) -> tuple[float, bool, float | None]:
        if self.alpha > STRONGEST:
            return 1.0, False, None
        jouguet, x, equilibrium, stopped = extension.plasma_bindings.wall_velocities(*self._arguments)
        return jouguet, self.temperature * math.exp(x) > self._true.high, equilibrium if stopped else None

    @property
    def jouguet_velocity(self) -> float:
        """That of the slowest detonation."""
        return self._velocities[0]

    @property
    def jouguet_beyond_phase(self) -> bool:
        """Whether that detonation heats the true phase beyond its end."""
        return self._velocities[1]

    def equilibrium(self) -> Flow | None:
        """The deflagration or hybrid in local equilibrium; None if local equilibrium does not stop the wall."""
        velocity = self._velocities[2]
        return None if velocity is None else self.flow(velocity)

    def flow(self, velocity: float) -> Flow:
        """About a wall of this velocity."""
        if self.alpha > STRONGEST and velocity > 1 - 1 / STRONGEST:
            return Flow(velocity, DETONATION, efficiency=1.0)
        speed = min(velocity, 1 - LIGHT_MARGIN)
        exists, sides, counts, waves = extension.plasma_bindings.wall_flow(*self._arguments, speed)
        if not exists:
            raise NoSolutionError(WALL_TOO_SLOW(velocity=velocity, alpha=self.alpha))
        inflow, outflow, x_in_front, x_behind = sides.tolist()
        front, behind = waves[: counts[0], :, 0], waves[: counts[1], :, 1]
        kind = DETONATION if inflow == speed else DEFLAGRATION if speed - outflow < SUBSONIC_WITHIN else HYBRID
        in_front, just_behind = self.temperature * math.exp(x_in_front), self.temperature * math.exp(x_behind)
        # From the centre to the light cone. The fluid is at rest inside the one wave and outside the other.
        xi, u, x, _ = np.vstack(
            [(0, 0, behind[-1, 2], 0), behind[::-1], front, (front[-1, 0], 0, 0, 0), (1, 0, 0, 0)]
        ).T
        return Flow(
            velocity=velocity,
            kind=kind,
            efficiency=4 * float(front[-1, 3] - behind[-1, 3]) / (speed**3 * self.alpha),
            temperature_in_front=in_front,
            temperature_behind=just_behind,
            shock_velocity=None if kind == DETONATION else float(front[-1, 0]),
            xi=xi,
            fluid_velocity=u / np.sqrt(1 + u * u),
            temperature=self.temperature * np.exp(x),
            warnings=_beyond("false", self._false, in_front) + _beyond("true", self._true, just_behind),
        )


def _beyond(name: str, phase: EquationOfState, temperature: float) -> tuple[str, ...]:
    if phase.low <= temperature <= phase.high:
        return ()
    return (BEYOND_PHASE(phase=name, temperature=temperature, end=min(max(temperature, phase.low), phase.high)),)
