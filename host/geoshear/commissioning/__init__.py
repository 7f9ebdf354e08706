"""Work at a rig outside a test: moving it by hand, examining it, and calibrating it."""
