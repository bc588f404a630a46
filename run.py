"""Run crnlab from a checkout, with nothing installed but Python.

    python run.py lab        open the course (any other crnlab command works too)
    python run.py test       run the tests; further arguments go to pytest
    python run.py lint       run ruff and mypy
    python run.py refresh    re-execute the notebooks, or those named, and store their outputs
    python run.py bench      measure speed beside the peers

The first use of each makes or extends the environment in .venv, which needs the network.
"""

import os
import subprocess
import sys
import venv
from hashlib import sha256
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = str(HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
EXTRAS = {"test": "[test]", "lint": "[lint]", "bench": "[bench]"}
PYTEST = ["pytest", "--nbval", "--nbval-current-env", "--doctest-modules", "-n", "auto"]
COMMANDS = {
    "test": [[*PYTEST, "--dist", "loadfile"]],
    "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]],
    "refresh": [["crnlab.course.refresh"]],
    "bench": [["benchmarks"]],
}


def install(extras: str) -> None:
    wanted = sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    stamp = HOME / f"installed-{wanted[:16]}"
    if stamp.exists():
        return
    print(f"Installing into {HOME}. This takes a minute or two, once.", flush=True)
    if not Path(PYTHON).exists():
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above.")
    stamp.touch()


def finish(command: list[str], folder: Path | None) -> int:
    with subprocess.Popen([PYTHON, "-m", *command], cwd=folder) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue  # The child got it too, and JupyterLab asks before it stops.


def main(name: str = "", *arguments: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("crnlab needs Python 3.11 or later.")
    if name in ("", "-h", "--help"):
        print(__doc__)
        return 0
    install(EXTRAS.get(name, ""))
    if name not in COMMANDS:
        return finish(["crnlab", name, *arguments], None)
    return max(finish([*command, *arguments], ROOT) for command in COMMANDS[name])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
