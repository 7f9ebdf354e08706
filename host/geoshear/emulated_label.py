"""How emulated data is marked in what we write, and known again in what we read."""

EMULATED = "EMULATED DATA: no physical specimen was tested. Not for design."
EMULATED_ROW = "EMULATED"  # in a column of its own, since rows get copied out of their files
EMULATED_TITLE = " (EMULATED DATA, not a test of any material)"  # follows a result's name in a terminal
