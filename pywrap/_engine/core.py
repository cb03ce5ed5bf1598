"""The one place that loads the Fortran core, and turns its status codes into exceptions."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from .._checks import Array, choice
from .._errors import ConvergenceError, InputError, LoopbounceError, NoSolutionError

extension: Any = import_module("loopbounce._fortran")
"""It has an attribute for each Fortran module of bindings."""
fortran = extension.bindings

KERNELS = ("fastest", "portable", "unvectorised", "avx2")
KERNEL = KERNELS.index(choice("LOOPBOUNCE_KERNEL", os.environ.get("LOOPBOUNCE_KERNEL", "fastest"), KERNELS))

BRIEF_WORK = 100_000  # points times channels², under which even hundreds of waves take a small part of a second
LONGEST_SLEEP = 0.1  # seconds: a signal that comes just before a wait does not end it

# The numbers are those of fortran/engine/status_codes.f90.
NO_BOUND_STATE = 4
ALWAYS_UNDERSHOOTS = 6
_EXCEPTIONS: dict[int, type[LoopbounceError]] = {
    1: InputError,
    2: InputError,
    3: NoSolutionError,
    NO_BOUND_STATE: NoSolutionError,
    5: NoSolutionError,
    ALWAYS_UNDERSHOOTS: NoSolutionError,
}


def check(status: int, context: str) -> None:
    if status:
        message = fortran.describe_status(status).decode().strip()
        raise _EXCEPTIONS.get(status, ConvergenceError)(f"{context}: {message}")


def interruptible(
    routine: Callable[..., Any], layout: Any, grid: Any, mass2: Array, potential: Array, *rest: Any
) -> Any:
    """Call a Fortran routine on an operator, so that Ctrl-C is answered however long it takes.

    Python handles signals only in its main thread, and only outside Fortran. So a long call runs in
    another thread while the main one waits, and is told through its `halt` flag when to give up.
    """
    arguments = layout, grid, mass2, potential, *rest
    if potential.size < BRIEF_WORK or threading.current_thread() is not threading.main_thread():
        return routine(*arguments)
    from concurrent.futures import ThreadPoolExecutor, wait

    halt = np.zeros(1, dtype=np.intc)
    with ThreadPoolExecutor(1, initializer=fortran.set_threads, initargs=(fortran.thread_count(),)) as pool:
        try:
            call = pool.submit(routine, *arguments, halt=halt)
            while not wait([call], LONGEST_SLEEP).done:
                pass
            return call.result()
        finally:
            halt[0] = 1


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Within the block, the calling thread's partial waves run on `count` threads."""
    previous = fortran.set_threads(count)
    try:
        yield
    finally:
        fortran.set_threads(previous)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=fortran.release_threads)
