"""When a transition ends, how many bubbles it makes and how large they are."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from .._checks import Array, guarded
from .._description.protocol import Describes
from .._display import Rows, Summary, shown, with_error
from .._errors import InputError, warn
from .._scan.store import Scan
from .._vacua.phase_diagram import PhaseDiagram
from .course import follow
from .expansion import checked_g_star, checked_velocity, own_g_star
from .rate_curves import RateCurve, curves_of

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
    """-T d ln(rate)/dT at percolation. It is negative if the rate has passed its peak by then."""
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
    """Tp (1 + alpha)^(1/4), at which radiation alone holds the energy; None if alpha is not known."""
    g_star: float | None = None
    """The radiation's degrees of freedom that were used."""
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

    @property
    def phases(self) -> PhaseDiagram | None:
        """The model's phases; None for any other source, and for a model that knows its window of temperatures."""
        return None if self.rate._step is None else self.rate._step.diagram

    def _title(self) -> str:
        between = f" from phase {self.false_phase} to {self.true_phase}" if self.false_phase else ""
        return f"First-order transition{between}, with walls at {self.wall_velocity:g} c"

    def _caveats(self) -> Iterator[str]:
        if self.beta_over_H < STALLED:
            yield "The rate is near or past its peak at percolation, so beta_over_H gives no duration: use R_star_H."

    def _footnotes(self) -> Iterable[str]:
        return *self._caveats(), *super()._footnotes()

    def _rows(self) -> Rows:
        yield "false_vacuum", self.false_vacuum, "at percolation"
        yield "true_vacuum", self.true_vacuum, "at percolation"
        yield "critical_temperature", self.critical_temperature, "GeV"
        yield "nucleation_temperature", self.nucleation_temperature, "GeV"
        percolation = with_error(self.percolation_temperature, self.percolation_temperature_error)
        yield "percolation_temperature", percolation, "GeV"
        yield "completion_temperature", self.completion_temperature, "GeV"
        yield "reheating_temperature", self.reheating_temperature, "GeV"
        yield "alpha", self.alpha, "at percolation"
        yield "beta_over_H", with_error(self.beta_over_H, self.beta_over_H_error), "at percolation"
        yield "R_star_H", self.R_star_H, "the bubbles' mean separation times H, at percolation"
        yield "g_star", self.g_star, ""
        yield "prefactor", self.prefactor, ""
        later = ", ".join(map(shown, self.later_critical_temperatures))
        yield "later_critical_temperatures", later or None, "GeV: see transitions()"


def transition(
    source: Describes | RateCurve | Scan, wall_velocity: float, *, g_star: float | None = None, **options: Any
) -> Transition:
    """The course of a first-order transition.

    For a model it is the first first-order step that completes, as the universe cools from its hot phase. A
    `false_vacuum` or `true_vacuum` of the model picks the phase that the step leaves or reaches.

    Args:
        source: A model, a scan of its rates, or a `RateCurve`.
        wall_velocity: As a fraction of c.
        g_star: The radiation's degrees of freedom. By default the model's own if it has them, and else 104.3,
            which is the paper's relation of time and temperature.
        **options: For a scan, those of `RateCurve.from_scan`. For a model, `prefactor`, `profile`, `width` and
            `tolerance` as in its `rate`, and `temperature_range` as in `phases`.
    """
    result = quiet_transition(source, wall_velocity, g_star=g_star, **options)
    for message in result.warnings:
        warn(message)
    return result


def quiet_transition(
    source: Describes | RateCurve | Scan, wall_velocity: float, *, g_star: float | None = None, **options: Any
) -> Transition:
    """The result holds its warnings, which are left to the caller to raise."""
    velocity, dof = checked_velocity(wall_velocity), checked_g_star(g_star)
    if isinstance(source, Scan):
        curve = RateCurve.from_scan(source, **options)
    elif not isinstance(source, RateCurve):
        curve = next(curves_of(source, velocity, g_star, **options))
    elif options:
        raise InputError(f"a RateCurve takes no option {next(iter(options))!r}")
    else:
        curve = source
    if g_star is None and curve._step is not None:
        dof = own_g_star(curve._step.model, None)(curve._step.sampled.sighted)
    with guarded():
        return Transition(**follow(curve, velocity, dof))
