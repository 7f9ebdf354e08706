"""The board's records on the host: an array with a row for each."""

import numpy as np
from numpy.typing import NDArray

from geoshear_fw import protocol

Integers = NDArray[np.int64]
NUMBER, KIND, STEP, TICK, AUX, FIRST_CHANNEL = range(6)  # the columns
NO_RECORDS = np.empty((0, FIRST_CHANNEL + protocol.CHANNELS), np.int64)


def zeros_in(rows: Integers) -> dict[int, int]:
    """The counts that these records take as zero, by channel."""
    zeros = rows[rows[:, KIND] == protocol.ZERO].tolist()
    slots = range(protocol.CHANNELS)
    return {slot: row[FIRST_CHANNEL + slot] for row in zeros for slot in slots if row[AUX] >> slot & 1}
