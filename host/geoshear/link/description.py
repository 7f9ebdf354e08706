"""The content of `board.json`, which tells the firmware and the emulator what is on the board."""

from typing import Any, NotRequired, TypedDict


class BoardDescription(TypedDict):
    """`firmware.describe_board` makes it. A chip's table is that of `config.board.Chip`, for its driver."""

    name: str
    mcu: str
    adc: dict[str, Any]
    dac: dict[str, Any] | None
    scale: dict[str, int] | None  # these three give each signal's GPIO
    drive: dict[str, int]
    switches: dict[str, int]
    normal_drive: NotRequired[dict[str, int]]  # a second stepper's GPIOs
    chips: NotRequired[list[dict[str, Any]]]  # those that read sensors besides the ADC
    profile: str  # the hash of all the above
    firmware: str  # the hash of the firmware's source
    ceilings: dict[str, list[float]]  # for some settings, a range that no host can leave
