"""Rigs without hardware: the firmware on CPython or on an emulated RP2040, wired to models of a frame."""
