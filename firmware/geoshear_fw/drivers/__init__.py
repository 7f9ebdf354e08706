"""One file for each chip. docs/extending.md says what an ADC's driver provides."""

# What an ADC's `read` may return instead of 0. It then leaves the last good values in place.
BAD = 1
RESET = 2
SILENT = 3
