"""Samples of each version of each format. Never rewrite these: every later release must read them.

Their numbers come from this code, so they check the formats and say nothing of the physics.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from stored_scans import CALLS

import loopbounce as lb

STORED = Path(__file__).parent / "stored"


def test_a_profile(model, tmp_path):
    profile = lb.Profile.load(STORED / "profile_v1.json")
    assert (profile(0.0), profile.radius) == pytest.approx((55.0238, 0.70427), abs=1e-4)
    assert model.rate(67.9, profile=profile, width=0.25).ln_rate == pytest.approx(-36.6766, abs=1e-3)
    profile.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (STORED / "profile_v1.json").read_text()


def test_profiles_of_any_kind_survive_a_file(tmp_path):
    r = np.linspace(0, 9, 50)
    leftward = lb.ScalarModel("(phi-2)^2 + (phi-2)^3").bounce().profile
    for profile in (leftward, lb.Profile.from_arrays(r, np.c_[np.exp(-(r**2)), 3 - 1 / np.cosh(r)])):
        profile.save(tmp_path / "p.json", overwrite=True)
        np.testing.assert_array_equal(lb.Profile.load(tmp_path / "p.json")(r), profile(r))


def test_a_scan_opens_and_resumes(model, tmp_path):
    found = lb.load_scan(STORED / "scan_v1")
    assert list(found["status"]) == ["ok", "ok", "failed"]
    assert found.profile(1)(0.0) == found["phi_center"][1]
    folder = shutil.copytree(STORED / "scan_v1", tmp_path / "scan")
    (folder / "rates.csv").write_text("".join((folder / "rates.csv").read_text().splitlines(keepends=True)[:2]))
    options = {"parameters": {"m_higgs": [30]}, "profile": "classical", "save_profiles": True}
    resumed = lb.scan(model, [67.9, 68.0, 69.0], output=folder, **options)
    np.testing.assert_allclose(resumed["ln_rate"], found["ln_rate"], atol=1e-5)


@pytest.mark.parametrize("name", CALLS)
def test_scans_of_version_1_resume_and_keep_their_numbers(name, tmp_path):
    whole = lb.load_scan(STORED / "scans_v1" / name)
    folder = shutil.copytree(whole.folder, tmp_path / name)
    lines = (folder / "rates.csv").read_text().splitlines(keepends=True)
    (folder / "rates.csv").write_text(unfinished := "".join(lines[:1] + lines[2:]))
    changed, options = CALLS[name](1e-3)
    with pytest.raises(lb.StorageError, match="other settings"):
        lb.scan(changed, output=folder, workers=1, **options)
    assert (folder / "rates.csv").read_text() == unfinished

    resumed = lb.scan(CALLS[name]()[0], output=folder, workers=1, **options)
    assert resumed["ln_rate"][0] == pytest.approx(whole["ln_rate"][0], abs=1e-4)
    for column in pd.read_csv(whole.folder / "rates.csv").columns.drop(["format_version", "message"]):
        np.testing.assert_array_equal(resumed[column][1:], whole[column][1:])
    assert (folder / "rates.kept1.csv").read_text() == unfinished
    with pytest.raises(lb.StorageError, match="other settings"):
        lb.scan(changed, output=folder, workers=1, **options)


def test_a_scan_of_version_2_resumes_and_keeps_its_numbers(tmp_path):
    folder = shutil.copytree(STORED / "scan_v2", tmp_path / "scan")
    model, options = CALLS["spectators"]()
    resumed = lb.scan(model, prefactor=["determinant", "estimate"], output=folder, **options)
    assert len(resumed) == 8
    stored = pd.read_csv(STORED / "scan_v2" / "rates.csv")
    for column in stored.columns.drop(["format_version", "message"]):
        np.testing.assert_array_equal(resumed[column], stored[column])
    assert (folder / "rates.kept1.csv").read_bytes() == (STORED / "scan_v2" / "rates.csv").read_bytes()
    np.testing.assert_allclose(
        resumed["ln_rate"][:4], lb.load_scan(STORED / "scans_v1/spectators")["ln_rate"], atol=1e-4
    )
    np.testing.assert_allclose(resumed["ln_rate"][4:], resumed["ln_rate_estimate"][:4], atol=1e-4)


def test_stored_scans_are_read_as_pandas_reads_them():
    for folder in (*(STORED / "scans_v1" / name for name in CALLS), STORED / "scan_v2"):
        found = lb.load_scan(folder)
        frame = pd.read_csv(found.folder / "rates.csv")
        pd.testing.assert_frame_equal(pd.DataFrame(found.table)[frame.columns], frame)


def test_a_digest_that_another_machine_rounds_differently_refuses_nothing(tmp_path):
    folder = shutil.copytree(STORED / "scans_v1" / "function", tmp_path / "scan")
    head = json.loads((folder / "scan.json").read_text())
    head["settings"]["model"]["potential"]["digest"] = "0" * 16
    head["settings"]["temperatures"][0] *= 1 + 2e-16
    (folder / "scan.json").write_text(json.dumps(head))
    model, options = CALLS["function"]()
    resumed = lb.scan(model, output=folder, workers=1, **options)
    np.testing.assert_array_equal(resumed["ln_rate"], lb.load_scan(STORED / "scans_v1" / "function")["ln_rate"])


def test_a_newer_format_is_refused(tmp_path):
    content = json.loads((STORED / "profile_v1.json").read_text()) | {"format_version": 2}
    (tmp_path / "p.json").write_text(json.dumps(content))
    with pytest.raises(lb.InputError, match="upgrade"):
        lb.Profile.load(tmp_path / "p.json")
    head = json.loads((STORED / "scan_v1" / "scan.json").read_text()) | {"format_version": 4}
    (tmp_path / "scan.json").write_text(json.dumps(head))
    with pytest.raises(lb.InputError, match="upgrade"):
        lb.load_scan(tmp_path)


def test_the_json_output_keeps_its_keys(cli):
    stored = json.loads((STORED / "rate_output_v1.json").read_text())
    assert cli.json("rate", "--m-higgs", 30, "--temperature", 67.9, "--profile", "classical").keys() >= stored.keys()


def test_the_stored_table_1_has_todays_temperatures():
    frame = pd.read_csv(STORED / "table_1_v1.csv")
    assert (len(frame), set(frame["format_version"])) == (8, {1})
    for row in frame.itertuples():
        assert row.ours_GeV == pytest.approx(
            getattr(lb.Electroweak(row.m_higgs_GeV).temperatures, row.quantity), abs=1e-6
        )
        assert row.published_GeV == pytest.approx(row.ours_GeV, abs=2e-3)


def test_the_drivers_stored_tables_mean_what_python_computes(model, classical):
    waves, green = (pd.read_csv(STORED / f"driver_v1_{name}.csv") for name in ("waves", "green"))
    assert set(waves["format_version"]) == set(green["format_version"]) == {1}
    for sector, l in (("higgs", 0), ("gauge", 1), ("ghost", 0)):
        stored = waves[(waves["sector"] == sector) & (waves["l"] == l)]
        found = model.wave(sector, l, classical.profile, 67.9).determinant()
        assert stored["ln_J"].item() == pytest.approx(found.ln_j.real, abs=1e-3)
        assert stored["first_order"].item() == pytest.approx(found.first_order.real, abs=1e-3)
    mass = np.sqrt(2 * model.describe(67.9).potential(1e-6)) / 1e-6
    np.testing.assert_allclose(
        green["g_free"], -np.expm1(-2 * mass * green["r"]) / (2 * mass * green["r"] ** 2), rtol=1e-5
    )
    wave = model.wave("higgs", 0, classical.profile, 67.9)
    inside = wave.r < 0.05
    excess = (wave.green().full - wave.green().free.reshape(-1, 1, 1))[inside, 0, 0].real
    np.testing.assert_allclose(green["g"] - green["g_free"], np.interp(green["r"], wave.r[inside], excess), rtol=1e-2)


def test_scans_of_version_3_open_and_resume(tmp_path):
    formula = "0.1*(T^2 - 3600)*phi^2 - cubic*T*phi^3 + 0.03*phi^4/4"
    model = lb.ScalarModel(lb.Potential(formula, parameters={"cubic": 0.02}))
    options = {"parameters": {"cubic": [0.02, 0]}, "g_star": 90, "uncertainty": True, "spectrum": True}
    calls = {
        "scan_v3": lambda folder: lb.scan(model, [62, 90], output=folder),
        "transitions_v3": lambda folder: lb.scan_transitions(model, 0.9, output=folder, **options),
    }
    for name, call in calls.items():
        stored = lb.load_scan(STORED / name)
        assert list(stored["status"]) == ["ok", "failed"]
        resumed = call(shutil.copytree(STORED / name, tmp_path / name))
        pd.testing.assert_frame_equal(pd.DataFrame(resumed.table), pd.DataFrame(stored.table))
    assert stored["code"][1] == "no_transition"
