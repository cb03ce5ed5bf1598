"""A model with a dressed potential at every temperature, in which its phases are found."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import DRESSED, Describes, DressingStart, fixed_potential
from .._errors import InputError, LoopbounceError, NoSolutionError
from .._messages.code import Message
from .._messages.potentials import FUNCTION_FAILED
from .._messages.rates import CROSSING_UNDRESSED, DRESSING_NEEDS_THREE_DIMENSIONS, MASSES_UNCERTAIN, SHARE_LOWERED
from .._potentials.potential import Potential
from .._potentials.sums import PotentialSum
from .._vacua.minima import Minimum
from .._vacua.phase_diagram import quiet_phases
from .._vacua.phase_search import COLDEST, HOTTEST
from .potential import Scheme, dressed_by
from .self_consistency import DressedPair, dress_crossing, redress, undressed
from .walls import LeftOver, with_wall

log = logging.getLogger(__name__)

PARAMETER = "dressing_"  # in front of the names of the formula's parameters, so that no field has one of them
CLOSEST_CROSSINGS = 0.03  # relative: between two that lie closer, the dressing would change faster with T than V does
AT_CROSSING = 1e-24  # keeps a crossing's weight finite at its own temperature
BEYOND_LIMITS = 1.5  # the factor in T by which a crossing outside a user's range may still be moved into it
SMALL_SHIFT = 0.05
"""Of Tc, when the masses in the scalars' loop become self-consistent. A correction that is not small is no better than
the two-loop terms that are left out beside it, so beyond this the scheme's share fades."""
LARGE_SHIFT = 0.25  # likewise: from here on it is warned of
SHARE_FACTORS = (1.0, 0.5, 0.2, 0.0)  # on the share, in turn while it loses a vacuum: at one loop any will do
THICKEST = 6.0  # the vacua's difference over the barrier: a thicker bubble says little of its wall
TYPICAL_ACTION = 150  # S/T at nucleation
MOST_COOLING = 0.2  # relative: so far the free energy is about linear in T
SLOPE_STEP = 1e-4  # relative, in T: inside all but the narrowest windows, and still far above the iteration's error


class DressedCrossing(NamedTuple):
    """A first-order critical temperature with the dressing there."""

    pair: DressedPair
    heating: float
    """T d/dT of the polynomial's rise, such that the latent heat is that of the free energy with the loop."""


def _with_heating(start_at: Callable[[float | None], DressingStart], pair: DressedPair) -> DressedCrossing:
    assert pair.temperature is not None
    start = start_at(colder := pair.temperature * (1 - SLOPE_STEP))
    try:
        drop = redress(pair, pair.scheme, start, colder).drop
    except LoopbounceError:
        return DressedCrossing(pair, 0.0)
    if drop <= 0:
        # The conditions have another solution, on which the loop's latent heat outweighs the potential's own.
        raise NoSolutionError(CROSSING_UNDRESSED(temperature=pair.temperature))
    # The fixed polynomial's minima have moved too, which lowers each in second order only.
    first, second = start.description.potential._surface(colder).value(pair.polynomial.vacua)
    return DressedCrossing(pair, (drop - (first - second - pair.polynomial.coefficients.rise)) / SLOPE_STEP)


def _latent_heat(start_at: Callable[[float | None], DressingStart], pair: DressedPair) -> float:
    """That of the starting potential, between a pair's vacua."""
    critical = pair.temperature or 1.0
    here, colder = (
        start_at(t).description.potential._surface(t).value(pair.polynomial.vacua)
        for t in (critical, critical * (1 - SLOPE_STEP))
    )
    return float(np.diff(here - colder)[0]) / SLOPE_STEP


def _supercooled(start_at: Callable[[float | None], DressingStart], pair: DressedPair) -> DressedPair:
    """From the critical temperature to one at which the bubble has a distinct wall, and at least a typical action."""
    critical, vacua = pair.temperature or 1.0, pair.polynomial.vacua
    tension = 2 / 3 * math.sqrt(2 * pair.barrier) * float(np.linalg.norm(vacua[1] - vacua[0]))
    drop = min(THICKEST * pair.barrier, math.sqrt(16 * math.pi * tension**3 / (3 * TYPICAL_ACTION * critical)))
    temperature = critical * (1 - float(np.clip(drop / _latent_heat(start_at, pair), -MOST_COOLING, MOST_COOLING)))
    return redress(pair, pair.scheme, start_at(temperature), temperature)


