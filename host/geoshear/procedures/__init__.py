"""Making the stages of a test from its plan."""
