"""What a worker does with a point of any kind of scan."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import Describes
from .._engine.core import threads
from .._errors import LoopbounceError
from .._messages.code import as_message
from .._messages.scans import PASSING_FAILURE
from .._profile import Profile
from . import fingerprints
from .fingerprints import Fingerprint, Region
from .grid import Point
from .layout import FAILED, OK, ScanRow

# Two results agree within this many times their errors: an error is an estimate, and a refusal is costly.
AGREEMENT = 10
SAVED_DIGITS = 1e-8  # of a number that a spreadsheet has saved again
ESTIMATE_SUFFIX = "_estimate"  # of the columns that hold what the usual estimate gives

Start = Any
"""What a point passes on to its neighbour, to save that time; None for nothing. Each kind of scan has its own."""


class PointResult(NamedTuple):
    values: Mapping[str, Any]
    warnings: Sequence[str]
    region: Region
    profile: Profile | None = None
    later: Sequence["PointResult"] = ()
    """The point's further rows, in a scan of every step."""
    start: Start = None
    """For the next point."""


class Outcome(NamedTuple):
    row: ScanRow
    fingerprint: Fingerprint | None
    """None if the scan is not saved, or after a failure that may pass: a resume then tries the point again."""
    profile: Profile | None
    """If it is to be saved."""
    later: Sequence[ScanRow] = ()

    @property
    def rows(self) -> list[ScanRow]:
        """In the order in which they are written: `row` is last, since it makes the point count as done."""
        return [*self.later, self.row]


class Batch(NamedTuple):
    outcomes: list[Outcome]
    last: Start
    """From which the next neighbour may start."""
    seconds: float


@dataclass(eq=False, kw_only=True)
class Job(ABC):
    """One kind of scan. It travels to the workers, so it holds nothing that grows with the grid."""

    kind: ClassVar[str]
    verdicts: ClassVar[tuple[str, ...]] = ()
    """The codes of the refusals to which no start can have led."""

    model: Describes
    saved: bool
    save_profiles: bool = False
    _latest: tuple[dict[str, float], Describes] | None = field(default=None, init=False)

    @property
    @abstractmethod
    def units(self) -> Mapping[str, str]:
        """The table's results, in order."""

    @abstractmethod
    def coordinates(self, point: Point) -> dict[str, float | None]:
        """The results that say where a point is, which a failed one has too."""

    @abstractmethod
    def solve(self, point: Point, start: Start) -> PointResult: ...

    @abstractmethod
    def region(self, point: Point, values: Mapping[str, Any]) -> Region:
        """Where to probe the model, from a row's values alone."""

    @abstractmethod
    def margins(self, stored: Mapping[str, float], fresh: Mapping[str, float]) -> dict[str, float]:
        """The results by which two computations of a point are compared, and how far apart each may be."""

    def model_at(self, point: Point) -> Describes:
        """Neighbours in temperature share one model, and with it what that has cached."""
        latest = self._latest
        if latest is None or latest[0] != point["parameters"]:
            latest = self._latest = point["parameters"], self.model.with_parameters(**point["parameters"])
        return latest[1]

    def fingerprint(self, point: Point, region: Region) -> Fingerprint:
        try:
            model = self.model_at(point)
        except Exception:
            return Fingerprint(region, 0.0)
        functions = [option for name, option in vars(self).items() if callable(option) and name != "model"]
        return fingerprints.of(model, point["profile"], region, functions)

    def __call__(self, first: Point, later: Sequence[Point], start: Start) -> Batch:
        """Neighbouring points in turn: the first begins from `start`, and each later one from the one before."""
        began, outcomes = time.perf_counter(), []
        with threads(1):
            for point in (first, *later):
                outcome, start = self._attempt(point, start)
                outcomes.append(outcome if self.save_profiles else outcome._replace(profile=None))
        return Batch(outcomes, start, time.perf_counter() - began)

    def _attempt(self, point: Point, start: Start) -> tuple[Outcome, Start]:
        known: Mapping[str, Any] = {}
        try:
            known = self.coordinates(point)
            solved = self._solved(point, start)
        except Exception as error:
            if _may_pass(error):
                return passing_failure(point, known, error), None
            refusal = as_message(error.message if isinstance(error, LoopbounceError) else error)
            # A refusal may still know something of the point, such as the usual estimate.
            kept = {name: value for name, value in refusal.values.items() if name.endswith(ESTIMATE_SUFFIX)}
            solved = PointResult({}, (), self.region(point, known))
            rows = [ScanRow(point, FAILED, {**kept, **known}, refusal, refusal.code)]
        else:
            rows = [_row(point, known, each) for each in (solved, *solved.later)]
        fingerprint = self.fingerprint(point, solved.region) if self.saved else None
        return Outcome(rows[0], fingerprint, solved.profile, rows[1:]), solved.start

    def _solved(self, point: Point, start: Start) -> PointResult:
        """Any other refusal than one of the `verdicts` stands only if the point is refused by itself too."""
        try:
            return self.solve(point, start)
        except LoopbounceError as error:
            if start is None or error.code in self.verdicts:
                raise
        return self.solve(point, None)


def _row(point: Point, known: Mapping[str, Any], solved: PointResult) -> ScanRow:
    codes = dict.fromkeys(as_message(each).code for each in solved.warnings)
    return ScanRow(point, OK, {**known, **solved.values}, "; ".join(solved.warnings), " ".join(codes))


def vacuum_cell(vacuum: float | Array | None) -> float | None:
    """A vacuum as one number: the field, or with several their distance from the origin."""
    return float(np.linalg.norm(vacuum)) if isinstance(vacuum, np.ndarray) else vacuum


def passing_failure(point: Point, known: Mapping[str, Any], error: BaseException) -> Outcome:
    """Of a point that failed for a reason outside the model's physics, and has no fingerprint."""
    message = PASSING_FAILURE(cause=str(error) if isinstance(error, LoopbounceError) else repr(error))
    return Outcome(ScanRow(point, FAILED, known, message, message.code), None, None)


def _may_pass(error: BaseException) -> bool:
    """All but our own verdict on the model may: no memory, a lost file, a fault in the user's function."""
    if not isinstance(error, LoopbounceError):
        return True
    cause = error.__cause__
    return cause is not None and not isinstance(cause, ArithmeticError | ValueError) and _may_pass(cause)
