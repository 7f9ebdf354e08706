"""The suite's options. pytest loads this before it reads the command line, with or without a path."""


def pytest_addoption(parser):
    group = parser.getgroup("hil", "hardware in the loop")
    group.addoption("--target", default="emulator", help="emulator (the default), chip, or a serial port")
    group.addoption("--allow-motion", action="store_true", help="let a real rig move, by 3 mm at most")
    group.addoption("--rig", help="the rig file; a real port needs one")
    group.addoption("--uf2", help="the MicroPython image for the chip target")
