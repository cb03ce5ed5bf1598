"""The tests on the lowest versions of its dependencies that pyproject.toml allows: ./run study lowest_versions"""

import os
import subprocess
import sys
import tomllib

from .environments import ROOT, environment

UNPINNED = ("pytest", "pytest-xdist", "hypothesis", "pandas", "mpmath", "matplotlib", "dask[distributed]")


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lowest = [each.replace(">=", "==") for each in project["dependencies"]]
    programs = environment("-".join(lowest), *lowest, *UNPINNED, "BubbleDet", "cosmoTransitions")
    subprocess.run([programs / "pip", "install", "--quiet", "--no-deps", "--force-reinstall", ROOT], check=True)
    print("With", ", ".join(lowest), flush=True)
    variables = {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}", "HOME": os.environ["HOME"]}
    # WallGo needs newer versions itself.
    arguments = ["-q", "-n", "auto", "--ignore", "tests/test_hydrodynamics.py", *sys.argv[1:]]
    return subprocess.run([programs / "pytest", *arguments], cwd=ROOT, env=variables, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
