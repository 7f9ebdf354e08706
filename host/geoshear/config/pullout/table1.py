"""The loading sequences of D7499 table 1, in each system's own rounded figures."""

from geoshear.config.pullout.sections import Sequence
from geoshear.units import System

# The five normal stresses, their seating stresses, and six rounds of total shear stress.
_FIGURES = {
    "SI": (
        "kPa",
        (15.5, 31.0, 51.7, 77.6, 103.4),
        (0.5, 1.1, 1.8, 2.7, 3.6),
        (
            (2.2, 4.3, 7.2, 10.8, 14.4),
            (3.8, 7.6, 12.6, 19.0, 25.3),
            (6.0, 11.9, 19.9, 29.8, 39.7),
            (8.1, 16.3, 27.1, 40.6, 54.2),
            (14.1, 28.2, 47.0, 70.4, 93.9),
            (19.5, 39.0, 65.0, 97.5, 130.0),
        ),
    ),
    "inch-pound": (
        "psi",
        (2.25, 4.5, 7.5, 11.25, 15.0),
        (0.1, 0.2, 0.3, 0.4, 0.5),
        (
            (0.3, 0.6, 1.0, 1.6, 2.1),
            (0.6, 1.1, 1.8, 2.8, 3.7),
            (0.9, 1.7, 2.9, 4.3, 5.8),
            (1.2, 2.4, 3.9, 5.9, 7.9),
            (2.0, 4.1, 6.8, 10.2, 13.6),
            (2.8, 5.7, 9.4, 14.1, 18.9),
        ),
    ),
}
_REPETITIONS = (300, 300, 100, 100, 100)


def table1(system: System) -> list[Sequence]:
    unit, normal, seating, totals = _FIGURES[system]
    conditioning = (normal[3], seating[3], totals[2][3], 1000)
    rows = [row for total in totals for row in zip(normal, seating, total, _REPETITIONS, strict=True)]
    return [
        Sequence.model_validate(
            {
                "number": number,
                "normal_stress": f"{row[0]} {unit}",
                "seating_stress": f"{row[1]} {unit}",
                "total_stress": f"{row[2]} {unit}",
                "repetitions": row[3],
            }
        )
        for number, row in enumerate([conditioning, *rows])
    ]
