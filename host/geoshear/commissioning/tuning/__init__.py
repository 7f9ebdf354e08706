"""Measuring what the control needs to know of a frame."""
