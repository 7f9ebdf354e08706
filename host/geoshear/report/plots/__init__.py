"""Figures. Each function returns a matplotlib Figure, and none uses pyplot."""
