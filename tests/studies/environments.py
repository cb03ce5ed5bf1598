"""Separate Python environments, for the studies that need other versions of packages than ours."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def environment(name, *requirements):
    """The folder of its programs. It is made once, under build/."""
    folder = ROOT / "build" / "environments" / name
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", *requirements], check=True)
        (folder / "ready").touch()
    return folder / "bin"
