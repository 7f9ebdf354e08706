"""Checks as plain text, for any kind of result."""

import textwrap
from collections.abc import Sequence

from geoshear.analysis.check import Check

_WIDTH = 110


def wrapped(text: str, indent: int = 4) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent=" " * indent)


def _always(check: Check) -> bool:
    """A comparison or a verdict was asked for, so it is shown whatever its status."""
    return "compar" in check.id or check.id.endswith("-specification")


def check_lines(checks: Sequence[Check], every: bool, told: Sequence[Check] = ()) -> list[str]:
    """Those `told` above are counted, and not listed again unless all are asked for."""
    shown = [check for check in checks if every or check.status in ("fail", "warn") or _always(check)]
    shown = [check for check in shown if every or check not in told]
    counts = [f"{sum(c.status == s for c in checks)} {s}" for s in ("fail", "warn", "unknown", "pass")]
    lines = ["", f"Checks: {', '.join(counts)}" + " (--verbose lists all)" * (len(shown) < len(checks))]
    for check in sorted(shown, key=lambda check: ("fail", "warn", "unknown", "pass").index(check.status)):
        lines += wrapped(f"{check.status:<8}{check.message} ({check.clause})", 10)
    return lines
