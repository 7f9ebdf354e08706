"""Installing the firmware with mpremote.

`main.py` is removed first and put in place last, once every hash agrees. So a board whose installation
was cut short boots to the REPL with its drive off, and can simply be flashed again.
"""

import base64
import hashlib
import json
import re
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from geoshear.errors import RigError
from geoshear.link import firmware, ports
from geoshear.link.connection import Connection, NoFirmware
from geoshear.link.description import BoardDescription
from geoshear.link.replies import Hello
from geoshear.remedies import Message
from geoshear_fw import protocol

_OLDEST = (1, 27)  # the first with hard timers and a USB write that always times out
_ANSWER_S = 120.0  # for one call of mpremote; a whole installation takes a fraction of it
_ARM_CODE = range(4, 9)  # MicroPython's numbers for the builds that load armv6m code
_WIRELESS = re.compile(r"\bPico (2 )?W\b")
_MARK = "geoshear:"

# Each file has a line of its own. One list of them all would find no room on a heap in pieces.
_SURVEY = f"""
import binascii, hashlib, json, os, sys
def walk(path):
    if os.stat(path)[0] & 0x4000:
        for name in os.listdir(path):
            walk(path + "/" + name)
    else:
        with open(path, "rb") as file:
            digest = binascii.hexlify(hashlib.sha256(file.read()).digest()).decode()
        print("{_MARK}" + json.dumps([path, digest]))
for name in os.listdir():
    if name in ("main.py", "main.new", "board.json", "geoshear_fw"):
        walk(name)
this = sys.implementation
print("{_MARK}" + json.dumps([this.version[:3], os.uname().machine, getattr(this, "_mpy", 0)]))
"""


class _Found(NamedTuple):
    version: tuple[int, ...]  # of MicroPython
    machine: str
    hashes: dict[str, str]  # of each of our files on the board
    mpy: int  # the kind of compiled code that it loads


def _mpremote(port: str, folder: Path, *commands: list[str], slowness: float = 1.0) -> str:
    arguments = [word for command in commands for word in ("+", *command)]
    try:
        done = subprocess.run(
            [sys.executable, "-m", "mpremote", "connect", port, *arguments],
            cwd=folder,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            encoding="utf-8",
            errors="replace",
            timeout=_ANSWER_S * slowness,
        )
    except subprocess.TimeoutExpired:
        raise RigError(
            f"{port}: the board stopped answering. Unplug it, plug it in and flash again."
        ) from None
    if done.returncode:
        reason = (done.stderr.strip() or done.stdout.strip() or "no reason given").splitlines()[-1]
        raise RigError(
            Message(
                f"{port}: mpremote failed ({reason}). Unplug the board, plug it in and flash again. ",
                ports.BARE_BOARD,
            )
        )
    return done.stdout


def _survey(port: str, folder: Path, slowness: float, *first: list[str]) -> _Found:
    output = _mpremote(port, folder, *first, ["exec", _SURVEY], slowness=slowness)
    try:
        *hashes, (version, machine, mpy) = map(json.loads, output.split(_MARK)[1:])
        return _Found(tuple(version), machine, dict(hashes), mpy)
    except (ValueError, TypeError):
        raise RigError(
            f"{port}: the board's answer was cut short. Flash again, with another cable."
        ) from None


def _refuse_unfit(port: str, found: _Found, board: BoardDescription) -> None:
    if found.version < _OLDEST:
        raise RigError(Message(f"{port}: this MicroPython is too old. ", ports.BARE_BOARD))
    if board["mcu"] not in found.machine.lower():
        raise RigError(f"{port}: the profile {board['name']} is for an {board['mcu']}. Choose another.")
    if _WIRELESS.search(found.machine):
        raise RigError(
            Message(
                f"{port}: this is the build for a Pico W, whose wireless code takes memory that the samples "
                "need. Use a Pico without wireless. ",
                ports.BARE_BOARD,
            )
        )
    if found.mpy >> 10 & 15 not in _ARM_CODE or found.mpy & 255 != 6:
        raise RigError(
            Message(
                f"{port}: this build of MicroPython cannot load Geoshear's compiled code. On a Pico 2, "
                "take the ARM build, whose name has no RISCV in it. ",
                ports.BARE_BOARD,
            )
        )


