"""When a transition ends, how many bubbles it makes and how large they are."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from .._caching import cached_property
from .._checks import Array
from .._display import Rows, Summary, shown, with_errors
from .._plasma.wall_velocity import UPPER_BOUND, Wall
from .._results import UNCERTAINTY_IS_ESTIMATE
from .._vacua.phase_diagram import PhaseDiagram
from .rate_curves import RateCurve
from .thermodynamics import wall_in

STALLED = 3.0  # a beta/H under this does not outrun the growth of the volume


@dataclass(frozen=True, eq=False, repr=False)
class Transition(Summary):
    """A first-order transition. Temperatures are in GeV, times in seconds and lengths in cm.

    I is the volume of all bubbles, overlaps ignored, over that of space, so that a share exp(-I) is unconverted.
    """

    wall_velocity: float
    """As a fraction of c."""
    critical_temperature: float | None
    """Where the two vacua are equally deep, if that is known."""
    nucleation_temperature: float | None
    """Where one bubble has formed in each Hubble volume; None if the rate's range does not show that."""
    percolation_temperature: float
    """Where I = 0.34, so that 29% is converted."""
    completion_temperature: float
    """Where I = 1."""
    completion_time: float | None
    """Since the critical temperature, if that is known."""
    ln_density: float
    """The logarithm of the number of all bubbles ever formed, per cm³ at completion."""
    mean_radius: float
    """At completion."""
    beta_over_H: float
    """d ln(rate)/d ln a at percolation, which is -T d ln(rate)/dT while g* is constant. It is negative if the rate has
    passed its peak by then."""
    mean_separation: float
    """R*: the number of bubbles per volume at percolation, to the power -1/3."""
    alpha: float | None
    """(dV - (T/4) d(dV)/dT) over the radiation's energy at percolation; None if the free energy dV is not known."""
    time: Array
    """Since the critical temperature, or else since the rate's highest temperature. The next four go with it."""
    temperature: Array
    """Falling, from the first bubbles that matter to the last."""
    converted_fraction: Array
    """1 - exp(-I)."""
    density: Array
    """Bubbles formed so far, per cm³."""
    radius: Array
    """Their mean radius."""
    sizes: Array
    """Radii, for the distribution at completion."""
    size_distribution: Array
    """Bubbles per cm³ and per cm of radius."""
    rate: RateCurve
    """The rate that was used."""
    warnings: tuple[str, ...]
    """Those of the transition itself, and of the rates at the temperatures that matter to it."""
    percolation_temperature_error: float = 0.0
    """From the rates' numerical errors or noise, and their interpolation. Missing higher loops cost more."""
    beta_over_H_error: float = 0.0
    """Likewise."""
    R_star_H: float | None = None
    """`mean_separation` times the Hubble rate at percolation."""
    reheating_temperature: float | None = None
    """That at which radiation alone holds the energy, Tp (1 + alpha)^(1/4) for a constant g*; None without alpha."""
    g_star: float | None = None
    """The radiation's degrees of freedom in energy at percolation, for all sectors and by the fields' temperature."""
    prefactor: str | None = None
    """"determinant" or "estimate" for the rate of a model or a scan, and None for any other."""
    false_vacuum: float | Array | None = None
    """Its position at percolation, if the source is a model."""
    true_vacuum: float | Array | None = None
    """Likewise."""
    false_phase: str | None = None
    """The name of the false vacuum's phase in `phases`."""
    true_phase: str | None = None
    """Likewise."""
    later_critical_temperatures: tuple[float, ...] = ()
    """Those of the first-order steps that are open after this one, which `transitions` follows."""
    step: int = 1
    """Its place among the first-order steps that complete."""
    profile: str | None = None
    """The kind of bubble, if the source is a model."""
    loops: int | None = None
    """Likewise the order of the rate."""
    loop_ratio: float | None = None
    """That of the rate nearest to percolation: the loops that are left, over the action."""
    alpha_sound: float | None = None
    """The strength with the true phase's speed of sound c, (Δe - Δp/c²)/3w, for the plasma in which the bubbles form.
    None without a model, or where a phase has no speed of sound."""
    sound_speed_false: float | None = None
    """At percolation."""
    sound_speed_true: float | None = None
    """Likewise."""
    plasma_share: float = 1.0
    """Three quarters of that plasma's enthalpy, over the energy of all radiation: small for a cold hidden sector."""
    reheating_g_star: float | None = None
    """As `g_star`, at the reheating temperature."""
    reheating_g_entropy: float | None = None
    """Likewise in entropy."""
    wall_regime: str | None = None
    """The `regime` of the wall, if its velocity is that in local equilibrium."""
    uncertainty: Mapping[str, float] | None = None
    """If asked for, an estimate of what the orders that are left out do to each result, by its name."""

    @cached_property
    def wall(self) -> Wall | None:
        """The wall and the plasma's flow at percolation; None unless the source is a model."""
        if (step := self.rate._step) is None:
            return None
        return step.wall or wall_in(step.rate.channel, step.options, self.percolation_temperature, self.wall_velocity)

    @property
    def phases(self) -> PhaseDiagram | None:
        """The model's phases; None for any other source, and for a model that knows its window of temperatures."""
        return None if self.rate._step is None else self.rate._step.diagram

    def _title(self) -> str:
        between = f" from phase {self.false_phase} to {self.true_phase}" if self.false_phase else ""
        return f"First-order transition{between}, with walls at {self.wall_velocity:.4g} c"

    def _caveats(self) -> Iterator[str]:
        if self.beta_over_H < STALLED:
            yield "The rate is near or past its peak at percolation, so beta_over_H gives no duration: use R_star_H."
        if self.wall_regime is not None and self.wall_velocity < 1:
            yield UPPER_BOUND
        if self.uncertainty:
            yield UNCERTAINTY_IS_ESTIMATE

    def _footnotes(self) -> Iterable[str]:
        return *self._caveats(), *super()._footnotes()

    def _rows(self) -> Rows:
        yield "false_vacuum", self.false_vacuum, "at percolation"
        yield "true_vacuum", self.true_vacuum, "at percolation"
        for stage in ("critical", "nucleation", "percolation", "completion", "reheating"):
            yield f"{stage}_temperature", self._shown(f"{stage}_temperature"), "GeV"
        yield "alpha", self._shown("alpha"), "at percolation"
        yield "alpha_sound", self._shown("alpha_sound"), "likewise, with the speed of sound"
        yield "beta_over_H", self._shown("beta_over_H"), "at percolation"
        yield "R_star_H", self._shown("R_star_H"), "the bubbles' mean separation times H, at percolation"
        yield "g_star", self.g_star, ""
        order = None if self.profile is None else f"on the {self.profile} bounce" + ", at two loops" * (self.loops == 2)
        yield "prefactor", self.prefactor, order or ""
        yield "loop_ratio", self.loop_ratio and f"{self.loop_ratio:.2g}", "the loops that are left, over the action"
        later = ", ".join(map(shown, self.later_critical_temperatures))
        yield "later_critical_temperatures", later or None, "GeV: see transitions()"

    def _shown(self, name: str) -> str | None:
        if (value := getattr(self, name)) is None:
            return None
        return with_errors(value, getattr(self, f"{name}_error", None), (self.uncertainty or {}).get(name))
