"""What a scan's folder may go through between two calls."""

import os
import re
import tracemalloc
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from stored_scans import CALLS, TEMPERATURES, thermal

import loopbounce as lb
from loopbounce._io import text
from loopbounce._scan import table
from loopbounce._scan.layout import RATE_UNITS, Layout, ScanRow
from loopbounce._scan.store import write_head


class Noting(ThreadPoolExecutor):
    def __init__(self):
        super().__init__(1)
        self.computed = []

    def submit(self, job, point, later, start):
        self.computed.append(point["index"])
        return super().submit(job, point, later, start)


def run(potential, folder, temperatures=TEMPERATURES):
    """The scan, and the points that it computed."""
    model = potential if isinstance(potential, lb.Model) else lb.ScalarModel(potential)
    with Noting() as executor:
        return lb.scan(model, temperatures, output=folder, executor=executor, workers=1), sorted(executor.computed)


@pytest.mark.parametrize("name", ["function", "table", "spectators", "gauge"])
def test_a_change_at_one_of_the_scans_own_points_is_refused(name, tmp_path):
    model, options = CALLS[name]()
    run(model, tmp_path, **options)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(lb.StorageError, match=r"other settings .* at point \d, ln_rate is stored as"):
        run(CALLS[name](1e-3)[0], tmp_path, **options)
    assert run(CALLS[name]()[0], tmp_path, **options)[1] == []
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


@dataclass(frozen=True)
class Own(lb.Model):
    count = 1  # no parameter, so that `identity` does not show it

    def describe(self, temperature):
        return lb.Description(thermal(), sectors=[lb.Spectator("400 + 0.05*phi^2", self.count)])


def test_changes_that_no_setting_shows(tmp_path, monkeypatch):
    run(Own(), tmp_path / "own")
    monkeypatch.setattr(Own, "count", 2)
    with pytest.raises(lb.StorageError, match="ln_rate"):
        run(Own(), tmp_path / "own")

    run(thermal(), tmp_path / "plain", [62.0])
    with pytest.raises(lb.StorageError, match="slope is stored"):
        run(lambda phi, T: thermal()(phi, T) + (T - 62) * phi**2, tmp_path / "plain", [62.0])
    with pytest.raises(lb.StorageError, match="ln_rate"):
        run(lambda phi, T: thermal()(phi, T) + 50 * np.exp(-((phi - 20) ** 2) / 4), tmp_path / "plain", [62.0])


@pytest.mark.parametrize(("noise", "computed"), [(4e-16, []), (1e-10, [0, 1, 2, 3])])
def test_other_last_digits_are_no_change(noise, computed, tmp_path):
    def other(phi, T):
        return thermal()(phi, T) * (1 + noise)

    first, _ = run(thermal(), tmp_path)
    other.__name__ = "<lambda>"
    again, recomputed = run(other, tmp_path)
    assert recomputed == computed
    np.testing.assert_array_equal(again["ln_rate"], first["ln_rate"])
    assert run(other, tmp_path)[1] == []


def test_a_failed_point_is_computed_again_once_the_model_differs_there(tmp_path):
    assert run(lambda phi, T: thermal()(phi, T), tmp_path)[0]["status"][3] == "failed"
    found, computed = run(lambda phi, T: thermal()(phi, T if T < 80 else 62.0), tmp_path)
    assert (found["status"][3], computed) == ("ok", [3])


def test_without_its_fingerprints_a_scan_is_checked_by_its_results(tmp_path):
    run(thermal(), tmp_path)
    (tmp_path / "fingerprints.jsonl").write_text("[0, [62.0], [0.0")
    with pytest.raises(lb.StorageError, match="at point 1"):
        run(thermal(1e-3), tmp_path)
    assert run(thermal(), tmp_path)[1] == [0, 1, 2, 3]
    assert run(thermal(), tmp_path)[1] == []


