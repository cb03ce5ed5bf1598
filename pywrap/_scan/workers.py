"""Where a scan's points run: here, on a local pool that never outlives the scan, or on a user's executor."""

import multiprocessing
import os
import pickle
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from .._checks import integer
from .._errors import InputError, LoopbounceError
from .._forks import ForkSafeLock
from .._messages.arguments import WRONG_TYPE
from .._messages.scans import MODEL_NOT_LOADED, MODEL_NOT_SENT
from .grid import Point
from .jobs import Batch, Job, Start

ORPHAN_SECONDS = 0.1  # between a worker's checks that its parent lives

# A pool that forks while another is being made would hold that one's pipes open.
_STARTING = ForkSafeLock()

# Set in forked workers alone. It reaches them through the fork, so it need not be picklable.
_job: Job
_between_jobs: threading.Lock
"""A worker that ended halfway through sending a result would leave the parent waiting for the rest."""


@dataclass(frozen=True)
class Pool:
    submit: Callable[[Point, Sequence[Point], Start], Future[Batch]]
    """Starts the job on these arguments."""
    workers: int
    depth: int
    """How many tasks to keep under way: two for each worker, so that none waits while a result is written."""
    batched: bool
    """Whether quick points share a task. On threads, which copy nothing, each has its own."""


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_workers(workers: int | None, executor: Executor | None) -> int:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(WRONG_TYPE(name="the executor", wanted="a concurrent.futures.Executor", value=executor))
    return core_count() if workers is None else integer("workers", workers, 1, 100_000)


@contextmanager
def pool(job: Job, executor: Executor | None, workers: int) -> Iterator[Pool]:
    if isinstance(executor, ThreadPoolExecutor):
        yield Pool(_submitter(executor, job), workers, 2 * workers, batched=False)
    elif executor is not None:
        yield Pool(partial(_Packed(job).submit_to, executor), workers, 2 * workers, batched=True)
    elif workers == 1:
        yield Pool(partial(_at_once, job), 1, 1, batched=True)
    elif sys.platform == "linux" and not multiprocessing.current_process().daemon:
        with _forked(job, workers) as processes:
            yield Pool(_submitter(processes, _run_job), workers, 2 * workers, batched=True)
    else:
        threads = ThreadPoolExecutor(workers)
        try:
            yield Pool(_submitter(threads, job), workers, 2 * workers, batched=False)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def _submitter(executor: Executor, function: Callable[..., Batch]) -> Callable[..., Future[Batch]]:
    return partial(executor.submit, function)


def _at_once(job: Job, *arguments: Any) -> Future[Batch]:
    future: Future[Batch] = Future()
    future.set_result(job(*arguments))
    return future


class _Packed:
    """A job that travels by cloudpickle, which takes lambdas and a notebook's functions. It is packed once."""

    def __init__(self, job: Job) -> None:
        import cloudpickle

        self._job = job
        self._data: bytes | None = None
        try:
            self._data = cloudpickle.dumps(job)
        except Exception as error:
            self._refusal = InputError(MODEL_NOT_SENT(error=error))

    def submit_to(self, executor: Executor, *arguments: Any) -> Future[Batch]:
        """An executor that never pickles can run even a job that cannot be packed."""
        if self._data is not None:
            return executor.submit(partial(_run_packed, self._data), *arguments)
        if isinstance(executor, ProcessPoolExecutor):
            raise self._refusal
        try:
            return executor.submit(self._job, *arguments)
        except (TypeError, pickle.PicklingError) as error:
            raise self._refusal from error


def _run_packed(data: bytes, *arguments: Any) -> Batch:
    return _unpacked(data)(*arguments)


@lru_cache(maxsize=4)
def _unpacked(data: bytes) -> Job:
    try:
        return pickle.loads(data)
    except MemoryError:
        raise
    except Exception as error:
        raise LoopbounceError(MODEL_NOT_LOADED(error=error)) from error


@contextmanager
def _forked(job: Job, workers: int) -> Iterator[Executor]:
    lifeline, parents_end = os.pipe()
    context = multiprocessing.get_context("fork")
    processes = ProcessPoolExecutor(workers, context, _start_worker, (job, lifeline, os.getpid()))
    try:
        with _STARTING:
            processes.submit(int).result()
        yield processes
        processes.shutdown()
    finally:
        os.write(parents_end, b".")
        os.close(parents_end)
        os.close(lifeline)
        processes.shutdown()  # the workers end at once, and Python's exit would race with a pool that is still closing


def _start_worker(job: Job, lifeline: int, parent: int) -> None:
    global _job, _between_jobs
    _job, _between_jobs = job, threading.Lock()
    _between_jobs.acquire()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        """The pipe's closing would not show a killed parent, since other forks may hold it open."""
        watch = select.poll()
        watch.register(lifeline, select.POLLIN)
        while os.getppid() == parent:
            if watch.poll(1000 * ORPHAN_SECONDS) and _between_jobs.acquire(timeout=ORPHAN_SECONDS):
                break
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_job(*arguments: Any) -> Batch:
    _between_jobs.release()
    try:
        return _job(*arguments)
    finally:
        _between_jobs.acquire()
