"""A liner's weakest-interface envelope, from the series of its interfaces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from geoshear.analysis.check import Check
from geoshear.analysis.shear import weakest
from geoshear.analysis.shear.envelope import AT_THE_EDGE
from geoshear.analysis.shear.weakest import GoverningRange, InterfacePairs
from geoshear.emulated_label import EMULATED_TITLE
from geoshear.errors import InputError
from geoshear.results.shear.result import CRITERIA, ShearResult
from geoshear.results.shear.text import aligned, stress_text
from geoshear.results.text import wrapped
from geoshear.units import System, show, unit_of

RULE = (
    "At each normal stress the interface with the lowest peak is taken to slide. The liner has that peak, "
    "and that same interface's post-peak strength."
)
_CLOSE = 0.1  # a peak within this share of the lowest could as well be the lowest, on site


@dataclass(frozen=True)
class LinerResult:
    """`interfaces` match `series`, one for one. `pairs` lacks "post_peak" if a governing interface does."""

    series: tuple[ShearResult, ...]
    interfaces: tuple[InterfacePairs, ...]
    stretches: tuple[GoverningRange, ...]
    pairs: dict[str, list[tuple[float, float]]]
    units: System
    at_kpa: tuple[float, ...] = ()
    checks: tuple[Check, ...] = ()

    @property
    def emulated(self) -> bool:
        return any(one.emulated for one in self.series)

    @property
    def range_kpa(self) -> tuple[float, float] | None:
        """Where every interface was tested."""
        lows, highs = zip(*(one.envelopes["peak"].range_kpa for one in self.series), strict=True)
        return (max(lows), min(highs)) if max(lows) <= min(highs) * (1 + AT_THE_EDGE) else None

    def at(self, normal_kpa: float) -> dict[str, Any]:
        last = self.stretches[-1]
        read_kpa = min(normal_kpa, last.to_kpa)
        one = last.interface if read_kpa == last.to_kpa else weakest.weakest_at(self.interfaces, read_kpa)
        low, high = self.range_kpa or (0.0, -1.0)
        return {
            "normal_kpa": normal_kpa,
            "interface": one.name,
            **{f"{key}_kpa": one.at(key, read_kpa) for key in CRITERIA},
            "extrapolated": not low * (1 - AT_THE_EDGE) <= normal_kpa <= high * (1 + AT_THE_EDGE),
        }

    def to_json(self) -> dict[str, Any]:
        pairs = {
            key: [{"normal_kpa": normal, "shear_kpa": shear} for normal, shear in own]
            for key, own in self.pairs.items()
        }
        return {
            "interfaces": [one.name for one in self.interfaces],
            "range_kpa": self.range_kpa,
            "governing": [
                {"interface": part.interface.name, "from_kpa": part.from_kpa, "to_kpa": part.to_kpa}
                for part in self.stretches
            ],
            "stress_pairs": dict.fromkeys(CRITERIA) | pairs,
            "strength_at": [self.at(kpa) for kpa in self.at_kpa],
            "checks": [dict(vars(check)) for check in self.checks],
            "emulated": self.emulated,
        }

    def summary_lines(self) -> list[str]:
        def stress(kpa: float | None) -> str:
            return "-" if kpa is None else stress_text(kpa, self.units)

        title = f"Weakest interface of {len(self.series)}, in {unit_of('stress', self.units)}"
        rows = [[part.interface.name, stress(part.from_kpa), stress(part.to_kpa)] for part in self.stretches]
        lines = [title + EMULATED_TITLE * self.emulated, *wrapped(RULE, 2), ""]
        lines += aligned([["Governs", "from", "to"], *rows])
        for key, pairs in self.pairs.items():
            lines += ["", *aligned([["normal", CRITERIA[key]], *([*map(stress, pair)] for pair in pairs)])]
        rows = [
            [one["interface"], *(stress(one[f"{key}_kpa"]) for key in ("normal", *CRITERIA))]
            + ["extrapolated" * one["extrapolated"]]
            for one in map(self.at, self.at_kpa)
        ]
        lines += ["", *aligned([["Weakest", "normal", "peak", "post-peak", ""], *rows])] * bool(rows)
        cautions = [wrapped(f"warn    {check.message} ({check.clause})", 10) for check in self.checks]
        return lines + [""] * bool(cautions) + [line for some in cautions for line in some]


def liner_of(results: Sequence[ShearResult], at_kpa: Sequence[float] = ()) -> LinerResult:
    """Each sample of a file that holds several is an interface."""
    series = [part for result in results for part in result.groups or [result]]
    if len(series) < 2:
        raise InputError("a liner has two interfaces or more. Name the series or the table of each.")
    names = [one.name for one in series]
    interfaces = []
    for number, one in enumerate(series, 1):
        if "peak" not in one.envelopes:
            raise InputError(f"{one.name}: has no peak strength, so the weakest is not known. Leave it out.")
        pairs = {key: envelope.pairs(one.model_for(key)) for key, envelope in one.envelopes.items()}
        name = f"{one.name} ({number})" if names.count(one.name) > 1 else one.name
        interfaces.append(InterfacePairs(name, pairs["peak"], pairs.get("post_peak")))
    parts = weakest.stretches(interfaces)
    pairs = {key: found for key in CRITERIA if (found := weakest.weakest_pairs(parts, key))}
    liner = LinerResult(tuple(series), tuple(interfaces), tuple(parts), pairs, series[0].units, tuple(at_kpa))
    return replace(
        liner, checks=tuple(Check(id_, clause, "warn", text) for id_, clause, text in _cautions(liner))
    )


def _cautions(liner: LinerResult) -> Iterator[tuple[str, str, str]]:
    def stress(kpa: float) -> str:
        return show(kpa, "stress", liner.units, 3)

    lows, highs = zip(*(one.envelopes["peak"].range_kpa for one in liner.series), strict=True)
    if (end_kpa := liner.stretches[-1].to_kpa) < (1 - _CLOSE) * max(highs):
        text = f"The envelope is held constant above {stress(end_kpa)}, where the weakest is not known."
        yield "liner-range", "D7702 7.2", f"{text} Test every interface up to {stress(max(highs))}."
    for part in liner.stretches:
        own_kpa = lows[liner.interfaces.index(part.interface)]
        if max(part.from_kpa, min(lows)) < min(part.to_kpa, (1 - _CLOSE) * own_kpa):
            text = (
                f"{part.interface.name} was not tested below {stress(own_kpa)}, and may only seem to govern"
            )
            yield "liner-range", "D7702 7.2", f"{text} there. Another's post-peak strength could then apply."
    governing = [part.interface for part in liner.stretches]
    for one, series in zip(liner.interfaces, liner.series, strict=True):
        unreached = {
            key for specimen in series.specimens if not specimen.excluded for key in specimen.unreached
        }
        if one in governing and not one.post_peak:
            yield "liner-post-peak", "D7702 6.3", f"{one.name} governs, and has no post-peak strength."
        elif one in governing and "post_peak" in unreached:
            text = f"{one.name} governs, and not all its tests reached a large displacement."
            yield "liner-post-peak", "D7702 6.3", text
        if failed := sum(check.status == "fail" for check in series.checks):
            yield "liner-source", "D7702 5", f"{one.name} has {failed} failed check{'s' * (failed > 1)}."
        if near := _near_misses(liner, one):
            places = " to ".join(dict.fromkeys(map(stress, (near[0], near[-1]))))
            text = (
                f"The peak of {one.name} is within {_CLOSE:.0%} of the lowest at {places}, and its post-peak"
            )
            yield (
                "liner-close",
                "D7702 12.1",
                f"{text} strength is lower. If it slid instead, the liner would have less.",
            )


def _near_misses(liner: LinerResult, one: InterfacePairs) -> list[float]:
    found = []
    for kpa in weakest.corners(liner.interfaces)[1:]:
        if kpa > liner.stretches[-1].to_kpa:
            break
        least = weakest.weakest_at(liner.interfaces, kpa)
        own, theirs = one.at("post_peak", kpa), least.at("post_peak", kpa)
        if (
            own is not None
            and theirs
            and own < 0.98 * theirs
            and one.peak_at(kpa) <= (1 + _CLOSE) * least.peak_at(kpa)
        ):
            found.append(kpa)
    return found
