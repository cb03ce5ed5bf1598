"""What the models return. Their unit of energy is the potential's own, which is printed as GeV."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ._checks import Array
from ._display import Row, Rows, Summary, shown, with_error, with_errors
from ._profile import Profile

BEYOND_ONE_LOOP = "The error is numerical: no error bar covers terms beyond one loop."
BEYOND_TWO_LOOPS = "The error is numerical, and covers no higher order. The growth rate omega_minus is not corrected."
UNCERTAINTY_IS_ESTIMATE = (
    "The uncertainty is an estimate, from the scales, the dressing and the size of the last order. It is no bound."
)


@dataclass(frozen=True)
class Iteration:
    """One step of the self-consistent iteration."""

    stage: str
    """Either "search", or the level of refinement."""
    gamma: float
    """The one-loop action."""
    residual: float
    """The size of the action's gradient over that of its free part, in the free field's norm."""


@dataclass(frozen=True, repr=False)
class Bounce(Summary):
    """A classical bounce: the critical bubble of the potential alone."""

    profile: Profile
    """The fields as functions of the radius."""
    action: float
    """S0; over the temperature, if one was given."""
    action_error: float
    """Its numerical error, with what a coarse or noisy potential adds."""
    false_vacuum: float | Array | None = None
    """The minimum that decays: a number for one field, an array for several."""
    true_vacuum: float | Array | None = None
    """The minimum that the inside rolls down to; None if the potential has none there."""
    warnings: tuple[str, ...] = ()
    """What needs care; each was raised as a `LoopbounceWarning` too."""

    def _title(self) -> str:
        return "Classical bounce"

    def _rows(self) -> Rows:
        yield "action", with_error(self.action, self.action_error), "S0, over T if there is one"
        yield from shape_rows(self)


@dataclass(frozen=True, repr=False)
class Determinant(Summary):
    """The one-loop correction on a classical bounce: the rate's statistical part is exp(-S0 - S1)."""

    S0: float
    """The classical action; over the temperature, if one was given."""
    S0_error: float
    """Its numerical error."""
    S1: float
    """Half the logarithm of the determinants, in MS-bar, less those of the zero modes' volume and Jacobians."""
    S1_error: float
    """Its numerical error, with what a coarse or noisy input adds."""
    parts: dict[str, float]
    """S1 as a sum. Each sector is under its name ("higgs" for the bounce's own fields), the zero modes under
    "translations" and "orientation", and what is taken off for loops that V holds already under "in_potential"."""
    negative_eigenvalue: float
    """The squared frequency of the mode in which the bubble grows or shrinks."""
    negative_eigenvalue_error: float
    """Its numerical error."""
    negative_modes: dict[str, tuple[int, ...]]
    """By sector: how many there are in the waves l = 0, 1, ..., up to the last that has one."""
    profile: Profile
    """The bounce."""
    warnings: tuple[str, ...]
    """What needs care; each was raised as a `LoopbounceWarning` too."""
    false_vacuum: float | Array | None = None
    """The minimum that decays: a number for one field, an array for several."""
    true_vacuum: float | Array | None = None
    """The minimum that the inside rolls down to; None if the potential has none there."""

    def _title(self) -> str:
        return "One-loop determinant on the classical bounce"

    def _rows(self) -> Rows:
        yield "S0", with_error(self.S0, self.S0_error), "the classical action, over T if there is one"
        yield "S1", with_error(self.S1, self.S1_error), "one loop, in units of GeV; the sum of"
        yield from part_rows(self.parts)
        yield "negative_eigenvalue", self.negative_eigenvalue, "GeV^2"
        yield from shape_rows(self)


