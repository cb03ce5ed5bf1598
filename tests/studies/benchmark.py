"""Speed as ratios to BubbleDet and CosmoTransitions, in one run. Prints the tables of docs/performance.md."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse  # noqa: E402
import platform  # noqa: E402
import subprocess  # noqa: E402
import tempfile  # noqa: E402
import warnings  # noqa: E402

import numpy as np  # noqa: E402

from loopbounce._engine.core import threads  # noqa: E402
from studies import (
    speed_engine,
    speed_one_field,
    speed_real_models,
    speed_scans,
    speed_several_fields,
    speed_transitions,
)  # noqa: E402
from studies.timing import once, row, shown, table  # noqa: E402


def commands():
    table("Whole commands", "Command", "Time")
    with tempfile.TemporaryDirectory() as folder:
        for words in ("--help", "rate --m-higgs 30 --temperature 67.9", "reproduce --output paper"):
            command = ["loopbounce", *words.split()]
            seconds = once(lambda command=command: subprocess.run(command, check=True, capture_output=True, cwd=folder))
            row(f"`loopbounce {words}`", shown(seconds))


PARTS = {
    "cold": (speed_one_field.cold_quartic, speed_one_field.cold_thermal),
    "real_models": (speed_real_models.main, speed_real_models.neighbours, speed_real_models.mixing_and_walls),
    "singlet_grid": (speed_real_models.singlet_grid,),
    "transitions": (speed_transitions.whole_transitions,),
    "several_fields": (speed_several_fields.main,),
    "electroweak": (speed_engine.electroweak,),
    "determinants": (speed_one_field.determinants, speed_one_field.bubbledet_on_our_bounce),
    "bounces": (speed_one_field.bounces,),
    "thin_wall": (speed_one_field.thin_wall,),
    "kernel": (speed_engine.kernel, speed_engine.interrupts),
    "scaling": (speed_one_field.scaling,),
    "scans": (speed_scans.main,),
    "commands": (commands,),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--plot", metavar="FILE", help="draw error against time")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, numpy {np.__version__}")
    with threads(1):
        for name in options.only:
            for part in PARTS[name]:
                part()
        if options.plot:
            speed_one_field.picture(options.plot)


if __name__ == "__main__":
    main()
