"""A bubble's wall as a result: its velocity in local equilibrium, or at a given velocity, and the flow about it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .._checks import Array
from .._display import Rows, Summary
from .._messages.plasma import WALL_NOT_STOPPED, WALL_RUNS_AWAY, WALL_TERMINAL
from .hydrodynamics import Hydrodynamics

EQUILIBRIUM = "equilibrium"
TERMINAL, RUNAWAY, FAST = "terminal", "runaway", "fast"
UPPER_BOUND = (
    "Friction out of equilibrium slows a wall, so this velocity is an upper bound on a deflagration or hybrid."
)

_NOT_STOPPED = {False: (TERMINAL, WALL_TERMINAL), True: (RUNAWAY, WALL_RUNS_AWAY), None: (FAST, WALL_NOT_STOPPED)}


@dataclass(frozen=True, eq=False, repr=False)
class Wall(Summary):
    """A bubble's wall and the plasma about it. Velocities are fractions of c, and temperatures are in GeV.

    Where local equilibrium does not stop the wall, `velocity` and all that follows from it are None.
    """

    temperature: float
    """That of the plasma far in front of the wall."""
    in_equilibrium: bool
    """Whether the velocity was solved for in local equilibrium, and not given."""
    regime: str
    """"deflagration", "hybrid" or "detonation". Where local equilibrium does not stop the wall, it is "terminal" if
    the leading friction on a fast wall does, "runaway" if that does not either, and "fast" if that cannot be told."""
    jouguet_velocity: float
    """That of the slowest detonation."""
    jouguet_beyond_phase: bool
    """Whether that would heat the true phase beyond its end, so that it rests on a continuation of the phase."""
    alpha: float
    """The strength with the true phase's speed of sound c: (Δe - Δp/c²)/3w, where w is the false phase's enthalpy."""
    sound_speed_false: float
    """At `temperature`."""
    sound_speed_true: float
    """Likewise."""
    warnings: tuple[str, ...]
    """What needs care; each was raised as a `LoopbounceWarning` too."""
    velocity: float | None = None
    """The wall's."""
    efficiency: float | None = None
    """κ, the fluid's kinetic energy over the energy that the bubble releases: 4 ∫ ξ² v² γ² w dξ/(v_w³ α w)."""
    temperature_in_front: float | None = None
    """At the wall."""
    temperature_behind: float | None = None
    """Likewise."""
    shock_velocity: float | None = None
    """That of the front of the wave that runs ahead of a deflagration or a hybrid."""
    xi: Array | None = None
    """r/t, from 0 to 1, with each jump twice. It is None where alpha is over 1e4, and the shell too thin to resolve."""
    fluid_velocity: Array | None = None
    """At each `xi`."""
    fluid_temperature: Array | None = None
    """At each `xi`."""

    def _title(self) -> str:
        return f"Wall at T = {self.temperature:.7g} GeV: {self.regime}"

    def _rows(self) -> Rows:
        yield "velocity", self.velocity, "c, in local equilibrium" if self.in_equilibrium else "c, as given"
        continued = ", with the true phase continued beyond its end" if self.jouguet_beyond_phase else ""
        yield "jouguet_velocity", self.jouguet_velocity, f"c{continued}"
        yield "alpha", self.alpha, "with the speed of sound"
        yield "efficiency", self.efficiency, "the share of the released energy that moves the fluid"
        yield "temperature_in_front", self.temperature_in_front, "GeV"
        yield "temperature_behind", self.temperature_behind, "GeV"
        yield "sound_speed_false", self.sound_speed_false, "c"
        yield "sound_speed_true", self.sound_speed_true, "c"

    def _footnotes(self) -> Iterable[str]:
        bound = [UPPER_BOUND] if self.in_equilibrium and self.velocity is not None else []
        return *bound, *super()._footnotes()


def solve_wall(fluid: Hydrodynamics, velocity: float | str, runs_away: Callable[[], bool | None]) -> Wall:
    """The result holds its warnings, which are left to the caller to raise.

    `velocity` is a number or "equilibrium". `runs_away` is asked only if local equilibrium does not stop the wall.
    """
    flow = fluid.equilibrium() if isinstance(velocity, str) else fluid.flow(velocity)
    plasma = (
        fluid.jouguet_velocity,
        fluid.jouguet_beyond_phase,
        fluid.alpha,
        fluid.sound_speed_false,
        fluid.sound_speed_true,
    )
    if flow is None:
        regime, code = _NOT_STOPPED[runs_away()]
        return Wall(fluid.temperature, True, regime, *plasma, (code(jouguet_velocity=fluid.jouguet_velocity),))
    return Wall(
        fluid.temperature,
        isinstance(velocity, str),
        flow.kind,
        *plasma,
        flow.warnings,
        velocity=flow.velocity,
        efficiency=flow.efficiency,
        temperature_in_front=flow.temperature_in_front,
        temperature_behind=flow.temperature_behind,
        shock_velocity=flow.shock_velocity,
        xi=flow.xi,
        fluid_velocity=flow.fluid_velocity,
        fluid_temperature=flow.temperature,
    )
