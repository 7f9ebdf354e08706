"""Cyclic pullout tests from other people's files."""
