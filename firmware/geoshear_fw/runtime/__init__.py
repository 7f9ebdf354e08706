"""What MicroPython asks of code that runs in an interrupt, on a small heap."""
