"""Keeping a forked child from waiting for ever on a lock that a thread of its parent held."""

import os
import sys
import threading
import time
from typing import Any

LOADED_ON_USE = ("loopbounce", "scipy")
LONGEST_IMPORT, POLL = 3.0, 0.01  # in seconds: several times what ours take, and between looks at them


class ForkSafeLock:
    """A reentrant lock that is free again in a forked child. Make one at a module's top level only."""

    def __init__(self) -> None:
        self._held: list[threading.RLock] = []
        self._renew()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        self._lock.acquire()
        self._held.append(self._lock)

    def __exit__(self, *_: object) -> None:
        self._held.pop().release()


def _import_locks() -> dict[str, Any]:
    """Python locks a module while it loads. It has no public table of those locks; without this one, it is empty."""
    return getattr(sys.modules.get("_frozen_importlib"), "_module_locks", {})


def _unfinished_imports() -> list[str]:
    """The modules that another thread is loading, of those that we import on first use."""
    ours = ((name, lock()) for name, lock in _import_locks().copy().items() if name.partition(".")[0] in LOADED_ON_USE)
    return [name for name, lock in ours if getattr(lock, "owner", None) not in (None, threading.get_ident())]


def _let_imports_finish() -> None:
    """Before a fork. They may be inside an extension such as numpy's, which a child could not load a second time."""
    deadline = time.monotonic() + LONGEST_IMPORT
    while _unfinished_imports() and time.monotonic() < deadline:
        time.sleep(POLL)


def _forget_unfinished_imports() -> None:
    """In a forked child, drop the imports that did not finish, so that they can begin again."""
    for name in _unfinished_imports():
        del _import_locks()[name]
        sys.modules.pop(name, None)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_let_imports_finish, after_in_child=_forget_unfinished_imports)
