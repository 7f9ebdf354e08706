"""The rig file's [uncertainty]: what a laboratory knows of its equipment, for the budget of each result.

A key that is left out has its default, and the report then says that this was assumed.
"""

from typing import Annotated

from geoshear.config.schema import LengthOrZero, Quantity, Section, about

_Share = Annotated[float, Quantity("percent", zero=True, most=20)]


class Tolerances(Section):
    load_reference_percent: _Share = about(
        "Reference for loads",
        "At k = 2, of the reading, if a calibration does not state its own.",
        0.5,
    )
    length_reference_percent: _Share = about("Reference for gauges", "Likewise.", 0.5)
    data_sheet_percent: _Share = about("Data-sheet scale", "The most error of an uncalibrated sensor.", 2.0)
    stability_percent: _Share = about("Stability", "The most that a scale moves between calibrations.", 0.1)
    zero_drift_percent: _Share = about("Zero drift", "The most within one run, of the capacity.", 0.02)
    weights_percent: _Share = about("Dead weights", "The most error of the load, lever included.", 1.0)
    size_mm: LengthOrZero = about("Size", "The most error of the box's or specimen's width and length.", 1.0)
