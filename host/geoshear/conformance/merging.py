"""Making one check of what several runs found, without saying anything twice."""

import re
from collections.abc import Iterator

from geoshear.analysis.check import Check, Status
from geoshear.remedies import Message, sentences

_WORST_FIRST: tuple[Status, ...] = ("fail", "warn", "unknown", "pass")
_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?)")
_SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])")

_Finding = tuple[list[str], str]  # the runs that have it, and its text


def merge(by_run: list[tuple[str, list[Check]]]) -> list[Check]:
    """One check for each id, with its worst status and every finding that is not a pass, worst first.

    A finding names the runs that have it, unless all do.
    """
    found: dict[str, dict[Check, dict[str, None]]] = {}
    for name, checks in by_run:
        for check in checks:
            found.setdefault(check.id, {}).setdefault(check, {})[name] = None
    merged = []
    for id_, variants in found.items():
        ordered = sorted(variants, key=lambda check: _WORST_FIRST.index(check.status))
        worst = ordered[0]
        findings = [
            ([] if len(variants[check]) >= len(by_run) else list(variants[check]), check.message)
            for check in ordered
            if check.status != "pass" or worst.status == "pass"
        ]
        parts = (
            Message(f"{', '.join(names)}: ", text) if names else text
            for names, text in _without_repeats(_side_by_side(findings))
        )
        ended = (part if part.endswith((".", "!", "?")) else Message(part, ".") for part in parts)
        merged.append(Check(id_, worst.clause, worst.status, sentences(*ended)))
    return merged


def _is_plain(text: str) -> bool:
    return not (isinstance(text, Message) and text.remedies)


def _side_by_side(findings: list[_Finding]) -> Iterator[_Finding]:
    """Findings of one run each, which differ in a single figure, become one that lists the figures."""
    alike: dict[object, list[_Finding]] = {}
    for index, (names, text) in enumerate(findings):
        words = tuple(_NUMBER.split(text)[::2]) if len(names) == 1 and _is_plain(text) else index
        alike.setdefault(words, []).append((names, text))
    for group in alike.values():
        columns = list(zip(*(_NUMBER.split(text) for _, text in group), strict=True))
        if sum(len(set(column)) > 1 for column in columns) != 1:
            yield from group
            continue
        pieces = (c[0] if len(set(c)) == 1 else f"{', '.join(c[:-1])} and {c[-1]}" for c in columns)
        yield [names[0] for names, _ in group], "".join(pieces)


def _without_repeats(findings: Iterator[_Finding]) -> Iterator[_Finding]:
    """A closing sentence that says what should be is said once. Any other may be a fact about its own run."""
    said: set[str] = set()
    for names, text in findings:
        if _is_plain(text):
            first, *rest = _SENTENCE_END.split(text)
            text = " ".join([first, *(one for one in rest if one not in said or "should" not in one)])
            said.update(rest)
        yield names, text
