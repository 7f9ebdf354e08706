"""Where a test keeps to its standard, and where it departs. docs/conformance.md lists the checks."""

from geoshear.conformance.series import after, before

__all__ = ["after", "before"]
