"""Attending a run: the operator, the board and the run file."""
