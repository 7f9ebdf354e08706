"""What the board's means hide: a peak narrower than the logging interval, and the teeth of stick-slip."""

from dataclasses import dataclass, field

import numpy as np

from geoshear.analysis.arrays import Floats, moving_mean
from geoshear.analysis.shear.curve import Spans
from geoshear.analysis.shear.stick_slip import FEWEST_TEETH, LEAST_DEPTH, Tooth, cut_at_slips

_PART_MM = 1.0

Block = tuple[float, float]  # where it lies, and its force as a stress


@dataclass
class Hidden:
    """`crests` are the specimen's own, and `wild` blocks stand above anything that the means allow."""

    crests: list[Block] = field(default_factory=list)
    wild: list[Block] = field(default_factory=list)
    teeth: list[Tooth] = field(default_factory=list)


def hidden_in(spans: Spans, travel: Floats, means: Floats, load_share: Floats) -> Hidden:
    """`means` are forces over `load_share`."""
    tops, falls = (kpa / load_share[spans.last] for kpa in (spans.top_kpa, spans.fall_kpa))
    bounds = list(zip(spans.first.tolist(), spans.last.tolist(), strict=True))
    around = [means[max(first - 2, 0) : last + 3] for first, last in bounds]
    steps = np.array([np.abs(np.diff(part)).max(initial=0) for part in around])
    excess = tops - np.array([part.max() for part in around])
    if np.isnan(falls).any():
        return _from_greatest_blocks(spans, tops, excess, steps, means)

    # A running motor can add to the ripple. Nothing slips early in the loading, so that shows there.
    early = np.maximum.accumulate(tops) < 0.4 * means.max()
    ripple = max(spans.ripple_kpa, float(falls[early].min()) if early.any() else 0.0)
    declines = np.array([_decline(means, first, last) for first, last in bounds])
    depths = falls - ripple - declines
    slipped = (depths > np.maximum(LEAST_DEPTH * tops, ripple)) & ~early
    slipped &= np.convolve(slipped, np.ones(7))[3:-3] >= FEWEST_TEETH
    hidden, trend = Hidden(), _trend(travel, means)
    for index, (first, last) in enumerate(bounds):
        near = slice(max(index - 3, 0), index + 4)
        tooth = float(np.median(depths[near][slipped[near]])) if slipped[near].any() else 0.0
        at, top = float(spans.travel[index]), float(tops[index] - ripple / 2)
        if excess[index] > steps[index] + tooth + 1.5 * ripple:
            hidden.wild.append((at, float(tops[index])))
            continue
        if slipped[index]:
            level = max(float(np.interp(at, *trend)), top / 2, 1e-9)
            above = max(top / level - 1, 0.0)
            # Blocks round off a short tooth. And where the curve itself made much of the fall, the rest
            # is uncertain: the bottom is then taken to lie no further from the mean than the top does.
            below = max(float(depths[index]) / level - above, above / 2)
            below = below if declines[index] < 0.2 * falls[index] else min(below, above)
            hidden.teeth += _divided(travel, means, first, last, 1 + above, 1 - below)
        if tooth or excess[index] > ripple:
            hidden.crests.append((at, top))
    hidden.teeth = cut_at_slips(hidden.teeth, means)
    return hidden


def _trend(travel: Floats, means: Floats) -> tuple[Floats, Floats]:
    """The means averaged over each millimetre or so, which takes out what they show of the teeth."""
    half = int(np.clip(_PART_MM / max(float(np.ptp(travel)) / len(travel), 1e-9) / 2, 0, 50))
    along, level = (moving_mean(moving_mean(column, half), half) for column in (travel, means))
    return along, level


def loading_rate(means: Floats, blocks: Floats) -> float:
    """The most that the force gains from one block to the next, as the first loading shows it."""
    loading = int(np.argmax(means >= 0.5 * means.max())) + 1
    gains = np.diff(means[:loading], prepend=0)
    return float((2 * gains / (blocks[:loading] + np.r_[0, blocks[: loading - 1]]))[gains > 0].max(initial=0))


def _decline(means: Floats, first: int, last: int) -> float:
    """What the curve itself loses over a span: as much as teeth, which come back, cannot explain."""
    reach = max((last - first) // 2, 1)
    before, after = (
        means[max(first - reach, 0) : first + reach],
        means[max(last - reach + 1, 0) : last + reach + 1],
    )
    lasting = float(before.mean() - after.mean())
    # Where the means fall without a break, all of that fall is the curve's.
    part = means[max(first - 1, 0) : last + 2]
    after_top = part[part.argmax() :]
    fall = float(after_top[0] - after_top.min())
    regained = float((after_top - np.minimum.accumulate(after_top)).max())
    unbroken = regained < 0.1 * fall and means[last + 1 : last + 9].max(initial=0) < after_top[0] - fall / 2
    return max(lasting, fall if unbroken else 0.0, 0.0)


def _divided(travel: Floats, means: Floats, first: int, last: int, high: float, low: float) -> list[Tooth]:
    """A span as teeth whose tops and bottoms are these shares of the means. A long span is cut into parts."""
    count = int(np.clip((travel[last] - travel[first]) / _PART_MM, 1, last - first + 1))
    return [
        (int(part[0]), int(part[-1]), high * float(means[part].mean()), low * float(means[part].mean()))
        for part in np.array_split(np.arange(first, last + 1), count)
    ]


def _from_greatest_blocks(spans: Spans, tops: Floats, excess: Floats, steps: Floats, means: Floats) -> Hidden:
    """Here only each new greatest block was kept. One far above the means is wild; a row of them is teeth."""
    hidden = Hidden()
    levels = np.array([np.median(means[max(index - 8, 0) : index + 9]) for index in spans.first.tolist()])
    raised = (excess > 0) & (tops - levels > np.maximum(spans.ripple_kpa, 0.75 * LEAST_DEPTH * tops))
    raised &= (tops > 0.8 * means.max()) & (tops - levels < 0.3 * tops)
    toothed = raised.sum() >= FEWEST_TEETH
    for index, top in enumerate(tops.tolist()):
        block = float(spans.travel[index]), top
        if toothed and raised[index]:
            near, bottom = int(spans.first[index]), float(2 * levels[index] - top)
            hidden.crests.append(block)
            hidden.teeth.append((max(near - 8, 0), min(near + 8, len(means) - 1), top, bottom))
        elif excess[index] > spans.ripple_kpa:
            (hidden.crests if excess[index] <= steps[index] + spans.ripple_kpa else hidden.wild).append(block)
    return hidden
