"""Scans of transitions, and the hand-over to PTtools. tests/studies/gravitational_waves.py calls the real one."""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from stored_scans import CALLS, thermal

import loopbounce as lb

MODEL = CALLS["formula"]()[0]
RECORDED = json.loads((Path(__file__).parent / "stored" / "pttools.json").read_text())
RESULTS = [
    "critical_temperature",
    "percolation_temperature",
    "reheating_temperature",
    "alpha",
    "beta_over_H",
    "R_star_H",
    "g_star",
]


@pytest.fixture(scope="module")
def transition():
    return lb.transition(MODEL, 0.9, g_star=90)


def test_a_row_for_each_point_and_prefactor(transition, tmp_path):
    options = {"parameters": {"cubic": [0.02, 0.0]}, "prefactor": ["determinant", "estimate"], "g_star": 90}
    found = lb.scan_transitions(MODEL, 0.9, output=tmp_path, workers=1, **options)
    assert list(found["status"]) == ["ok", "failed"] * 2
    usual = lb.transition(MODEL, 0.9, g_star=90, prefactor="estimate")
    assert abs(usual.percolation_temperature - transition.percolation_temperature) > 1e-3
    for row, alone in zip(found.table[::2], (transition, usual), strict=True):
        assert [row[name] for name in RESULTS] == pytest.approx([getattr(alone, name) for name in RESULTS], rel=1e-9)
    assert repr(lb.load_scan(tmp_path)) == repr(found)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "transitions.csv")["alpha"], found["alpha"])

    calls = []
    lb.scan_transitions(MODEL, 0.9, output=tmp_path, progress=lambda *state: calls.append(state), **options)
    assert calls == [(4, 4)]
    with pytest.raises(lb.StorageError, match="g_star"):
        lb.scan_transitions(MODEL, 0.9, output=tmp_path, **options | {"g_star": 100})
    with pytest.raises(lb.StorageError, match="one of transitions"):
        lb.scan(MODEL, [62.0], output=tmp_path)
    with pytest.raises(lb.InputError, match="transitions"):
        lb.transition(found, 0.9)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_lambda_on_a_pool_and_a_change_where_the_bubbles_form(transition, tmp_path):
    def model(size):
        def change(T):
            return size * np.exp(-(((T - transition.percolation_temperature) / 0.5) ** 2))

        potential = lb.Potential(
            lambda phi, T, alpha: thermal()(phi, T) + alpha * change(T) * phi**2, parameters={"alpha": 1}
        )
        return lb.ScalarModel(potential)

    options = {"parameters": {"alpha": [1]}, "g_star": 90, "output": tmp_path}
    with ProcessPoolExecutor(1) as pool:
        found = lb.scan_transitions(model(0), [0.9], executor=pool, **options)
    assert (found["parameter_alpha"][0], found["alpha"][0]) == pytest.approx((1, transition.alpha), rel=1e-4)
    with pytest.raises(lb.StorageError, match="percolation_temperature is stored"):
        lb.scan_transitions(model(0.1), [0.9], **options)


def test_the_stored_scan_of_transitions(transition):
    stored = lb.load_scan(Path(__file__).parent / "stored" / "transitions_v2")
    assert (stored.kind, list(stored["status"])) == ("transitions", ["ok", "failed"])
    assert [stored[name][0] for name in RESULTS] == pytest.approx(
        [getattr(transition, name) for name in RESULTS], rel=1e-3
    )


@pytest.fixture
def pttools(monkeypatch):
    """A stand-in that notes what it is given, and answers as the real one did for one transition."""
    fake = SimpleNamespace(flags=dict(RECORDED["bubble"]), suppression=RECORDED["suppression_factor"])

    def bubble(model, **given):
        fake.bubble = given
        return SimpleNamespace(**fake.flags)

    def spectrum(bubble, **given):
        fake.spectrum = given
        return SimpleNamespace(
            f=lambda: np.array(RECORDED["f"]),
            omgw0=lambda sup_method: np.array(RECORDED["omgw0"]),
            noise=lambda: np.array(RECORDED["noise"]),
            suppression_factor=lambda method=None: 0.25 if method else fake.suppression,
        )

    modules = {
        "bubble": {"Bubble": bubble, "alpha_n_max_bag": lambda velocity: RECORDED["alpha_n_max_bag"]},
        "models": {"BagModel": dict},
        "omgw0": {"Spectrum": spectrum},
        "omgw0.suppression": {"SuppressionMethod": SimpleNamespace(EXT_CONSTANT="nearest")},
        "omgw0.noise": {
            "signal_to_noise_ratio": lambda f, signal, noise: RECORDED["signal_to_noise_ratio"],
            "omega_ins": lambda f: 0.75,
            "omega_eb": lambda f: 0.25,
        },
    }
    for name, members in modules.items():
        monkeypatch.setitem(sys.modules, f"pttools.{name}", SimpleNamespace(**members))
    return fake


def test_what_pttools_is_handed(transition, pttools):
    stages = []
    found = lb.gw_spectrum(transition, progress=stages.append)
    assert pttools.bubble == {"v_wall": 0.9, "alpha_n": transition.alpha}
    assert pttools.spectrum == {"r_star": transition.R_star_H, "Tn": transition.reheating_temperature, "g_star": 90}
    assert found.peak_omega == pytest.approx(max(RECORDED["omgw0"]))
    assert found.peak_frequency == RECORDED["f"][np.argmax(RECORDED["omgw0"])]
    assert np.isfinite(found.noise).all()
    assert "compiles" in stages[1]
    assert "signal_to_noise" in repr(found)


def test_the_template_is_near_what_pttools_recorded(transition):
    given = RECORDED["given"]
    same = replace(transition, alpha=given["alpha_n"], R_star_H=given["r_star"], reheating_temperature=given["Tn"])
    found, peak = lb.gw_template(same), np.argmax(RECORDED["omgw0"])
    assert 1 / 3 < found.peak_frequency / RECORDED["f"][peak] < 3
    assert 1 / 10 < found.peak_omega / RECORDED["omgw0"][peak] < 10


def test_where_pttools_ends(transition, pttools, monkeypatch):
    with pytest.warns(lb.LoopbounceWarning, match="slower than light"):
        assert lb.gw_spectrum(replace(transition, wall_velocity=1.0)).wall_velocity == pttools.bubble["v_wall"] == 0.999
    with pytest.warns(lb.LoopbounceWarning, match="interpolated across that gap"):
        lb.gw_spectrum(replace(transition, wall_velocity=0.7))
    pttools.suppression = np.nan
    with pytest.warns(lb.LoopbounceWarning, match="outside the simulations"):
        assert lb.gw_spectrum(transition).suppression == 0.25
    with pytest.raises(lb.NoSolutionError, match=r"velocity of 0.9 and alpha = 200: .* allows alpha up to"):
        lb.gw_spectrum(replace(transition, alpha=200.0))
    for flag in ("solver_failed", "unphysical_alpha_plus"):
        pttools.flags = RECORDED["bubble"] | {flag: True}
        with pytest.raises(lb.NoSolutionError, match="no flow"):
            lb.gw_spectrum(transition)
    with pytest.raises(lb.InputError, match="free_energy"):
        lb.gw_spectrum(replace(transition, alpha=None))
    monkeypatch.setitem(sys.modules, "pttools.bubble", None)
    with pytest.raises(lb.LoopbounceError, match=r"install the extra.*\[gw\]"):
        lb.gw_spectrum(transition)
