"""Keeping a second scan out of a folder, and a scan that has lost its folder from writing to it."""

import json
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import StorageError
from .._io.documents import stamped
from .._messages.scans import LOCK_LOST, SCAN_RUNNING

LEASE_SECONDS = 15.0  # without flock, a holder that shows no life for this long is taken for dead
_GRACE_SECONDS = 0.5  # in which the workers of a scan that was just killed end


@contextmanager
def locked(folder: Path) -> Iterator[Callable[[], None]]:
    """The system's lock, which ends with its holder; or else, as on many clusters, a file that its holder renews.

    Either can be lost, as when a job is suspended for long. So each holder leaves its name in the folder, and the
    function that this gives, to be called before every write, raises a StorageError once the name is another's.
    """
    import filelock

    lock: filelock.BaseFileLock = filelock.FileLock(folder / ".lock", fallback_to_soft=False)
    try:
        try:
            lock.acquire(timeout=_GRACE_SECONDS)
        except filelock.Timeout:
            raise
        except (OSError, NotImplementedError):
            lock = filelock.SoftFileLease(folder / ".lease", lease_duration=LEASE_SECONDS)
            lock.acquire(timeout=1.2 * LEASE_SECONDS)
    except filelock.Timeout:
        raise StorageError(SCAN_RUNNING(folder=str(folder))) from None
    holder, name = folder / ".lock-holder", json.dumps(stamped("loopbounce-lock", {"holder": secrets.token_hex(16)}))

    def require_held() -> None:
        with suppress(FileNotFoundError):
            if holder.read_text() == name:
                return
        raise StorageError(LOCK_LOST(folder=str(folder)))

    try:
        holder.write_text(name)
        yield require_held
    finally:
        with suppress(OSError, StorageError):
            require_held()
            holder.unlink()
        lock.release()
