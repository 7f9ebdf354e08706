"""What every uncertainty budget in a report has: its figures' form, and where each term came from."""

from collections.abc import Iterable

from geoshear.analysis.uncertainty import COVERAGE_FACTOR, Budget, Influence
from geoshear.report.document import Block, Table, Text

METHOD = (
    "By the GUM (JCGM 100), to first order. The tables give each source's standard uncertainty; they are "
    f"combined as the root of their squares, and U is {COVERAGE_FACTOR:g} times that. A limit is taken as a "
    "rectangular distribution."
)


def _influences(budgets: Iterable[Budget]) -> list[Influence]:
    return [influence for budget in budgets for influence in budget.errors]


def assumed_note(budgets: Iterable[Budget]) -> str:
    assumed = any(influence.assumed for influence in _influences(budgets))
    return " Part of it rests on assumptions, which the appendix lists." * assumed


def sources(budgets: Iterable[Budget]) -> list[str]:
    """Those of one instrument stand together."""
    names = list(dict.fromkeys(influence.source for influence in _influences(budgets)))
    subjects = [name.partition(":")[0] for name in names]
    return sorted(names, key=lambda name: subjects.index(name.partition(":")[0]))


def bases(budgets: list[Budget]) -> list[Block]:
    """Sources with one basis share its row."""
    found: dict[tuple[str, bool, bool], list[str]] = {}
    for source in sources(budgets):
        own = [influence for influence in _influences(budgets) if influence.source == source]
        shared = any(influence.shared for influence in own)
        for basis in dict.fromkeys(influence.basis for influence in own):
            assumed = any(influence.assumed for influence in own if influence.basis == basis)
            found.setdefault((basis, shared, assumed), []).append(source)
    rows = [
        [
            "\n".join(names),
            basis[0].upper() + basis[1:],
            "yes" if shared else "no",
            "ASSUMED" if assumed else "record",
        ]
        for (basis, shared, assumed), names in found.items()
    ]
    note = (
        "A shared error is common to all the results, and so does not average out. ASSUMED marks a figure "
        "that Geoshear supplied for want of a record."
    )
    return [
        Table(["Source", "Basis", "Shared", "From"], rows, "Where each term comes from"),
        Text(note, "note"),
    ]
