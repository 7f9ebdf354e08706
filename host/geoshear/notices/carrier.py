"""The process that hands one notice to Apprise. It reads its input: a list of processes shows arguments.

Apprise takes a second to import, and a service may hang. Neither may happen in the process that runs a test.
"""

import json
import sys
from enum import IntEnum


class Delivery(IntEnum):
    """Its exit status."""

    DONE = 0
    FAILED = 1
    UNKNOWN_ADDRESS = 3
    NO_APPRISE = 4


def carry(address: str, notice: dict[str, str] | None) -> Delivery:
    """With no `notice`, the address is only checked."""
    try:
        import apprise
    except ImportError:
        return Delivery.NO_APPRISE
    service = apprise.Apprise.instantiate(address)
    if service is None:
        return Delivery.UNKNOWN_ADDRESS
    if notice is None:
        return Delivery.DONE
    sent = apprise.Apprise(service).notify(notice["body"], notice["title"], notice["tone"], "text")
    return Delivery.DONE if sent else Delivery.FAILED


if __name__ == "__main__":
    sys.exit(carry(**json.load(sys.stdin)))
