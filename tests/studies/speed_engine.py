"""The inner loop against the machine's peak, and the electroweak rate against BubbleDet."""

import signal
import subprocess
import tempfile
import threading
import time
import tracemalloc
from pathlib import Path

import numpy as np

import loopbounce as lb
from loopbounce._engine.core import KERNELS, fortran, threads
from studies.peers import Quartic
from studies.timing import race, row, shown, table

# Floating-point operations per wave and point, by the number of channels: the instructions that callgrind
# counts in the AVX2 loop (gfortran 12) on the waves of `sweep`, with a fused multiply-add as two.
FLOPS = {
    "real determinant": {1: 76, 3: 388, 8: 1776, 16: 9211},
    "complex Green's function": {1: 436, 3: 2149, 8: 17205, 16: 118524},
}
STEP, POINTS, WAVES = 0.01, 800, 32


def electroweak():
    """In units of m and m²/(2 E T), the classical electroweak bubble is a quartic."""
    at = lb.Electroweak(30)._thermal(67.9)
    case = Quartic(at.quartic * at.mass2 / (2 * at.cubic**2), 3)
    instanton, model = case.instanton(tight=True), case.model()
    profile = model.bounce().profile

    def whole(temperature, count=1):
        with threads(count):
            lb.Electroweak(30).rate(temperature)

    table("Electroweak, m_H = 30, T = 67.9", "Work", "Time", "BubbleDet's Higgs determinant over it")
    works = {
        "BubbleDet: the Higgs determinant of the classical bubble": lambda: case.bubbledet(instanton),
        "The same determinant, to 1e-6, warm": lambda: model.determinant(profile=profile),
        "The whole classical rate, cold": lambda: lb.Electroweak(30).rate(67.9, profile="classical"),
        "The whole self-consistent rate, cold, one thread": lambda: whole(67.9),
        "The whole self-consistent rate, cold, two threads": lambda: whole(67.9, 2),
        "The same on one thread at T = 68.008, a thin wall": lambda: whole(68.008),
    }
    times = race(*works.values(), rounds=7)
    peer, *_, usual, _, thin = times
    for name, seconds in zip(works, times, strict=True):
        row(name, shown(seconds), f"**{peer / seconds:.3g}**")
    tracemalloc.start()
    whole(68.008)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(
        f"\nThe thin wall takes **{thin / usual:.1f}** times as long as T = 67.9, and {peak / 2**20:.0f} MB of arrays."
    )


def sweep(work, channels, kernel):
    r = np.exp(-4.6 + STEP * np.arange(POINTS))
    potential = np.asfortranarray(np.ones((channels, channels, 1)) * np.exp(-r))
    l = np.asfortranarray(np.ones((channels, 1)) * (29 + np.arange(WAVES) % 8))
    nu2, points_out = (0j, 0) if work == "real determinant" else (0.25j, POINTS)
    waves = l, np.ones((channels, channels, WAVES), order="F"), np.full(WAVES, nu2), np.ones(WAVES, dtype=complex)
    return lambda: fortran.waves(
        (3, KERNELS.index(kernel)), (r[0], STEP), np.ones(channels), potential, *waves, points_out
    )


def kernel():
    peak = peak_flops()
    header = (
        "Work",
        "Channels",
        "This CPU's fastest",
        "AVX2",
        "portable",
        "GFlop/s with AVX2",
        f"of the peak, {peak / 1e9:.0f}",
    )
    table("The inner loop, per wave and grid point", *header)
    with threads(1):
        for work, counts in FLOPS.items():
            for channels, count in counts.items():
                times = race(*(sweep(work, channels, name) for name in ("fastest", "avx2", "portable")))
                times = np.array(times) / (WAVES * POINTS)
                rate = count / times[1]
                cells = *(f"{each * 1e9:.1f} ns" for each in times), f"{rate / 1e9:.0f}"
                row(work, str(channels), *cells, f"**{rate / peak:.0%}**")
        with_simd, without = race(*(sweep("complex Green's function", 3, name) for name in ("avx2", "unvectorised")))
    print(f"\nWithout SIMD the Green's function of three channels takes **{without / with_simd:.1f}** times as long.")


def peak_flops():
    """One core's rate on independent AVX2 fused multiply-adds."""
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(__file__).with_name("peak.f90"), Path(folder, "peak")
        subprocess.run(["gfortran", "-O3", "-mavx2", "-mfma", source, "-o", program], check=True)
        return float(subprocess.run([program], check=True, capture_output=True).stdout.split()[0])


def interrupts():
    """On the largest operator that is accepted. The signal comes at several times in each call."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts by ignoring it
    n = 24
    wave = lb.RadialOperator(lambda r: -np.exp(-r * r)[:, None, None] * np.ones((n, n)), np.ones(n), 0, 9, step=2.8e-4)

    def wait_after(call, delay):
        timer = threading.Timer(delay, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))
        start = time.perf_counter()
        timer.start()
        try:
            while True:
                call()
        except KeyboardInterrupt:
            return time.perf_counter() - start - delay

    table(f"Ctrl-C, with {n} channels on {len(wave.r)} points", "Call", "Longest wait")
    for call in (wave.determinant, wave.eigenvalues, wave.green, wave.solutions):
        row(f"`{call.__name__}`", shown(max(wait_after(call, delay) for delay in (0.05, 0.5, 2.0))))


def main():
    for part in (electroweak, kernel, interrupts):
        part()


if __name__ == "__main__":
    main()
