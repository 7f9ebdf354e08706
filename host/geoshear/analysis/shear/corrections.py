"""From what a shear frame measures to what the specimen felt."""

import numpy as np

from geoshear.analysis.arrays import Floats


def contact_area_m2(position_mm: Floats, width_mm: float, length_mm: float, overhang_mm: float) -> Floats:
    """A_c = W (L - d), where d is the travel beyond the lower box's overhang (D5321 12.4, D6243 13.4)."""
    return width_mm * (length_mm - np.maximum(np.abs(position_mm) - overhang_mm, 0)) / 1e6


def less_friction_n(force_n: Floats, friction_n: Floats | float) -> Floats:
    """The force on the specimen (D5321 10.12). Friction resists either way, up to what is applied."""
    return np.sign(force_n) * np.maximum(np.abs(force_n) - friction_n, 0)


def box_position_mm(
    drive_mm: Floats, force_n: Floats, stiffness_n_mm: float, backlash_mm: float, direction: Floats
) -> Floats:
    """Where the box is, for a rig with no gauge: the drive's travel less the frame's stretch and its slack.

    The slack is taken to be open at zero, as the return from the last specimen leaves it. The side that
    bears is told by the force, because a reversed drive goes on pushing until the frame has relaxed.
    """
    slack_mm = 1e-3  # a force that stretches the frame less than this tells nothing
    stretch_mm = force_n / stiffness_n_mm
    pushing = np.where(np.abs(stretch_mm) > slack_mm, stretch_mm > 0, direction > 0)
    return drive_mm - stretch_mm - backlash_mm * pushing
