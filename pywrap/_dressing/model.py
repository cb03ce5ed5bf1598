"""A model with a dressed potential at every temperature, in which its phases are found."""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import DRESSED, Describes, DressingStart
from .._errors import InputError, LoopbounceError
from .._messages.code import Message
from .._messages.potentials import FUNCTION_FAILED
from .._messages.rates import CROSSING_UNDRESSED, DRESSING_NEEDS_THREE_DIMENSIONS
from .._potentials.potential import Potential
from .._vacua.phase_diagram import quiet_phases
from .._vacua.phase_search import COLDEST, HOTTEST
from .polynomial import PARAMETER
from .potential import Scheme, dressed_by
from .self_consistency import DressedPair, dress, dress_crossing

log = logging.getLogger(__name__)

CLOSEST_CROSSINGS = 0.03  # relative: between two that lie closer, the dressing would change faster with T than V does
AT_CROSSING = 1e-24  # keeps a crossing's weight finite at its own temperature
BEYOND_LIMITS = 1.5  # the factor in T by which a crossing outside a user's range may still be moved into it
SLOPE_STEP = 1e-4  # relative, in T: inside all but the narrowest windows, and still far above the iteration's error


class DressedCrossing(NamedTuple):
    """A first-order critical temperature with the dressing there."""

    pair: DressedPair
    heating: float
    """T d/dT of the polynomial's rise, such that the latent heat is that of the free energy with the loop."""


class DressedModel:
    """A model whose potential is V + U, smooth in the fields and in T.

    U is the self-consistent dressing at each first-order critical temperature, and its polynomial fades away from
    them. So two phases cross where their free energies with the loop do. A rate starts from this potential and solves
    for the dressing at its own temperature.
    """

    default_profile = DRESSED

    def __init__(self, model: Describes, start_at: Callable[[float | None], DressingStart], scheme: Scheme) -> None:
        """It starts with no polynomial: `with_crossings` finds that."""
        self.model, self.start_at, self.scheme = model, start_at, scheme
        self.crossings: list[DressedCrossing] = []
        self.phase_warnings: tuple[Message, ...] = ()
        self._polynomial: Potential | None = None
        self._latest: tuple[DressingStart, Description] | None = None

    def with_crossings(self, limits: tuple[float, float] | None) -> Self:
        """Finds the crossings of the starting potential, and follows each to its critical temperature with the loop."""
        dressed = type(self)(self.model, self.start_at, self.scheme)
        try:
            found = quiet_phases(
                self, limits and (limits[0] / BEYOND_LIMITS, min(limits[1] * BEYOND_LIMITS, HOTTEST))
            ).crossings
        except LoopbounceError as error:
            if error.code == FUNCTION_FAILED:
                raise
            log.info("the dressing starts from no critical temperature: %s", error)
            return dressed
        jumps = [
            (each.temperature, np.vstack([each.hot_vacuum, each.cold_vacuum])) for each in found if each.order == 1
        ]
        for temperature, vacua in sorted(jumps, key=lambda jump: -np.linalg.norm(jump[1][1] - jump[1][0])):
            try:
                crossing = self._dressed_crossing(temperature, vacua)
            except LoopbounceError as error:
                log.info("the crossing at T = %.7g is left undressed: %s", temperature, error)
                dressed.phase_warnings += (CROSSING_UNDRESSED(temperature=temperature),)
                continue
            critical = crossing.pair.temperature or temperature
            log.info("the dressing moves a critical temperature from %.7g to %.7g", temperature, critical)
            if all(
                abs((other.pair.temperature or 0) / critical - 1) > CLOSEST_CROSSINGS for other in dressed.crossings
            ):
                dressed.crossings.append(crossing)
        return dressed

    def _dressed_crossing(self, temperature: float, vacua: Array) -> DressedCrossing:
        pair = dress_crossing(self.start_at, self.scheme, temperature, vacua)
        assert pair.temperature is not None
        colder, vacua = pair.temperature * (1 - SLOPE_STEP), pair.polynomial.vacua
        start = self.start_at(colder)
        fixed = dressed_by(start, pair.polynomial.potential(start.description.potential.fields), self.scheme)
        try:
            drop = dress(fixed, colder, vacua).drop
        except LoopbounceError:
            return DressedCrossing(pair, 0.0)
        # The fixed polynomial's minima have moved too, which lowers each in second order only.
        first, second = fixed.potential._surface(colder).value(vacua)
        return DressedCrossing(pair, (drop - (first - second)) / SLOPE_STEP)

    def describe(self, temperature: float | None) -> Description:
        start, latest = self.start_at(temperature), self._latest
        if latest is None or latest[0].description is not start.description:
            if start.description.dimension != 3:
                raise InputError(DRESSING_NEEDS_THREE_DIMENSIONS(dimension=start.description.dimension))
            self._polynomial = self._polynomial or self._interpolated(start.description.potential.fields)
            self._latest = latest = start, dressed_by(start, self._polynomial, self.scheme)
        return latest[1]

    def _interpolated(self, fields: tuple[str, ...]) -> Potential:
        """The crossings' polynomials, interpolated in T with Shepard's inverse-square weights.

        They fade as T² towards zero, and so never outgrow a thermal mass.
        """
        terms, weights, parameters = [], [], {}
        for k, (pair, heating) in enumerate(self.crossings):
            prefix = f"{PARAMETER}{k}_"
            distance = f"(T/{prefix}T-{prefix}T/(T+{COLDEST}))"
            text, own = pair.polynomial.formula(fields, prefix, f"+{prefix}h*{distance}/(2+2*{distance}^2)")
            weights.append(f"1/({distance}^2+{AT_CROSSING})")
            terms.append(f"{weights[-1]}/(1+{{total}})*{text}")
            parameters |= own | {f"{prefix}T": pair.temperature or 1.0, f"{prefix}h": heating}
        text = "+".join(terms).format(total="+".join(weights))
        return Potential(text or "0", fields=fields, parameters=parameters)

    def window(self, profile: str) -> None:
        return None

    def free_energy(self, temperature: float, profile: str) -> None:
        return None

    def __getattr__(self, name: str) -> Any:
        """All else that is public is the model's own."""
        if name.startswith("_") or name == "model":
            raise AttributeError(name)
        return getattr(self.model, name)
