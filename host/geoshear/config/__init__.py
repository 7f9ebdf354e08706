"""Rig, plan, board and calibration files: their schemas, and reading them with helpful errors."""
