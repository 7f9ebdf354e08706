"""Sending one notice, and taking on a new address."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from typing import Literal

from geoshear.errors import InputError
from geoshear.notices import addresses, carrier
from geoshear.notices.carrier import Delivery

NEEDS_APPRISE = 'Notices need Apprise. In the folder of Geoshear, install it with pip install ".[notices]".'

_PATIENCE_S = 60.0
_TROUBLES = {
    Delivery.DONE: "",
    Delivery.UNKNOWN_ADDRESS: "Apprise does not know that form of address. See the manual's page on notices.",
    Delivery.NO_APPRISE: NEEDS_APPRISE,
}
_FAILED = "The service did not take it. Check the address and the network."


@dataclass(frozen=True)
class Notice:
    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"] = "info"


def possible() -> bool:
    return find_spec("apprise") is not None


def _dispatch(address: str, notice: Notice | None) -> "subprocess.Popen[bytes]":
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", carrier.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,  # a service's errors may quote the address
        start_new_session=True,  # so that it outlasts Ctrl-C, and a closed terminal
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert process.stdin
    with suppress(OSError), process.stdin:  # if it has died, its status says so
        process.stdin.write(json.dumps({"address": address, "notice": notice and asdict(notice)}).encode())
    return process


def send(notice: Notice | None, to: list[str]) -> list[str]:
    """To all at once. Returns, for each address, why it failed or "". With no `notice`, only checks them."""
    deadline, troubles = time.monotonic() + _PATIENCE_S, []
    for process in [_dispatch(address, notice) for address in to]:
        try:
            process.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            process.kill()
        troubles.append(next((text for code, text in _TROUBLES.items() if code == process.wait()), _FAILED))
    return troubles


def add_address(address: str) -> None:
    if len(address.split()) != 1:
        raise InputError("Give one address, without spaces, such as ntfy://TOPIC.")
    if trouble := send(None, [address.strip()])[0]:
        raise InputError(trouble)
    addresses.keep([*addresses.named(), address.strip()])


def send_trial() -> list[str]:
    """Returns what `send` does."""
    if not (to := addresses.named()):
        raise InputError("No address is named for notices. Add one first.")
    return send(Notice("Geoshear: a trial notice", "Notices reach you at this address."), to)
