"""Warnings about a curve's record: what was set aside, what is missing, and what is in doubt."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoshear.analysis.check import Check
from geoshear.analysis.shear.curve import place
from geoshear.analysis.shear.peak import Peak
from geoshear.analysis.shear.prepared_curve import CurvePoint, PreparedCurve
from geoshear.units import System, show

_MOST_LISTED = 8


def review_record(traces: Sequence[PreparedCurve], peak: Peak, name: str, system: System) -> list[Check]:
    """`peak` is the greatest of all the passes."""
    text = _Text(traces[0].strain, system)
    return [
        Check(f"curve-{id_}", "D7702 9.5", "warn", f"{name}: {message}")
        for id_, message in (
            *text.set_aside([reading for prepared in traces for reading in prepared.set_aside]),
            *text.stick_slip(traces),
            *text.gaps(traces, peak),
            *text.doubt(peak),
        )
    ]


class _Text:
    def __init__(self, strain: bool, system: System) -> None:
        self.strain, self.system = strain, system

    def at(self, travel: float) -> str:
        return place(travel, self.strain, self.system)

    def stress(self, kpa: float) -> str:
        return show(kpa, "stress", self.system, 3)

    def set_aside(self, readings: list[CurvePoint]) -> Iterator[tuple[str, str]]:
        if not readings:
            return
        shown = sorted(readings, key=lambda reading: -reading.shear_kpa)[:_MOST_LISTED]
        listed = ", ".join(f"{self.stress(one.shear_kpa)} at {self.at(one.travel)}" for one in shown)
        more = f", and {len(readings) - len(shown)} lower ones" * (len(readings) > len(shown))
        what = "a spike was" if len(readings) == 1 else f"{len(readings)} spikes were"
        yield "spike", f"{what} set aside: {listed}{more}. Check the load cell's wiring."

    def stick_slip(self, traces: Sequence[PreparedCurve]) -> Iterator[tuple[str, str]]:
        slips = [slip for prepared in traces for slip in prepared.slips if slip.kind == "stick-slip"]
        if not slips:
            return
        usual = max(slips, key=lambda slip: slip.end - slip.start)
        depth = 1 - usual.low_kpa / max(usual.high_kpa, 1e-9)
        yield (
            "stick-slip",
            f"stick-slip between {self.at(slips[0].start)} and {self.at(slips[-1].end)}. Its usual tooth "
            f"runs from {self.stress(usual.low_kpa)} to {self.stress(usual.high_kpa)}, and each slip loses "
            f"{depth:.0%}. A peak there is the top of the teeth, and a post-peak strength their mean.",
        )

    def gaps(self, traces: Sequence[PreparedCurve], peak: Peak) -> Iterator[tuple[str, str]]:
        gaps = [gap for prepared in traces for gap in prepared.gaps]
        if peak.gap:
            yield (
                "gap",
                f"the peak may lie in a gap of the record, from {self.at(peak.gap.start)} to "
                f"{self.at(peak.gap.end)}, so none is given. The greatest reading is "
                f"{self.stress(peak.strength.shear_kpa)}. Find the missing readings, or repeat the test.",
            )
        if others := [gap for gap in gaps if gap != peak.gap]:
            listed = ", ".join(f"{self.at(gap.start)} to {self.at(gap.end)}" for gap in others[:_MOST_LISTED])
            more = f", and in {len(others) - _MOST_LISTED} more gaps" * (len(others) > _MOST_LISTED)
            yield "gap", f"there is no reading from {listed}{more}. No strength is taken from a gap."

    def doubt(self, peak: Peak) -> Iterator[tuple[str, str]]:
        if not peak.doubt:
            return
        other = self.stress(peak.doubt.shear_kpa)
        noise = self.stress(float(np.abs(peak.strength.shear_kpa - peak.doubt.shear_kpa)))
        why = {
            "lone": "stands alone, and the readings are too far apart to tell whether it is real. It is "
            f"kept; without it the peak is {other}.",
            "spacing": f"is sharp for the spacing of the readings. Between them it may have reached {other}.",
            "noise": f"is uncertain by {noise}, as is any strength of this curve, because the readings "
            "scatter. That may be noise, or stick-slip that was logged too coarsely to show.",
            "start": "is the first reading, so the force may have been greater before the record began.",
        }[peak.doubt.cause]
        yield (
            "peak-doubt",
            f"the peak, {self.stress(peak.strength.shear_kpa)} at {self.at(peak.travel)}, {why}",
        )
