"""An icon on the desktop, which starts the console with no terminal."""

import plistlib
import re
import shlex
import sys
from pathlib import Path

from platformdirs import user_data_path, user_desktop_path

from geoshear.errors import InputError
from geoshear.files import write_whole

_ICON = Path(__file__).with_name("static") / "icon.svg"


def _linux(name: str, words: list[str]) -> dict[Path, bytes]:
    """The Desktop Entry Specification escapes twice: for the command, and for the file."""
    quoted = " ".join('"' + re.sub(r'(["`$\\])', r"\\\1", word) + '"' for word in words)
    command = quoted.replace("\\", "\\\\").replace("%", "%%")
    lines = ["[Desktop Entry]", "Type=Application", f"Name={name}", f"Exec={command}", f"Icon={_ICON}"]
    entry = "\n".join([*lines, "Terminal=false", "Categories=Science;", ""]).encode()
    file = f"{name.lower().replace(' ', '-')}.desktop"
    return {user_desktop_path() / file: entry, user_data_path() / "applications" / file: entry}


def _macos(name: str, words: list[str]) -> dict[Path, bytes]:
    """The script ends at once, or the Finder would ignore a second double click."""
    contents = user_desktop_path() / f"{name}.app" / "Contents"
    about = {"CFBundleName": name, "CFBundleExecutable": "start", "CFBundlePackageType": "APPL"}
    script = f"#!/bin/sh\nnohup {shlex.join(words)} >/dev/null 2>&1 &\n"
    return {contents / "MacOS" / "start": script.encode(), contents / "Info.plist": plistlib.dumps(about)}


def _windows(name: str, words: list[str]) -> dict[Path, bytes]:
    python = Path(words[0])
    words = [str(python.with_name(f"pythonw{python.suffix}")), *words[1:]]  # the one that opens no window
    # A backslash before the closing quote would escape it.
    quoted = " ".join('"' + re.sub(r"\\$", r"\\\\", word).replace("%", "%%") + '"' for word in words)
    script = f'@chcp 65001 >nul\r\n@start "" {quoted}\r\n'
    return {user_desktop_path() / f"{name}.cmd": script.encode()}


def make_shortcut(folder: Path, port: str | None, system: str = sys.platform) -> list[Path]:
    """It is named for the data folder, so that the training console gets one of its own."""
    folder = folder.resolve()
    words = [sys.executable, "-m", "geoshear", "console", str(folder), "--desktop"]
    words += ["--port", str(port)] if port else []
    if not "".join(words).isprintable():
        raise InputError(f"{folder!r}: a shortcut cannot hold that name. Choose a plainer one.")
    plain = " ".join(re.findall(r"\w+", folder.name))
    name = plain if plain.startswith("Geoshear") else f"Geoshear {plain}".strip()
    files = {"win32": _windows, "darwin": _macos}.get(system, _linux)(name, words)
    for path, content in files.items():
        try:
            write_whole(path, content)
            path.chmod(0o755)
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}).") from None
    return list(files)
