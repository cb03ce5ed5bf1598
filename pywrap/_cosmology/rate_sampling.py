"""Choosing the temperatures at which a channel's rate is needed.

From one rate near the onset, more are taken towards the critical temperature until no bubble forms, and towards
the cold until all is converted. Then the gaps are halved wherever the interpolation is unsure.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import CLASSICAL
from .._errors import InputError, LoopbounceError, NoSolutionError
from .._messages import cosmology as messages
from .._messages.code import UNCODED, Message, as_message
from .._messages.rates import COUNTED_TWICE, LOOP_EXPANSION_FAILS
from .._rate.diagnostics import LARGE_RATIO
from .._rate.uncertainties import next_order
from .decay_channels import Channel
from .interpolation import along, of_samples
from .onset import Onset, longest_cooling
from .percolation import FINISHED, PERCOLATION, Conversion
from .radiation import Radiation
from .rate_table import FAR_BELOW, Failure, RateTable, Sample
from .smoothing import DEGREE, Function, Interpolant, smoothed

# Levels are values of ln(rate/H⁴).
QUIET = -14.0  # the level of the hottest rate, at most: a millionth of a bubble per Hubble volume has formed before
STRIDE = 18.0  # the most that the level changes from one rate to the next, where bubbles form
WIDEST = 0.7  # likewise for y
OVERSHOOT = 2.5  # by so much a step aims beyond the level that it must pass
FIRST_SHIFTS = (0.0, 0.05, -0.1, 0.4, -0.5)  # in y, from the onset: where the first rate is tried
FEWEST = DEGREE + 1  # rates, which a quintic needs
HIDDEN_KINK = 1e-3
"""In ln(rate): what a kink was seen to add, unnoticed, between five rates. Five are enough where the rates' tolerance
is at least this, and the error of each then counts as this."""
ACCURACY = 2e-4  # of the interpolated ln(rate), unless a tolerance is given or the rates themselves are worse
TOLERANCE_SHARE = 0.5  # of the rates' default tolerance: what their interpolation may add, where that is more
NOISY = 3e-3  # rates that scatter by more than this are taken densely, and smoothed
ROUGH_ACCURACY = 0.3  # of the interpolation where no bubbles form, so that it neither makes any up nor hides any
FINEST_CHANGE, FINEST_GAP = 1.4, WIDEST / 8  # no gap is halved over which both ln(rate) and y change by less
SHORTEST_GAP = WIDEST / 64  # nor any that is shorter in y, where no bubbles form
MOST_SAMPLES, MOST_FAILURES = 120, 10
NEARLY_OVER = 10.0  # the I beyond which bubbles no longer count
NEGLIGIBLE = 1e-3  # of I: what the temperatures above the hottest rate may add
NO_BARRIER = 0.1  # S/T: nearer to a spinodal than this, the prefactor only takes the rate down again
LOW_BARRIER = 10.0  # likewise, once it is seen to do so with next to nothing converted
GROWN = 0.02  # a rise of the action by this share, towards Tc, must lower the rate
AT_ONCE = 100  # a step that converts all in this part of the time since the critical temperature is immediate
SLOW_BETA = 30  # a beta/H under which a rate is not taken to rise exponentially
FLAT = 1e-9  # a slope of the level under this is none
ENERGY_SPACING, ENERGY_SETTLED = 0.2, 1e-6  # in y: leaves the interpolated free energy that relative error


class RateNote(NamedTuple):
    """What the rate at one temperature says of itself."""

    temperature: float
    warnings: tuple[str, ...]
    loop_ratio: float = math.nan
    next_order: float = math.nan
    """The size of the first term that ln_rate lacks."""


@dataclass(frozen=True, eq=False)
class SampledRate:
    """A channel's rate from `low` to `high`."""

    channel: Channel
    low: float
    high: float
    interpolant: Interpolant
    free_energy: Function
    radiation: Radiation
    conversion: Conversion
    """Rough, and for the walls that the temperatures were chosen for."""
    notes: tuple[RateNote, ...]

    @property
    def percolation(self) -> float | None:
        """None if the transition does not complete."""
        return self.conversion.percolation if self.conversion.completes else None


class Setback(NamedTuple):
    """Why a channel has no rate that describes its step."""

    message: Message
    kind: type[LoopbounceError] = NoSolutionError
    immediate: float | None = None
    """The temperature at which the step takes place all the same, if it does."""


