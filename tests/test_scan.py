import json
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from cosmoTransitions.generic_potential import generic_potential
from stored_scans import FORMULA, thermal

import loopbounce as lb
from loopbounce._rate.nucleation import rate

COMMAND = [sys.executable, "-m", "loopbounce", "scan", "--m-higgs", "30", "--profile", "classical"]
GRID = ["--temperature", "67.9:68.1:150"]


class Counting(ThreadPoolExecutor):
    def __init__(self):
        super().__init__(2)
        self.calls = []

    def submit(self, job, point, later, start):
        self.calls.append((point["index"], start is not None))
        return super().submit(job, point, later, start)


def test_neighbours_start_from_each_other_and_the_curve_is_smooth(model):
    temperatures = np.linspace(67.9, 67.914, 8)
    with Counting() as executor:
        found = lb.scan(model, temperatures, executor=executor, workers=1)
    assert sum(warm for _, warm in executor.calls) == 6
    differences = np.convolve(found["ln_rate"], [-1, 8, 0, -8, 1], "valid") / (12 * 0.002)
    np.testing.assert_allclose(found["slope"][2:-2], differences, rtol=1e-3)
    assert found["ln_rate"][5] == pytest.approx(model.rate(temperatures[5]).ln_rate, abs=found["ln_rate_error"][5])


def test_files_open_directly_and_failures_keep_their_reason(model, tmp_path):
    options = {"parameters": {"m_higgs": [30, 40]}, "profile": ["classical", "self-consistent"], "save_profiles": True}
    found = lb.scan(model, [67.9, 75.27], output=tmp_path, **options)
    assert list(found["status"]) == ["ok", "failed", "failed", "ok"] * 2
    assert "must lie between" in found["message"][1]
    frame = pd.read_csv(tmp_path / "rates.csv")
    array = np.genfromtxt(tmp_path / "rates.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    for table in (frame, array, pd.DataFrame(found.table)):
        np.testing.assert_allclose(table["ln_rate"], found["ln_rate"], rtol=1e-15)
        assert set(table["format_version"]) == {3}
    assert json.loads((tmp_path / "scan.json").read_text())["units"]["slope"] == "1/E"
    assert lb.load_scan(tmp_path).profile(7)(0.0) == found["phi_center"][7]


def test_a_lambda_with_parameters_on_all_cores():
    potential = lb.Potential(lambda p, a: p**2 / 2 - p**3 / 2 + a * p**4 / 8, parameters={"a": 0.1})
    found = lb.scan(lb.ScalarModel(potential, 4), parameters={"a": [0.3, 0.5, 1.0]})
    assert found["ln_rate"][1] == lb.ScalarModel(potential.with_parameters(a=0.5), 4).rate().ln_rate
    assert "degenerate" in found["message"][2]


def test_fractions_follow_each_window(model):
    found = lb.scan(model, fractions=[0.5], parameters={"m_higgs": [25, 35]}, profile="classical", slope=False)
    known = lb.Electroweak(35).temperatures
    assert found["temperature"][1] == pytest.approx((known.T0_ht + known.Tc_ht) / 2)


def test_other_settings_are_refused_and_nothing_is_overwritten(model, tmp_path):
    lb.scan(model, [67.9], profile="classical", output=tmp_path)
    before = (tmp_path / "rates.csv").read_bytes()
    with pytest.raises(lb.StorageError, match=r"other settings \(width\)"):
        lb.scan(model, [67.9], profile="classical", width=0.1, output=tmp_path)
    with pytest.raises(lb.StorageError, match="m_top"):
        lb.scan(lb.Electroweak(30, 171), [67.9], profile="classical", output=tmp_path)
    assert (tmp_path / "rates.csv").read_bytes() == before
    assert lb.scan(model, [67.95], profile="classical", output=tmp_path, overwrite=True)["temperature"] == [67.95]


def test_a_changed_function_is_noticed(tmp_path):
    lb.scan(lb.ScalarModel(lambda p: p**2 - p**3), output=tmp_path)
    with pytest.raises(lb.StorageError, match="ln_rate is stored as"):
        lb.scan(lb.ScalarModel(lambda p: p**2 - 1.001 * p**3), output=tmp_path)


def finish(model, folder):
    """Resumes the command's scan: what was saved stays, and only the rest is computed, once."""
    saved = lb.load_scan(folder).table
    with Counting() as executor:
        grid = json.loads((folder / "scan.json").read_text())["settings"]["temperatures"]
        whole = lb.scan(
            model, grid, parameters={"m_higgs": [30]}, profile="classical", output=folder, executor=executor
        )
    assert 0 < len(saved) < 150
    assert sorted([*saved["index"], *(index for index, _ in executor.calls)]) == list(range(150))
    assert list(whole["index"]) == list(pd.read_csv(folder / "rates.csv")["index"]) == list(range(150))
    assert list(whole["ln_rate"][saved["index"]]) == list(saved["ln_rate"])


def start_until(folder, rows):
    process = subprocess.Popen([*COMMAND, *GRID, "--output", folder], stderr=subprocess.PIPE, text=True)
    deadline = time.monotonic() + 60
    while not (folder / "rates.csv").exists() or (folder / "rates.csv").read_text().count("\n") <= rows:
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return process


def test_sigkill_loses_nothing_and_leaves_no_worker(model, tmp_path):
    for rows in (3, 20, 45):
        process = start_until(tmp_path, rows)
        process.kill()
        process.communicate(timeout=10)  # returns only when the workers have closed the pipe too
    with (tmp_path / "rates.csv").open("a") as stream:
        stream.write("2,149,classical,determinant,ok,30.0,68.1,-2")
    finish(model, tmp_path)


def test_ctrl_c_stops_at_once_and_a_second_scan_is_kept_out(model, tmp_path):
    process = start_until(tmp_path, 3)
    process.send_signal(signal.SIGSTOP)
    with pytest.raises(lb.StorageError, match="another scan is running"):
        lb.scan(model, [67.9], output=tmp_path, overwrite=True)
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGCONT)
    assert process.communicate(timeout=10)[1].splitlines()[-1] == "loopbounce: interrupted"
    assert process.returncode == 130
    finish(model, tmp_path)


