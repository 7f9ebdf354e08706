"""From a fresh clone to a running Geoshear, with nothing installed but Python.

python host/quickstart.py demo [OPTIONS]    install into .venv, then run `geoshear demo`
python host/quickstart.py test [OPTIONS]    install with the development tools, then run pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / "python"
TASKS = {
    "demo": ("", ["geoshear", "demo"]),
    "test": ("[dev]", ["pytest", "-n", "auto", "--dist", "worksteal"]),
}


def install(extras: str) -> None:
    recipe = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    done = VENV / f"installed-{recipe[:12]}"
    if done.exists():
        return
    print(f"Installing Geoshear into {VENV}", flush=True)
    try:
        venv.create(VENV, with_pip=True)
        subprocess.run(
            [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=ROOT, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        sys.exit(
            "The installation failed. It needs a network, and on Debian or Ubuntu the package python3-venv."
        )
    done.touch()


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Geoshear needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    extras, command = TASKS[sys.argv[1]]
    install(extras)
    status = subprocess.run([PYTHON, "-m", *command, *sys.argv[2:]], cwd=ROOT if extras else None).returncode
    if not status and not extras:
        print(f"The command itself is {SCRIPTS / 'geoshear'}")
    sys.exit(status)


if __name__ == "__main__":
    main()
