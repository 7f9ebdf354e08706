"""The `emulator` target: the firmware's own source on CPython, over stand-ins, on a virtual clock."""
