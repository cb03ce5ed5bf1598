"""How scans grow with their points and their cores, and what they add to the rates themselves."""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from loopbounce._scan.layout import RATE_UNITS, Layout, ScanRow
from loopbounce._scan.store import write_head

from .timing import row, shown, table

CHILD = """
import time, numpy as np, loopbounce as lb
from loopbounce._engine.core import fortran
fortran.set_threads(1)
quartic = lb.ScalarModel(lb.Potential("phi^2/2 - phi^3/2 + a*phi^4/8", parameters={{"a": 0.5}}))
lb.scan(lb.Electroweak(30), [67.9], workers=1), quartic.rate()
import filelock
memory = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
before, start = memory(), time.perf_counter()
{}
print(time.perf_counter() - start, memory() - before)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The growth of the process's peak memory."""


def in_child(code):
    done = subprocess.run([sys.executable, "-W", "ignore", "-c", CHILD.format(code)], check=True, capture_output=True)
    return Cost(*map(float, done.stdout.split()))


def cores():
    """The runs take turns, since the machine's speed drifts."""

    def run(workers):
        with tempfile.TemporaryDirectory() as folder:
            grid = "np.linspace(67.88, 67.94, 48)"
            return in_child(f"lb.scan(lb.Electroweak(30), {grid}, workers={workers}, output={folder!r})").seconds

    one, two, apart = np.zeros((3, 3))
    for turn in range(3):
        one[turn], two[turn] = run(1), run(2)
        with ThreadPoolExecutor(2) as pool:
            apart[turn] = 1 / sum(1 / seconds for seconds in pool.map(run, (1, 1)))
    table("48 self-consistent rates with slopes, saved to disk", "Where", "Time", "Gain")
    places = {"One core": one, "Two cores": two, "Two one-core scans side by side (the machine's limit), each": apart}
    for name, times in places.items():
        row(name, shown(np.median(times)), f"{np.median(one / times):.2f}")


def many_points(most=10_000):
    table("A new potential at every point, saved to disk", "Work", "Points", "Cores", "Time a point", "Memory added")

    def report(name, points, workers, code):
        cost = in_child(code)
        row(name, f"{points:,}", str(workers), shown(cost.seconds / points), f"{cost.megabytes:.0f} MB")

    few = most // 10
    loop = f"for a in np.linspace(0.3, 0.7, {few}): quartic.with_parameters(a=a).rate()"
    report("A plain loop, nothing saved", few, 1, loop)
    for points, workers in ((few, 1), (most, 1), (most, 2)):
        with tempfile.TemporaryDirectory() as folder:
            axes = f"{{'a': np.linspace(0.3, 0.7, {points})}}"
            call = f"lb.scan(quartic, parameters={axes}, workers={workers}, output={folder!r})"
            report("`scan`", points, workers, call)
            if workers == 2:
                report("The same call again, which checks every point", points, 1, call)


def large_tables(most=1_000_000):
    """The rows hold random numbers of full length, since computing them would take an hour."""
    table("`load_scan`", "Points", "File", "Time", "Memory added")
    random = np.random.default_rng(1)
    results = [dict(zip(RATE_UNITS, random.normal(size=len(RATE_UNITS)).tolist(), strict=True)) for _ in range(1000)]
    for points in (most // 10, most):
        axes = {"parameters": {"a": random.random(points // 100).tolist()}, "temperatures": random.random(100).tolist()}
        layout = Layout("rates", {"profiles": ["classical"], **axes}, RATE_UNITS)
        with tempfile.TemporaryDirectory() as folder:
            write_head(Path(folder), layout)
            with (Path(folder) / layout.file_name).open("w") as stream:
                stream.write(layout.header)
                for point in map(layout.grid.point, range(points)):
                    values = results[point["index"] % len(results)] | {"temperature": point["along"]}
                    stream.write(layout.line(ScanRow(point, "ok", values, "a warning " * 40 * (point["index"] == 0))))
                size = stream.tell()
            cost = in_child(f"assert len(lb.load_scan({folder!r})) == {points}")
        row(f"{points:,}", f"{size / 1e6:.0f} MB", shown(cost.seconds), f"{cost.megabytes:.0f} MB")


def main():
    cores()
    many_points()
    large_tables()


if __name__ == "__main__":
    main()