def sample(table: RateTable, onset: Onset, velocity: float) -> SampledRate | Setback:
    """It goes on from the rates that the table has, so it may be called again for slower walls."""
    shifted = dict.fromkeys(table.clipped(onset.sample.y + shift) for shift in FIRST_SHIFTS)
    if not table.samples and not any(map(table.take, shifted)):
        return failed(table.failures[0], table.channel)
    too_hot = _heat(table, onset.slope)
    if _may_begin_earlier(table, too_hot) and table.samples[0].level + 3 * math.log(velocity) > _immediate_level(table):
        return _too_fast(table, too_hot)
    too_cold = _cool(table, onset.slope, velocity)
    if len(table.samples) < 2:
        failure, channel = too_hot or too_cold, table.channel
        narrow = Setback(messages.WINDOW_TOO_NARROW(low=channel.floor, high=channel.top), immediate=channel.top)
        return narrow if failure is None else failed(failure, channel)
    outer = len(table.failures)
    conversion = _refine(table, velocity)
    if (setback := _at_ends(table, conversion, too_hot, too_cold)) is not None:
        return setback
    t, ln_rate, errors = np.array([(s.temperature, s.rate.ln_rate, s.rate.ln_rate_error) for s in table.samples]).T
    errors = np.maximum(errors, HIDDEN_KINK if len(t) < FEWEST else 0.0)
    notes = [
        RateNote(s.temperature, s.rate.warnings, s.rate.loop_ratio or math.nan, next_order(s.rate))
        for s in table.samples
    ]
    notes += [
        RateNote(each.temperature, (messages.RATE_INTERPOLATED(cause=each.message),)) for each in table.failures[outer:]
    ]
    interpolant = _smoothed(table, conversion, errors) or of_samples(table.axis, t, ln_rate, errors)
    return SampledRate(
        table.channel,
        float(t[-1]),
        float(t[0]),
        interpolant,
        _free_energy(table),
        table.radiation,
        conversion,
        tuple(notes),
    )


def failed(failure: Failure, channel: Channel) -> Setback:
    """Where the loop is larger than the barrier, that barrier delays nothing."""
    immediate = channel.top if failure.message.code == LOOP_EXPANSION_FAILS else None
    return Setback(failure.refusal().message, failure.kind, immediate)


def merged_warnings(notes: Iterable[RateNote], conversion: Conversion) -> tuple[Message, ...]:
    """Those of the temperatures that matter, once for each code: that of the temperature nearest the most births."""
    (low, high), busiest = conversion.forming, conversion.temperature[np.argmax(conversion.births)]
    by_distance = sorted(notes, key=lambda note: abs(math.log(note.temperature / busiest)))
    found: dict[tuple[str, object], Message] = {}
    for note in [each for each in by_distance if low <= each.temperature <= high] or by_distance[:1]:
        for place, message in enumerate(map(as_message, note.warnings)):
            # A user's own warnings have no code, and are told apart by their place.
            names = tuple(x for x in message.values.values() if isinstance(x, str) and x.isidentifier())
            key = message.code, place if message.code == UNCODED else names
            found.setdefault(key, message.at(f"at T = {note.temperature:.7g}"))
    return tuple(found.values())


def _heat(table: RateTable, slope: float) -> Failure | None:
    """Returns the failure that stopped it, if one did."""
    allowed = len(table.failures) + MOST_FAILURES
    while (hot := table.samples[0]).y > table.hottest and len(table.samples) < MOST_SAMPLES:
        behind = table.samples[1] if len(table.samples) > 1 else None
        slope = _slope(hot, behind, slope)
        if hot.level < QUIET and slope > 0 and behind:  # one rate alone may lie beyond the peak
            break
        if behind and hot.level > behind.level and hot.rate.kinetic > (1 + GROWN) * behind.rate.kinetic:
            # The loops grow as a bubble's volume, and the action as its surface. The rate that shows it is dropped.
            del table.samples[0]
            return Failure(hot.temperature, NoSolutionError, _loops_outgrow(table, hot, "the rate rises towards Tc"))
        change = max(_even_stride(hot.level - QUIET), hot.level - 2 * STRIDE)
        goal = table.clipped(hot.y - min(change / max(abs(slope), FLAT), WIDEST))
        if table.take_towards(hot.y, goal) is None or len(table.failures) > allowed:
            return table.failures[-1]
    return None


def _cool(table: RateTable, slope: float, velocity: float) -> Failure | None:
    """Returns the failure that stopped it, if one did."""
    allowed = len(table.failures) + MOST_FAILURES
    while (cold := table.samples[-1]).y < table.coldest and not table.is_hopeless:
        if len(table.samples) > 1 and _is_at_spinodal(table):
            break
        slope = _slope(cold, table.samples[-2] if len(table.samples) > 1 else None, slope)
        if _may_be_over(table, slope, velocity) and table.rough_conversion(velocity).exponent[-1] > FINISHED:
            break
        if len(table.samples) >= MOST_SAMPLES:
            message = messages.RATE_UNRESOLVED(
                count=MOST_SAMPLES, low=cold.temperature, high=table.samples[0].temperature
            )
            return Failure(cold.temperature, NoSolutionError, message)
        if cold.level > QUIET:
            change = _even_stride(_last_level(table, slope, velocity) - cold.level)
            step = min(change / max(abs(slope), FLAT), max(WIDEST, longest_cooling(cold.y) / 2))
        else:
            step = min(max(STRIDE, QUIET - cold.level) / max(slope, FLAT), longest_cooling(cold.y))
        if table.take_towards(cold.y, table.clipped(cold.y + step)) is None or len(table.failures) > allowed:
            return table.failures[-1]
    return None


