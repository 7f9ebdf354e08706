"""What the board's means hide: a peak narrower than the logging interval, and the teeth of stick-slip."""

from dataclasses import dataclass, field

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.curve import Spans
from geoshear.analysis.stick_slip import FEWEST_TEETH, LEAST_DEPTH

Block = tuple[float, float]  # where it lies, and its force as a stress


@dataclass
class Hidden:
    """`crests` are the specimen's own, and `wild` blocks stand above anything that the means allow."""

    crests: list[Block] = field(default_factory=list)
    wild: list[Block] = field(default_factory=list)
    teeth: list[tuple[int, int, float, float]] = field(default_factory=list)  # as `teeth_of` takes them


def hidden_in(spans: Spans, means: Floats, load_share: Floats, noise: float, blocks: Floats) -> Hidden:
    """`means` are forces over `load_share`, and `noise` is theirs. `blocks` went into each."""
    tops, falls = (kpa / load_share[spans.last] for kpa in (spans.top_kpa, spans.fall_kpa))
    # The greatest block is also the luckiest of thousands.
    luck = noise * np.sqrt(np.median(blocks)) * (1 + np.sqrt(2 * np.log(blocks.sum())))
    bounds = list(zip(spans.first.tolist(), spans.last.tolist(), strict=True))
    around = [means[max(first - 2, 0) : last + 3] for first, last in bounds]
    steps = np.array([np.abs(np.diff(part)).max(initial=0) for part in around])
    excess = tops - np.array([part.max() for part in around])
    if np.isnan(falls).any():
        return _from_greatest_blocks(spans, tops, excess, steps, luck, means)

    # Nothing slips early in the loading, so there the falls are those of noise and hum alone.
    early = np.maximum.accumulate(tops) < 0.4 * means.max()
    ripple = float(np.median(falls[early])) if early.any() else min(float(falls.min()), 2 * luck)
    levels = np.array([means[first : last + 1].mean() for first, last in bounds])
    edged = np.r_[levels[0], levels, levels[-1]]
    depths = falls - ripple - np.maximum(edged[:-2] - edged[2:], 0) / 2
    slipped = (depths > np.maximum(LEAST_DEPTH * tops, ripple)) & ~early
    slipped &= np.convolve(slipped, np.ones(7))[3:-3] >= FEWEST_TEETH
    if slipped.any() and _only_a_step(levels[slipped], falls[slipped]):
        slipped[:] = False
    hidden, luck = Hidden(), 1.5 * ripple
    for index, (first, last) in enumerate(bounds):
        near = slice(max(index - 3, 0), index + 4)
        tooth = float(np.median(falls[near][slipped[near]])) if slipped[near].any() else 0.0
        top = float(tops[index] - ripple / 2)
        if excess[index] > steps[index] + tooth + luck:
            hidden.wild.append((float(spans.travel[index]), float(tops[index])))
            continue
        if slipped[index]:
            hidden.teeth.append((first, last, top, top - float(falls[index]) + ripple))
        if tooth or excess[index] > luck:
            hidden.crests.append((float(spans.travel[index]), top))
    return hidden


def _only_a_step(levels: Floats, falls: Floats) -> bool:
    """Whether the falls add up to no more than the curve lost, as on the steep side of a brittle peak."""
    return bool(falls.sum() < 1.5 * (levels[0] - levels[-1]) + falls[0] + falls[-1])


def _from_greatest_blocks(
    spans: Spans, tops: Floats, excess: Floats, steps: Floats, luck: float, means: Floats
) -> Hidden:
    """Here only each new greatest block was kept. One far above the means is wild; a row of them is teeth."""
    hidden = Hidden()
    levels = np.array([means[max(index - 8, 0) : index + 9].mean() for index in spans.first.tolist()])
    raised = (excess > 0) & (tops - levels > np.maximum(luck, LEAST_DEPTH / 2 * tops))
    raised &= (tops > 0.8 * means.max()) & (tops - levels < 0.3 * tops)
    toothed = raised.sum() >= FEWEST_TEETH
    for index, top in enumerate(tops.tolist()):
        block = float(spans.travel[index]), top
        if toothed and raised[index]:
            near = int(spans.first[index])
            hidden.crests.append(block)
            hidden.teeth.append(
                (max(near - 8, 0), min(near + 8, len(means) - 1), top, 2 * levels[index] - top)
            )
        elif excess[index] > luck:
            (hidden.crests if excess[index] <= steps[index] + luck else hidden.wild).append(block)
    return hidden
