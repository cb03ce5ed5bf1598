import errno
import fcntl
import multiprocessing
import os
import pickle
import re
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from stored_scans import CALLS, thermal

import loopbounce as lb
from loopbounce._engine.core import threads
from loopbounce._scan import locks

SCRIPT = "import loopbounce as lb; print(repr(lb.Electroweak(30).rate(67.95).ln_rate))"


def work(case):
    if case % 2:
        return lb.Electroweak(30).rate(67.9 + case / 200).ln_rate
    return lb.ScalarModel(lambda p: p**2 / 2 - p**3 / 2 + (0.9 + case / 100) * p**4 / 8).determinant().S1


def test_the_thread_count_changes_no_digit(python):
    assert len({python(SCRIPT, OMP_NUM_THREADS=count) for count in ("1", "2", "5")}) == 1


@pytest.mark.parametrize("kernel", ["portable", "avx2"])
def test_the_other_kernels_agree(python, kernel):
    assert float(python(SCRIPT, LOOPBOUNCE_KERNEL=kernel)) == pytest.approx(float(python(SCRIPT)), abs=1e-5)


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


def test_a_formula_a_lambda_and_a_table_give_equal_numbers_wherever_they_run(model, cli):
    def scans(**placement):
        models = [CALLS[name]()[0] for name in ("formula", "function", "table")]
        return np.array(
            [lb.scan(each, np.linspace(62, 63, 8), slope=False, workers=2, **placement)["ln_rate"] for each in models]
        )

    forked = scans()
    assert np.isfinite(forked).all()
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(scans(executor=pool), forked)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        np.testing.assert_array_equal(scans(executor=pool), forked)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        np.testing.assert_array_equal(scans(executor=client.get_executor()), forked)
        found = lb.scan(model, [67.9, 67.91], executor=client.get_executor(), slope=False)
        assert found["ln_rate"][0] == pytest.approx(model.rate(67.9).ln_rate, abs=1e-4)
        words = "--m-higgs", 30, "--profile", "classical", "--temperature", "67.9,68"
        printed = cli.json("scan", *words, "--scheduler", cluster.scheduler_address)
        assert printed["columns"]["ln_rate"][1] == pytest.approx(model.rate(68, profile="classical").ln_rate)
        assert os.getpid() not in client.run(os.getpid).values()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_model_that_cannot_travel_says_so_and_runs_on_the_local_cores():
    lock = threading.Lock()
    model = lb.ScalarModel(lambda phi: (lock.locked() + 1) * phi**2 - phi**3)
    with ProcessPoolExecutor(1) as pool, pytest.raises(lb.InputError, match="cannot be sent to other processes"):
        lb.scan(model, executor=pool)
    assert list(lb.scan(model, [1.0, 2.0], workers=2)["status"]) == ["ok", "ok"]


FORK_WHILE_IMPORTING = """
import faulthandler, os, sys, threading, time
import loopbounce as lb

class SlowFinder:
    def find_spec(self, name, path, target=None):
        if name == "loopbounce._profile":
            inside.set()
            time.sleep(0.3)

sys.meta_path.insert(0, SlowFinder())
inside = threading.Event()
threading.Thread(target=lambda: lb.Profile).start()
assert inside.wait(30)
if (child := os.fork()) == 0:
    faulthandler.dump_traceback_later(30, exit=True)
    lb.Profile
    os._exit(0)
print(os.waitpid(child, 0)[1])
"""


def test_a_fork_while_another_thread_imports_for_us(python):
    assert python(FORK_WHILE_IMPORTING) == "0\n"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_while_another_thread_is_inside_a_potential():
    """The thread waits in a call, with whatever locks it holds, until a child has solved the same problem."""

    def fork(kind):
        child = multiprocessing.get_context("fork").Process(target=lb.ScalarModel(offset).rate, daemon=True)
        child.start()
        child.join(30)
        child.kill()
        ended[kind] = child.exitcode == 0

    def offset(phi):
        """So large a constant calls for the complex step, which is taken under a lock."""
        return phi**2 - phi**3 + 1e9

    def waiting(phi):
        if (kind := np.iscomplexobj(phi)) not in ended:
            forker = threading.Thread(target=fork, args=[kind])
            forker.start()
            forker.join()
        return offset(phi)

    ended = {}
    lb.ScalarModel(waiting).rate()
    assert ended == {False: True, True: True}


def test_no_lock_is_made_that_a_fork_would_leave_held():
    """functools.cached_property has one before Python 3.12. A scan's worker makes its own after the fork."""
    unsafe = re.compile(r"functools(?: import .*|\.)cached_property|\bR?Lock\(\)")
    sources = Path(lb.__file__).parent.rglob("*.py")
    found = [(path.name, line) for path in sources for line in path.read_text().splitlines() if unsafe.search(line)]
    assert sorted(name for name, _ in found) == ["_forks.py", "workers.py"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_two_scans_in_one_process_leave_each_other_alone(tmp_path, capfd):
    def run(change):
        model = lb.ScalarModel(thermal(change))
        return lb.scan(model, np.linspace(62.9, 63.1, 9), slope=False, workers=2, output=tmp_path / str(change))

    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(run, (0.0, 0.1)))
    for change, found in zip((0.0, 0.1), together, strict=True):
        assert found["ln_rate"][4] == pytest.approx(lb.ScalarModel(thermal(change)).rate(63.0).ln_rate, abs=1e-4)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("refusal", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_folder_takes_one_scan_at_a_time_even_without_flock(refusal, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(refusal, os.strerror(refusal))

    if refusal:
        monkeypatch.setattr(fcntl, "flock", refuse)
        monkeypatch.setattr(locks, "LEASE_SECONDS", 0.6)
    model = lb.ScalarModel(thermal())

    def intrude(done, total):
        if done == total:
            with pytest.raises(lb.StorageError, match="another scan is running"):
                lb.scan(model, [63.0], output=tmp_path, overwrite=True)
            left_behind.update({path: path.read_bytes() for path in tmp_path.glob(".l*")})

    left_behind = {}
    first = lb.scan(model, [62.0], output=tmp_path, progress=intrude)
    for path, content in left_behind.items():  # as by a holder that was killed
        path.write_bytes(content)
    assert lb.scan(model, [62.0], output=tmp_path)["ln_rate"] == first["ln_rate"]


def test_workers_that_are_stopped_while_they_send_results_let_the_program_end(python):
    """The parent is slow to read, so one worker is halfway through a large result when the pool is left."""
    script = """if True:
        import time
        from multiprocessing.connection import Connection
        from loopbounce._scan import workers

        def slow_read(self, size, read=None, original=Connection._recv):
            time.sleep(0.5 * (size > 10**6))
            return original(self, size)

        Connection._recv = slow_read
        try:
            with workers.pool(lambda: bytes(10**7), None, 2) as pool:
                pool.submit()
                time.sleep(0.25)
                raise KeyboardInterrupt
        except KeyboardInterrupt:
            print("left")"""
    assert python(script) == "left\n"