def _is_at_spinodal(table: RateTable) -> bool:
    """Whether the barrier is so nearly gone that colder rates add nothing. They would cost ever more."""
    before, cold = table.samples[-2:]
    if not table.axis.base or cold.rate.kinetic >= LOW_BARRIER:
        return False
    is_falling = cold.level < min(before.level, QUIET)
    return cold.rate.kinetic < NO_BARRIER or (is_falling and table.rough_conversion(1.0).exponent[-1] < NEGLIGIBLE)


def _even_stride(distance: float) -> float:
    """The change of the level with which the fewest equal steps go so far, and a little further."""
    whole = max(distance + OVERSHOOT, STRIDE / 2)
    return whole / math.ceil(whole / STRIDE)


def _last_level(table: RateTable, slope: float, velocity: float) -> float:
    """That at which all would be converted, if the rate went on rising as it does at the coldest one."""
    (base, pole), t = table.axis, table.samples[-1].temperature
    beta = max(slope * t * (1 / (pole - t) + 1 / (t - base)), SLOW_BETA)
    return 4 * math.log(beta) + math.log(FINISHED / (8 * math.pi * velocity**3))


def _slope(end: Sample, behind: Sample | None, default: float) -> float:
    """Of the level by y, at `end`."""
    return default if behind is None else end.slope(end.power(behind))


def _may_be_over(table: RateTable, slope: float, velocity: float) -> bool:
    """Spares the integrals while a rate that rose exponentially would be far from done."""
    if len(table.samples) < 2:
        return False
    before, cold = table.samples[-2:]
    if slope <= 0 or cold.level <= before.level:
        return max(each.level for each in table.samples) > QUIET
    beta = (cold.level - before.level) / math.log(before.temperature / cold.temperature)
    return cold.level + math.log(8 * math.pi * velocity**3) - 4 * math.log(beta) > 0 or beta < SLOW_BETA


def _refine(table: RateTable, velocity: float) -> Conversion:
    tried: set[float] = set()
    while True:
        conversion = table.rough_conversion(velocity)
        middles = [y for y in _unsure_gaps(table, conversion) if y not in tried]
        if not middles or len(table.samples) >= MOST_SAMPLES or len(table.failures) > 3 * MOST_FAILURES:
            return conversion
        tried.update(middles)
        for y in middles:
            table.take(y)


def _unsure_gaps(table: RateTable, conversion: Conversion) -> list[float]:
    """Their middles."""
    samples = table.samples
    y, t, level = np.array([(each.y, each.temperature, each.level) for each in samples]).T
    middles, widths = (y[1:] + y[:-1]) / 2, np.diff(y)
    is_loose = (table.request.tolerance or table.channel.model.default_tolerance) >= HIDDEN_KINK
    if (missing := FEWEST - is_loose - len(samples)) > 0:
        return middles[np.argsort(-widths)[:missing]].tolist()
    curve, between = table.curve, np.array([table.axis.temperature(each) for each in middles])
    error, (low, high) = table.interpolation_error(between), conversion.forming
    highest = np.maximum(np.maximum(level[1:], level[:-1]), level[1:] + curve(between) - curve(t[1:]))
    unsure = (
        (error > ROUGH_ACCURACY)
        & (highest + error > QUIET)
        & (t[:-1] > conversion.temperature[-1])
        & (widths > SHORTEST_GAP)
    )
    if conversion.exponent[-1] > PERCOLATION / 10:
        own = max((each.rate.ln_rate_error for each in samples if each.level >= FAR_BELOW), default=0.0)
        allowed = min(max(_wanted_accuracy(table), own), NOISY)
        coarse = (np.abs(np.diff(level)) > FINEST_CHANGE) | (widths > FINEST_GAP)
        # A gap that spans the whole transition would leave its rates' warnings unseen.
        blind = (t[:-1] > high) & (t[1:] < low)
        unsure |= (t[:-1] > low) & (t[1:] < high) & coarse & ((error > allowed) | blind)
    return middles[unsure].tolist()


