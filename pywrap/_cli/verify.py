"""loopbounce verify"""

from argparse import Namespace
from dataclasses import asdict

from .._report.verify import GROUPS, checks
from .output import emit


def run(options: Namespace) -> int:
    found = [check for group in GROUPS for check in checks(group)]
    missed = sum(not check.passed for check in found)
    width = max(len(check.name) for check in found)
    lines = [f"{'':<4} {'':<{width}} {'computed':>15} {'reference':>15} {'tolerance':>9}  source"]
    lines += [
        f"{'ok' if c.passed else 'MISS':<4} {c.name:<{width}} {c.value:>15.9g} "
        f"{c.reference:>15.9g} {c.tolerance:>9.2g}  {c.source}"
        for c in found
    ]
    lines.append(f"{len(found) - missed} of {len(found)} reference values are met")
    emit(options, {"missed": missed, "checks": [asdict(c) | {"passed": c.passed} for c in found]}, lines)
    return int(missed > 0)
