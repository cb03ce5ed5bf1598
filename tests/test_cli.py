import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import loopbounce as lb

RATE = "rate", "--m-higgs", 30, "--temperature", 67.9
QUARTIC = "phi**2/2 - phi**3/2 + 0.5*phi**4/8"


def test_rate(cli, self_consistent):
    found = cli.json(*RATE, "--save-profile", "p.json", "--plot", "rate.png")
    for key in ("ln_rate", "ln_rate_scaled", "ln_rate_error", "phi_center", "radius"):
        assert found[key] == getattr(self_consistent, key)
    assert len(cli.json(*RATE, "--start", "p.json")["history"]) < len(found["history"])
    assert "exists already" in cli(*RATE, "--save-profile", "p.json").stderr
    again = cli(*RATE, "--profile", "classical", "--plot", "rate.png")
    assert "replaced rate.png" in again.stderr
    assert "ln_rate         -15.4911" in again.stdout


def test_warnings_go_to_standard_error(cli):
    done = cli("rate", "--m-higgs", 30, "--temperature", 67.8, "--profile", "classical", "--json")
    assert done.stdout.count("\n") == 1
    assert "warning: T is below T_stable" in done.stderr


def test_temperatures(cli, model):
    assert cli.json("temperatures", "--m-higgs", 30).items() >= vars(model.temperatures).items()


def test_scalar(cli, tmp_path):
    expected = lb.ScalarModel(QUARTIC).determinant()
    found = cli.json("scalar", "--potential", QUARTIC, "--dimension", 3)
    assert [found[key] for key in ("S0", "S1", "S1_error", "negative_eigenvalue")] == [
        expected.S0,
        expected.S1,
        expected.S1_error,
        expected.negative_eigenvalue,
    ]
    phi, r = np.linspace(-1, 6, 40), np.linspace(0, 15, 200)
    np.savetxt(tmp_path / "v.txt", np.c_[phi, lb.Potential(QUARTIC)(phi)])
    np.savetxt(tmp_path / "p.txt", np.c_[r, expected.profile(r)])
    shifted = "-(phi+2)^3/2 + (phi+2)^2/2 + a*(phi+2)^4/8"
    for words in (
        ("--potential-table", "v.txt", "--profile-table", "p.txt"),
        ("--potential", shifted, "--parameter", "a=0.5", "--false-vacuum", "-2e0"),
    ):
        assert cli.json("scalar", *words)["S1"] == pytest.approx(expected.S1, abs=1e-6)
    both = cli.json("scalar", "--potential", QUARTIC, "--temperature", 0.01, "--self-consistent")
    assert 0 < both["ln_rate"] - both["self_consistent"]["ln_rate"] < 0.1


def test_scan_then_cosmology(cli, tmp_path):
    words = "--m-higgs", 30, "--profile", "classical"
    assert cli.json("scan", *words, "--temperature", "68:68.09:10", "--output", "s", "--plot", "s.pdf")["failed"] == 0
    saved = cli.json("cosmology", "--scan", "s", "--wall-velocity", 1, "--plot", "c.svg")
    direct = cli.json("cosmology", *words, "--wall-velocity", 1)
    for key in ("completion_time", "ln_density", "mean_radius", "completion_temperature", "beta_over_H"):
        assert saved[key] == pytest.approx(direct[key], rel=2e-3)
    assert all(b"format_version 1" in (tmp_path / name).read_bytes() for name in ("s.pdf", "c.svg"))
    assert "resuming: 10 of 10" in cli("scan", *words, "--temperature", "68:68.09:10", "--output", "s").stderr


def test_reproduce(cli, tmp_path):
    assert set(cli.json("reproduce", "--output", "paper")["fits"]) == {"30", "40"}
    report = (tmp_path / "paper" / "report.md").read_text()
    assert "| 30 | 67.90 | -44.6 | -51.7 | -46.6 | -57.3 |" in report
    assert "**holds**" in report
    assert "**does not hold**" in report
    assert all((tmp_path / "paper" / f"figure_{n}.png").stat().st_size > 20_000 for n in range(2, 8))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rate --m-higgs 30 --temperature 70", "T_stable = 67.8320 and Tc_one_loop = 68.0127"),
        ("rate --m-higgs 30 --temperature nan", "finite"),
        ("rate --m-higgs -30 --temperature 67.9", "positive"),
        ("rate --m-higgs 30 --temperature 67,9", "not a number"),
        ("rate --m-higgs 30 --temperature 67.9 --width 0", "width 0"),
        ("rate --m-higgs 30 --temprature 67.9", "did you mean --temperature"),
        ("rate --m-higgs 30 --temperature 67.9 --plot a.doc", ".png"),
        ("rate --m-higgs 30 --temperature 67.9 --plot absent/a.png", "folder"),
        ("rate --m-higgs 30", "--temperature"),
        ("temperatures --m-higgs 1e9", "no phase transition"),
        ("scalar", "--potential"),
        ("scalar --potential phi^2", "no barrier"),
        ("scalar --potential-table absent.csv", "cannot read absent.csv"),
        ("scan --m-higgs 30", "--temperature"),
        ("scan --m-higgs 30 --temperature 1:2:99999999999", "count"),
        ("scan --m-higgs 30 --temperature 68 --dimension 4", "does not go with"),
        ("cosmology --m-higgs 35 --wall-velocity 1 --published-fit", "30 and 40"),
        ("cosmology --m-higgs 30 --wall-velocity 2", "wall velocity"),
        ("cosmology --potential phi^2-phi^3 --wall-velocity 1", "depends on T"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gets_one_line(cli, line, cause):
    done = cli(*line.split())
    assert (done.returncode > 0, done.stdout, done.stderr.count("\n")) == (True, "", 1)
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        (["--help"], {"numpy", "scipy", "matplotlib"}),
        (["scalar", "--potential", QUARTIC], {"scipy", "matplotlib", "multiprocessing"}),
        ([str(word) for word in RATE], {"matplotlib", "distributed", "loopbounce._cosmology"}),
    ],
)
def test_commands_import_only_what_they_use(python, words, unused):
    script = f"import sys\nfrom loopbounce._cli import main\ntry: main({words})\nfinally: print(*sys.modules)"
    assert unused.isdisjoint(python(script).split())


def test_ctrl_c_in_a_long_solve(tmp_path):
    script = (
        "import loopbounce._cli.rate as r, loopbounce._cli as c, sys; print(flush=True); sys.exit(c.main(sys.argv[1:]))"
    )
    words = ["rate", "--m-higgs", "30", "--temperature", "68.01", "--save-profile", "p.json"]
    process = subprocess.Popen(
        [sys.executable, "-c", script, *words], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    process.stdout.readline()
    time.sleep(1)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=5) == (b"", b"loopbounce: interrupted\n")
    assert not list(tmp_path.iterdir())
