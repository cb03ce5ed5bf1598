"""Keeping a forked child from waiting for ever on a lock that a thread of its parent held."""

import os
import sys
import threading

LOADED_ON_USE = ("loopbounce", "scipy")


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


def _forget_unfinished_imports() -> None:
    """In a forked child, drop the imports that another thread of the parent had begun, so that they can begin again.

    We import scipy and much of our own code on first use, and Python locks a module while it loads. It has no public
    way to free such a lock; where its table of them is not found, nothing is done.
    """
    locks = getattr(sys.modules.get("_frozen_importlib"), "_module_locks", {})
    for name in [name for name in locks if name.partition(".")[0] in LOADED_ON_USE]:
        if getattr(locks[name](), "owner", None) not in (None, threading.get_ident()):
            del locks[name]
            sys.modules.pop(name, None)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_unfinished_imports)
