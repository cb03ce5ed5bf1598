import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import loopbounce as lb
from loopbounce._engine.core import threads

SCRIPT = "import loopbounce as lb; print(repr(lb.Electroweak(30).rate(67.95).ln_rate))"


def work(case):
    if case % 2:
        return lb.Electroweak(30).rate(67.9 + case / 200).ln_rate
    return lb.ScalarModel(lambda p: p**2 / 2 - p**3 / 2 + (0.9 + case / 100) * p**4 / 8).determinant().S1


def test_the_thread_count_changes_no_digit(python):
    assert len({python(SCRIPT, OMP_NUM_THREADS=count) for count in ("1", "2", "5")}) == 1


def test_the_portable_kernel_agrees(python):
    assert float(python(SCRIPT, LOOPBOUNCE_KERNEL="portable")) == pytest.approx(float(python(SCRIPT)), abs=1e-5)


def test_calls_from_several_threads_agree_with_serial_ones():
    with threads(1):
        serial = [work(case) for case in range(8)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(8))) == serial


def test_results_can_travel_between_processes(self_consistent):
    for result in (self_consistent, lb.ScalarModel(lambda p: p**2 - p**3).determinant()):
        assert pickle.loads(pickle.dumps(result)).profile(0.3) == result.profile(0.3)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_pool_does_not_hang_after_openmp():
    with threads(2):
        here = work(7)
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            assert pool.submit(work, 7).result(timeout=60) == here
