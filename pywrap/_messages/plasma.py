"""The plasma about a wall."""

from .code import Code

NO_FLUID = Code(
    "no_fluid",
    "a phase is no fluid at T = {temperature:.6g}, since it has no positive enthalpy or no speed of sound under c: "
    "g_star is too small for this potential, or the potential does not hold at this temperature",
)
NO_DRIVING_PRESSURE = Code(
    "no_driving_pressure",
    "nothing drives a wall at T = {temperature:.6g}: the true phase must have the higher pressure, "
    "and alpha, which is {alpha:.3g}, must be positive",
)
WALL_TOO_SLOW = Code(
    "wall_too_slow",
    "a wall at {velocity:.4g} c is too slow for alpha = {alpha:.3g}: the plasma cannot carry that much energy ahead",
)
BEYOND_PHASE = Code(
    "flow_beyond_phase",
    "the flow takes the {phase} phase to T = {temperature:.6g}, and it ends at {end:.6g}. "
    "It was continued with a constant speed of sound",
)
_NOT_STOPPED = "local equilibrium does not stop the wall below the Jouguet velocity, {jouguet_velocity:.4g} c. "
WALL_TERMINAL = Code(
    "wall_terminal",
    _NOT_STOPPED + "The leading friction on a fast wall does, at a velocity under c that takes more than that to find",
)
WALL_RUNS_AWAY = Code(
    "wall_runs_away",
    _NOT_STOPPED + "Nor does the leading friction on a fast wall, so it runs away towards c. "
    "Only the radiation of gauge bosons that gain mass can still bound its Lorentz factor",
)
WALL_NOT_STOPPED = Code(
    "wall_not_stopped",
    _NOT_STOPPED + "Whether it runs away cannot be told, since the potential is not defined at T = 0",
)
