"""Readers of files from other machines and laboratories."""
