"""The local pool of a scan, which never outlives it."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

Submit = Callable[..., Future[Any]]

# Set in forked workers alone. It reaches them through the fork, so it need not be picklable.
_job: Callable[..., Any]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(job: Callable[..., Any], lifeline: int, parents_end: int) -> None:
    global _job
    _job = job
    os.close(parents_end)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        os.read(lifeline, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_job(*arguments: Any) -> Any:
    return _job(*arguments)


@contextmanager
def submitter(job: Callable[..., Any], executor: Executor | None, workers: int) -> Iterator[Submit]:
    """A function that starts `job` on its arguments: on `executor`, or else on this machine's cores."""
    if executor is not None:
        yield partial(executor.submit, job)
    elif workers == 1 or sys.platform != "linux" or multiprocessing.current_process().daemon:
        threads = ThreadPoolExecutor(workers)
        try:
            yield partial(threads.submit, job)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
    else:
        lifeline, parents_end = os.pipe()
        pool = ProcessPoolExecutor(
            workers,
            multiprocessing.get_context("fork"),
            _start_worker,
            (job, lifeline, parents_end),
        )
        try:
            with warnings.catch_warnings():
                # Newer Pythons warn of forking beside threads; the core has released its own by then.
                warnings.simplefilter("ignore", DeprecationWarning)
                pool.submit(int).result()
            yield partial(pool.submit, _run_job)
            pool.shutdown()
        finally:
            os.write(parents_end, b"." * workers)
            os.close(parents_end)
            os.close(lifeline)
            pool.shutdown(wait=False)
