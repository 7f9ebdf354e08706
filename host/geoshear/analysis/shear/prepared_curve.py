"""One pass of a shear curve, made ready for its strengths to be read."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from geoshear.analysis.arrays import Floats, group_means, noise_of
from geoshear.analysis.shear.curve import Curve
from geoshear.analysis.shear.hidden_peaks import Block, hidden_in, loading_rate
from geoshear.analysis.shear.smoothing import COARSE_MM, sensor_noise, slow_noise, smooth, spacing_of
from geoshear.analysis.shear.spikes import without_spikes
from geoshear.analysis.shear.stick_slip import Slip, Teeth, find_tear, find_teeth, teeth_of
from geoshear.analysis.shear.strength import Strength
from geoshear.analysis.shear.travel_gaps import TravelGap, find_gaps

_NEGLIGIBLE = 0.001  # of the peak
_MOST_POINTS = 50_000  # denser curves are averaged down to this: 1.5 um apart over 75 mm


@dataclass(frozen=True)
class CurvePoint:
    travel: float
    shear_kpa: float


@dataclass(frozen=True, eq=False)
class PreparedCurve:
    """`travel` never falls; it is in mm, or in percent if `strain`, where 1 % counts as 1 mm.

    Strengths are picked on `force`: the shear force over the nominal area, in kPa, and per unit of normal
    force where that changes. It is cleared of spikes and noise, and `force / share` is the shear stress.
    `level` is the same with any teeth replaced by their means.
    """

    travel: Floats
    force: Floats
    level: Floats
    share: Floats
    normal_kpa: Floats
    noise: float  # of one reading of `force`
    averaged: Floats  # how many readings went into each value of `force`
    strain: bool = False
    teeth: Teeth | None = None
    slips: tuple[Slip, ...] = ()
    gaps: tuple[TravelGap, ...] = ()
    set_aside: tuple[CurvePoint, ...] = ()
    lone: tuple[tuple[float, float], ...] = ()  # stretches that look like spikes, but may be real
    crests: list[Block] | None = field(default=None, repr=False)  # between the means, if a board kept them
    block_rise: float = 0.0  # what `force` gains in one of the board's blocks, while the specimen sticks

    @property
    def end(self) -> float:
        return float(self.travel[-1])

    def stress(self, travel: float, force: float) -> float:
        return force / float(np.interp(travel, self.travel, self.share))

    def strength(self, travel: float, force: float) -> Strength:
        normal_kpa = float(np.interp(travel, self.travel, self.normal_kpa))
        along = (None, travel) if self.strain else (travel, None)
        return Strength(normal_kpa, self.stress(travel, force), *along)

    def band(self) -> Floats:
        """Rows of travel, and of the stresses at the teeth's bottoms and tops. NaN follows each stretch."""
        if (teeth := self.teeth) is None:
            return np.empty((0, 3))
        middles = (teeth.start + teeth.end) / 2
        shares = np.interp(middles, self.travel, self.share)
        rows = np.c_[middles, teeth.low / shares, teeth.high / shares]
        return np.insert(rows, [part.stop for part in teeth.stretches()], np.nan, axis=0)

    def at(self, travel: float) -> Strength:
        """In stick-slip, the mean over whole teeth."""
        teeth = self.teeth and self.teeth.around(travel)
        return self.strength(travel, teeth[0] if teeth else float(np.interp(travel, self.travel, self.level)))


def traces_of(curve: Curve) -> list[PreparedCurve]:
    """One for each pass."""
    curve = replace(curve, normal_share=curve.load_share())
    # Under stress control the stress is what the rig raises, so the greatest stress is the one that counts.
    area = np.ones(len(curve.travel)) if curve.stress_controlled else curve.area_share()
    return [_trace(curve.part(part), area[part]) for part in curve.passes]