def test_a_full_disk(model, tmp_path):
    limit = (
        "import os, resource as r, sys; r.setrlimit(r.RLIMIT_FSIZE, (9000, 9000)); os.execv(sys.argv[1], sys.argv[1:])"
    )
    done = subprocess.run(
        [sys.executable, "-c", limit, *COMMAND, *GRID, "--output", tmp_path], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "the scan can resume" in done.stderr.splitlines()[-1]
    assert (tmp_path / "rates.csv").read_text().endswith("\n")
    finish(model, tmp_path)


def test_size_limits_and_unknown_parameters(model):
    with pytest.raises(lb.InputError, match="limit"):
        lb.scan(model, np.ones(2000), parameters={"m_higgs": np.ones(2000)})
    with pytest.raises(lb.InputError, match="did you mean 'm_higgs'"):
        lb.scan(model, [67.9], parameters={"mhiggs": [30]})


@pytest.mark.parametrize(
    "axes",
    [
        {"temperatures": np.linspace(62, 63, 8)},
        {"temperatures": [62], "parameters": {"cubic": np.linspace(0.02, 0.021, 8)}},
    ],
    ids=["temperatures", "last parameter"],
)
def test_classical_neighbours_start_from_each_other_too(axes):
    model = lb.ScalarModel(lb.Potential(FORMULA, parameters={"cubic": 0.02}))
    with Counting() as executor:
        found = lb.scan(model, executor=executor, workers=1, slope=False, **axes)
    assert sorted(index for index, warm in executor.calls if not warm) == [0, 4]
    for row in found.table:
        alone = model.with_parameters(**{name: row[name] for name in axes.get("parameters", ())}).rate(
            row["temperature"]
        )
        assert row["ln_rate"] == pytest.approx(alone.ln_rate, abs=row["ln_rate_error"] + alone.ln_rate_error)


def test_one_table_shows_what_the_determinant_changes():
    heavy = lb.Spectator("100 + 0.01*phi^2", in_potential=True)
    model = lb.ScalarModel(thermal(), spectators=[heavy])
    found = lb.scan(model, [62.0, 63.0], prefactor=["determinant", "estimate"], workers=1)
    assert list(found["prefactor"]) == ["determinant"] * 2 + ["estimate"] * 2
    action = model.bounce(63.0).action
    usual = 4 * np.log(63) + 1.5 * np.log(action / (2 * np.pi)) - action
    assert (found["ln_rate_estimate"][1], found["ln_rate"][3]) == pytest.approx((usual, usual), abs=1e-4)
    alone = model.rate(63.0)
    assert abs(alone.in_potential) > 0.1
    assert (found["ln_rate"][1], found["in_potential"][1]) == pytest.approx(
        (alone.ln_rate, alone.in_potential), abs=1e-4
    )


def test_the_estimate_is_made_on_the_classical_bounce(model):
    found = lb.scan(model, [67.9], prefactor=["estimate", "determinant"], slope=False, width=0.3, workers=1)
    assert found.table[["profile", "width"]].tolist() == [("classical", 0.0), ("self-consistent", 0.3)]
    for options in ({"profile": "self-consistent"}, {"width": 0.3}):
        with pytest.raises(lb.InputError, match="classical bounce"):
            lb.scan(model, [67.9], prefactor="estimate", **options)


@dataclass(frozen=True)
class Own(lb.Model):
    """A user's model, whose parameters have the names of results."""

    width: float = 1.0
    index: float = 1.0

    def describe(self, temperature):
        return lb.Description(lambda phi: self.width * phi**2 - self.index * phi**3)


def test_parameters_may_have_any_names(tmp_path):
    found = lb.scan(Own(), parameters={"width": [1, 2], "index": [0.5]}, output=tmp_path / "own", workers=1)
    assert found["ln_rate"][1] == pytest.approx(Own(2, 0.5).rate().ln_rate, abs=1e-5)
    assert (list(found[found.column("width")]), list(found["width"]), list(found["index"])) == ([1, 2], [0, 0], [0, 1])

    names = ["m^2, [GeV]", "λ", "parameter_message", "message"]
    potential = lb.Potential(lambda phi, **p: p[names[0]] * phi**2 - phi**3, parameters=dict.fromkeys(names, 1))
    axes = {name: [k + 1] for k, name in enumerate(names)}
    lb.scan(lb.ScalarModel(potential), parameters=axes, output=tmp_path / "odd")
    found, frame = lb.load_scan(tmp_path / "odd"), pd.read_csv(tmp_path / "odd" / "rates.csv")
    assert [frame[found.column(name)].item() for name in names] == [1, 2, 3, 4]
    assert (found[names[0]][0], found["message"][0]) == (1, "none")


class Shipping(Executor):
    """Pickles each task and its result, as a pool of processes does."""

    def submit(self, *task):
        job, *arguments = pickle.loads(pickle.dumps(task))
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(job(*arguments))))
        return future


