"""The order in which a scan's points go to the workers."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue

import numpy as np
from numpy.typing import NDArray

from .._errors import LoopbounceError
from .._messages.scans import WORKER_DIED
from .grid import Grid, Point
from .jobs import Batch, Outcome, Start, passing_failure
from .workers import Pool

LONGEST_CHAIN = 32  # neighbours that start from each other, before a run starts afresh
BATCH_SECONDS = 0.05  # quick points share a task for this long, since a task costs up to a few ms
TICK_SECONDS = 0.5  # between chances to answer Ctrl-C and to flush the files


@dataclass
class _Task:
    points: list[Point]
    rest: Sequence[int]
    """Of their chain."""


def run(pool: Pool, grid: Grid, todo: NDArray[np.int64], collect: Callable[[list[Outcome]], None]) -> None:
    """Compute the points `todo`, in rising order. `collect` gets them as they finish, and now and then none."""
    chains = _chains(todo, grid.neighbours, pool.workers)
    running: dict[Future[Batch], _Task] = {}
    size = 1
    finished: SimpleQueue[Future[Batch]] = SimpleQueue()

    def advance(chain: Sequence[int], start: Start) -> None:
        if not chain:
            chain, start = next(chains, ()), None
        if chain:
            first, *later = points = [grid.point(index) for index in chain[:size]]
            future = pool.submit(first, later, start)
            running[future] = _Task(points, chain[size:])
            future.add_done_callback(finished.put)

    try:
        for _ in range(pool.depth):
            advance((), None)
        while running:
            try:
                future = finished.get(timeout=TICK_SECONDS)
            except Empty:
                collect([])
                continue
            task = running.pop(future)
            batch = _result(future, task)
            collect(batch.outcomes)
            if pool.batched:
                size = _next_size(size, batch)
            advance(task.rest, batch.last)
    except (BrokenExecutor, CancelledError) as error:
        raise LoopbounceError(WORKER_DIED(error=error)) from error
    finally:
        for future in running:
            future.cancel()


def _chains(todo: NDArray[np.int64], neighbours: int, workers: int) -> Iterator[list[int]]:
    """Runs of neighbouring points, short enough that every worker gets two."""
    length = max(1, min(LONGEST_CHAIN, len(todo) // (2 * workers)))
    line, place = np.divmod(todo, neighbours)
    starts = np.flatnonzero(np.diff(line * neighbours + place // length, prepend=-1)).tolist()
    for first, end in zip(starts, [*starts[1:], len(todo)], strict=True):
        yield todo[first:end].tolist()


def _result(future: Future[Batch], task: _Task) -> Batch:
    """A job reports its own failures, so any other is the executor's, as when a cluster loses a worker."""
    try:
        return future.result()
    except (BrokenExecutor, CancelledError, LoopbounceError):
        raise
    except Exception as error:
        return Batch([passing_failure(point, {}, error) for point in task.points], None, np.inf)


def _next_size(size: int, latest: Batch) -> int:
    """At most twice the last, since a few quick failures say little of the points to come."""
    fitting = BATCH_SECONDS * len(latest.outcomes) / max(latest.seconds, 1e-9)
    return max(1, min(int(fitting), 2 * size, LONGEST_CHAIN))
