"""The serial link to a board: finding its port, exchanging frames, and installing its firmware."""