def two_fields(change):
    def potential(x, T, a):
        h, s = x[..., 0], x[..., 1]
        return thermal()(h, T) + a * (1 + change) * (s - 0.002 * h**2) ** 2

    return lb.MultiFieldModel(potential, false_vacuum=[0, 0], true_vacuum=[100, 20], parameters={"a": 100})


def thermal_model(change):
    boson = lb.Boson(lambda phi: (1 + change) * phi**2, count=3)
    return lb.ThermalModel("-a*phi^2 + 0.02*phi^4/4", parameters={"a": 100}, bosons=[boson], scale=100)


def cosmotransitions(change):
    class Theirs(generic_potential):
        def init(self, a):
            self.Ndim, self.a, self.renormScaleSq = 1, a, 1e4

        def V0(self, X):
            return -self.a * X[..., 0] ** 2 + 0.02 * X[..., 0] ** 4 / 4

        def boson_massSq(self, X, T):
            return (1 + change) * X**2, np.array([3]), np.array([1.5])

        def approxZeroTMin(self):
            return [np.array([100.0])]

    return lb.from_cosmotransitions(Theirs, parameters={"a": 100}, own_bosons=[])


@pytest.mark.parametrize(("make", "temperature"), [(two_fields, 63.0), (thermal_model, 38.0), (cosmotransitions, 38.0)])
def test_every_kind_of_model_travels_resumes_and_is_noticed_to_change(make, temperature, tmp_path):
    options = {"parameters": {"a": [100, 101]}, "slope": False, "output": tmp_path, "executor": Shipping()}
    found = lb.scan(make(0), [temperature], **options)
    alone = rate(make(0).with_parameters(a=101), temperature)
    assert found["ln_rate"][1] == pytest.approx(alone.ln_rate, abs=found["ln_rate_error"][1] + alone.ln_rate_error)
    fingerprints = (tmp_path / "fingerprints.jsonl").read_text()
    lb.scan(make(0), [temperature], **options)
    assert (tmp_path / "fingerprints.jsonl").read_text() == fingerprints
    with pytest.raises(lb.StorageError, match="ln_rate is stored"):
        lb.scan(make(0.01), [temperature], **options)


def test_a_model_that_exists_near_its_own_temperatures_only(tmp_path):
    def debye_mass2(temperature):
        return {62: 380.0}[round(temperature)]

    model = lb.ScalarModel(thermal(), gauge=lb.Gauge("U(1)", 0.2, debye_mass2))
    for _ in range(2):
        assert lb.scan(model, [62.0], output=tmp_path)["ln_rate"][0] == pytest.approx(model.rate(62.0).ln_rate)


def test_a_scan_prints_a_summary():
    found = lb.scan(lb.ScalarModel(thermal()), [62.0, 63.0, 90.0], workers=1)
    lines = repr(found).splitlines()
    assert lines[0] == "Scan of rates: 3 point(s), 1 failed"
    assert ["temperature", "62", "to", "90", "E"] in [line.split() for line in lines]
    assert lines[-1].startswith("  1 failed; at index 2: the potential has no barrier")
    assert "<table>" in found._repr_html_()