def _parcel(folder: Path, name: str) -> str:
    """Write a script that unpacks one file on the board. It is a fifth of what `mpremote cp` would send."""
    packed = base64.b64encode(zlib.compress((folder / name).read_bytes(), 9, wbits=12))
    (folder / f"{name}.parcel").write_text(
        f"import binascii, deflate, io\nwith open({name!r}, 'wb') as file:\n"
        f" file.write(deflate.DeflateIO(io.BytesIO(binascii.a2b_base64({packed!r}))).read())\n",
        encoding="ascii",
    )
    return f"{name}.parcel"


def _leave_firmware(connection: Connection) -> None:
    """Running firmware ignores Ctrl-C. It leaves when asked, unless it has a test or samples to keep."""
    try:
        connection.open(any_protocol=True).ask(protocol.EXIT)
    except NoFirmware:
        pass
    finally:
        connection.drop()


def install(
    connection: Connection, board: BoardDescription, tell: Callable[[str], None], native: bool = True
) -> Hello:
    """`board` is from `firmware.describe_board`. Returns the new firmware's greeting."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        firmware.build(folder, board, native)
        (folder / "main.py").rename(folder / "main.new")
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        wanted = {f.relative_to(folder).as_posix(): hashlib.sha256(f.read_bytes()).hexdigest() for f in files}
        port = connection.locate()
        _leave_firmware(connection)
        slowness = connection.slowness
        survey = _survey(port, folder, slowness)
        tell(f"Found {survey.machine} with MicroPython {'.'.join(map(str, survey.version))} on {port}.")
        _refuse_unfit(port, survey, board)

        found = survey.hashes
        stale = [name for name in found if name not in wanted]
        changed = [name for name in wanted if found.get(name) != wanted[name]]
        folders = sorted({name.rpartition("/")[0] for name in wanted} - {""})
        prepare = (
            f"import os\nfor name in {sorted(stale, key=lambda name: name != 'main.py')!r}: os.remove(name)\n"
            f"for name in {folders!r}:\n try: os.mkdir(name)\n except OSError: pass"
        )
        tell(f"Copying {len(changed)} of {len(wanted)} files.")
        copies = [["run", _parcel(folder, name)] for name in changed]
        found = _survey(port, folder, slowness, ["exec", prepare], *copies).hashes
        if found != wanted:
            wrong = sorted(name for name in {*wanted, *found} if found.get(name) != wanted.get(name))
            raise RigError(
                f"{port}: {', '.join(wrong)} did not arrive whole. Flash again, with another cable."
            )
        tell("All hashes agree.")
        _mpremote(port, folder, ["exec", "import os; os.rename('main.new', 'main.py')"], slowness=slowness)
    return _restart(connection, port, board)


def _restart(connection: Connection, port: str, board: BoardDescription) -> Hello:
    """A soft reset runs main.py, and keeps the USB port as it is."""
    with suppress(*ports.PORT_ERRORS), ports.open_port(port) as repl:  # if it failed, nothing answers below
        repl.write(b"\r\x02\x04")
        seen = b""
        for _ in range(int(250 * connection.slowness)):
            seen += repl.read(256)
            if b"soft reboot" in seen:
                break
    try:
        connection.open()
    except NoFirmware:
        raise RigError(
            f"{port}: the firmware is installed but did not start. Run `mpremote connect {port} repl` and "
            "press Ctrl-D to see why; a pin map that does not suit the board is the usual cause."
        ) from None
    if (connection.hello.firmware, connection.hello.profile) != (board["firmware"], board["profile"]):
        raise RigError(f"{port}: other firmware answered. Remove the board's boot.py, and flash again.")
    return connection.hello
