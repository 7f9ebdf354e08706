"""How much is read. Each limit holds for every format, and its refusal names it."""

from geoshear.errors import InputError
from geoshear.remedies import Message

LIMITS = {
    "MB": 200,  # of a text file, or of a workbook once unpacked
    "cells": 30_000_000,
    "columns": 2000,
    "characters in a line": 10_000_000,
    "lines of text among the numbers": 100_000,
    "tables": 200,
    "curves": 1000,
    "results": 2000,
}


def check_limit(origin: str, count: float, what: str, remedy: str = "Split it.") -> None:
    if count > LIMITS[what]:
        raise InputError(Message(f"{origin}: is over the limit of {LIMITS[what]:,} {what}. ", remedy))
