"""From a fresh clone to a running Geoshear, with nothing installed but Python.

python host/quickstart.py demo [OPTIONS]       install into .venv, then run `geoshear demo`
python host/quickstart.py console [OPTIONS]    the same for `geoshear console`; --shortcut makes its icon
python host/quickstart.py test [OPTIONS]       install with the development tools, then run pytest
"""

import hashlib
import os
import shutil
import signal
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
    "console": ("[notices]", ["geoshear", "console"]),
    "test": ("[dev]", ["pytest", "-n", "auto", "--dist", "worksteal"]),
}


def install(extras: str) -> None:
    recipe = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    done = VENV / f"installed-{recipe[:12]}"
    if done.exists():
        return
    print(f"Installing Geoshear into {VENV}", flush=True)
    # Making it again would replace its Python, which fails while another command is running from it.
    if not any(SCRIPTS.glob("pip*")) or not shutil.which(PYTHON.name, path=SCRIPTS):
        try:
            venv.create(VENV, with_pip=True)
        except OSError as error:
            sys.exit(f"{VENV} could not be made ({error}). End any program that runs from it, and try again.")
        except subprocess.CalledProcessError:
            sys.exit(f"{VENV} could not be made. On Debian or Ubuntu, install the package python3-venv.")
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(
            "The installation failed, for the reason that pip gives above. It needs a network; and on "
            f"Windows, no other program from {VENV} may be running."
        )
    done.touch()


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Geoshear needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    extras, command = TASKS[sys.argv[1]]
    install(extras)
    testing = sys.argv[1] == "test"
    # Ctrl-C reaches the command too, which then ends in good order.
    signal.signal(signal.SIGINT, lambda *_: None)
    status = subprocess.run([PYTHON, "-m", *command, *sys.argv[2:]], cwd=ROOT if testing else None).returncode
    if not status and not testing:
        print(f"The command itself is {SCRIPTS / 'geoshear'}")
    sys.exit(status)


if __name__ == "__main__":
    main()
