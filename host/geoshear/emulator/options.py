"""What an emulator is started with, and what it says of itself. Both travel as JSON."""

from typing import TypedDict


class EmulatorOptions(TypedDict, total=False):
    port: int  # of TCP; by default a free one
    seed: int  # of the noise, and of the serial number
    model: str  # the text of a model file
    truth: str  # the path of a CSV file for the model's true values
    specimen: dict[str, float]  # figures that replace those of the model specimen

    # The emulator target alone.
    realtime: bool
    uptime_s: float  # at which the millisecond counters start

    # The chip target alone.
    uf2: str  # the path of the MicroPython image
    filesystem: str  # the path of a saved one, to boot with


class EmulatorState(TypedDict):
    target: str  # "emulator" or "chip"
    in_step: bool  # its clock waits for the host
    busy: bool  # a host holds its port
