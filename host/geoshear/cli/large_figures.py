"""A readout that can be read from the handle of a jack."""

from geoshear import units
from geoshear.running.operator import Reading

_FONT = {
    "0": "###|# #|# #|# #|###",
    "1": "  #|  #|  #|  #|  #",
    "2": "###|  #|###|#  |###",
    "3": "###|  #|###|  #|###",
    "4": "# #|# #|###|  #|  #",
    "5": "###|#  |###|  #|###",
    "6": "###|#  |###|# #|###",
    "7": "###|  #|  #|  #|  #",
    "8": "###|# #|###|# #|###",
    "9": "###|# #|###|  #|###",
    "-": "   |   |###|   |   ",
    ".": " | | | |#",
}
_HALF = 20  # marks on each side of the target
_MARK = 0.005  # of the target


def large(number: str) -> list[str]:
    rows = zip(*(_FONT[sign].split("|") for sign in number), strict=True)
    return [" ".join(row).replace("#", "##").replace(" ", "  ") for row in rows]


def jack_readout(reading: Reading) -> list[str]:
    """The normal stress, and a needle on a scale of 10 % each way, whose brackets are at 2 %."""
    assert reading.target_kpa
    unit, error = reading.stress_unit, reading.normal_kpa / reading.target_kpa - 1
    now, target = (
        f"{units.to_unit(kpa, unit, 'stress'):z.{int(unit == 'kPa')}f}"
        for kpa in (reading.normal_kpa, reading.target_kpa)
    )
    scale = list("-" * (2 * _HALF + 1))
    scale[_HALF - 4], scale[_HALF], scale[_HALF + 4] = "[|]"
    scale[_HALF + min(max(round(error / _MARK), -_HALF), _HALF)] = "O"
    advice = "pump" if error < -0.01 else "ease off" if error > 0.01 else "hold it there"
    return [
        *large(now),
        f"low {''.join(scale)} high",
        f"target {target} {unit}   {error:+z.1%}   {reading.alarm or advice}",
    ]
