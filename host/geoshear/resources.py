"""Where the files that ship with Geoshear lie, in a wheel and in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]

MANUAL = _ROOT  # its README.md, and the pages under docs/ and boards/
BOARDS = _ROOT / "boards"
FIRMWARE_MAIN = _ROOT / "firmware" / "main.py"
TEMPLATES = _PACKAGE / "templates"
REFERENCE_RIGS = TEMPLATES / "rigs"
