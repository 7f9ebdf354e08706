"""Advice from the shape of shear curves (D7702 9). The guide gives no figures, so the thresholds are ours."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.check import Check
from geoshear.analysis.shear.prepared_curve import PreparedCurve
from geoshear.analysis.shear.stick_slip import LEAST_DEPTH, least_swing, swings
from geoshear.units import System, show

BRITTLE = 0.10  # loss of strength after the peak
CLEARLY_BRITTLE = 0.20
SWING = 0.05  # of the peak: the least rise and fall that counts, and the least jump
WIDE_MM = 15.0  # of travel within 5 % of the peak
EARLY_MM = 2.54  # the bump of note 4 lies before this
EARLY_SWING = 0.20
RIPPLES = 10  # so many small swings are an undulation too
_GRID_MM = 0.25

Mode = Literal["brittle", "ductile"]


@dataclass(frozen=True)
class Review:
    """`loss` is the share of the peak that is lost after it. `checks` holds only warnings."""

    loss: float
    checks: tuple[Check, ...]

    @property
    def mode(self) -> Mode:
        return "brittle" if self.loss >= BRITTLE else "ductile"


def review_curve(
    prepared: PreparedCurve, name: str, system: System, expect_brittle: bool = False
) -> Review | None:
    """Judge the force, as the guide does, so that a shrinking area hides nothing. None if nothing moved."""
    force, span = prepared.level, float(np.ptp(prepared.travel))
    if len(force) < 5 or span <= 0 or force.max() <= 0:
        return None
    # Strain with no length is judged as if the test had gone the usual 75 mm.
    scale = 75 / span if prepared.strain else 1.0
    travel, share = prepared.travel * scale, force / force.max()
    noise = prepared.noise / force.max()
    top = int(share.argmax())
    loss = 1 - float(share[top:].min())

    def place(mm: float) -> str:
        return f"{mm / scale:.3g} % strain" if prepared.strain else show(mm, "length", system, 3)

    warnings = {}
    # What is left of teeth in the level, or of noise in unsmoothed readings, is no second fault.
    teeth = prepared.teeth.depth if prepared.teeth else 0.0
    crests = _crests(travel, share, max(SWING, teeth, (4 if prepared.averaged.max() > 1 else 7) * noise))
    if len(crests) == 2:
        places = " and ".join(map(place, crests))
        warnings["double-peak"] = f"two peaks, at {places}, with a dip of over {SWING:.0%} between them"
    if len(crests) > 2:
        warnings["undulation"] = (
            f"the curve rises and falls {len(crests)} times by over {SWING:.0%} of the peak"
        )
    elif not teeth and (ripples := len(swings(force, least_swing(force, prepared.noise)))) >= RIPPLES:
        warnings["undulation"] = f"the curve rises and falls {ripples} times by over {LEAST_DEPTH:.0%}"
    if tear := next((slip for slip in prepared.slips if slip.kind == "tear"), None):
        high, low = (show(kpa, "stress", system, 3) for kpa in (tear.high_kpa, tear.low_kpa))
        warnings["jump"] = f"a sudden fall from {high} to {low} at {place(tear.start * scale)}, as in a tear"
    elif (jump := _jump(travel, share, SWING + teeth + 3 * noise)) is not None:
        warnings["jump"] = f"a sudden step of over {SWING:.0%} of the peak at {place(jump)}"
    lower = np.r_[-1, np.flatnonzero(share < 1 - SWING), len(share)]
    width_mm = float(travel[lower[lower > top][0] - 1] - travel[lower[lower < top][-1] + 1])
    if loss >= BRITTLE and width_mm > WIDE_MM and len(crests) < 2:
        warnings["wide-peak"] = (
            f"the curve stays within {SWING:.0%} of its peak for {place(width_mm)} (threshold "
            f"{place(WIDE_MM)}); the grips may have slipped"
        )
    elif loss < BRITTLE and expect_brittle:
        warnings["wide-peak"] = (
            f"under {BRITTLE:.0%} is lost after the peak, where a sharp fall is expected; the grips may "
            "have slipped"
        )
    remedy = "Inspect the specimen, and consider a repeat."
    checks = (
        Check(f"curve-{id_}", "D7702 9.5", "warn", f"{name}: {text}. {remedy}")
        for id_, text in warnings.items()
    )
    return Review(loss, tuple(checks))


def _crests(travel: Floats, share: Floats, swing: float) -> list[float]:
    """Where the curve has a maximum that it rises to, and falls from, by more than `swing`."""
    crests: list[float] = []
    high, where, low, rising = -np.inf, 0.0, np.inf, True
    for position, value in zip(travel.tolist(), share.tolist(), strict=True):
        if not rising:
            low = min(low, value)
            if value > low + swing:
                high, where, rising = value, position, True
        elif value > high:
            high, where = value, position
        elif value < high - (max(swing, EARLY_SWING) if where < EARLY_MM and high < 1 else swing):
            crests.append(where)
            low, rising = value, False
    # A curve that ends on its greatest value, after an earlier crest, has peaked twice.
    return [*crests, where] if rising and high == 1 else crests


def _jump(travel: Floats, share: Floats, least: float) -> float | None:
    """Where the change over two steps of the grid is three times that on either side, and over `least`."""
    spacing = max(_GRID_MM, float(np.median(np.diff(travel))), float(np.ptp(travel)) / 4000)
    grid = np.arange(travel[0], travel[-1], spacing)
    if len(grid) < 8:
        return None
    values = np.interp(grid, travel, share)
    change = np.abs(values[2:] - values[:-2])
    step, flanks, middle = change[2:-2], np.maximum(change[:-4], change[4:]), grid[3:-3]
    found = (step > 3 * flanks) & (step - flanks > least) & (middle > EARLY_MM)
    if spacing > _GRID_MM:  # coarse readings make a step of the first loading itself
        found &= middle > travel[np.argmax(share > 0.9)]
    return float(middle[found][step[found].argmax()]) if found.any() else None


def review_series(reviews: dict[str, Review], doubted: bool = False) -> list[Check]:
    """Every curve's warnings, or one pass; and whether the mode of failure changes (D7702 9.4).

    There is no pass if a curve is `doubted` for another reason, such as stick-slip.
    """
    if not reviews:
        return []
    checks = [check for review in reviews.values() for check in review.checks]
    clean = f"No curve has a double peak, jump or undulation over {SWING:.0%} of its peak, or a wide peak."
    if not checks and not doubted:
        checks = [Check("curve-shape", "D7702 9.5", "pass", clean)]
    ductile = [name for name, review in reviews.items() if review.loss < BRITTLE]
    brittle = [name for name, review in reviews.items() if review.loss > CLEARLY_BRITTLE]
    if ductile and brittle:
        message = (
            f"The mode of failure changes: over {CLEARLY_BRITTLE:.0%} of the peak is lost by "
            f"{', '.join(brittle)}, and under {BRITTLE:.0%} by {', '.join(ductile)}. See which surface slid."
        )
        return [*checks, Check("curve-mode", "D7702 9.4", "warn", message)]
    losses = [review.loss for review in reviews.values()]
    message = f"No change of mode: {min(losses):.0%} to {max(losses):.0%} of the peak is lost after it."
    return [*checks, Check("curve-mode", "D7702 9.4", "pass", message)] if len(reviews) > 1 else checks
