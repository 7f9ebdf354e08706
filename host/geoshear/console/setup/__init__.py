"""The guided path from a frame's description to its first test."""
