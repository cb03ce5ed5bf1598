"""A spectrum of gravitational waves as a result."""

from dataclasses import dataclass

from .._checks import Array
from .._display import Rows, Summary
from .._errors import InputError
from .._messages.cosmology import ALPHA_NOT_POSITIVE, NEEDS_ALPHA, WRONG_SOURCE
from .transition import Transition

PTTOOLS = "PTtools"


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Summary):
    """The gravitational waves today from a transition."""

    frequency: Array
    """In Hz, over some decades about the peak."""
    omega: Array
    """The waves' share of the critical density per logarithm of the frequency. It has no factor h²."""
    noise: Array
    """LISA's, in the same terms. From PTtools it holds the foregrounds of compact binaries too."""
    signal_to_noise: float
    """For LISA, with three years of data."""
    peak_frequency: float
    """In Hz."""
    peak_omega: float
    """The largest of `omega`."""
    suppression: float
    """The factor in `omega` by which PTtools scales the sound shell model to simulations; 1 for a template."""
    wall_velocity: float
    """As the spectrum took it."""
    warnings: tuple[str, ...]
    """Where the model or its solution is in doubt."""
    source: str = PTTOOLS
    """"PTtools" for its sound shell model; or the template's, "sound waves" or "collisions"."""
    pta_signal_to_noise: float | None = None
    """Of a template, for an array of 20 pulsars that are timed to 100 ns for 15 years."""

    def _title(self) -> str:
        source = PTTOOLS if self.source == PTTOOLS else f"the template for {self.source}"
        return f"Gravitational waves today, from {source}, for walls at {self.wall_velocity:.4g} c"

    def _rows(self) -> Rows:
        yield "peak_frequency", f"{self.peak_frequency:.3g}", "Hz"
        yield "peak_omega", f"{self.peak_omega:.3g}", "without h^2"
        yield "signal_to_noise", f"{self.signal_to_noise:.3g}", "for LISA"
        if self.pta_signal_to_noise is not None:
            yield "pta_signal_to_noise", f"{self.pta_signal_to_noise:.3g}", "for a pulsar timing array"
        yield "suppression", f"{self.suppression:.3g}" if self.source == PTTOOLS else None, "included"


def strength_of(transition: Transition) -> float:
    """The alpha of the plasma in which the bubbles form, once it is clear that the transition has a spectrum."""
    if not isinstance(transition, Transition):
        raise InputError(WRONG_SOURCE(wanted="a Transition", value=transition))
    if transition.alpha is None:
        raise InputError(NEEDS_ALPHA())
    if transition.alpha <= 0:
        raise InputError(ALPHA_NOT_POSITIVE(alpha=transition.alpha))
    return transition.alpha / transition.plasma_share
