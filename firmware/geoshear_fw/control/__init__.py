"""The control loops. Those of the drive give a speed each tick, in 4096ths of a count."""
