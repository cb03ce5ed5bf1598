"""Parameters that were given and that nothing uses. Such a one is most often another's name, misspelt."""

import difflib
from collections.abc import Iterable

from .._messages.code import Message
from .._messages.potentials import UNUSED_PARAMETER

LEAST_LIKENESS = 0.5  # of two names, as difflib measures it: one wrong letter in a name of two


def unused_parameters(given: Iterable[str], used: Iterable[str], known: Iterable[str] = ()) -> tuple[Message, ...]:
    """A warning for each name in `given` that is not in `used`, with the nearest that is used or otherwise `known`."""
    used, known = sorted(used), list(known)
    by_lower = {name.lower(): name for name in (*known, *used)}

    def hint(name: str) -> str:
        if name in known:
            return ": it is an option of the transition, and in a file it belongs above the tables"
        others = [lower for lower, other in by_lower.items() if other != name]
        close = difflib.get_close_matches(name.lower(), others, n=1, cutoff=LEAST_LIKENESS)
        return f": did you mean {by_lower[close[0]]!r}?" if close else ""

    return tuple(UNUSED_PARAMETER(name=name, hint=hint(name)) for name in given if name not in used)