def _trace(curve: Curve, area: Floats) -> PreparedCurve:
    travel, load = np.maximum.accumulate(curve.travel), curve.load_share()
    share = area if curve.stress_controlled else area / load
    # Steps, holds and pauses in the travel are how stress control works, and no faults of the record.
    free = not curve.stress_controlled and len(travel) > 2
    measured = curve.shear_kpa * share
    raw, spikes = without_spikes(travel, measured) if free else (measured, [])
    weights = np.ones(len(raw)) if curve.blocks is None else curve.blocks.astype(float)
    size = 1 if curve.spans else math.ceil(len(travel) / _MOST_POINTS)

    def cleared() -> PreparedCurve:
        columns = [travel, raw, curve.normal_kpa * share, share, weights]
        if size > 1:
            columns = group_means(np.arange(len(travel)) // size, *columns)
        return _cleared(curve, free, *columns)

    prepared = cleared()
    if teeth := prepared.teeth:  # the corner of a short tooth can look like a spike
        corners = {spike for spike in spikes if teeth.holds(spike.wildest // size, measured[spike.wildest])}
        for spike in corners:
            raw[spike.first : spike.last + 1] = measured[spike.first : spike.last + 1]
        spikes, prepared = (
            [spike for spike in spikes if spike not in corners],
            cleared() if corners else prepared,
        )
    wild = [
        CurvePoint(float(travel[s.wildest]), float(curve.shear_kpa[s.wildest])) for s in spikes if s.certain
    ]
    gaps = find_gaps(travel, curve.time_s, curve.lost_s) if free else []
    return replace(
        prepared,
        slips=_slips(prepared) if free else (),
        gaps=tuple(gap for gap in gaps if not _is_a_slip(gap, prepared.teeth)),
        set_aside=tuple(sorted([*wild, *prepared.set_aside], key=lambda reading: reading.travel)),
        lone=tuple((float(travel[s.first]), float(travel[s.last])) for s in spikes if not s.certain),
    )


def _cleared(
    curve: Curve, free: bool, travel: Floats, raw: Floats, normal: Floats, share: Floats, weights: Floats
) -> PreparedCurve:
    """Take off the noise, and find the teeth. `raw` and `normal` are stresses times `share`."""
    close = spacing_of(travel) <= COARSE_MM
    noise = sensor_noise(raw[close] if close.sum() > 24 else raw)

    def smoothed(rms: float) -> tuple[Floats, Floats]:
        values, counts = smooth(raw, rms * close.any())
        return np.where(close, values, raw), np.where(close, counts, 1)

    force, averaged = smoothed(noise)
    normal = smooth(without_spikes(travel, normal)[0], noise_of(normal) * close.any())[0]
    teeth = find_teeth(travel, raw, force, noise, weights) if free else None
    if free and not teeth and close.any():
        slow = slow_noise(raw[close], float(np.mean(spacing_of(travel)[close])))
        if slow > max(1.7 * noise, _NEGLIGIBLE * raw.max()):
            noise, (force, averaged) = slow, smoothed(slow)
    crests, wild, rise = None, [], 0.0
    if (spans := curve.spans) and len(spans.first):
        hidden = hidden_in(spans, travel, raw, curve.load_share())
        crests, rise = hidden.crests, loading_rate(raw, weights)
        if hidden.teeth and free:
            kept = teeth_of(hidden.teeth, travel, raw, weights)
            # Without falls on record, the board shows teeth only up to the peak, and the means too shallow.
            teeth = teeth.deepened(kept.depth) if teeth and np.isnan(spans.fall_kpa).any() else kept
        top = 1.01 * max([float(force.max()), *(kpa for _, kpa in crests)])
        wild = [
            CurvePoint(mm, kpa / float(np.interp(mm, travel, share))) for mm, kpa in hidden.wild if kpa > top
        ]
    elif teeth:
        force = _with_clean_tops(raw, force, teeth, noise)
    level = _level(travel, force, teeth)
    prepared = PreparedCurve(
        travel, force, level, share, normal / share, noise, averaged, curve.strain, teeth
    )
    return replace(prepared, set_aside=tuple(wild), crests=crests, block_rise=rise)


def _with_clean_tops(raw: Floats, force: Floats, teeth: Teeth, noise: float) -> Floats:
    """The highest of hundreds of teeth is the luckiest, so the tops are smoothed along their own row."""
    force = force.copy()
    bounds = zip(teeth.first.astype(int).tolist(), teeth.last.astype(int).tolist(), strict=True)
    parts = [slice(first, last + 1) for first, last in bounds]
    if noise > 0.2 * np.median(teeth.high - teeth.low):  # what was taken for noise was the teeth themselves
        force[parts[0].start :] = raw[parts[0].start :]
        return force
    for part, top in zip(parts, smooth(teeth.high, noise)[0].tolist(), strict=True):
        force[part] = np.minimum(force[part], top)
    return force


def _level(travel: Floats, force: Floats, teeth: Teeth | None) -> Floats:
    if teeth is None:
        return force
    level, index = force.copy(), np.arange(len(travel))
    for part in teeth.stretches():
        first, last = teeth.first[part], teeth.last[part]
        # A stretch begins and ends with parts of teeth, which are held to the means of their neighbours.
        size = 2 * (last - first + 1).max()
        before, after = (
            (index >= first[0] - size) & (index < first[0]),
            (index > last[-1]) & (index <= last[-1] + size),
        )
        for edge, tooth in ((before, part.start), (after, part.stop - 1)):
            margin = 0.3 * (teeth.high[tooth] - teeth.low[tooth])
            within = (force > teeth.low[tooth] - margin) & (force < teeth.high[tooth] + margin)
            level[edge & within] = teeth.mean[tooth]
        inside = (index >= first[0]) & (index <= last[-1])
        level[inside] = np.interp(index[inside], (first + last) / 2, teeth.mean[part])
    return level


def _is_a_slip(gap: TravelGap, teeth: Teeth | None) -> bool:
    """On a soft frame the box jumps at every slip."""
    return teeth is not None and bool(
        teeth.around(gap.end) and gap.end - gap.start < 1.5 * np.median(teeth.end - teeth.start)
    )


def _slips(prepared: PreparedCurve) -> tuple[Slip, ...]:
    slips, teeth = [], prepared.teeth
    if tear := find_tear(prepared.travel, prepared.force, prepared.noise, teeth):
        start, end = (float(prepared.travel[index]) for index in tear)
        before = max(
            [prepared.force[tear[0]], *(kpa for mm, kpa in prepared.crests or [] if abs(mm - start) < 0.2)]
        )
        high, low = (
            prepared.stress(start, float(before)),
            prepared.stress(end, float(prepared.force[tear[1]])),
        )
        slips.append(Slip("tear", start, end, high, low))
    for part in teeth.stretches() if teeth else []:
        assert teeth
        shares = np.interp(teeth.end[part], prepared.travel, prepared.share)
        high, low = (float(np.median(column[part] / shares)) for column in (teeth.high, teeth.low))
        slips.append(Slip("stick-slip", float(teeth.start[part][0]), float(teeth.end[part][-1]), high, low))
    return tuple(sorted(slips, key=lambda slip: slip.start))
