"""The `loopbounce` command. Each subcommand's module is imported only when it runs."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from .._errors import InputError, LoopbounceError, LoopbounceWarning
from .parser import parse


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices are small, and idle BLAS threads would take cores from the partial waves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = parse(sys.argv[1:] if arguments is None else list(arguments))
        with warnings.catch_warnings(), _logged(options.verbose):
            # The commands print a result's own warnings.
            warnings.simplefilter("ignore", LoopbounceWarning)
            status: int = import_module(f".{options.command}", __name__).run(options)
        sys.stdout.flush()
        return status
    except LoopbounceError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (OSError, MemoryError) as error:
        return _fail(str(error) or "out of memory", 1)
    except Exception as error:
        return _fail(f"internal error, please report it with this command line: {error!r}", 70)


@contextmanager
def _logged(verbose: bool) -> Iterator[None]:
    logger, handler = logging.getLogger("loopbounce"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(relativeCreated)7.0f ms  %(module)s: %(message)s"))
    level = logger.level
    if verbose:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _fail(message: str, status: int) -> int:
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"loopbounce: {line}", file=sys.stderr)
    return status
