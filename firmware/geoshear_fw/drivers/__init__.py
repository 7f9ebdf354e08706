"""One file for each chip. docs/developer/extending.md says what an ADC's driver provides."""

# What an ADC's `read` may return instead of 0. The tick then puts the last good sample back.
BAD = 1
RESET = 2
SILENT = 3

# For several chips on one board. The host imports these.
PAIRED = 1  # flags in an input's mode: it is read against the next input, and not against ground
UNBUFFERED = 2
WHOLE = 1 << 16  # a sum's weights are shares of this, and their sizes add up to no more
COMBINED_HZ = 250  # the fastest tick