@dataclass(frozen=True, repr=False)
class Rate(Summary):
    """A nucleation rate per volume and time, and its parts.

    The rate is (omega_minus/2π) (kinetic/2π)^(d/2) exp(ln_orientation - action), without the first
    factor if there is no temperature. `parts` has its logarithm as a plain sum.
    """

    ln_rate: float
    """ln(rate/GeV⁴); with a temperature in d = 2, or none in d dimensions, the power of GeV is 3 or d."""
    ln_rate_error: float
    """Numerical only. It covers neither the smoothing width nor any higher order."""
    ln_rate_scaled: float | None
    """The rate in the model's own unit: for the electroweak one, (g v_tilde)⁴. None if it has none."""
    slope: float | None
    """d ln_rate/dT, if asked for."""
    width_spread: tuple[float | None, float | None] | None
    """The change of ln_rate at half and at double the width, if asked for; None where no bubble was found."""
    temperature: float | None
    """None for vacuum decay."""
    width: float
    """The smoothing w of the partial waves; 0 is none."""
    profile: Profile
    """The bubble on which all this was evaluated."""
    phi_center: float
    """The field at the centre; with several fields, their distance from the false vacuum."""
    radius: float
    """Where the field is half-way from its central value to the false vacuum."""
    gamma: float
    """The same as `action`, under the symbol Γ. It is not the rate γ."""
    tree: float
    """The classical action on this profile, over the temperature; on a dressed bounce, in the dressed potential."""
    analytic: float
    """The model's analytic one-loop terms."""
    numeric: float
    """The sectors with their weights, plus the tadpole."""
    sectors: dict[str, float]
    """Each sector's sum over l of ln J_l less its first order, without its weight."""
    tadpole: float
    """The sectors' first orders, put back in MS-bar."""
    kinetic: float
    """K, the norm of a translation. On a classical bounce it equals `tree`."""
    omega_minus: float
    """The rate at which the critical bubble grows: the root of minus the negative eigenvalue. NaN for an estimate."""
    omega1_squared: float
    """The eigenvalue of the translations, which is zero on a classical bounce. NaN for an estimate."""
    ln_orientation: float
    """The logarithm of the volume of the zero modes of a broken symmetry."""
    negative_modes: dict[str, tuple[int, ...]]
    """By sector: how many there are in the waves l = 0, 1, ..., up to the last that has one."""
    residual: float | None
    """Of the self-consistent equation; None on any other profile."""
    curvatures: tuple[float, float] | None
    """The two lowest eigenvalues of a self-consistent action's Hessian, over the free field's."""
    history: tuple[Iteration, ...]
    """The steps of the self-consistent iteration."""
    warnings: tuple[str, ...]
    """What needs care; each was raised as a `LoopbounceWarning` too."""
    in_potential: float = 0.0
    """What the action gains so that the loops which the potential holds already count once."""
    prefactor: str = "determinant"
    """Or "estimate", if `ln_rate` is the usual estimate."""
    ln_rate_estimate: float | None = None
    """The usual estimate, ln[T⁴ (S/2πT)^(3/2) exp(-S/T)], for a thermal bounce in d = 3."""
    parts: dict[str, float] = field(default_factory=dict)
    """`ln_rate` as a sum: minus the classical action ("tree"), minus each part of a `Determinant`, and
    ln(omega_minus/2π) ("dynamical"); and minus `dressing` and each two-loop diagram, where there are any."""
    false_vacuum: float | Array | None = None
    """The minimum that decays: a number for one field, an array for several."""
    true_vacuum: float | Array | None = None
    """The minimum of the classical potential that the inside rolls down to; None if it has none there."""
    profile_kind: str = "classical"
    """"classical", "dressed" or "self-consistent"; or "given" for a profile that was taken as it is."""
    loops: int = 1
    """The order of the rate."""
    dressing: float = 0.0
    """What the action gains as the dressing U is taken off again: minus its integral over the temperature."""
    two_loops: float = 0.0
    """S2, the sum of the two-loop diagrams, which `parts` has by name."""
    loop_ratio: float | None = None
    """How far the expansion can be trusted: the loops that are left in ln_rate, over the action `tree`. The next order
    is up to a third of its square, times that action. None for an estimate."""
    uncertainty: Mapping[str, float] | None = None
    """If asked for, an estimate of what the orders that are left out do to `ln_rate`, under that name."""

    @property
    def action(self) -> float:
        """tree + analytic + numeric + in_potential + dressing + two_loops; for an estimate, `tree` alone."""
        return self.gamma

    def _title(self) -> str:
        where = "in the vacuum" if self.temperature is None else f"at T = {self.temperature:g} GeV"
        if self.prefactor == "estimate":
            return f"Nucleation rate {where}, by the usual estimate"
        bubble = {"dressed": ", on the dressed bounce", "self-consistent": ", on the self-consistent bubble"}
        return f"Nucleation rate {where}{' at two loops' * (self.loops == 2)}{bubble.get(self.profile_kind, '')}"

    def _rows(self) -> Rows:
        yield from self._headline()
        order = "classical" if self.prefactor == "estimate" else "at one loop" if self.loops == 1 else "at two loops"
        yield "action", self.action, f"{order}, over T if there is one"
        yield (
            "loop_ratio",
            self.loop_ratio and f"{self.loop_ratio:.2g}",
            "the loops that are left, over the bounce's action",
        )
        yield from shape_rows(self)

    def _headline(self) -> Iterator[Row]:
        """The rate, and beside it whatever moves it by more than its error."""
        unit = "ln(rate/GeV^d)" if self.temperature is None else "ln(rate/GeV^4)"
        yield Row(
            "ln_rate", with_errors(self.ln_rate, self.ln_rate_error, (self.uncertainty or {}).get("ln_rate")), unit
        )
        if self.width_spread:
            half, double = ("no bubble" if x is None else f"{x:+.3g}" for x in self.width_spread)
            yield Row("width", self.width, f"halving it moves ln_rate by {half}, and doubling it by {double}")
        elif self.width and self.residual is not None:
            yield Row("width", self.width, "halving or doubling it can move ln_rate by some 10%: see width_spread")
        if self.prefactor != "estimate":
            yield Row("estimate", self.ln_rate_estimate, "ln_rate as usually estimated, with no determinant")
        yield Row("slope", self.slope, "d ln_rate/dT, per GeV")

    def _caveat(self) -> str:
        if self.prefactor == "estimate":
            return "The error is that of the action: it does not cover the guessed prefactor."
        if self.uncertainty:
            return UNCERTAINTY_IS_ESTIMATE
        return BEYOND_ONE_LOOP if self.loops == 1 else BEYOND_TWO_LOOPS

    def _footnotes(self) -> Iterable[str]:
        return self._caveat(), *super()._footnotes()


def part_rows(parts: dict[str, float]) -> Iterator[Row]:
    """The terms of a sum, with decimals enough that they add up as printed."""
    largest = max(map(abs, parts.values()), default=0.0)
    decimals = max(0, min(6, 10 - math.ceil(math.log10(max(largest, 1.0)))))
    size = max((len(f"{value:+.{decimals}f}") for value in parts.values()), default=0)
    return (Row(f"  {name}", f"{value:>+{size}.{decimals}f}") for name, value in parts.items() if value)


def shape_rows(result: Bounce | Determinant | Rate) -> Iterator[Row]:
    end = "no minimum" if result.true_vacuum is None else shown(result.true_vacuum)
    if result.false_vacuum is not None:
        yield Row("vacua", f"{shown(result.false_vacuum)} -> {end}", "from the false one")
    yield Row("centre", result.profile(0.0), "the field at r = 0")
    yield Row("radius", result.profile.radius, "1/GeV")