@pytest.mark.parametrize("error", [MemoryError, OSError, RuntimeError])
def test_a_resume_tries_passing_failures_again_and_no_others(error, tmp_path):
    def potential(phi, T):
        if troubled and abs(T - 63) < 0.1:
            raise error("for now")
        return thermal()(phi, T)

    troubled = True
    first, _ = run(potential, tmp_path)
    assert list(first["status"]) == ["ok", "failed", "ok", "failed"]
    assert "a resume tries this point again" in first["message"][1]
    troubled = False
    found, computed = run(potential, tmp_path)
    assert computed == [1]
    assert list(found["status"]) == list(pd.read_csv(tmp_path / "rates.csv")["status"]) == ["ok", "ok", "ok", "failed"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_dead_workers_cost_only_their_points(tmp_path):
    class Lossy(Noting):
        def submit(self, job, point, later, start):
            if point["index"] != 1:
                return super().submit(job, point, later, start)
            future = Future()
            future.set_exception(RuntimeError("the worker was killed"))
            return future

    with Lossy() as executor:
        first = lb.scan(lb.ScalarModel(thermal()), TEMPERATURES, output=tmp_path / "cluster", executor=executor)
    assert "the worker was killed" in first["message"][1]
    assert run(thermal(), tmp_path / "cluster")[1] == [1]

    def fatal(phi, T):
        if T == 63 and os.getpid() != parent:
            os._exit(1)
        return thermal()(phi, T)

    parent = os.getpid()
    with pytest.raises(lb.LoopbounceError, match="a worker of the scan died"):
        lb.scan(lb.ScalarModel(fatal), TEMPERATURES, output=tmp_path / "local", workers=2)
    assert list(run(fatal, tmp_path / "local")[0]["status"]) == ["ok", "ok", "ok", "failed"]


def through_pandas(**options):
    def save(path):
        pd.read_csv(path).assign(note="mine").iloc[::-1].to_csv(path, **options)

    return save


def edited(change, encoding="utf-8"):
    return lambda path: path.write_bytes(change(path.read_text()).encode(encoding))


SAVED_AGAIN = {
    "no last newline": edited(str.rstrip),
    "Windows": edited(lambda old: old.replace("\n", "\r\n").rstrip(), "utf-8-sig"),
    "old Mac": edited(lambda old: old.replace("\n", "\r")),
    "Unicode text": edited(lambda old: old.replace(",", "\t"), "utf-16"),
    "remarks": edited(lambda old: "my scan\n" + old.replace("\n2,2,", "\n# checked to here\n\n2,2,") + ",,,\n"),
    "pandas": through_pandas(),
    "quotes": through_pandas(index=False, quoting=1),
    "spreadsheet": through_pandas(index=False, sep=";", decimal=",", float_format="%.10G"),
}


@pytest.mark.parametrize("name", SAVED_AGAIN)
def test_a_table_that_was_saved_again_loses_nothing(name, tmp_path):
    whole, _ = run(thermal(), tmp_path)
    path = tmp_path / "rates.csv"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:1] + lines[2:]))
    SAVED_AGAIN[name](path)
    theirs = path.read_bytes()
    same = pd.DataFrame(whole.table[1:])
    pd.testing.assert_frame_equal(pd.DataFrame(lb.load_scan(tmp_path).table), same, rtol=1e-9)
    resumed, computed = run(thermal(), tmp_path)
    assert computed == [0]
    np.testing.assert_allclose(pd.read_csv(path)["ln_rate"], whole["ln_rate"], rtol=1e-9)
    assert (tmp_path / "rates.kept1.csv").read_bytes() == theirs


def test_a_table_cut_anywhere_keeps_its_whole_rows_and_no_others(tmp_path):
    whole, _ = run(thermal(), tmp_path, [62.0, 63.0])
    path = tmp_path / "rates.csv"
    full = path.read_text()
    for end in range(len(full)):
        path.write_text(full[:end])
        found = lb.load_scan(tmp_path)
        assert len(found) == sum(row.end() <= end for row in re.finditer(r",none$", full, re.MULTILINE))
        assert found.table.tobytes() == whole.table[: len(found)].tobytes()
    path.write_text(full[:-40])
    assert run(thermal(), tmp_path, [62.0, 63.0])[1] == [1]
    assert (tmp_path / "rates.kept1.csv").read_text() == full[:-40]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",none,62.0,", ",none,70.0,", "line 2: .* its temperature is not that of its index"),
        ("\n3,1,", "\n3,9,", "line 3: .* not on this scan's grid"),
        ("\n3,1,", "\n4,1,", "line 3: .* upgrade"),
        (",none,62.0,-", ",none,62.0,about ", "line 2: .* ln_rate is 'about"),
        (",none,62.0,", ",none,", "line 2: .* too few cells"),
        (",none,62.0,", ",none,62,0,", "line 2: .* too many cells"),
        (",slope,", ",gradient,", "line 1: .* slope is missing"),
        ("index,", "", "line 1: these are not the columns"),
    ],
)
def test_a_damaged_table_is_refused_and_left_alone(old, new, cause, tmp_path):
    run(thermal(), tmp_path, [62.0, 63.0])
    path = tmp_path / "rates.csv"
    path.write_text(damaged := path.read_text().replace(old, new))
    with pytest.raises(lb.InputError, match=cause):
        run(thermal(), tmp_path, [62.0, 63.0])
    assert path.read_text() == damaged


def test_a_table_of_any_size_is_read_in_memory_of_its_own_size(tmp_path, monkeypatch):
    """The limits are scaled down; tests/studies/speed_scans.py reads a million points."""
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 100_000)
    monkeypatch.setattr(table, "PADDED_MESSAGES", 100_000)
    monkeypatch.setattr(table, "BLOCK", 50)
    settings = {"profiles": ["classical"], "parameters": {"a": list(range(70))}, "temperatures": list(range(70))}
    layout = Layout("rates", settings, RATE_UNITS)
    values = dict.fromkeys(RATE_UNITS, -np.pi)
    points = map(layout.grid.point, range(4900))
    rows = (ScanRow(p, "ok", values | {"temperature": p["along"]}, "x" * 1000 * (p["index"] == 7)) for p in points)
    write_head(tmp_path, layout)
    size = (tmp_path / "rates.csv").write_text(layout.header + "".join(map(layout.line, rows)))
    tracemalloc.start()
    found = lb.load_scan(tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(found), found["message"][7], found["message"][8]) == (4900, "x" * 1000, "none")
    assert 10 * 100_000 < size < peak < 3 * size
