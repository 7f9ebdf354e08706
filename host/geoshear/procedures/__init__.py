"""From a plan to the board's steps, and seeing those steps through."""
