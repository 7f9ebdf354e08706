"""What an evaluation is asked for, besides its files."""

from dataclasses import dataclass

from geoshear.importers.shear.specimens import Box
from geoshear.results.shear.result import ShearResult
from geoshear.results.shear.series import Judgement


@dataclass(frozen=True)
class EvaluationRequest:
    name: str  # of the result
    judgement: Judgement
    box: Box  # what tables lack
    select: str | None  # one sample of several
    earlier: list[ShearResult]  # series to compare with
