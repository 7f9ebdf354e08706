"""Where notices go.

An address often holds a password or a token. Plans and rigs are copied into run files, and data folders are
shared, so addresses are kept with the user's own settings, and are never shown or logged whole.
"""

import os
import re
from pathlib import Path

from platformdirs import user_config_path

from geoshear.errors import InputError
from geoshear.files import write_private

VARIABLE = "GEOSHEAR_NOTIFY"


def address_file() -> Path:
    return user_config_path("geoshear", appauthor=False) / "notices.txt"


def named() -> list[str]:
    """If the variable is set, even to nothing, the file does not count."""
    if VARIABLE in os.environ:
        return os.environ[VARIABLE].split()
    try:
        return address_file().read_text(encoding="utf-8-sig", errors="replace").split()
    except FileNotFoundError:
        return []
    except OSError as error:
        raise InputError(f"{address_file()}: cannot be read ({error.strerror}).") from None


def masked(address: str) -> str:
    """Its service alone: with some services even the host's place holds the secret."""
    service = re.match(r"[a-zA-Z0-9]{1,20}://", address)
    return f"{service[0] if service else ''}..."


def keep(addresses: list[str]) -> None:
    if VARIABLE in os.environ:
        raise InputError(f"The environment variable {VARIABLE} names the addresses. Change it, or unset it.")
    try:
        write_private(address_file(), "".join(f"{one}\n" for one in dict.fromkeys(addresses)).encode())
    except OSError as error:
        raise InputError(f"{address_file()}: cannot be written ({error.strerror}).") from None
