"""One file for each chip. docs/developer/extending.md says what an ADC's driver provides."""

# What an ADC's `read` may return instead of 0. The tick then puts the last good sample back.
BAD = 1
RESET = 2
SILENT = 3
