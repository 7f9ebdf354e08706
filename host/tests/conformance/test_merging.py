"""What several runs found is said once, and nothing is lost."""

import pytest

from geoshear.analysis.check import Check
from geoshear.conformance.merging import merge
from geoshear.remedies import Action, Message


def merged(*messages):
    (check,) = merge([(f"S{n}", [Check("id", "1", "warn", text)]) for n, text in enumerate(messages, 1)])
    return check.message


@pytest.mark.parametrize(
    ("messages", "wanted"),
    [
        (["It is 8.9% of 50 N.", "It is -4% of 50 N."], "S1, S2: It is 8.9 and -4% of 50 N."),
        (["It is 1 of 2.", "It is 3 of 4."], "S1: It is 1 of 2. S2: It is 3 of 4."),
        (["It is 1.", "It is 1.", "It is 2."], "S1, S2: It is 1. S3: It is 2."),
        (["Low. It should not be.", "High. It should not be."], "S1: Low. It should not be. S2: High."),
        (["Low. It slipped.", "High. It slipped."], "S1: Low. It slipped. S2: High. It slipped."),
        (["Same.", "Same."], "Same."),
    ],
)
def test_findings(messages, wanted):
    assert merged(*messages) == wanted


def test_a_remedy_stays_a_remedy():
    message = merged(*(Message(f"It is {n}. Use ", Action.TUNE, ".") for n in (1, 2)))
    assert [remedy.action for remedy in message.remedies] == [Action.TUNE] * 2