def _wanted_accuracy(table: RateTable) -> float:
    if table.request.tolerance is not None:
        return min(table.request.tolerance, ACCURACY)
    return max(ACCURACY, TOLERANCE_SHARE * table.channel.model.default_tolerance)


def _may_begin_earlier(table: RateTable, too_hot: Failure | None) -> bool:
    """Whether the false vacuum could decay above the hottest rate."""
    return too_hot is not None or table.channel.top == table.channel.critical


def _immediate_level(table: RateTable) -> float:
    return 4 * math.log(AT_ONCE / math.log(table.axis.pole / table.samples[0].temperature))


def _loops_outgrow(table: RateTable, at: Sample, effect: str) -> Message:
    rate = at.rate
    advice = next((f"; {each}" for each in map(as_message, rate.warnings) if each.code == COUNTED_TWICE), "")
    if table.channel.kind == CLASSICAL and not advice:
        advice = '. Give profile="dressed", which puts the loops into the bounce'
    return messages.LOOPS_OUTGROW_ACTION(
        temperature=at.temperature, ratio=rate.loop_ratio or 0.0, action=rate.kinetic, effect=effect, advice=advice
    )


def _too_fast(table: RateTable, too_hot: Failure | None) -> Setback:
    """Bubbles fill space above the hottest rate."""
    hot, top = table.samples[0], table.channel.top
    if too_hot is not None and too_hot.message.code == LOOP_EXPANSION_FAILS:
        return Setback(too_hot.message, immediate=top)
    if (hot.rate.loop_ratio or 0.0) > LARGE_RATIO:
        return Setback(_loops_outgrow(table, hot, "the rate stays high up to Tc"), immediate=top)
    return Setback(messages.BARRIER_TOO_WEAK(temperature=hot.temperature, critical=table.axis.pole), immediate=top)


def _at_ends(
    table: RateTable, conversion: Conversion, too_hot: Failure | None, too_cold: Failure | None
) -> Setback | None:
    cold, converted = table.samples[-1], float(conversion.exponent[-1])
    if _may_begin_earlier(table, too_hot) and conversion.missing_volume > NEGLIGIBLE and converted > NEGLIGIBLE:
        return _too_fast(table, too_hot)
    if converted >= NEARLY_OVER:
        return None
    # Where the action alone would have let bubbles fill space, it is the loops that hold them back.
    nearest = min(
        table.samples, key=lambda each: abs(each.level - each.rate.ln_rate + (each.rate.ln_rate_estimate or 0.0))
    )
    is_held_back = converted < 1 and (nearest.rate.loop_ratio or 0.0) > LARGE_RATIO
    if is_held_back and any(
        each.level - each.rate.ln_rate + (each.rate.ln_rate_estimate or -math.inf) > 0 for each in table.samples
    ):
        return Setback(
            _loops_outgrow(table, nearest, "they keep bubbles from filling space"), immediate=table.axis.base or None
        )
    if _is_at_spinodal(table):
        message = messages.BARRIER_VANISHES(temperature=table.axis.base, unconverted=math.exp(-converted))
        return Setback(message, immediate=table.axis.base)
    is_falling = cold.level < min(QUIET, table.samples[-2].level) and not table.axis.base
    if too_cold is None or is_falling:
        return None
    place = f"the transition is not complete at T = {cold.temperature:.7g}"
    place += f", and the rate at {too_cold.temperature:.7g} fails"
    return Setback(too_cold.message.at(place), InputError if too_cold.kind is InputError else NoSolutionError)


def _smoothed(table: RateTable, conversion: Conversion, errors: Array) -> Interpolant | None:
    """None unless the rates scatter, where they matter, by more than their interpolation may be off."""
    low, high = conversion.forming
    t, ln_rate = np.array([(each.temperature, each.rate.ln_rate) for each in table.samples[::-1]]).T
    inside = t[(t >= low) & (t <= high)]
    if len(inside) < FEWEST or table.interpolation_error(np.sqrt(inside[1:] * inside[:-1])).max() < NOISY:
        return None
    return smoothed(t, ln_rate, errors[::-1])


def _free_energy(table: RateTable) -> Function:
    known = {each.temperature: each.free_energy for each in table.samples}
    for above, below in zip(table.samples, table.samples[1:], strict=False):
        # Once it has settled on its value at T = 0, the rates' own temperatures are enough.
        if abs(above.free_energy - below.free_energy) > ENERGY_SETTLED * abs(below.free_energy):
            for y in np.linspace(above.y, below.y, 2 + int((below.y - above.y) / ENERGY_SPACING))[1:-1].tolist():
                t = table.axis.temperature(y)
                known[t] = table.channel.free_energy(t)
    temperatures, values = np.array(sorted(known.items(), reverse=True)).T
    return along(table.axis, temperatures, values)
