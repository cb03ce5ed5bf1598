"""Finding every branch of minima, with no knowledge of the scale of the temperature or of the fields.

The minima of the cold potential are traced upwards. Where one ends, the field rolls down to another, which is
traced both ways. Searches between those ends then look for minima that no other leads to.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._display import shown
from .._errors import InputError, NoSolutionError
from .._messages import vacua as messages
from .._messages.code import Message
from .branches import MinimumBranch, SymmetryCopy
from .free_energy import GRAIN, FreeEnergy
from .minima import Minimum
from .phase_tracing import HOPS, LOST, RANGE, SECOND_ORDER, SPINODAL, End, RipplesError

COLDEST, HOTTEST = 1e-18, 1e19  # in GeV: far below today's temperature, and the Planck mass
HOT_SPAN = 10  # over the hottest end: there thermal masses hold every minimum, as in fortran/vacua/phase_forecasts.f90
SURVEY_RATIO = 1.6  # between the temperatures of searches, near the ends of phases
SPARSE_RATIO = 100  # likewise far from any
TRIALS = 2048  # temperatures at most, to find one at which the potential is defined
MOST_BRANCHES = 32  # beyond so many, the nearest are enough
FLEETING = 1e-3  # in ln T: a minimum that lasts no longer may be a ripple
MOST_FLEETING = 3
CROWD = 5  # other minima within a grain of a new one: a hierarchy of scales makes fewer
SAME_PLACE = 0.01  # relative: rough positions or curvatures that agree so well may be the same
PERIODIC = 1e-5  # of the potential's variation: the error of a period that two minima give leaves less
CONTINUOUS = 3e-7  # in ln T: a minimum that ends this near to where another begins turns into it
_PROBES = np.outer([-1, 1], np.geomspace(1e-20, 1e20, 41)).reshape(-1, 1)  # fields at which V may be defined
_BESIDE = np.array([[0.137], [-0.61], [1.29]])  # in periods: where a potential is compared with its shifted self


class Explored(NamedTuple):
    branches: list[MinimumBranch]
    notes: tuple[Message, ...]
    """What may have been missed."""


def explore(free_energy: FreeEnergy, limits: tuple[float, float] | None, hints: list[Array]) -> Explored:
    """Without `limits`, from zero temperature up to where thermal masses hold every minimum that is left."""
    search = _PhaseSearch(free_energy, limits, hints)
    try:
        return _completed(search)
    except RipplesError:
        return _completed(_PhaseSearch(search.free_energy.coarsened(search.searched[0]), limits, hints))


def _completed(search: "_PhaseSearch") -> Explored:
    is_known = search.begin_from(getattr(search.free_energy.model, "known_minima", ()))
    if not is_known:
        search.begin()
    while True:
        if search.follow_ends() or search.raise_top():
            continue
        temperature = None if is_known else next(search.unsearched(), None)
        if temperature is None:
            break
        search.search(temperature)
    _join_continuous(search.branches)
    notes = []
    if search.full:
        notes.append(messages.TOO_MANY_MINIMA(limit=MOST_BRANCHES))
    if search.free_energy.grain:
        notes.append(messages.RIPPLES(grain=search.free_energy.grain))
    return Explored(search.branches, tuple(notes))


class _PhaseSearch:
    """The branches that are known so far."""

    def __init__(self, free_energy: FreeEnergy, limits: tuple[float, float] | None, hints: list[Array]) -> None:
        self.free_energy, self.hints = free_energy, hints
        lowest, highest = (getattr(free_energy.model, f"{end}_temperature", None) for end in ("lowest", "highest"))
        self.bottom, self.ceiling = limits or (max(lowest or 0.0, COLDEST), min(highest or HOTTEST, HOTTEST))
        self.open_ended = limits is None
        self.branches: list[MinimumBranch] = []
        self.full = False
        self.fleeting = 0
        self.periods: list[Array] = []
        self.searched: list[float] = []
        self.followed: set[tuple[MinimumBranch, End]] = set()

    def begin_from(self, known: Sequence[Sequence[Minimum]]) -> bool:
        """From the branches of a potential that differs little, each as some minima; False unless all lead to one."""
        for minima in known:
            inside = [each for each in minima if self.bottom <= each.temperature <= self.ceiling]
            found = (self.free_energy.minimum_near(each.temperature, each.position) for each in inside)
            if (minimum := next(filter(None, found), None)) is not None:
                self.searched.append(minimum.temperature)
                self._place(minimum)
            elif not self._is_outside(minima):
                return False
        return bool(self.branches)

    def _is_outside(self, minima: Sequence[Minimum]) -> bool:
        temperatures = [each.temperature for each in minima]
        return min(temperatures) > self.ceiling or max(temperatures) < self.bottom

    def begin(self) -> None:
        """Searches ever more temperatures, the cold ones first, until one has a minimum."""
        low, high = self.bottom, self.ceiling
        fractions = (i / 2**level for level in range(4, TRIALS.bit_length()) for i in range(1, 2**level, 2))
        defined = 0
        for fraction in itertools.chain(np.linspace(0, 1, 9).tolist(), fractions):
            temperature = min(low * (high / low) ** fraction, high)
            try:
                surface = self.free_energy.at(temperature)
                if not np.isfinite(surface.value(_PROBES * np.ones(surface.count))).any():
                    continue
            except InputError as error:
                self.free_energy.refusal = self.free_energy.refusal or error
                continue
            self.search(temperature)
            defined += 1
            if self.branches:
                return
            if defined > math.log(HOTTEST / COLDEST):
                break
        if defined:
            raise NoSolutionError(messages.NO_PHASE(low=low, high=high))
        raise self.free_energy.refusal or InputError(messages.NOWHERE_DEFINED(low=low, high=high))

    def search(self, temperature: float) -> None:
        self.searched.append(temperature)
        known = [branch.at(temperature).position for branch in self.branches if branch.covers(temperature)]
        found = self.free_energy.survey(temperature, [*self.hints, *known], not self.branches)
        for at, position in self.free_energy.flat:
            if not self._is_known(at, position):
                raise InputError(
                    messages.FLAT_MINIMUM(
                        temperature=at, position=shown(position), size=float(np.linalg.norm(position))
                    )
                )
        self.free_energy.flat.clear()
        for minimum in sorted(found, key=_nearest_first):
            self._place(minimum)

    def _is_known(self, temperature: float, position: Array) -> bool:
        """Whether a light field only seems to be massless: in a known phase, or beside far larger thermal masses."""
        if temperature > SPARSE_RATIO * max(self._events(), default=math.inf):
            return True
        places = (
            sign * each.rough(max(temperature, each.low.temperature)) for each in self.branches for sign in each.signs
        )
        return any(
            np.abs(each - position).max() <= SAME_PLACE * np.abs(position).max() + temperature for each in places
        )

    def _within_periods(self, minimum: Minimum) -> Minimum | None:
        """Of a periodic potential, the copy that lies at most one period from the origin."""
        self._find_period(minimum)
        position = minimum.position
        for period in self.periods:
            if abs(turns := float(position @ period / (period @ period))) > 1:
                position = position - round(turns) * period
        return minimum if position is minimum.position else self.free_energy.minimum_near(minimum.temperature, position)

    def _find_period(self, minimum: Minimum) -> None:
        """Notes the shift from a known minimum to this one, if the whole potential repeats after it."""
        t, count = minimum.temperature, len(minimum.position)
        for branch in self.branches if len(self.periods) < count else ():
            if not branch.covers(t):
                continue
            known = branch.at(t)
            shift = minimum.position - known.position
            shift[np.abs(shift) <= minimum.blur + known.blur] = 0.0
            if not (shift.any() and (abs(known.stiffness / minimum.stiffness - 1) <= SAME_PLACE).all()):
                continue
            places = known.position + _BESIDE * (shift + known.position * (0.1 + np.arange(count) / (10 * count)))
            here, there = self.free_energy.at(t).value(np.concatenate([places, places + shift])).reshape(2, -1)
            if not np.abs(there - here).max() <= PERIODIC * (max(known.value, *here) - min(known.value, *here)):
                continue
            if np.linalg.matrix_rank([*self.periods, shift], SAME_PLACE * np.abs(shift).max()) > len(self.periods):
                self.periods.append(shift)
                return

    def _place(self, found: Minimum) -> SymmetryCopy | None:
        """Its branch, which is traced if it is new."""
        if (minimum := self._within_periods(found)) is None:
            return None
        for branch in self.branches:
            if branch.high.kind == RANGE and branch.high.temperature < minimum.temperature:
                branch.extend(minimum.temperature)
            if (image := branch.image_at(minimum)) is not None:
                return image
        if minimum.steps is not None and not self.free_energy.grain and self._is_crowded(minimum):
            raise RipplesError(messages.TOO_ROUGH(temperature=minimum.temperature))
        if len(self.branches) == MOST_BRANCHES:
            self.full = True
            return None
        branch = MinimumBranch.through(self.free_energy, minimum, self.bottom, self.ceiling, self.open_ended)
        if branch.high.temperature < branch.low.temperature * (1 + FLEETING) and branch.low.kind != RANGE:
            self.fleeting += 1
            if self.fleeting > MOST_FLEETING and minimum.steps is not None and not self.free_energy.grain:
                raise RipplesError(messages.TOO_ROUGH(temperature=minimum.temperature))
        self._absorb(branch)
        self.branches.append(branch)
        return SymmetryCopy(branch, np.ones(len(minimum.position)))

    def _is_crowded(self, minimum: Minimum) -> bool:
        t = minimum.temperature
        gaps = [np.abs(each.rough(t) - minimum.position).max() for each in self.branches if each.covers(t)]
        return sum(gap < GRAIN * max(gaps) for gap in gaps) >= CROWD

    def _absorb(self, new: MinimumBranch) -> None:
        """Drops each branch that was lost on the way, and is only a part of the new one."""
        for old in [each for each in self.branches if LOST in (each.low.kind, each.high.kind)]:
            same = new.image_at(old.points[len(old.points) // 2])
            if same and new.covers(old.low.temperature) and new.covers(old.points[-1].temperature):
                self.branches.remove(old)
                for other in self.branches:
                    if other.successor is not None and other.successor.branch is old:
                        other.successor = SymmetryCopy(new, other.successor.sign * same.sign)

    def follow_ends(self) -> bool:
        """Rolls down from just beyond each new end, to the minimum that takes over; and says whether there was any."""
        before = len(self.followed)
        for branch in list(self.branches):
            for end, point, direction in ((branch.low, branch.points[0], -1), (branch.high, branch.points[-1], 1)):
                if end.kind == RANGE or (branch, end) in self.followed:
                    continue
                self.followed.add((branch, end))
                beyond = (end.temperature * math.exp(direction * (hop + 3 * end.blur)) for hop in HOPS)
                rolled = (self.free_energy.roll(t, point) for t in beyond if self.bottom <= t <= self.ceiling)
                if found := next(filter(None, rolled), None):
                    image = self._place(found)
                    if direction < 0:
                        branch.successor = image
        return len(self.followed) > before

    def _events(self) -> list[float]:
        ends = (end for branch in self.branches for end in (branch.low, branch.high))
        return sorted(end.temperature for end in ends if end.kind != RANGE)

    def _top(self) -> float:
        events = self._events()
        if not (self.open_ended and events):
            return self.ceiling
        return min(max(HOT_SPAN * events[-1], *(branch.high.temperature for branch in self.branches)), self.ceiling)

    def raise_top(self) -> bool:
        """Brings the branches that have not ended to one temperature, and says whether any was short of it."""
        top = self._top()
        short = [branch for branch in self.branches if branch.high.kind == RANGE and branch.high.temperature < top]
        for branch in short:
            branch.extend(top)
        return bool(short)

    def unsearched(self) -> Iterator[float]:
        """Temperatures between each two ends, around each, and sparsely everywhere above the coldest."""
        events, top = self._events(), self._top()
        for low, high in itertools.pairwise(events):
            if high > low * (1 + HOPS[0]) and not any(low < t < high for t in self.searched):
                yield math.sqrt(low * high)
        wanted = [(t * SURVEY_RATIO**power, SURVEY_RATIO) for t in events for power in (-2, -1, 1)]
        start, ratio = max(events[0] / SPARSE_RATIO if events else 0, self.bottom), float(SPARSE_RATIO)
        if not self.open_ended:
            ratio = min(ratio, (top / self.bottom) ** (1 / 4))
        wanted += [(top / ratio**k, ratio) for k in range(1 + int(math.log(top / start, ratio)))]
        for temperature, spacing in wanted:
            near = (abs(math.log(t / temperature)) < 0.6 * math.log(spacing) for t in self.searched)
            if self.bottom <= temperature <= top and not any(near):
                yield temperature


def _nearest_first(minimum: Minimum) -> tuple[float, float]:
    """Of mirror images, the one with positive fields comes first, and so is the one that is traced."""
    return float(f"{np.linalg.norm(minimum.position):.3g}"), -minimum.position.sum()


def _join_continuous(branches: list[MinimumBranch]) -> None:
    """Marks the second-order steps: one minimum ends on cooling just when and where another begins."""
    for hot, cold in itertools.permutations(branches, 2):
        if hot.low.kind != SPINODAL or cold.high.kind not in (SPINODAL, SECOND_ORDER):
            continue
        allowed = CONTINUOUS + 3 * (hot.low.blur + cold.high.blur)
        mismatch = abs(math.log(hot.low.temperature / cold.high.temperature))
        if mismatch > max(allowed, 0 if hot.low.temperature < cold.high.temperature else HOPS[0]):
            continue
        # They must lie closer together than they move over a range of T that is somewhat wider than the doubt.
        reach = 1 + 30 * max(allowed, mismatch)
        above, below = hot.points[0], cold.points[-1]
        moved = np.abs(hot.rough(min(above.temperature * reach, hot.high.temperature)) - above.position).max()
        moved += np.abs(cold.rough(max(below.temperature / reach, cold.low.temperature)) - below.position).max()
        image = cold.nearest_image(below.position, above.position)
        if above.is_at(below.times(image.sign), moved):
            surer = min(hot.low, cold.high, key=lambda end: end.blur)
            hot.low = cold.high = surer._replace(kind=SECOND_ORDER)
            hot.successor = image
