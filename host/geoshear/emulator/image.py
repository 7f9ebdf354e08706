"""Finding the official MicroPython image that the chip target boots. Geoshear never downloads it."""

import importlib.util
import os
from pathlib import Path

from platformdirs import user_cache_path

from geoshear.errors import InputError


def cache_folder() -> Path:
    return user_cache_path("geoshear", appauthor=False)


def find_image(given: Path | None = None) -> Path:
    if importlib.util.find_spec("rp2040py") is None:
        raise InputError('The chip target needs rp2040py. In a clone, run: pip install ".[chip]"')
    named = given or os.environ.get("GEOSHEAR_UF2")
    cached = sorted(path for path in cache_folder().glob("*.uf2") if "PICO2" not in path.name)
    path = Path(named) if named else cached[-1] if cached else None
    remedy = (
        "Get the RPI_PICO .uf2 file, v1.27 or later, from https://micropython.org/download/RPI_PICO/ and "
        f"put it in {cache_folder()}, or name it with --uf2 or GEOSHEAR_UF2."
    )
    if path is None:
        raise InputError(f"The chip target needs the official MicroPython image. {remedy}")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {remedy}") from None
    rp2040 = (0xE48BFF56).to_bytes(4, "little")
    blocks = [content[at : at + 512] for at in range(0, len(content), 512)]
    whole = blocks and int.from_bytes(blocks[0][24:28], "little") * 512 == len(content)
    if not whole or not all(block[:4] == b"UF2\n" and block[28:32] == rp2040 for block in blocks):
        raise InputError(f"{path}: not a whole UF2 image for the RP2040. {remedy}")
    return path
