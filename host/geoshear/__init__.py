"""Geoshear: control of geosynthetic test frames, and evaluation of their results."""
