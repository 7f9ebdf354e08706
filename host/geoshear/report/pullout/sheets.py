"""The reduced data of a cyclic pullout test, for export."""

from geoshear.report.sheets import Sheet
from geoshear.results.pullout.result import PulloutResult


def unit_of(result: PulloutResult, kind: str) -> str:
    return result.unit(kind)


def sheets(result: PulloutResult) -> dict[str, Sheet]:
    return result.tables()
