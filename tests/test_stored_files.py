"""One sample of each format, as version 1 wrote it. Never rewrite these: every later release must read them.

Their numbers come from this code, so they check the formats and say nothing of the physics.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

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


def test_a_newer_format_is_refused(tmp_path):
    content = json.loads((STORED / "profile_v1.json").read_text()) | {"format_version": 2}
    (tmp_path / "p.json").write_text(json.dumps(content))
    with pytest.raises(lb.InputError, match="upgrade"):
        lb.Profile.load(tmp_path / "p.json")


def test_the_json_output_keeps_its_keys(cli):
    stored = json.loads((STORED / "rate_output_v1.json").read_text())
    assert cli.json("rate", "--m-higgs", 30, "--temperature", 67.9, "--profile", "classical").keys() >= stored.keys()


def test_tables_that_we_only_write_open_in_pandas():
    for name in ("driver_v1_waves.csv", "driver_v1_green.csv", "table_1_v1.csv"):
        assert set(pd.read_csv(STORED / name)["format_version"]) == {1}