def _stability(minimum: Minimum) -> float:
    """The lowest curvature, over what the dressing's changes are in proportion to."""
    return float(minimum.stiffness[0] / (minimum.temperature**2 + minimum.stiffness.max()))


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
        self.known_minima: list[list[Minimum]] = []
        """Along each branch of the starting potential, the most stable first. The dressed phases are traced from
        them."""
        self.notes: tuple[Message, ...] = ()
        """The warnings that every rate carries."""
        self._polynomial: Potential | None = None
        self._latest: tuple[DressingStart, Description] | None = None

    def with_crossings(self, limits: tuple[float, float] | None, left_over: LeftOver) -> Self:
        """Finds the crossings of the starting potential, and follows each to its critical temperature with the loop.

        The crossing with the largest jump settles the scheme for all temperatures.
        """
        dressed = type(self)(self.model, self.start_at, self.scheme)
        try:
            diagram = quiet_phases(
                self, limits and (limits[0] / BEYOND_LIMITS, min(limits[1] * BEYOND_LIMITS, HOTTEST))
            )
        except LoopbounceError as error:
            if error.code == FUNCTION_FAILED:
                raise
            log.info("the dressing starts from no critical temperature: %s", error)
            return dressed
        branches = (branch.points for phase in diagram for branch in phase._branches)
        dressed.known_minima = [sorted(each, key=lambda minimum: -_stability(minimum)) for each in branches]
        jumps = [
            (each.temperature, np.vstack([each.hot_vacuum, each.cold_vacuum]))
            for each in diagram.crossings
            if each.order == 1
        ]
        for temperature, vacua in sorted(jumps, key=lambda jump: -np.linalg.norm(jump[1][1] - jump[1][0])):
            try:
                if dressed.crossings:
                    pair = dress_crossing(self.start_at, dressed.scheme, temperature, vacua)
                else:
                    pair = dressed._first_crossing(temperature, vacua, left_over)
                    dressed.scheme = replace(pair.scheme, wall=pair.scheme.wall or 0.0)
                crossing = _with_heating(self.start_at, pair)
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

    def _first_crossing(self, temperature: float, vacua: Array, left_over: LeftOver) -> DressedPair:
        def solve(near: DressedPair, scheme: Scheme) -> DressedPair:
            return dress_crossing(self.start_at, scheme, near.temperature or temperature, near.polynomial)

        share = self.scheme.share
        if share is None:
            bare = undressed(self.start_at(temperature), temperature, vacua)
            shift = 0.0 if bare is None else abs(bare.parts.mass_change.rise / _latent_heat(self.start_at, bare))
            share = 1 / (1 + (shift / SMALL_SHIFT) ** 2)
            self.notes = (MASSES_UNCERTAIN(temperature=temperature, shift=shift),) * (shift > LARGE_SHIFT)
        for factor in (factors := SHARE_FACTORS if self.scheme.share is None else SHARE_FACTORS[:1]):
            try:
                pair = dress_crossing(self.start_at, replace(self.scheme, share=factor * share), temperature, vacua)
                break
            except NoSolutionError:
                log.info("no dressing keeps both vacua if %.2g of the masses' change counts", factor * share)
                if factor == factors[-1]:
                    raise
        self.notes += (SHARE_LOWERED(temperature=temperature, factor=factor),) * (factor < 1)
        if self.scheme.wall is not None:
            return pair
        return with_wall(pair, lambda at: left_over(_supercooled(self.start_at, at)), solve)

    def describe(self, temperature: float | None) -> Description:
        start, latest = self.start_at(temperature), self._latest
        if latest is None or latest[0].description is not start.description:
            if start.description.dimension != 3:
                raise InputError(DRESSING_NEEDS_THREE_DIMENSIONS(dimension=start.description.dimension))
            self._polynomial = self._polynomial or self._interpolated(start.description.potential.fields)
            own = (
                start._replace(description=start.description._changed(notes=start.description.notes + self.notes))
                if self.notes
                else start
            )
            self._latest = latest = start, dressed_by(own, self._polynomial, self.scheme)
        return latest[1]

    def _fixed_potential(self, dressed: bool) -> Potential | None:
        if (start := fixed_potential(self.model, dressed=True)) is None or not self.crossings:
            return start
        self._polynomial = self._polynomial or self._interpolated(start.fields)
        return PotentialSum(start, self._polynomial)

    def _interpolated(self, fields: tuple[str, ...]) -> Potential:
        """The crossings' polynomials, interpolated in T with Shepard's inverse-square weights.

        They fade as T² towards zero, and so never outgrow a thermal mass.
        """
        terms, weights = [], []
        parameters: dict[str, float] = {}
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
